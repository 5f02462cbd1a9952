//! Counts what the cases brought about, so that a suite cannot pass by being gentle.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::atomic::Ordering;

use warpweft::Summary;

use super::model::Scripted;
use super::reference::Reference;

#[derive(Debug, Default)]
pub struct Coverage(RefCell<BTreeMap<&'static str, u64>>);

impl Coverage {
    pub fn add(&self, what: &'static str, count: u64) {
        *self.0.borrow_mut().entry(what).or_default() += count;
    }

    pub fn add_summary(&self, summary: &Summary) {
        let overhead = &summary.overhead;
        self.add("null messages", overhead.null_messages);
        self.add("null requests", overhead.null_requests);
        self.add("barriers", overhead.barriers);
        self.add("rollbacks", overhead.rollbacks);
        self.add("anti-messages", overhead.anti_messages);
        self.add("moved LPs", overhead.moved_lps);
        for worker in &summary.per_worker {
            self.add("events", worker.events);
            self.add("coasted events", worker.coasted_events);
        }
    }

    pub fn add_model<B>(&self, model: &Scripted<'_, B>, reference: &Reference) {
        self.add("cases", 1);
        self.add("rising zero-delay sends", reference.rising_sends);
        // Past a failure every execution is off the path, under any protocol.
        if reference.failure.is_none() {
            let strays = model.strays.load(Ordering::Relaxed);
            self.add("executions ahead of a straggler", strays);
            let traps = model.sprung_traps.load(Ordering::Relaxed);
            self.add("failures rolled back", traps);
        }
    }

    pub fn count(&self, what: &str) -> u64 {
        self.0.borrow().get(what).copied().unwrap_or(0)
    }

    /// Asserts that each of these happened at least so often for every hundred cases.
    pub fn demand(&self, minima: &[(&str, u64)]) {
        println!("{:#?}", self.0.borrow());
        // A few replayed cases need not show everything.
        if self.count("cases") < 100 {
            return;
        }
        for (what, least) in minima {
            let seen = self.count(what) * 100 / self.count("cases");
            assert!(seen >= *least, "only {seen} {what} per hundred cases");
        }
    }
}
