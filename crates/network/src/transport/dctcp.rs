//! DCTCP (Alizadeh et al., SIGCOMM 2010; RFC 8257), over TCP NewReno (RFC 6582).
//!
//! A switch marks the packets that find more than a threshold waiting, and the receiver echoes
//! each mark. Once a window, the sender shrinks by half of the recent share of marks.

use serde::{Deserialize, Serialize};
use warpweft::Time;
use warpweft::input::{InputError, Parameter, Params};
use warpweft::kit::parameters;

use crate::packet::{Kind, Packet};
use crate::policy::{Marking, Overflow, Policy};
use crate::stack::{Inbound, Opening, Outlet, Sizing, Transport};

const DEFAULT_QUEUE_BYTES: u64 = 500_000;
/// The duplicate acknowledgements that are taken for a loss.
const DUPLICATE_THRESHOLD: u32 = 3;
const LEAST_WINDOW: f64 = 2.0;

parameters! {
    struct Settings {
        /// dctcp: g, the weight of the last window in the share of marks
        #[range(0.0..=1.0)]
        dctcp_gain: f64 = 0.0625,
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Dctcp {
    gain: f64,
}

/// Windows are in packets.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sender {
    /// All before this are acknowledged.
    acknowledged: u32,
    next: u32,
    window: f64,
    slow_start_threshold: f64,
    /// What is left of a cut that is being made, and how much of it each acknowledgement takes.
    excess: f64,
    easing: f64,
    /// Whether the window, and not the card, has held the flow back in this round trip.
    is_window_limited: bool,
    /// The share of packets that are marked, smoothed.
    alpha: f64,
    /// The round trip in which marks are being counted ends when this is acknowledged.
    round_end: u32,
    round_acks: u32,
    round_marks: u32,
    /// The window has been cut for the congestion that packets before this met.
    cut_for: u32,
    /// No loss of a packet before this starts another recovery.
    recover: u32,
    is_recovering: bool,
    /// Each stands for a packet beyond a gap that has left the network.
    duplicates: u32,
    /// Whether the first packet that is not acknowledged is to be sent again.
    resends: bool,
    waiting_since: Time,
}

impl Sender {
    fn has_room(&self) -> bool {
        let in_flight = (self.next - self.acknowledged).saturating_sub(self.duplicates);
        f64::from(in_flight) + 1.0 <= self.window + self.excess
    }

    fn cut(&mut self, factor: f64) {
        self.window = (self.window * factor).max(LEAST_WINDOW);
        self.slow_start_threshold = self.window;
        (self.cut_for, self.excess) = (self.next + 1, 0.0);
    }

    /// Spreads the cut over a round trip, as proportional rate reduction (RFC 6937) does.
    fn cut_gradually(&mut self, factor: f64) {
        let before = self.window;
        self.cut(factor);
        self.excess = (before - self.window).max(0.0);
        self.easing = self.excess / before;
    }

    fn count_duplicate(&mut self) {
        if !self.is_recovering && self.acknowledged < self.recover {
            return;
        }
        self.duplicates += 1;
        if self.duplicates >= DUPLICATE_THRESHOLD && !self.is_recovering {
            (self.is_recovering, self.resends, self.recover) = (true, true, self.next);
            self.cut(0.5);
        }
    }

    fn advance(&mut self, to: u32, now: Time) {
        let newly = to - self.acknowledged;
        (self.acknowledged, self.next, self.waiting_since) = (to, self.next.max(to), now);
        self.is_recovering &= to < self.recover;
        // An acknowledgement that ends short of the recovery points at the next loss.
        self.resends = self.is_recovering;
        self.duplicates = match self.is_recovering {
            true => self.duplicates.saturating_sub(newly - 1),
            false => 0,
        };
        if !self.is_window_limited {
            return;
        }
        if self.window < self.slow_start_threshold {
            self.window += 1.0;
        } else if to >= self.cut_for {
            self.window += 1.0 / self.window;
        }
    }
}

impl Transport for Dctcp {
    const NAME: &'static str = "dctcp";
    const REORDERS: bool = true;

    type Sender = Sender;
    type Receiver = ();

    fn parameters() -> Vec<Parameter> {
        Settings::parameters()
    }

    fn new(params: &Params, sizing: Sizing) -> Result<(Self, Policy), InputError> {
        let gain = Settings::read(params)?.dctcp_gain;
        let capacity = sizing.capacity(DEFAULT_QUEUE_BYTES);
        let threshold = sizing
            .mark
            .map_or(u64::from(capacity) / 5, |mark| sizing.bytes(mark));
        let policy = Policy {
            capacity,
            overflow: Overflow::Drop,
            marking: Some(Marking {
                from: threshold,
                full: threshold,
                probability: 1.0,
            }),
            control_first: false,
            sprays: false,
        };
        Ok((Self { gain }, policy))
    }

    fn open(&self, opening: Opening) -> Sender {
        Sender {
            window: opening.window.unwrap_or(opening.full_window).into(),
            slow_start_threshold: f64::MAX,
            alpha: 1.0,
            ..Sender::default()
        }
    }

    #[inline]
    fn ready_at(&self, sender: &Sender, packets: u32) -> Option<Time> {
        (sender.resends || (sender.next < packets && sender.has_room())).then_some(Time::ZERO)
    }

    #[inline]
    fn send(&self, sender: &mut Sender, now: Time) -> u32 {
        if sender.resends || sender.next == sender.acknowledged {
            sender.waiting_since = now;
        }
        if std::mem::take(&mut sender.resends) {
            return sender.acknowledged;
        }
        sender.next += 1;
        sender.is_window_limited |= !sender.has_room();
        sender.next - 1
    }

    #[inline]
    fn hear(&self, sender: &mut Sender, ack: &Packet, now: Time) {
        sender.round_acks += 1;
        sender.round_marks += u32::from(ack.is_marked());
        if ack.count > sender.acknowledged {
            sender.advance(ack.count, now);
        } else if ack.count == sender.acknowledged && sender.next > ack.count {
            sender.count_duplicate();
        }
        if sender.acknowledged > sender.round_end {
            let share = f64::from(sender.round_marks) / f64::from(sender.round_acks);
            sender.alpha += self.gain * (share - sender.alpha);
            (sender.round_end, sender.round_acks, sender.round_marks) = (sender.next, 0, 0);
            sender.is_window_limited = false;
        }
        if ack.is_marked() && sender.acknowledged >= sender.cut_for {
            sender.cut_gradually(1.0 - sender.alpha / 2.0);
        }
        sender.excess = (sender.excess - sender.easing).max(0.0);
    }

    #[inline]
    fn waiting_since(&self, sender: &Sender) -> Option<Time> {
        (sender.next > sender.acknowledged).then_some(sender.waiting_since)
    }

    fn time_out(&self, sender: &mut Sender, _: Time, _: Time) -> Option<Kind> {
        // The same packet timing out again says nothing new about the path.
        if sender.window > 1.0 {
            sender.cut(0.5);
        }
        sender.recover = sender.recover.max(sender.next);
        (sender.window, sender.next, sender.duplicates) = (1.0, sender.acknowledged, 0);
        (sender.is_recovering, sender.resends) = (false, false);
        None
    }

    #[inline]
    fn receive(&mut self, inbound: &mut Inbound<()>, packet: &Packet, outlet: &mut impl Outlet) {
        let mut ack = inbound.route.packet(Kind::Ack);
        ack.count = inbound.reassembly.expected();
        ack.mark_if(packet.is_marked());
        outlet.send(inbound.route.nic, ack);
    }
}
