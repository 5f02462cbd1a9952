//! Trace files as they are written, as editors save them, and damaged.

use serde_json::json;
use warpweft_order::{Order, Row, Trace, TraceBuilder, TraceWriter, analyze, verify};

use crate::{fixtures, generate};

fn good() -> String {
    std::fs::read_to_string(fixtures::path("total.jsonl")).unwrap()
}

#[track_caller]
fn assert_refused(text: &str, expected: &str) {
    let error = Trace::read(text.as_bytes()).unwrap_err().to_string();
    assert!(error.starts_with(expected), "{error}");
}

fn with_lines(change: impl Fn(&mut Vec<&str>)) -> String {
    let text = good();
    let mut lines = text.lines().collect();
    change(&mut lines);
    lines.join("\n")
}

#[test]
fn the_writer_gives_exactly_the_documented_lines() {
    let mut header = generate::header(3, &[(0, 1, 5)]);
    header.extra.insert("model".into(), "phold".into());
    header.extra.insert("lps".into(), "is taken".into());
    let row = Row {
        counter: 1,
        priority: -2,
        start: 120,
        end: 180,
        first_sent: 2,
        sent: 2,
        ..Row::default()
    };
    let mut writer = TraceWriter::new(Vec::new(), &header).unwrap();
    writer.undone(&Row { sent: 0, ..row }).unwrap();
    writer.row(&row).unwrap();
    let footer = json!({"digest": "ab", "end": 1.5})
        .as_object()
        .cloned()
        .unwrap();
    let bytes = writer.finish(footer.clone()).unwrap();
    let expected = r#"{"format":"warpweft-trace","version":1,"protocol":"test","order":"partial","ticks_per_unit":1,"lps":3,"window":null,"links":[[0,1,5]],"all_pairs":null,"model":"phold"}
{"undone":{"id":"0.1","lp":0,"time":0,"priority":-2,"worker":0,"start":120,"end":180,"sent":[]}}
{"id":"0.1","lp":0,"time":0,"priority":-2,"worker":0,"start":120,"end":180,"sent":["0.2","0.3"]}
{"events":1,"digest":"ab","end":1.5}
"#;
    assert_eq!(str::from_utf8(&bytes).unwrap(), expected);

    let trace = Trace::read(&bytes[..]).unwrap();
    assert_eq!(
        (trace.len(), trace.undone().len(), trace.footer()),
        (1, 1, &footer)
    );
    assert_eq!(trace.header().extra["model"], "phold");
    assert!(verify(&trace, Order::Total, None).unwrap().conforms);
}

#[test]
fn a_full_disk_is_an_error() {
    let mut disk = [0; 200];
    let mut writer = TraceWriter::new(&mut disk[..], &generate::header(1, &[])).unwrap();
    writer.row(&Row::default()).unwrap();
    assert!(writer.finish(Default::default()).is_err());
}

#[test]
fn encodings_blank_lines_escapes_and_unknown_keys_change_nothing() {
    let text = good();
    let expected = analyze(&Trace::read(text.as_bytes()).unwrap(), None).unwrap();
    let utf16 = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        utf16,
        format!("\u{feff}{text}").into_bytes(),
        text.replace('\n', "\r\n \r\n").into_bytes(),
        text.replace("[\"e", "[\"\\u0065").into_bytes(),
        text.replace("\"lp\":", "\"events\":[{}], \"lp\" : ")
            .into_bytes(),
    ] {
        assert_eq!(
            analyze(&Trace::read(&bytes[..]).unwrap(), None).unwrap(),
            expected
        );
    }
}

#[test]
fn a_trace_cut_at_any_byte_is_refused_as_truncated_with_its_last_line() {
    let text = good();
    for length in 1..text.trim_end().len() {
        let error = Trace::read(&text.as_bytes()[..length]).unwrap_err();
        assert!(error.to_string().contains("truncated"), "{error}");
        assert_eq!(error.line(), Some(text[..length].lines().count() as u64));
    }
    assert_refused("", "line 1: the trace is empty");
}

#[test]
fn lines_out_of_place_are_refused() {
    assert_refused(
        &with_lines(|lines| lines.swap(0, 1)),
        "line 1: this is not the header",
    );
    assert_refused(
        &with_lines(|lines| lines.swap(2, 3)),
        "line 4: the rows of LP 0 are reordered",
    );
    assert_refused(
        &with_lines(|lines| lines.swap(3, 4)),
        "line 5: the rows of LP 0 are reordered",
    );
    assert_refused(
        &with_lines(|lines| lines.swap(40, 41)),
        "line 41: the footer counts 40 events, but 39",
    );
    assert_refused(
        &with_lines(|lines| lines[5] = lines[0]),
        "line 6: a second header",
    );
    assert_refused(
        &good().repeat(2),
        "line 43: the trace goes on after its footer",
    );
}

#[test]
fn a_bad_value_is_refused_with_its_line_and_key() {
    for (from, to, expected) in [
        (
            "\"version\":1",
            "\"version\":2",
            "line 1: the trace is of version 2",
        ),
        (
            "\"order\":\"total\"",
            "\"order\":\"totl\"",
            "line 1: \"order\": unknown order",
        ),
        (
            "\"lps\":5",
            "\"lps\":4000000000",
            "line 1: \"lps\" is 4000000000; the limit",
        ),
        ("\"lps\":5", "\"lps\":1e30", "line 1: \"lps\": invalid type"),
        (
            "\"lps\":5",
            "\"lps\":4",
            "line 1: a link leads from LP 3 to LP 4",
        ),
        ("unit\":1", "unit\":0", "line 1: \"ticks_per_unit\" must be"),
        ("\"lp\":2", "\"lp\":5", "line 2: event \"e2\" is at LP 5"),
        (
            "\"time\":0",
            "\"time\":-1",
            "line 2: \"time\": invalid value: integer `-1`, expected an integer from 0 to",
        ),
        (
            "\"time\":0",
            "\"time\":18446744073709551616",
            "line 2: \"time\": invalid type",
        ),
        (
            "\"priority\":0",
            "\"priority\":40000",
            "line 2: \"priority\": invalid value",
        ),
        (
            "\"start\":0",
            "\"start\":901",
            "line 2: event \"e2\" ends at 900 ns, before",
        ),
        ("\"start\"", "\"begin\"", "line 2: \"start\" is missing"),
        ("\"sent\"", "\"sends\"", "line 2: \"sent\" is missing"),
        (
            "\"lp\":2",
            "\"lp\":2,\"lp\":2",
            "line 2: malformed JSON at column 22: duplicate field",
        ),
        ("{\"id\"", "{id", "line 2: malformed JSON at column 2"),
        (
            "{\"id\"",
            "[\"id\"",
            "line 2: the line is not a JSON object",
        ),
        (
            "{\"id\"",
            "{\"undone\":{\"id\":\"x\"}}\n{\"id\"",
            "line 2: \"lp\" is missing",
        ),
    ] {
        assert_refused(&good().replacen(from, to, 1), expected);
    }
}

#[test]
fn an_error_names_the_file() {
    let path = fixtures::path("expected.json");
    let error = Trace::open(&path).unwrap_err().to_string();
    assert!(
        error.starts_with(&format!("{}: line 1: ", path.display())),
        "{error}"
    );
    assert_eq!(
        Trace::open("absent.jsonl").unwrap_err().to_string(),
        "absent.jsonl: no such file"
    );
}

#[test]
fn the_builder_keeps_the_first_fault_for_finish() {
    let mut builder = TraceBuilder::new(generate::header(2, &[]));
    for lp in [1, 7, 8, 0] {
        builder.push(&Row {
            lp,
            ..Row::default()
        });
    }
    assert_eq!(
        builder.finish().unwrap_err().to_string(),
        "event \"0.0\" is at LP 7, but \"lps\" is 2"
    );
}
