//! Runs every service over real threads and channels.
//!
//! A tank fires, the target reports that it is destroyed, and an observer watches. The link from
//! the tank to the observer is slow, so the effect reaches the observer before its cause.

use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, unbounded};
use warpweft_delivery::{Action, Federate, Hub, LogEntry, Service, check};

type Packet = warpweft_delivery::Packet<&'static str>;

const TANK: u32 = 0;
const TARGET: u32 = 1;
const OBSERVER: u32 = 2;
const FEDERATES: u32 = 3;
const SLOW_LINK: Duration = Duration::from_millis(100);

/// One federate's channels.
struct Links {
    inbox: Receiver<Packet>,
    peers: Vec<Sender<Packet>>,
    hub: Sender<Packet>,
}

/// What one federate did, and what it saw.
#[derive(Default)]
struct Diary {
    log: Vec<LogEntry>,
    seen: Vec<&'static str>,
}

fn main() {
    for &service in Service::ALL {
        let diaries = run(service);
        let seen = diaries[OBSERVER as usize].seen.join(", ");
        let logs: Vec<_> = diaries.into_iter().map(|diary| diary.log).collect();
        let violations = check(&logs).expect("the logs are true").causal_violations;
        println!("{service:18} the observer sees {seen}; causal violations: {violations}");
        assert!(violations == 0 || !service.is_causal());
    }
}

fn run(service: Service) -> Vec<Diary> {
    let epoch = Instant::now();
    let (to_federates, inboxes): (Vec<_>, Vec<_>) = (0..FEDERATES).map(|_| unbounded()).unzip();
    let (to_hub, hub_inbox) = unbounded();
    thread::scope(|scope| {
        if let Some(mut hub) = Hub::new(service, FEDERATES) {
            let to_federates = &to_federates;
            scope.spawn(move || {
                for packet in hub_inbox {
                    for answer in hub.receive(packet).expect("all use one service") {
                        send(to_federates, &answer);
                    }
                }
            });
        }

        let (slow, slow_inbox) = unbounded();
        let to_observer = &to_federates[OBSERVER as usize..];
        scope.spawn(move || {
            for packet in slow_inbox {
                thread::sleep(SLOW_LINK);
                send(to_observer, &packet);
            }
        });

        let mut threads = Vec::new();
        for (index, inbox) in (0..).zip(inboxes) {
            let link_to = |peer: u32| match (index, peer) {
                (TANK, OBSERVER) => slow.clone(),
                _ => to_federates[peer as usize].clone(),
            };
            let peers = (0..FEDERATES).filter(|&peer| peer != index);
            let links = Links {
                inbox,
                peers: peers.map(link_to).collect(),
                hub: to_hub.clone(),
            };
            threads.push(scope.spawn(move || federate(service, index, &links, epoch)));
        }
        // The hub and the slow link stop when the last federate has hung up.
        drop((to_hub, slow));
        threads.into_iter().map(|t| t.join().unwrap()).collect()
    })
}

fn federate(service: Service, index: u32, links: &Links, epoch: Instant) -> Diary {
    let mut federate = Federate::new(service, index, FEDERATES);
    let mut diary = Diary::default();
    let mut news = (index == TANK).then_some("fire");
    let mut actions = Vec::new();
    while diary.seen.len() < 2 {
        // The timeout keeps the clock going, which timestamp order needs.
        let packet = links.inbox.recv_timeout(Duration::from_millis(1));
        let timestamp = epoch.elapsed().as_micros() as u64;
        actions.extend(federate.advance(timestamp));
        if let Some(news) = news.take() {
            diary.log.push(LogEntry::Sent { timestamp });
            actions.extend(federate.multicast(news));
        }
        if let Ok(packet) = packet {
            actions.extend(federate.receive(packet).expect("all use one service"));
        }
        for action in actions.drain(..) {
            match action {
                Action::SendToPeers(packet) => send(&links.peers, &packet),
                Action::SendToHub(packet) => send([&links.hub], &packet),
                Action::Deliver(message) => {
                    diary.log.push(LogEntry::Delivered(message.id));
                    diary.seen.push(message.payload);
                    if (index, message.payload) == (TARGET, "fire") {
                        news = Some("destroyed");
                    }
                }
            }
        }
    }
    diary
}

fn send<'a>(links: impl IntoIterator<Item = &'a Sender<Packet>>, packet: &Packet) {
    for link in links {
        // A federate that has seen everything has left, and needs no more packets.
        let _ = link.send(packet.clone());
    }
}
