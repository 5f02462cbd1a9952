//! Exports a trace in the Chrome trace-event format.

use std::collections::BTreeSet;
use std::fmt;
use std::io::{self, BufWriter, Write};

use serde_json::Value;

use crate::{Event, Trace};

/// Writes `trace` as Chrome trace-event JSON, which Perfetto shows as a timeline for each worker.
///
/// Each event is a slice named after its LP, each rolled-back execution a slice named `undone`,
/// and each message between workers an arrow. The output is buffered here.
pub fn write_chrome_trace(trace: &Trace, output: impl Write) -> io::Result<()> {
    let mut output = BufWriter::new(output);
    let protocol = Value::from(trace.header().protocol.as_str());
    write!(
        output,
        "{{\"displayTimeUnit\":\"ns\",\"traceEvents\":[\n\
         {{\"ph\":\"M\",\"name\":\"process_name\",\"pid\":1,\"args\":{{\"name\":{protocol}}}}}"
    )?;
    let executions = trace.events().chain(trace.undone());
    let workers: BTreeSet<u32> = executions.clone().map(|event| event.worker).collect();
    for worker in workers {
        write!(
            output,
            ",\n{{\"ph\":\"M\",\"name\":\"thread_name\",\"pid\":1,\"tid\":{},\
             \"args\":{{\"name\":\"worker {worker}\"}}}}",
            thread(worker)
        )?;
    }

    // Viewers hold times as floating point, so a clock that began long ago would lose its digits.
    let origin = executions.map(|event| event.start).min().unwrap_or(0);
    let mut timeline = Timeline {
        output,
        origin,
        ticks_per_unit: trace.header().ticks_per_unit as f64,
    };
    for event in trace.events() {
        timeline.slice("committed", format_args!("LP {}", event.lp), &event)?;
    }
    for event in trace.undone() {
        timeline.slice("undone", format_args!("undone"), &event)?;
    }
    for (index, event) in trace.events().enumerate() {
        let sender = event.antecedent.map(|sender| trace.event(sender));
        if let Some(sender) = sender.filter(|sender| sender.worker != event.worker) {
            timeline.arrow_end("s", index, &sender)?;
            timeline.arrow_end("f", index, &event)?;
        }
    }
    timeline.output.write_all(b"\n]}\n")?;
    timeline.output.flush()
}

/// Thread 0 is the idle task to Perfetto.
fn thread(worker: u32) -> u64 {
    u64::from(worker) + 1
}

struct Timeline<W> {
    output: W,
    origin: u64,
    ticks_per_unit: f64,
}

impl<W: Write> Timeline<W> {
    fn slice(&mut self, kind: &str, name: fmt::Arguments<'_>, event: &Event<'_>) -> io::Result<()> {
        self.begin("X", event)?;
        write!(
            self.output,
            "\"dur\":{},\"cat\":\"{kind}\",\"name\":\"{name}\",\
             \"args\":{{\"id\":{},\"lp\":{},\"time\":{},\"priority\":{}}}}}",
            Microseconds(event.end - event.start),
            Value::from(event.id),
            event.lp,
            event.time as f64 / self.ticks_per_unit,
            event.priority
        )
    }

    /// `"bp":"e"` ties it to the slice that encloses it, not to the next one.
    fn arrow_end(&mut self, phase: &str, id: usize, event: &Event<'_>) -> io::Result<()> {
        self.begin(phase, event)?;
        write!(
            self.output,
            "\"cat\":\"message\",\"name\":\"message\",\"id\":{id},\"bp\":\"e\"}}"
        )
    }

    fn begin(&mut self, phase: &str, event: &Event<'_>) -> io::Result<()> {
        write!(
            self.output,
            ",\n{{\"ph\":\"{phase}\",\"pid\":1,\"tid\":{},\"ts\":{},",
            thread(event.worker),
            Microseconds(event.start - self.origin)
        )
    }
}

/// Holds nanoseconds, and displays them in the format's unit.
struct Microseconds(u64);

impl fmt::Display for Microseconds {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}.{:03}", self.0 / 1000, self.0 % 1000)
    }
}
