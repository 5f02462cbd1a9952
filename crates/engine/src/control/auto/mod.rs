//! `auto`: chooses a protocol and a number of workers by trying them on the run itself.
//!
//! All protocols give the same answer, so a trial is real progress and nothing is thrown away. The
//! chooser sees only rates and times; it does no I/O and reads no clock.

use super::evidence::{Evidence, Options, Way};

/// The length of the first reading. Each spell without trials is this many times the one before.
const FIRST_SPELL: f64 = 0.008;
const GROWTH: f64 = 4.0;
/// A rival gets a short probe and, if that reaches this share of the best rate, a longer trial.
const PROBE: f64 = 0.003;
const CONTENDER: f64 = 0.6;
const TRIAL: f64 = 0.02;
/// Neither is shorter than this many events for each worker.
const LEAST_EVENTS: f64 = 16.0;
/// The share of the run that trials and moves may lose.
const THRIFT: f64 = 0.025;
/// A rival must be this much faster, as readings are noisy.
const MARGIN: f64 = 1.04;
/// A rival that may be this many times as fast is worth a move that thrift would refuse.
const PROMISING: f64 = 1.6;

/// What the chooser wants of the next epoch.
pub(super) struct Wish {
    pub way: Way,
    pub seconds: f64,
    /// It should end sooner if its rate comes to differ much from this.
    pub usual_rate: Option<f64>,
}

/// What is known of the rest of the run.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    /// The seconds that it seems to have left, if it has an end.
    pub remaining: Option<f64>,
    /// What moving the LPs costs, if memory allows it.
    pub move_seconds: Option<f64>,
    /// What a clone of every LP may cost.
    pub weighing_seconds: f64,
}

pub(super) struct Chooser {
    pub options: Options,
    chosen: Way,
    /// The latest reading of `chosen`.
    standard: Evidence,
    /// The rival on trial, and whether it has passed its probe.
    trial: Option<(Way, bool)>,
    /// The present reading, which may span several calls to run.
    reading: Evidence,
    /// The ways measured in this survey; and the latest rate of each that ever was.
    tried: Vec<Way>,
    rates: Vec<(Way, f64)>,
    /// The least that any way in this survey has spent on an event.
    event_seconds: f64,
    /// The events that were pending after the latest epoch.
    pending: f64,
    spell: f64,
    elapsed: f64,
    lost: f64,
}

impl Chooser {
    pub fn new(options: Options, lps: u32) -> Self {
        Self {
            options,
            chosen: options.first_way(lps),
            standard: Evidence::default(),
            trial: None,
            reading: Evidence::default(),
            tried: Vec::new(),
            rates: Vec::new(),
            event_seconds: f64::INFINITY,
            pending: 0.0,
            spell: FIRST_SPELL,
            elapsed: 0.0,
            lost: 0.0,
        }
    }

    pub fn chosen(&self) -> Way {
        self.chosen
    }

    pub fn next(&self) -> Wish {
        let is_settled = self.trial.is_none() && self.standard.seconds > 0.0;
        Wish {
            way: self.trial.map_or(self.chosen, |(way, _)| way),
            seconds: self.reading_length() - self.reading.seconds,
            usual_rate: (is_settled && self.lost < THRIFT * self.elapsed)
                .then(|| self.standard.rate()),
        }
    }

    /// Takes what the epoch that [`next`](Self::next) asked for did. If it `has_changed`, the
    /// evidence is of its last moments only, and `seconds` is its whole length.
    pub fn observe(
        &mut self,
        evidence: &Evidence,
        seconds: f64,
        has_changed: bool,
        outlook: impl FnOnce() -> Outlook,
    ) {
        self.elapsed += seconds;
        self.reading.add(evidence);
        let earlier = std::mem::replace(&mut self.pending, evidence.pending);
        if has_changed {
            (self.reading, self.spell) = (*evidence, self.spell / GROWTH / GROWTH);
        } else if self.reading.seconds < 0.9 * self.reading_length() {
            return;
        }
        let (reading, mut outlook) = (std::mem::take(&mut self.reading), outlook());
        if let Some(draining) = seconds_to_drain(earlier, self.pending, seconds) {
            outlook.remaining = Some(draining.min(outlook.remaining.unwrap_or(self.elapsed)));
        }
        let (way, rate, standard) = (self.next().way, reading.rate(), self.standard.rate());
        self.rates.retain(|known| known.0 != way);
        self.rates.push((way, rate));
        let known = if self.trial.is_some() {
            self.event_seconds
        } else {
            f64::INFINITY
        };
        self.event_seconds = known.min(reading.event_seconds());
        match self.trial.take() {
            None => (self.standard, self.tried) = (reading, vec![way]),
            Some((_, has_passed)) => {
                self.lost += reading.seconds * (1.0 - rate / standard).max(0.0);
                if !has_passed && rate > CONTENDER * standard {
                    self.trial = Some((way, true));
                    return;
                }
                let is_better = rate > MARGIN * standard;
                tracing::debug!(protocol = %way.protocol, way.workers, rate, standard, is_better, "auto made a trial");
                if is_better {
                    (self.chosen, self.standard) = (way, reading);
                } else if way.workers != self.chosen.workers {
                    self.lost += 2.0 * outlook.move_seconds.unwrap_or(0.0);
                }
            }
        }
        self.trial = self.next_rival(outlook).map(|way| (way, false));
        self.tried.extend(self.trial.map(|(way, _)| way));
        if self.trial.is_none() {
            self.spell = (GROWTH * self.spell).max(4.0 * FIRST_SPELL);
            let Way { protocol, workers } = self.chosen;
            tracing::debug!(%protocol, workers, rate = self.standard.rate(), seconds = self.spell, "auto chose");
        }
    }

    /// The most promising rival that has not been tried in this survey, and that the run can afford.
    fn next_rival(&self, outlook: Outlook) -> Option<Way> {
        // An end may be only a limit, which the run never reaches.
        let remaining = outlook
            .remaining
            .unwrap_or(self.elapsed)
            .min(20.0 * self.elapsed + 0.3);
        let allowance = THRIFT * (self.elapsed + remaining) - self.lost;
        let is_affordable = |&(way, hope): &(Way, f64)| {
            let moving = if way.workers == self.chosen.workers {
                Some(0.0)
            } else {
                outlook.move_seconds
            };
            let is_promising = hope > PROMISING * self.standard.rate()
                && self.rates.iter().all(|known| known.0 != way);
            let begins_speculating = way.protocol.description().speculates
                && !self.chosen.protocol.description().speculates;
            let weighing = outlook.weighing_seconds * f64::from(u8::from(begins_speculating));
            moving.is_some_and(|moving| {
                let stake = self.probe_length(way) + 2.0 * moving + weighing;
                // The run may end at any moment, so a move must be short beside what it has taken.
                stake < allowance
                    || (is_promising && 5.0 * stake < remaining && 2.0 * moving < self.elapsed)
            })
        };
        let mut rivals = self
            .options
            .rivals(self.chosen, &self.standard, self.event_seconds)
            .into_iter();
        rivals
            .find(|rival| !self.tried.contains(&rival.0) && is_affordable(rival))
            .map(|(way, _)| way)
    }

    fn reading_length(&self) -> f64 {
        match self.trial {
            // In a long run, longer trials cost nothing and mislead less.
            Some((way, true)) => self.length(TRIAL.max(self.elapsed / 50.0).min(10.0 * TRIAL), way),
            Some((way, false)) => self.probe_length(way),
            None => self.spell,
        }
    }

    /// Time Warp starts slowly, as it weighs the LPs and its log grows.
    fn probe_length(&self, way: Way) -> f64 {
        let seconds = if way.protocol.description().speculates {
            3.0 * PROBE
        } else {
            PROBE
        };
        seconds.max(self.length(PROBE, way))
    }

    fn length(&self, seconds: f64, way: Way) -> f64 {
        let events = if way.workers == 1 {
            LEAST_EVENTS / 2.0
        } else {
            LEAST_EVENTS
        };
        seconds * (events * self.standard.event_seconds() / PROBE).max(1.0)
    }

    /// What was chosen, and why.
    pub fn note(&self) -> String {
        let name = |way: Way| match way.workers {
            workers if workers == 1 || workers == self.options.most_workers => {
                way.protocol.to_string()
            }
            workers => format!("{} on {workers} workers", way.protocol),
        };
        let mut measured = self.rates.clone();
        measured.sort_by(|a, b| b.1.total_cmp(&a.1));
        let rates: Vec<_> = measured
            .iter()
            .map(|&(way, rate)| format!("{} {}", name(way), per_second(rate)))
            .collect();
        let reason = match (self.options.ways().len(), rates.len()) {
            (1, _) if self.options.most_workers == 1 => {
                ": there is only one worker, or one LP".to_owned()
            }
            (1, _) => ": no other protocol suits the model".to_owned(),
            (_, 0) => ": the run was too short to compare protocols".to_owned(),
            (_, 1) => {
                ": no other protocol could have won, or won back the cost of trying it".to_owned()
            }
            _ => format!(
                " by events per second on parts of the run: {}",
                rates.join(", ")
            ),
        };
        format!("auto chose {}{reason}", name(self.chosen))
    }
}

/// How long the pending events last, if in `seconds` they fell from `earlier` by more than chance.
/// A model that is dying out, as an epidemic does, never reaches its end time.
fn seconds_to_drain(earlier: f64, pending: f64, seconds: f64) -> Option<f64> {
    let fall = earlier - pending;
    (fall > earlier / 10.0 + 4.0 * earlier.sqrt()).then(|| seconds * pending / fall)
}

fn per_second(rate: f64) -> String {
    match rate {
        1e6.. => format!("{:.1}M", rate / 1e6),
        1e3.. => format!("{:.0}k", rate / 1e3),
        _ => format!("{rate:.0}"),
    }
}

#[cfg(test)]
mod tests;
