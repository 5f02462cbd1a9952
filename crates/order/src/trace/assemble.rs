//! Collects rows, from the engine or from a file, and joins each event to the one that sent it.

use rustc_hash::FxHashMap;
use serde_json::{Map, Value};

use super::ids::Interner;
use super::{Breach, Link, Links, NONE, Record, Trace, sequence};
use crate::{Header, Rule};

/// A row, less what it sent.
#[derive(Clone, Copy, Debug)]
pub(super) struct Execution<'a> {
    pub id: &'a str,
    pub lp: u32,
    pub time: u64,
    pub priority: i16,
    pub worker: u32,
    pub start: u64,
    pub end: u64,
    pub line: u32,
}

/// The rows that name one id.
#[derive(Clone, Copy, Debug)]
struct Mentions {
    executed_by: u32,
    sent_by: u32,
}

#[derive(Debug)]
pub(super) struct Assembler {
    header: Header,
    interner: Interner,
    mentions: Vec<Mentions>,
    slot_of_lp: FxHashMap<u32, u32>,
    lp_of_slot: Vec<u32>,
    /// The (time, start) of each slot's latest row.
    latest: Vec<(u64, u64)>,
    records: Vec<Record>,
    undone: Vec<Record>,
    flaws: Vec<Breach>,
}

/// The index of the next item of a table that holds `len`.
pub(super) fn next_index(len: usize) -> Result<u32, String> {
    let index = u32::try_from(len).ok().filter(|&index| index != NONE);
    index.ok_or_else(|| format!("a trace can hold at most {NONE} events"))
}

impl Assembler {
    pub fn new(header: Header) -> Result<Self, String> {
        header.check()?;
        Ok(Assembler {
            header,
            interner: Interner::default(),
            mentions: Vec::new(),
            slot_of_lp: FxHashMap::default(),
            lp_of_slot: Vec::new(),
            latest: Vec::new(),
            records: Vec::new(),
            undone: Vec::new(),
            flaws: Vec::new(),
        })
    }

    pub fn events(&self) -> u64 {
        self.records.len() as u64
    }

    pub fn push(&mut self, execution: Execution<'_>) -> Result<(), String> {
        let row = next_index(self.records.len())?;
        let record = self.record(execution)?;
        // If only one of the two clocks steps back, the LP really executed a straggler late,
        // which is for `verify` to report. If both do, it is the rows that are out of place.
        let latest = &mut self.latest[record.slot as usize];
        if record.time <= latest.0 && record.start < latest.1 {
            let Execution { id, lp, start, .. } = execution;
            return Err(format!(
                "the rows of LP {lp} are reordered: event {id:?} started at {start} ns, \
                 but follows one that started at {} ns",
                latest.1
            ));
        }
        *latest = (record.time, record.start);
        self.records.push(record);
        match self.mentions[record.id as usize].executed_by {
            NONE => self.mentions[record.id as usize].executed_by = row,
            first => self.note_flaw(Rule::UniqueId, first, row),
        }
        Ok(())
    }

    /// Notes that the event pushed last sent `id`.
    pub fn push_sent(&mut self, id: &str) -> Result<(), String> {
        let row = self.records.len() as u32 - 1;
        let id = self.number(id)? as usize;
        match self.mentions[id].sent_by {
            NONE => self.mentions[id].sent_by = row,
            first => self.note_flaw(Rule::SentOnce, first, row),
        }
        Ok(())
    }

    pub fn push_undone(&mut self, execution: Execution<'_>) -> Result<(), String> {
        let record = self.record(execution)?;
        self.undone.push(record);
        Ok(())
    }

    pub fn finish(mut self, footer: Map<String, Value>) -> Trace {
        let mut links = Vec::with_capacity(self.header.links.len());
        for position in 0..self.header.links.len() {
            let (from, to, lookahead) = self.header.links[position];
            let (from, to) = (self.slot(from), self.slot(to));
            links.push(Link {
                from,
                to,
                lookahead,
            });
        }
        let ids = self.interner.into_ids();
        for record in &mut self.records {
            record.antecedent = self.mentions[record.id as usize].sent_by;
        }
        drop(self.mentions);
        let slots = self.lp_of_slot.len();
        sequence::sort(&mut self.records, &self.lp_of_slot, &mut self.flaws);
        Trace {
            header: self.header,
            footer,
            file: None,
            ids,
            undone: self.undone,
            lp_of_slot: self.lp_of_slot,
            records: self.records,
            links: Links::new(slots, links.into_iter()),
            flaws: self.flaws,
        }
    }

    fn record(&mut self, execution: Execution<'_>) -> Result<Record, String> {
        let Execution {
            id, lp, start, end, ..
        } = execution;
        let lps = self.header.lps;
        if lp >= lps {
            return Err(format!("event {id:?} is at LP {lp}, but \"lps\" is {lps}"));
        }
        // Checking an order link by link proves its transitive closure only if this holds.
        if end < start {
            return Err(format!(
                "event {id:?} ends at {end} ns, before its start at {start} ns"
            ));
        }
        Ok(Record {
            time: execution.time,
            start,
            end,
            slot: self.slot(lp),
            worker: execution.worker,
            antecedent: NONE,
            id: self.number(id)?,
            line: execution.line,
            priority: execution.priority,
        })
    }

    fn number(&mut self, id: &str) -> Result<u32, String> {
        let number = self.interner.number(id)?;
        if number as usize == self.mentions.len() {
            self.mentions.push(Mentions {
                executed_by: NONE,
                sent_by: NONE,
            });
        }
        Ok(number)
    }

    fn slot(&mut self, lp: u32) -> u32 {
        *self.slot_of_lp.entry(lp).or_insert_with(|| {
            self.lp_of_slot.push(lp);
            self.latest.push((0, 0));
            self.lp_of_slot.len() as u32 - 1
        })
    }

    fn note_flaw(&mut self, rule: Rule, before: u32, after: u32) {
        self.flaws.push(Breach {
            rule,
            before,
            after,
        });
    }
}
