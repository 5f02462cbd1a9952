//! Which LP holds which places, and where the news of each firing must go.
//!
//! An LP holds its own places and a copy of every other place that it reads, in numbered *slots*.
//! A firing sends one event to each LP that holds a place it changes.

use std::collections::{BTreeMap, BTreeSet};

use warpweft::input::InputError;
use warpweft::{LpId, Priority};

use crate::expr::{Expr, as_count};
use crate::net::{Arc, Net, Transition, endless};
use crate::split::split;

const MAX_COPY_UPDATES: usize = 4_000_000;

#[derive(Debug)]
pub(crate) struct Layout {
    pub units: Vec<Unit>,
    /// The LP after the units, if anything needs one.
    pub monitor: Option<Monitor>,
    /// One for each of the net's transitions.
    pub effects: Vec<Effect>,
    /// For each of the net's places, its unit and its slot there.
    pub homes: Vec<(LpId, usize)>,
    /// For each transition, whether its firing proves a loop.
    pub endless: Vec<bool>,
}

#[derive(Debug)]
pub(crate) struct Unit {
    /// The place in each slot, in rising order.
    pub places: Vec<usize>,
    pub members: Vec<Member>,
    /// For each slot, the members that read it.
    pub readers: Vec<Vec<usize>>,
}

/// A transition in its unit.
#[derive(Debug)]
pub(crate) struct Member {
    /// Its index in the net.
    pub index: usize,
    /// Its priority's rank among those of the net; 0 if it is timed.
    pub level: Priority,
    /// The transition over slots, without outputs: its [`Effect`] has those.
    pub rule: Transition,
}

#[derive(Debug)]
pub(crate) struct Monitor {
    pub places: Vec<usize>,
    pub until: Option<Expr>,
    pub measure: Option<Expr>,
}

/// What firing one transition does.
#[derive(Debug)]
pub(crate) struct Effect {
    pub unit: LpId,
    pub member: usize,
    /// For each place that changes, what is taken and what is given, over the unit's slots.
    pub changes: Vec<(Expr, Expr)>,
    /// The net change to each of those places, if no marking is needed to know it.
    pub fixed: Option<Vec<i64>>,
    /// The changes within the unit itself.
    pub local: Vec<Update>,
    /// The changes elsewhere.
    pub routes: Vec<(LpId, Vec<Update>)>,
}

/// One of an effect's changes, as one LP applies it.
#[derive(Debug)]
pub(crate) struct Update {
    pub slot: usize,
    pub change: usize,
}

impl Layout {
    /// With `report_all`, the monitor hears of every firing.
    pub(crate) fn new(net: &Net, report_all: bool) -> Result<Self, InputError> {
        let split = split(net);
        let mut held = vec![BTreeSet::new(); split.units];
        for (place, &unit) in split.of_place.iter().enumerate() {
            held[unit].insert(place);
        }
        for (transition, &unit) in net.transitions.iter().zip(&split.of_transition) {
            held[unit].extend(transition.reads());
        }
        let mut units: Vec<Unit> = held.into_iter().map(Unit::holding).collect();
        let watched = report_all || net.until.is_some() || net.measure.is_some();
        let monitor = watched.then(|| Monitor::new(net));

        let mut holders = vec![Vec::new(); net.places.len()];
        let lists = units.iter().map(|unit| &unit.places);
        for (lp, places) in (0..).zip(lists.chain(monitor.iter().map(|m| &m.places))) {
            for (slot, &place) in places.iter().enumerate() {
                holders[place].push((LpId(lp), slot));
            }
        }
        let writes = net.transitions.iter().flat_map(Transition::writes);
        if writes
            .map(|write| holders[write.place].len())
            .sum::<usize>()
            > MAX_COPY_UPDATES
        {
            return Err(InputError::new(
                "too many units read the same places: keeping their copies up to date \
                 would pass the limit of 4,000,000 links",
            ));
        }

        let priorities = net.transitions.iter().map(|t| t.timing.priority());
        let levels = Vec::from_iter(BTreeSet::from_iter(priorities.chain([0])));
        let listener = report_all.then_some(LpId(split.units as u32));
        let mut effects = Vec::new();
        for (index, transition) in net.transitions.iter().enumerate() {
            let lp = LpId(split.of_transition[index] as u32);
            let unit = &mut units[lp.index()];
            effects.push(Effect::new(transition, lp, unit, &holders, listener));
            let level = levels.partition_point(|&lower| lower < transition.timing.priority());
            unit.admit(index, level as Priority, transition);
        }
        let homes = split.of_place.iter().enumerate();
        let homes = homes
            .map(|(place, &unit)| (LpId(unit as u32), slot_in(&units[unit].places)(place)))
            .collect();
        Ok(Self {
            units,
            monitor,
            effects,
            homes,
            endless: endless(net),
        })
    }

    pub(crate) fn monitor_lp(&self) -> LpId {
        LpId(self.units.len() as u32)
    }
}

fn slot_in(places: &[usize]) -> impl Fn(usize) -> usize {
    |place| {
        let slot = places.binary_search(&place);
        slot.expect("an LP holds every place that it reads")
    }
}

impl Unit {
    fn holding(places: BTreeSet<usize>) -> Self {
        Self {
            readers: vec![Vec::new(); places.len()],
            places: Vec::from_iter(places),
            members: Vec::new(),
        }
    }

    fn admit(&mut self, index: usize, level: Priority, transition: &Transition) {
        let slot = slot_in(&self.places);
        for place in transition.reads() {
            self.readers[slot(place)].push(self.members.len());
        }
        let mut rule = transition.clone();
        rule.outputs.clear();
        for Arc {
            place,
            multiplicity,
        } in &mut rule.inputs
        {
            (*place, *multiplicity) = (slot(*place), multiplicity.renumbered(&slot));
        }
        for expr in rule
            .conditions
            .iter_mut()
            .chain(rule.timing.expressions_mut())
        {
            *expr = expr.renumbered(&slot);
        }
        self.members.push(Member { index, level, rule });
    }
}

impl Monitor {
    fn new(net: &Net) -> Self {
        let mut places = BTreeSet::new();
        for expr in net.until.iter().chain(&net.measure) {
            expr.each_place(&mut |place| _ = places.insert(place));
        }
        let places = Vec::from_iter(places);
        let over_slots = |expr: &Expr| expr.renumbered(&slot_in(&places));
        Self {
            until: net.until.as_ref().map(over_slots),
            measure: net.measure.as_ref().map(over_slots),
            places,
        }
    }
}

impl Effect {
    fn new(
        transition: &Transition,
        lp: LpId,
        unit: &Unit,
        holders: &[Vec<(LpId, usize)>],
        listener: Option<LpId>,
    ) -> Self {
        let writes = transition.writes();
        let mut routes: BTreeMap<LpId, Vec<Update>> = BTreeMap::new();
        routes.extend(listener.map(|listener| (listener, Vec::new())));
        for (change, write) in writes.iter().enumerate() {
            for &(holder, slot) in &holders[write.place] {
                routes
                    .entry(holder)
                    .or_default()
                    .push(Update { slot, change });
            }
        }
        let slot = slot_in(&unit.places);
        let changes = writes.iter();
        let changes = changes.map(|w| (w.taken.renumbered(&slot), w.given.renumbered(&slot)));
        let count = |expr: &Expr| expr.constant().and_then(as_count);
        let fixed = writes
            .iter()
            .map(|w| Some(count(w.given)? - count(w.taken)?));
        Self {
            unit: lp,
            member: unit.members.len(),
            changes: changes.collect(),
            fixed: fixed.collect(),
            local: routes.remove(&lp).unwrap_or_default(),
            routes: Vec::from_iter(routes),
        }
    }
}
