//! One worker's statistics, and the reading of all workers' together.

use std::fmt::Debug;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::cell::{LevelCell, TallyCell};
use super::reading::{Level, Tally};
use super::statistic::{Declared, Sample, StatisticKind};
use super::total::{LevelTotal, TallyTotal};
use crate::{LpId, Time};

/// Only the LPs that have recorded a statistic have a cell for it.
type Cells<T> = FxHashMap<LpId, T>;

/// One statistic. It uses the fields of its kind, and the rest stay empty.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Column {
    count: u64,
    tally: TallyTotal,
    level: LevelTotal,
    counts: Cells<u64>,
    tallies: Cells<TallyCell>,
    levels: Cells<LevelCell>,
}

/// The cells of one worker's LPs, and a share of the totals. Its encoding is part of the checkpoint
/// format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Store {
    /// By the statistic's place, as far as the last that was recorded.
    columns: Vec<Column>,
}

impl Store {
    /// Takes a sample of an event at `lp` that has committed.
    pub fn record(&mut self, sample: Sample, lp: LpId, time: Time, plan: (&Declared, Time)) {
        let (place, (declared, warmup)) = (sample.statistic as usize, plan);
        let (statistic, column) = (&declared.list()[place], self.column(place));
        let (value, is_warm) = (f64::from_bits(sample.bits), time >= warmup);
        match statistic.kind() {
            StatisticKind::Level => {
                let (cell, ticks) = (
                    column.levels.entry(lp).or_default(),
                    (time - warmup).ticks(),
                );
                column.level.change(cell.value, value, ticks);
                column.level.max = column.level.max.max(cell.set(value, ticks, is_warm));
            }
            _ if !is_warm => {}
            StatisticKind::Counter => {
                column.count = column.count.saturating_add(sample.bits);
                if statistic.is_per_lp {
                    let count = column.counts.entry(lp).or_default();
                    *count = count.saturating_add(sample.bits);
                }
            }
            StatisticKind::Tally => {
                column.tally.record(value);
                if statistic.is_per_lp {
                    let cell = column.tallies.entry(lp).or_default();
                    cell.record(value, statistic.has_lp_percentiles);
                }
            }
        }
    }

    /// Takes samples in turn. Looking up their levels first lets the waits for memory overlap.
    pub fn record_all(&mut self, samples: &[(Sample, LpId, Time)], plan: (&Declared, Time)) {
        let level = |(sample, lp, _): &(Sample, LpId, Time)| {
            let levels = &self.columns.get(sample.statistic as usize)?.levels;
            Some(levels.get(lp)?.max)
        };
        std::hint::black_box(samples.iter().filter_map(level).sum::<f64>());
        for &(sample, lp, time) in samples {
            self.record(sample, lp, time, plan);
        }
    }

    /// Forgets what `init` recorded, but for the values of levels, as there is to be a warm-up.
    pub fn begin_warmup(&mut self) {
        for column in &mut self.columns {
            *column = Column {
                level: std::mem::take(&mut column.level),
                levels: std::mem::take(&mut column.levels),
                ..Column::default()
            };
            column.level.max = 0.0;
            column.levels.values_mut().for_each(|cell| cell.max = 0.0);
        }
    }

    /// Counts the levels that have stood since the warm-up towards the maxima. It is called at a cut
    /// that lies after it.
    pub fn end_warmup(&mut self) {
        for Column { level, levels, .. } in &mut self.columns {
            level.max = (levels.values()).fold(level.max, |max, cell| max.max(cell.value));
        }
    }

    /// How many cells it has for LPs.
    pub fn cells(&self) -> usize {
        let cells =
            |column: &Column| column.counts.len() + column.tallies.len() + column.levels.len();
        self.columns.iter().map(cells).sum()
    }

    /// Adds the totals of `other`.
    pub fn add_totals(&mut self, other: &Self) {
        for (place, other) in other.columns.iter().enumerate() {
            let column = self.column(place);
            column.count = column.count.saturating_add(other.count);
            column.tally.absorb(&other.tally);
            column.level.absorb(&other.level);
        }
    }

    /// Hands each LP's cells to the store that `home` names for it, if any. Totals are left out.
    pub fn deal_cells(&self, stores: &mut [&mut Self], home: &dyn Fn(LpId) -> Option<usize>) {
        for (place, column) in self.columns.iter().enumerate() {
            macro_rules! deal {
                ($($cells:ident),*) => {$(
                    for (&lp, cell) in &column.$cells {
                        if let Some(home) = home(lp) {
                            stores[home].column(place).$cells.insert(lp, cell.to_owned());
                        }
                    }
                )*};
            }
            deal!(counts, tallies, levels);
        }
    }

    /// Shows `visit` each statistic's totals, read `ticks` after the warm-up. What they print does
    /// not depend on the order in which samples were added.
    pub fn show_totals(&self, ticks: u64, visit: &mut dyn FnMut(&dyn Debug)) {
        for (place, column) in self.columns.iter().enumerate() {
            let (mut tally, mut level) = (column.tally.read(), column.level.read(ticks));
            // Of 0 and −0, either may be the least. Adding 0 makes both 0.
            for extreme in [&mut tally.min, &mut tally.max, &mut level.max] {
                *extreme += 0.0;
            }
            visit(&(place, column.count, tally, level));
        }
    }

    /// Shows `visit` each cell, with its statistic's place and its LP, in no particular order.
    pub fn show_cells(&self, visit: &mut dyn FnMut(&dyn Debug)) {
        for (place, column) in self.columns.iter().enumerate() {
            column.counts.iter().for_each(|cell| visit(&(place, cell)));
            column.tallies.iter().for_each(|cell| visit(&(place, cell)));
            column.levels.iter().for_each(|cell| visit(&(place, cell)));
        }
    }

    #[inline]
    fn column(&mut self, place: usize) -> &mut Column {
        if place >= self.columns.len() {
            self.columns.resize_with(place + 1, Column::default);
        }
        &mut self.columns[place]
    }
}

/// Wherever an executor keeps its stores.
pub trait Stores {
    /// Stores that together hold every total once, and every cell too if `with_cells`.
    fn stores(&self, with_cells: bool) -> Vec<&Store>;
}

impl Stores for Vec<Store> {
    fn stores(&self, _: bool) -> Vec<&Store> {
        self.iter().collect()
    }
}

/// A run's statistics at a cut.
#[derive(Clone, Copy)]
pub struct Readings<'a> {
    /// What they are.
    pub declared: &'a Declared,
    /// Where they are.
    pub stores: &'a dyn Stores,
    /// When the warm-up ends.
    pub warmup: Time,
    /// The time of the cut.
    pub time: Time,
}

impl<'a> Readings<'a> {
    pub(crate) fn counter(&self, name: &str, lp: Option<LpId>) -> u64 {
        let counts = self
            .columns(name, StatisticKind::Counter, lp)
            .filter_map(|column| lp.map_or(Some(&column.count), |lp| column.counts.get(&lp)));
        counts.fold(0, |sum, &count| sum.saturating_add(count))
    }

    pub(crate) fn tally(&self, name: &str, lp: Option<LpId>) -> Tally {
        let mut columns = self.columns(name, StatisticKind::Tally, lp);
        if let Some(lp) = lp {
            let cell = columns.find_map(|column| column.tallies.get(&lp));
            return cell.map(TallyCell::read).unwrap_or_default();
        }
        let mut total = TallyTotal::default();
        columns.for_each(|column| total.absorb(&column.tally));
        total.read()
    }

    pub(crate) fn level(&self, name: &str, lp: Option<LpId>) -> Level {
        let mut columns = self.columns(name, StatisticKind::Level, lp);
        let ticks = (self.time - self.warmup).ticks();
        if let Some(lp) = lp {
            let cell = columns.find_map(|column| column.levels.get(&lp));
            return cell.copied().unwrap_or_default().read(ticks);
        }
        let mut total = LevelTotal::default();
        columns.for_each(|column| total.absorb(&column.level));
        total.read(ticks)
    }

    /// Adds the listed statistics to `results`, but for those whose names it has already.
    pub(crate) fn list(&self, results: &mut Map<String, Value>) {
        for statistic in self.declared.list().iter().filter(|one| one.is_listed) {
            let name = statistic.name();
            results
                .entry(name)
                .or_insert_with(|| match statistic.kind() {
                    StatisticKind::Counter => self.counter(name, None).into(),
                    StatisticKind::Tally => self.tally(name, None).to_json(),
                    StatisticKind::Level => self.level(name, None).to_json(),
                });
        }
    }

    fn columns(
        &self,
        name: &str,
        kind: StatisticKind,
        lp: Option<LpId>,
    ) -> impl Iterator<Item = &'a Column> + use<'a> {
        let Some(place) = self.declared.find(name, kind) else {
            panic!("{}", self.declared.objection(name, kind));
        };
        assert!(
            lp.is_none() || self.declared.list()[place as usize].is_per_lp,
            "the {kind} `{name}` is not kept for each LP: declare it with `per_lp`"
        );
        let stores = self.stores.stores(lp.is_some()).into_iter();
        stores.filter_map(move |store| store.columns.get(place as usize))
    }
}
