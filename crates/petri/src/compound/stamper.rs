//! Keeps each unit's compound time through a sequence of firings.

use serde::{Deserialize, Serialize};
use warpweft::Time;
use warpweft::input::InputError;

use super::CompoundTime;
use crate::Petri;

/// Every unit keeps two vectors of one entry per unit.
const MAX_UNITS: usize = 256;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stamper {
    local_times: Vec<CompoundTime>,
}

impl Stamper {
    pub(crate) fn check_size(units: usize) -> Result<(), InputError> {
        match units {
            ..=MAX_UNITS => Ok(()),
            _ => Err(InputError::new(format!(
                "stamps are limited to {MAX_UNITS} units, and this net has {units}"
            ))),
        }
    }

    pub(crate) fn new(units: usize) -> Self {
        let start = CompoundTime::new(Time::ZERO, vec![(0, None); units]);
        Self {
            local_times: vec![start; units],
        }
    }

    /// Fires `transition` in its unit, and delivers the firing to each unit that it concerns.
    pub(crate) fn stamp(&mut self, petri: &Petri, transition: usize, time: Time) -> CompoundTime {
        let effect = &petri.layout.effects[transition];
        let priority = petri.net.transitions[transition].timing.priority();
        let unit = effect.unit.index();
        let local = self.advance(unit, time);
        lower(&mut local.priorities[unit], Some(priority));
        let stamp = local.clone();

        let receivers = effect.routes.iter().map(|(to, _)| *to);
        for receiver in receivers.filter(|&to| to != petri.layout.monitor_lp()) {
            let local = self.advance(receiver.index(), time);
            for unit in 0..stamp.clock.len() {
                local.clock[unit] = local.clock[unit].max(stamp.clock[unit]);
                lower(&mut local.priorities[unit], stamp.priorities[unit]);
            }
        }
        stamp
    }

    /// Counts one more event at `unit`. Priorities are forgotten once time passes.
    fn advance(&mut self, unit: usize, time: Time) -> &mut CompoundTime {
        let local = &mut self.local_times[unit];
        if local.time != time {
            local.time = time;
            local.priorities.fill(None);
        }
        local.clock[unit] += 1;
        local
    }
}

fn lower(entry: &mut Option<u32>, priority: Option<u32>) {
    *entry = entry.iter().copied().chain(priority).min();
}
