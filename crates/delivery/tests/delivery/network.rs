//! A group on first-in first-out links, stepped one packet at a time in any order.

use std::collections::{BTreeMap, VecDeque};

use proptest::prelude::*;
use warpweft_delivery::{Action, Federate, Hub, LogEntry, Packet, Service};

/// Numbers are taken modulo however many federates or busy links there are.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    Multicast(usize),
    Tick(usize),
    Carry(usize),
}

pub fn steps() -> impl Strategy<Value = Vec<Step>> {
    let step = prop_oneof![
        1 => (0..60usize).prop_map(Step::Multicast),
        2 => (0..60usize).prop_map(Step::Tick),
        6 => (0..60usize).prop_map(Step::Carry),
    ];
    prop::collection::vec(step, 0..200)
}

pub struct Network {
    federates: Vec<Federate<()>>,
    /// Its address is one past the last federate's.
    hub: Option<Hub>,
    clocks: Vec<u64>,
    links: BTreeMap<(usize, usize), VecDeque<Packet<()>>>,
    pub logs: Vec<Vec<LogEntry>>,
    pub packets: usize,
}

impl Network {
    pub fn new(service: Service, size: u32) -> Self {
        Self {
            federates: (0..size).map(|i| Federate::new(service, i, size)).collect(),
            hub: Hub::new(service, size),
            clocks: vec![0; size as usize],
            links: BTreeMap::new(),
            logs: vec![Vec::new(); size as usize],
            packets: 0,
        }
    }

    pub fn step(&mut self, step: Step) {
        let size = self.federates.len();
        match step {
            Step::Multicast(federate) => self.multicast(federate % size),
            Step::Tick(federate) => self.advance(federate % size, self.clocks[federate % size] + 1),
            Step::Carry(link) => self.carry(link),
        }
    }

    pub fn multicast(&mut self, federate: usize) {
        let timestamp = self.clocks[federate];
        self.logs[federate].push(LogEntry::Sent { timestamp });
        let actions = self.federates[federate].multicast(());
        self.act(federate, actions);
    }

    pub fn advance(&mut self, federate: usize, now: u64) {
        self.clocks[federate] = now;
        let actions = self.federates[federate].advance(now);
        self.act(federate, actions);
    }

    /// Carries packets until there are none.
    pub fn settle(&mut self) {
        for link in 0..100_000 {
            if self.links.is_empty() {
                return;
            }
            self.carry(link);
        }
        panic!("the service never falls silent");
    }

    /// Moves every clock past every timestamp, and settles.
    pub fn finish(&mut self) {
        for federate in 0..self.federates.len() {
            self.advance(federate, u64::MAX);
        }
        self.settle();
    }

    fn carry(&mut self, link: usize) {
        let busy = self.links.len().max(1);
        let Some((&(from, to), queue)) = self.links.iter_mut().nth(link % busy) else {
            return;
        };
        let packet = queue.pop_front().unwrap();
        if queue.is_empty() {
            self.links.remove(&(from, to));
        }
        if let Some(federate) = self.federates.get_mut(to) {
            let actions = federate.receive(packet).unwrap();
            return self.act(to, actions);
        }
        for answer in self.hub.as_mut().unwrap().receive(packet).unwrap() {
            self.send_to_federates(to, &answer);
        }
    }

    fn act(&mut self, federate: usize, actions: Vec<Action<()>>) {
        for action in actions {
            match action {
                Action::SendToPeers(packet) => self.send_to_federates(federate, &packet),
                Action::SendToHub(packet) => self.send(federate, self.federates.len(), packet),
                Action::Deliver(message) => {
                    self.logs[federate].push(LogEntry::Delivered(message.id));
                }
            }
        }
    }

    fn send_to_federates(&mut self, from: usize, packet: &Packet<()>) {
        for to in (0..self.federates.len()).filter(|&to| to != from) {
            self.send(from, to, packet.clone());
        }
    }

    fn send(&mut self, from: usize, to: usize, packet: Packet<()>) {
        self.packets += 1;
        self.links.entry((from, to)).or_default().push_back(packet);
    }
}
