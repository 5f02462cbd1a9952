//! How many threads to use on a machine that other programs use too.
//!
//! Workers on contended cores can be a hundred times slower than the same workers taking turns on
//! one thread. With long events and ample lookahead they are faster all the same. So once
//! contention is seen, both are measured: the better runs for ever longer spells, and the other gets
//! a short trial between them. `Sharing` reads no clock.

use std::num::NonZero;

/// The length of a trial, and of the first spell.
const TRIAL: f64 = 0.03;
const FIRST_SPELL: f64 = 0.1;
const LONGEST_SPELL: f64 = 30.0;
/// A spell lasts at least this many times as long as the trial before it really took.
const THRIFT: f64 = 12.0;
/// If all threads began under this share of the rate of fewer, that stands for their first trial,
/// unless the other programs have gone.
const CLEAR_LOSS: f64 = 0.7;

pub(super) struct Sharing {
    all: u32,
    /// `None` while the cores are free.
    contest: Option<Contest>,
    /// Seconds in which fewer threads were used.
    pub folded_seconds: f64,
}

struct Contest {
    fewer: u32,
    prefers_fewer: bool,
    is_trial: bool,
    spell: f64,
    spell_rate: f64,
    /// Until the first spell is over: the rate of the epoch that met the contention.
    opening_rate: Option<f64>,
    /// Events and seconds of the present spell or trial, and whether it has seen contention.
    reading: (u64, f64, bool),
}

impl Contest {
    fn uses_fewer(&self) -> bool {
        self.prefers_fewer != self.is_trial
    }

    fn length(&self) -> f64 {
        if self.is_trial { TRIAL } else { self.spell }
    }
}

impl Sharing {
    pub fn new(threads: u32) -> Self {
        Self {
            all: threads,
            contest: None,
            folded_seconds: 0.0,
        }
    }

    /// The threads of the next epoch, and its length; with none, it lasts until contention is seen.
    pub fn next(&self) -> (u32, Option<f64>) {
        self.contest.as_ref().map_or((self.all, None), |contest| {
            let threads = if contest.uses_fewer() {
                contest.fewer
            } else {
                self.all
            };
            (threads, Some(contest.length() - contest.reading.1))
        })
    }

    /// Takes what the epoch that [`next`](Self::next) asked for did. `has_room` tells whether so many
    /// threads would have a core each.
    pub fn observe(
        &mut self,
        events: u64,
        seconds: f64,
        contended_threads: u32,
        has_room: impl Fn(u32) -> bool,
    ) {
        let Some(contest) = &mut self.contest else {
            self.contest = (contended_threads > 0).then(|| Contest {
                fewer: self.all.saturating_sub(contended_threads).max(1),
                prefers_fewer: true,
                is_trial: false,
                spell: FIRST_SPELL,
                spell_rate: 0.0,
                opening_rate: Some(events as f64 / seconds),
                reading: (0, 0.0, false),
            });
            return;
        };
        if contest.uses_fewer() {
            self.folded_seconds += seconds;
            contest.fewer = contest.fewer.saturating_sub(contended_threads).max(1);
        }
        let (earlier_events, earlier_seconds, was_contended) = contest.reading;
        contest.reading = (
            earlier_events + events,
            earlier_seconds + seconds,
            was_contended || contended_threads > 0,
        );
        if contest.reading.1 < 0.9 * contest.length() {
            return;
        }
        let (events, seconds, was_contended) = std::mem::take(&mut contest.reading);
        let rate = events as f64 / seconds;
        let is_better = rate > contest.spell_rate;
        if !contest.uses_fewer() && !was_contended && (is_better || !contest.is_trial) {
            self.contest = None;
        } else if std::mem::replace(&mut contest.is_trial, false) {
            contest.prefers_fewer ^= is_better;
            contest.spell = (2.0 * contest.spell)
                .min(LONGEST_SPELL)
                .max(THRIFT * seconds);
        } else if contest
            .opening_rate
            .take()
            .is_some_and(|opening| opening < CLEAR_LOSS * rate && !has_room(self.all))
        {
            contest.spell = THRIFT * FIRST_SPELL;
        } else {
            (contest.is_trial, contest.spell_rate) = (true, rate);
        }
    }
}

/// Whether the cores would hold `threads` beside whatever else is ready to run at this moment. Only
/// Linux tells.
pub(super) fn machine_has_room(threads: u32) -> bool {
    let ready = || {
        let load = std::fs::read_to_string("/proc/loadavg").ok()?;
        load.split([' ', '/']).nth(3)?.parse::<usize>().ok()
    };
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    // The caller is among those that are ready.
    ready().is_some_and(|ready| ready + threads as usize <= cores + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs for `seconds` of pretended time at these rates on one thread and on two, and returns the mean rate.
    fn run(sharing: &mut Sharing, seconds: f64, rates: [f64; 2], is_busy: bool) -> f64 {
        let (mut elapsed, mut events) = (0.0, 0.0);
        while elapsed < seconds {
            let (threads, length) = sharing.next();
            let length = length.unwrap_or(0.025);
            let done = length * rates[threads as usize - 1];
            (elapsed, events) = (elapsed + length, events + done);
            sharing.observe(
                done as u64,
                length,
                2 * u32::from(is_busy && threads == 2),
                |_| !is_busy,
            );
        }
        events / elapsed
    }

    #[test]
    fn on_a_busy_machine_it_keeps_to_the_faster_way() {
        for rates in [[1e6, 5e4], [1e6, 1.5e6]] {
            let rate = run(&mut Sharing::new(2), 3.0, rates, true);
            assert!(rate > 0.9 * rates[0].max(rates[1]), "{rate}");
        }
    }

    #[test]
    fn a_burst_of_another_program_costs_one_short_spell() {
        let mut sharing = Sharing::new(2);
        run(&mut sharing, 0.02, [1e6, 5e4], true);
        run(&mut sharing, 1.0, [1e6, 1.8e6], false);
        assert_eq!(sharing.folded_seconds, FIRST_SPELL);
    }

    #[test]
    fn it_takes_all_cores_back_once_they_are_free() {
        let mut sharing = Sharing::new(2);
        run(&mut sharing, 1.0, [1e6, 5e4], true);
        assert!(sharing.folded_seconds > 0.8);
        run(&mut sharing, 3.0, [1e6, 1.8e6], false);
        assert_eq!(sharing.next(), (2, None));
    }
}
