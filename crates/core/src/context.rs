//! What a handler sees, and where its effects are recorded.

use std::fmt::Display;

use crate::{Delay, Envelope, Fault, Key, Ledger, LpId, Priority, Rules, Stream, Time};

/// The longest chain of zero-delay events, and the most zero-delay sends that one LP may make at
/// one instant. The second limit stops a loop that fans out long before the first would.
pub const ZERO_DELAY_LIMIT: u32 = 1_000_000;

/// What a handler asked for. Handlers only record; the executor acts, and empties this.
#[derive(Debug)]
pub struct Effects<E> {
    /// Events sent, in order. They may pile up over several calls.
    pub sent: Vec<Envelope<E>>,
    /// No event in `sent` is earlier than this. Whoever empties it may raise this to [`Time::MAX`].
    pub earliest: Time,
    /// Lines emitted, in order.
    pub lines: Vec<String>,
    /// Whether anyone listens to emitted lines.
    pub keeps_lines: bool,
    /// The least delay of any send to another LP so far.
    pub least_delay: Time,
    /// Stamped on each event sent.
    pub incarnation: u32,
    pub(crate) fault: Option<Box<Fault>>,
}

impl<E> Effects<E> {
    pub(crate) fn new() -> Self {
        Self {
            sent: Vec::new(),
            earliest: Time::MAX,
            lines: Vec::new(),
            keeps_lines: false,
            least_delay: Time::MAX,
            incarnation: 0,
            fault: None,
        }
    }

    #[cold]
    pub(crate) fn fail(&mut self, fault: Fault) {
        self.fault.get_or_insert_with(|| Box::new(fault));
    }
}

/// A handler's window on the simulation: the time, its LP, random numbers, sending and output.
pub struct Context<'a, E> {
    pub(crate) lp: LpId,
    pub(crate) now: Time,
    /// The event being executed; `None` during initialisation.
    pub(crate) cause: Option<&'a Key>,
    pub(crate) ledger: &'a mut Ledger,
    pub(crate) effects: &'a mut Effects<E>,
    pub(crate) rules: &'a Rules,
}

impl<E> Context<'_, E> {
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

    /// The LP that is executing.
    #[inline]
    pub fn lp(&self) -> LpId {
        self.lp
    }

    /// The LP's own random numbers.
    #[inline]
    pub fn rng(&mut self) -> &mut Stream {
        &mut self.ledger.stream
    }

    /// Sends `event` to this LP itself, to happen after `delay`.
    #[inline(always)]
    pub fn schedule(&mut self, delay: impl Into<Delay>, event: E) {
        self.send(self.lp, delay, event);
    }

    /// Sends `event` to `to`, to happen after `delay`, with priority 0.
    ///
    /// The event that is executing fails if the topology has no such link, or if the delay is
    /// under the link's lookahead, negative, not finite or overflows time.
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
        let delay = match self.rules.scale.ticks(delay.into()) {
            Ok(delay) => delay,
            Err(cause) => return self.effects.fail(Fault::BadDelay(cause.to_string())),
        };
        let time = self.now + delay;
        let lookahead = self.rules.network.lookahead(self.lp, to);
        if lookahead.is_none_or(|lookahead| delay < lookahead) || time == Time::MAX {
            return self.effects.fail(refusal(self.rules, to, delay, lookahead));
        }
        let outward = std::hint::select_unpredictable(to == self.lp, Time::MAX, delay);
        self.effects.least_delay = self.effects.least_delay.min(outward);
        self.effects.earliest = self.effects.earliest.min(time);
        self.ledger.sent += 1;
        let (from, counter, incarnation) = (self.lp, self.ledger.sent, self.effects.incarnation);
        match self.cause {
            Some(cause) if delay == Time::ZERO => {
                let burst = self.ledger.count_zero_delay(self.now);
                if burst > ZERO_DELAY_LIMIT || cause.depth() >= ZERO_DELAY_LIMIT {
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
}

#[cold]
fn refusal(rules: &Rules, to: LpId, delay: Time, lookahead: Option<Time>) -> Fault {
    match lookahead {
        None => Fault::NoLink(to),
        Some(lookahead) if delay < lookahead => Fault::UnderLookahead {
            to,
            delay: rules.scale.units(delay),
            lookahead: rules.scale.units(lookahead),
        },
        Some(_) => Fault::TimeOverflow,
    }
}
