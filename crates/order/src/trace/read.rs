//! Reads a trace file, in one pass.

use std::borrow::Cow;
use std::io::{BufRead, Read};
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::assemble::{Assembler, Execution};
use crate::format::{FORMAT, VERSION};
use crate::{Header, Trace, TraceError};

/// Room for a header of ten million links, yet an endless stream cannot take all memory.
const MAX_LINE_BYTES: u64 = 1 << 28;

type Object = Map<String, Value>;

impl Trace {
    /// Reads the trace in a file. Errors name the file and the line.
    pub fn open(path: impl AsRef<Path>) -> Result<Trace, TraceError> {
        let path = path.as_ref();
        let file = warpweft_input::open_file(path).map_err(|error| TraceError::new(error.cause()));
        let trace = file.and_then(Trace::read);
        let mut trace = trace.map_err(|error| error.in_file(Some(path)))?;
        trace.file = Some(path.to_owned());
        Ok(trace)
    }

    /// Reads a trace in UTF-8 or UTF-16, with either kind of line ending. Blank lines are skipped.
    pub fn read(input: impl Read) -> Result<Trace, TraceError> {
        let mut lines = Lines {
            input: warpweft_input::decoding_reader(input),
            buffer: Vec::new(),
            number: 0,
        };
        read_lines(&mut lines)
            .map_err(|cause| TraceError::new(cause).at_line(Some(lines.number.max(1))))
    }
}

struct Lines<R> {
    input: R,
    buffer: Vec<u8>,
    number: u64,
}

impl<R: BufRead> Lines<R> {
    /// The next line that is not blank, and its number.
    fn next(&mut self) -> Result<Option<(&[u8], u64)>, String> {
        loop {
            self.buffer.clear();
            let mut input = self.input.by_ref().take(MAX_LINE_BYTES);
            let read = input.read_until(b'\n', &mut self.buffer);
            if let Ok(0) = read {
                return Ok(None);
            }
            self.number += 1;
            if read.map_err(|error| error.to_string())? as u64 == MAX_LINE_BYTES {
                return Err(format!("the line is over {} MiB", MAX_LINE_BYTES >> 20));
            }
            if !self.buffer.trim_ascii().is_empty() {
                return Ok(Some((self.buffer.trim_ascii_end(), self.number)));
            }
        }
    }
}

fn read_lines(lines: &mut Lines<impl BufRead>) -> Result<Trace, String> {
    let (line, _) = lines.next()?.ok_or("the trace is empty")?;
    let mut assembler = Assembler::new(header(line)?)?;
    let mut footer = loop {
        let Some((line, number)) = lines.next()? else {
            let events = assembler.events();
            return Err(format!(
                "the trace is truncated: it ends after {events} events, with no footer"
            ));
        };
        if let Some(footer) = body_line(line, u32::try_from(number).unwrap_or(0), &mut assembler)? {
            break footer;
        }
    };
    let (stated, found) = (take::<u64>(&mut footer, "events")?, assembler.events());
    if stated != found {
        return Err(format!(
            "the footer counts {stated} events, but {found} come before it"
        ));
    }
    if lines.next()?.is_some() {
        return Err("the trace goes on after its footer".to_owned());
    }
    Ok(assembler.finish(footer))
}

fn header(line: &[u8]) -> Result<Header, String> {
    let expected = format!("a trace begins with a header line {{\"format\":\"{FORMAT}\",...}}");
    let mut keys = object(line).map_err(|cause| format!("{cause}; {expected}"))?;
    if keys
        .shift_remove("format")
        .is_none_or(|name| name != FORMAT)
    {
        return Err(format!("this is not the header: {expected}"));
    }
    let version: u64 = take(&mut keys, "version")?;
    if version != VERSION {
        return Err(format!(
            "the trace is of version {version}, and this release reads only version {VERSION}"
        ));
    }
    Ok(Header {
        protocol: take(&mut keys, "protocol")?,
        order: take(&mut keys, "order")?,
        ticks_per_unit: take(&mut keys, "ticks_per_unit")?,
        lps: take(&mut keys, "lps")?,
        window: take(&mut keys, "window")?,
        links: take::<Option<_>>(&mut keys, "links")?.unwrap_or_default(),
        all_pairs: take(&mut keys, "all_pairs")?,
        extra: keys,
    })
}

/// A string that is borrowed from the line unless it has escapes.
#[derive(Deserialize)]
struct Id<'a>(#[serde(borrow)] Cow<'a, str>);

#[derive(Deserialize)]
struct EventLine<'a> {
    #[serde(borrow)]
    id: Id<'a>,
    lp: u32,
    time: u64,
    #[serde(default)]
    priority: i16,
    #[serde(default)]
    worker: u32,
    start: u64,
    end: u64,
    sent: Option<Vec<Id<'a>>>,
}

#[derive(Deserialize)]
struct UndoneLine<'a> {
    #[serde(borrow)]
    undone: EventLine<'a>,
}

impl EventLine<'_> {
    fn execution(&self, line: u32) -> Execution<'_> {
        Execution {
            id: &self.id.0,
            lp: self.lp,
            time: self.time,
            priority: self.priority,
            worker: self.worker,
            start: self.start,
            end: self.end,
            line,
        }
    }
}

/// Adds a row to `assembler`, or returns the footer.
fn body_line(
    line: &[u8],
    number: u32,
    assembler: &mut Assembler,
) -> Result<Option<Object>, String> {
    expect_object(line)?;
    let fault = match serde_json::from_slice::<EventLine<'_>>(line) {
        Ok(event) => {
            // A misspelt key must not quietly drop the dependencies that are to be checked.
            let sent = event.sent.as_ref().ok_or("\"sent\" is missing")?;
            assembler.push(event.execution(number))?;
            sent.iter().try_for_each(|id| assembler.push_sent(&id.0))?;
            return Ok(None);
        }
        Err(fault) => fault,
    };
    if let Ok(UndoneLine { undone }) = serde_json::from_slice(line) {
        assembler.push_undone(undone.execution(number))?;
        return Ok(None);
    }
    let mut keys = object(line)?;
    if keys.contains_key("events") && !keys.contains_key("id") {
        return Ok(Some(keys));
    }
    if keys.get("format").is_some_and(|name| name == FORMAT) {
        return Err("a second header; a file holds one trace".to_owned());
    }
    if keys.contains_key("undone") {
        keys = take(&mut keys, "undone")?;
    }
    name_bad_key(&mut keys)?;
    Err(json_fault(&fault))
}

/// Goes over a row that did not parse key by key, since serde's own message omits the key.
fn name_bad_key(keys: &mut Object) -> Result<(), String> {
    take::<String>(keys, "id")?;
    take::<u32>(keys, "lp")?;
    for key in ["time", "start", "end"] {
        take::<u64>(keys, key)?;
    }
    take::<Option<i16>>(keys, "priority")?;
    take::<Option<u32>>(keys, "worker")?;
    take::<Option<Vec<String>>>(keys, "sent").map(drop)
}

/// Serde would take an array for a struct, field by field.
fn expect_object(line: &[u8]) -> Result<(), String> {
    match line.trim_ascii_start() {
        [b'{', ..] => Ok(()),
        _ => Err("the line is not a JSON object".to_owned()),
    }
}

fn object(line: &[u8]) -> Result<Object, String> {
    expect_object(line)?;
    serde_json::from_slice(line).map_err(|fault| json_fault(&fault))
}

fn json_fault(fault: &serde_json::Error) -> String {
    if fault.is_eof() {
        return "the line is truncated: it ends inside a JSON object".to_owned();
    }
    // Serde counts lines from the start of this one, which would mislead.
    let message = fault.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |m| m.0);
    format!("malformed JSON at column {}: {cause}", fault.column())
}

/// Removes `key` and converts its value. A missing key is null, which only an `Option` accepts.
fn take<T: DeserializeOwned>(keys: &mut Object, key: &str) -> Result<T, String> {
    match keys.shift_remove(key) {
        None => T::deserialize(Value::Null).map_err(|_| format!("{key:?} is missing")),
        Some(value) => {
            T::deserialize(value).map_err(|fault| format!("{key:?}: {}", in_words(&fault)))
        }
    }
}

/// Whoever wrote the trace need not know Rust's names for integers.
fn in_words(fault: &serde_json::Error) -> String {
    let message = fault.to_string();
    let (found, range) = match message.rsplit_once(", expected ") {
        Some((found, "u64")) => (found, "0 to 2^64 - 1"),
        Some((found, "u32")) => (found, "0 to 2^32 - 1"),
        Some((found, "i16")) => (found, "-32768 to 32767"),
        _ => return message,
    };
    format!("{found}, expected an integer from {range}")
}
