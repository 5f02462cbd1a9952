//! What a handler sees.

use std::fmt::Display;

use crate::failure::NEVER;
use crate::{
    Delay, DelayError, Effects, Envelope, Fault, Key, LpId, LpMetadata, Priority, Remark, Rules,
    Sample, StatisticKind, Stream, Time, Timer,
};

/// A handler's window on the simulation: the time, its LP, random numbers, sending and output.
///
/// ```
/// # use warpweft_core::{Context, LpId, Timer};
/// # use rand::RngExt;
/// enum Event { Ask, Answer, Timeout }
///
/// // A client that asks LP 0, and asks again if no answer comes within 5 units.
/// fn handle(timeout: &mut Timer, event: &Event, context: &mut Context<'_, Event>) {
///     match event {
///         Event::Ask | Event::Timeout => {
///             context.send(LpId(0), 1.0, Event::Ask);
///             *timeout = context.set_timer(5.0, Event::Timeout);
///         }
///         Event::Answer => {
///             context.cancel(*timeout);
///             let pause = context.rng().random_range(10.0..20.0);
///             context.schedule(pause, Event::Ask);
///         }
///     }
/// }
/// ```
pub struct Context<'a, E> {
    pub(crate) lp: LpId,
    pub(crate) now: Time,
    /// The event being executed; `None` during initialisation.
    pub(crate) cause: Option<&'a Key>,
    pub(crate) metadata: &'a mut LpMetadata,
    pub(crate) effects: &'a mut Effects<E>,
    pub(crate) rules: &'a Rules,
}

impl<'a, E> Context<'a, E> {
    /// The time of the event being executed.
    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    /// `time` in model units.
    #[inline]
    pub fn units(&self, time: Time) -> f64 {
        self.rules.scale.units(time)
    }

    /// `units` of the model's time in ticks, to the nearest. The event that is executing fails if
    /// that is not a length of time.
    #[inline]
    pub fn ticks(&mut self, units: impl Into<Delay>) -> Time {
        self.checked_ticks(units.into()).unwrap_or(Time::ZERO)
    }

    /// The LPs to which this one has a listed link, in the order of their ids.
    #[inline]
    pub fn neighbours(&self) -> &'a [LpId] {
        self.rules.network.neighbours(self.lp)
    }

    /// The LP that is executing.
    #[inline]
    pub fn lp(&self) -> LpId {
        self.lp
    }

    /// The LP's own random numbers.
    #[inline]
    pub fn rng(&mut self) -> &mut Stream {
        &mut self.metadata.stream
    }

    /// Sends `event` to this LP itself, to happen after `delay`.
    #[inline(always)]
    pub fn schedule(&mut self, delay: impl Into<Delay>, event: E) {
        self.send(self.lp, delay, event);
    }

    /// As [`schedule`](Self::schedule). Among simultaneous events, the higher priority goes first.
    #[inline(always)]
    pub fn schedule_with_priority(
        &mut self,
        delay: impl Into<Delay>,
        priority: Priority,
        event: E,
    ) {
        self.send_with_priority(self.lp, delay, priority, event);
    }

    /// Sends `event` to this LP itself, to happen at `time`, given in model units or in ticks. The
    /// event that is executing fails if that time has passed.
    pub fn schedule_at(&mut self, time: impl Into<Delay>, event: E) {
        let time = time.into();
        match self.checked_ticks(time) {
            Some(Time::MAX) if time.may_be_never() => {}
            Some(ticks) if ticks >= self.now => self.schedule(ticks - self.now, event),
            Some(past) => {
                let cause = format!("time {} has passed", self.units(past));
                self.effects.fail(Fault::BadDelay(cause));
            }
            None => {}
        }
    }

    /// As [`schedule`](Self::schedule), and returns a handle by which to [`cancel`](Self::cancel)
    /// the event.
    ///
    /// A timer has priority 0. One with no delay never outranks its causes in this instant: if one
    /// of them has a lower priority, it gets the lowest.
    #[inline]
    pub fn set_timer(&mut self, delay: impl Into<Delay>, event: E) -> Timer {
        let (delay, earlier) = (delay.into(), self.effects.sent.len());
        let priority = match (self.cause, self.rules.scale.ticks(delay)) {
            (Some(cause), Ok(Time::ZERO)) => cause.least_priority().min(0),
            _ => 0,
        };
        self.schedule_with_priority(delay, priority, event);
        let sent = self.effects.sent.get(earlier);
        sent.map_or_else(Timer::default, |envelope| Timer::of(&envelope.key))
    }

    /// Cancels a timer: its event never runs, and its memory comes back. It does nothing if the
    /// timer has fired or is cancelled. The event that is executing fails if another LP set it.
    #[inline]
    pub fn cancel(&mut self, timer: Timer) {
        let Some(key) = timer.key() else {
            return;
        };
        match self.cause {
            _ if key.sender() != self.lp => self.effects.fail(Fault::Misuse(format!(
                "it cancelled a timer of LP {}, which only that LP may do",
                key.sender()
            ))),
            None => self.effects.sent.retain(|envelope| envelope.key != key),
            Some(cause) if self.rules.ties.compare(&key, cause).is_gt() => {
                self.effects.remarks.push(Remark::Cancel(key.id()));
            }
            Some(_) => {}
        }
    }

    /// Cancels `timer`, and sets it anew for `event` after `delay`.
    #[inline]
    pub fn move_timer(&mut self, timer: &mut Timer, delay: impl Into<Delay>, event: E) {
        self.cancel(*timer);
        *timer = self.set_timer(delay, event);
    }

    /// Ends the run successfully, if this event commits. Every event before now plus the model's
    /// [`stop_notice`](crate::Model::stop_notice) still runs, as does the rest of this instant, and
    /// no other. Of several requests the earliest counts.
    ///
    /// The event that is executing fails if the model declares no notice.
    pub fn stop(&mut self) {
        let cause = match (self.rules.stop_notice, self.cause) {
            (Some(_), Some(_)) => return self.effects.remarks.push(Remark::Stop),
            (None, _) => "it called `stop`, but the model declares no `stop_notice`",
            (_, None) => "it called `stop`, which only the handler of an event may do",
        };
        self.effects.fail(Fault::Misuse(cause.to_owned()));
    }

    /// Sends `event` to `to`, to happen after `delay`, with priority 0.
    ///
    /// The event that is executing fails if the topology has no such link, or if the delay is
    /// under the link's lookahead, negative, not finite or overflows time. For a delay that may
    /// lead past the end of time, see [`Delay::or_never`].
    #[inline(always)]
    pub fn send(&mut self, to: LpId, delay: impl Into<Delay>, event: E) {
        self.send_with_priority(to, delay, 0, event);
    }

    /// As [`send`](Self::send). Among simultaneous events, the higher priority goes first.
    #[inline(always)]
    pub fn send_with_priority(
        &mut self,
        to: LpId,
        delay: impl Into<Delay>,
        priority: Priority,
        event: E,
    ) {
        let asked = delay.into();
        let Some(delay) = self.checked_ticks(asked) else {
            return;
        };
        let time = self.now + delay;
        if !self.rules.network.admits(self.lp, to, delay) || time == Time::MAX {
            return self.refuse(to, delay, asked.may_be_never());
        }
        let outward = std::hint::select_unpredictable(to == self.lp, Time::MAX, delay);
        self.effects.least_delay = self.effects.least_delay.min(outward);
        self.effects.earliest = self.effects.earliest.min(time);
        self.metadata.sent += 1;
        let (from, counter, incarnation) = (self.lp, self.metadata.sent, self.effects.incarnation);
        match self.cause {
            Some(cause) if delay == Time::ZERO => {
                if self.prolongs_loop(cause) {
                    return self.effects.fail(Fault::ZeroDelayLoop);
                }
                let key = cause.immediate(from, counter, priority);
                self.effects.sent.push(Envelope {
                    key,
                    to,
                    incarnation,
                    event,
                });
            }
            // Unlike `push`, this makes room first, and so builds the envelope in place.
            _ => self.effects.sent.extend(std::iter::once_with(|| {
                let key = Key::delayed(time, from, counter, priority);
                Envelope {
                    key,
                    to,
                    incarnation,
                    event,
                }
            })),
        }
    }

    /// Adds `amount` to the [counter](crate::Statistic::counter) called `name`.
    ///
    /// Here and in [`tally`](Self::tally) and [`level`](Self::level), the event that is executing
    /// fails if the model [declares](crate::Model::statistics) no statistic of that name and kind,
    /// or if a value is not finite.
    #[inline(always)]
    pub fn count(&mut self, name: &str, amount: u64) {
        self.record(name, StatisticKind::Counter, amount);
    }

    /// Adds a sample to the [tally](crate::Statistic::tally) called `name`.
    #[inline(always)]
    pub fn tally(&mut self, name: &str, value: f64) {
        self.record_number(name, StatisticKind::Tally, value);
    }

    /// Sets this LP's [level](crate::Statistic::level) called `name`, from now on.
    #[inline(always)]
    pub fn level(&mut self, name: &str, value: f64) {
        self.record_number(name, StatisticKind::Level, value);
    }

    /// When the run's warm-up ends, for a model that [heeds it](crate::Model::heeds_warmup) in
    /// figures that it keeps itself. It is zero if there is none, and always in `init`.
    #[inline]
    pub fn warmup(&self) -> Time {
        self.rules.warmup
    }

    /// Writes a line of output. It is released once, after the event has committed, in the
    /// global event order. It is formatted only if the run has a listener.
    #[inline]
    pub fn emit(&mut self, line: impl Display) {
        if self.effects.keeps_lines {
            self.effects.lines.push(line.to_string());
        }
    }

    /// Fails the event being executed; the handler should then return. The run fails only if
    /// the event commits. What the event sent or emitted is discarded.
    pub fn fail(&mut self, message: impl Display) {
        self.effects.fail(Fault::Reported(message.to_string()));
    }

    #[inline(always)]
    fn record_number(&mut self, name: &str, kind: StatisticKind, value: f64) {
        if !value.is_finite() {
            return self.effects.fail(not_finite(name, kind, value));
        }
        // Adding zero turns -0 into 0, between which a minimum would choose by order.
        self.record(name, kind, (value + 0.0).to_bits());
    }

    #[inline(always)]
    fn record(&mut self, name: &str, kind: StatisticKind, bits: u64) {
        let (declared, effects) = (&self.rules.statistics, &mut *self.effects);
        match declared.find(name, kind) {
            Some(statistic) => (effects.remarks).push(Remark::Sample(Sample { statistic, bits })),
            None => effects.fail(Fault::Misuse(declared.objection(name, kind))),
        }
    }

    #[inline(always)]
    fn checked_ticks(&mut self, delay: Delay) -> Option<Time> {
        match self.rules.scale.ticks(delay) {
            Ok(ticks) => Some(ticks),
            Err(cause) => {
                self.effects.fail(bad_delay(cause));
                None
            }
        }
    }

    /// Counts a zero-delay send, and returns whether it is one too many.
    fn prolongs_loop(&mut self, cause: &Key) -> bool {
        let (burst, limits) = (self.metadata.count_zero_delay(cause), &self.rules.loops);
        let is_repeat = cause.depth() > burst.first_depth;
        if is_repeat && limits.samples(self.lp, burst.sends) {
            self.effects.repeat();
        }
        cause.depth() >= limits.depth || (is_repeat && burst.sends > limits.per_lp)
    }

    #[cold]
    fn refuse(&mut self, to: LpId, delay: Time, may_be_never: bool) {
        let fault = match self.rules.network.lookahead(self.lp, to) {
            None => Fault::NoLink(to),
            Some(lookahead) if delay < lookahead => Fault::UnderLookahead {
                to,
                delay: self.units(delay),
                lookahead: self.units(lookahead),
            },
            Some(_) if may_be_never => return,
            Some(_) => Fault::TimeOverflow,
        };
        self.effects.fail(fault);
    }
}

#[cold]
fn not_finite(name: &str, kind: StatisticKind, value: f64) -> Fault {
    Fault::Misuse(format!(
        "it gave the {kind} `{name}` the value {value}, which is not a finite number"
    ))
}

#[cold]
fn bad_delay(cause: DelayError) -> Fault {
    Fault::BadDelay(match cause.is_too_long() {
        true => format!("{cause}; {NEVER}"),
        false => cause.to_string(),
    })
}
