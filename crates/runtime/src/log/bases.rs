//! For periodic saving: each LP's last committed anchor, with the committed events since. These
//! outlive their entries, as a rollback may have to coast through them.

use warpweft_core::{Envelope, Lp, Model};

use super::entry::Saved;

struct Base<M: Model> {
    lp: Lp<M::State>,
    since: Vec<Envelope<M::Event>>,
}

pub(crate) struct Bases<M: Model> {
    /// By LP, as far as any has one.
    all: Vec<Option<Box<Base<M>>>>,
    /// A bit for each LP that has one. Unlike `all`, this stays in the cache where few of many do.
    present: Vec<u64>,
    count: usize,
}

impl<M: Model> Bases<M> {
    pub fn new() -> Self {
        Self {
            all: Vec::new(),
            present: Vec::new(),
            count: 0,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Takes an LP's next committed event, with what was saved before it.
    #[inline]
    pub fn follow(
        &mut self,
        index: usize,
        saved: Saved,
        state: Option<Lp<M::State>>,
        envelope: &Envelope<M::Event>,
    ) {
        let word = self.present.get(index / 64).copied().unwrap_or(0);
        if saved == Saved::Anchor || word >> (index % 64) & 1 == 1 {
            self.update(index, saved, state, envelope);
        }
    }

    #[inline(never)]
    fn update(
        &mut self,
        index: usize,
        saved: Saved,
        state: Option<Lp<M::State>>,
        envelope: &Envelope<M::Event>,
    ) {
        if index >= self.all.len() {
            self.all.resize_with(index + 1, || None);
            self.present.resize(index / 64 + 1, 0);
        }
        let (place, word) = (&mut self.all[index], &mut self.present[index / 64]);
        match (saved, state, place.as_mut()) {
            (Saved::Anchor, Some(lp), Some(base)) => {
                base.lp = lp;
                base.since.clear();
                base.since.push(envelope.clone());
            }
            (Saved::Anchor, Some(lp), None) => {
                let since = vec![envelope.clone()];
                *place = Some(Box::new(Base { lp, since }));
                *word |= 1 << (index % 64);
                self.count += 1;
            }
            (Saved::Nothing, _, Some(base)) => base.since.push(envelope.clone()),
            (Saved::Once | Saved::Needless, _, Some(_)) => {
                *place = None;
                *word &= !(1 << (index % 64));
                self.count -= 1;
            }
            _ => {}
        }
    }

    /// Puts `lp` back to its base, and returns the events since.
    pub fn restore(&self, index: usize, lp: &mut Lp<M::State>) -> &[Envelope<M::Event>] {
        let base = self.all[index]
            .as_ref()
            .expect("an unsaved execution follows an anchor");
        lp.clone_from(&base.lp);
        &base.since
    }
}

/// For each LP, as far as any is saved periodically: the executions that its latest anchor serves,
/// and how many of them are still to come.
#[derive(Default)]
pub(crate) struct Periods(Vec<(u16, u16)>);

impl Periods {
    /// Notes a save that is to serve `interval` executions.
    #[inline]
    pub fn begin(&mut self, index: usize, interval: u16) {
        if interval > 1 && index >= self.0.len() {
            self.0.resize(index + 1, (1, 0));
        }
        if let Some(period) = self.0.get_mut(index) {
            *period = (interval, interval - 1);
        }
    }

    /// Whether the anchor serves one more execution, which is then counted.
    #[inline]
    pub fn serves_next(&mut self, index: usize) -> bool {
        let period = self.0.get_mut(index).filter(|(_, left)| *left > 0);
        period.map(|(_, left)| *left -= 1).is_some()
    }

    /// After a rollback that leaves `served` executions on the anchor.
    pub fn resume(&mut self, index: usize, served: usize) {
        if let Some((interval, left)) = self.0.get_mut(index) {
            *left = usize::from(*interval).saturating_sub(served) as u16;
        }
    }
}
