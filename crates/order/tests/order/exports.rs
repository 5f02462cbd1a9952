//! DOT and Chrome trace-event output.

use serde_json::{Value, json};
use warpweft_order::{Order, Row, TraceBuilder, hasse_dot, write_chrome_trace};

use crate::generate::header;
use crate::rules::pipeline;

const AWKWARD_ID: &str = "a\"\\N&lt;";

#[test]
fn dot_keeps_ids_as_text_and_dashes_what_only_the_order_adds() {
    let trace = pipeline(&[
        (AWKWARD_ID, 0, 1, 0, 0, 1, &["b"]),
        ("b", 1, 3, 0, 1, 2, &[]),
        ("c", 2, 4, 0, 2, 3, &[]),
    ]);
    let expected = r#"digraph "timestamp" {
  rankdir=LR;
  node [shape=box];
  n0 [label="a\"\\N&amp;lt;\nLP 0, t = 1", group=lp0];
  n1 [label="b\nLP 1, t = 3", group=lp1];
  n2 [label="c\nLP 2, t = 4", group=lp2];
  n0 -> n1;
  n1 -> n2 [style=dashed];
}
"#;
    assert_eq!(hasse_dot(&trace, Order::Timestamp, None).unwrap(), expected);
}

#[test]
fn a_run_too_large_to_draw_is_refused() {
    let mut builder = TraceBuilder::new(header(1, &[]));
    (0..2001).for_each(|counter| {
        builder.push(&Row {
            counter,
            ..Row::default()
        })
    });
    let error = hasse_dot(&builder.finish().unwrap(), Order::Partial, None).unwrap_err();
    assert!(error.to_string().contains("the trace has 2001"));
}

#[test]
fn the_chrome_trace_has_a_thread_for_each_worker_and_an_arrow_for_each_message_between_them() {
    let trace = pipeline(&[
        (AWKWARD_ID, 0, 1, 0, 7000, 8050, &["b"]),
        ("b", 1, 3, 0, 9500, 9501, &[]),
    ]);
    let mut bytes = Vec::new();
    write_chrome_trace(&trace, &mut bytes).unwrap();
    let export: Value = serde_json::from_slice(&bytes).unwrap();
    let expected = json!([
        {"ph": "M", "name": "process_name", "pid": 1, "args": {"name": "test"}},
        {"ph": "M", "name": "thread_name", "pid": 1, "tid": 1, "args": {"name": "worker 0"}},
        {"ph": "M", "name": "thread_name", "pid": 1, "tid": 2, "args": {"name": "worker 1"}},
        {"ph": "X", "pid": 1, "tid": 1, "ts": 0.0, "dur": 1.05, "cat": "committed", "name": "LP 0",
            "args": {"id": AWKWARD_ID, "lp": 0, "time": 1, "priority": 0}},
        {"ph": "X", "pid": 1, "tid": 2, "ts": 2.5, "dur": 0.001, "cat": "committed", "name": "LP 1",
            "args": {"id": "b", "lp": 1, "time": 3, "priority": 0}},
        {"ph": "s", "pid": 1, "tid": 1, "ts": 0.0, "cat": "message", "name": "message", "id": 1, "bp": "e"},
        {"ph": "f", "pid": 1, "tid": 2, "ts": 2.5, "cat": "message", "name": "message", "id": 1, "bp": "e"},
    ]);
    assert_eq!(export["traceEvents"], expected);
}
