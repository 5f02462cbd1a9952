use proptest::prelude::*;
use warpweft_delivery::{Action, Federate, Findings, Hub, Packet, Service, check};

use crate::network::{Network, steps};

fn findings(network: &Network) -> Findings {
    check(&network.logs).unwrap()
}

proptest! {
    #[test]
    fn every_service_keeps_its_promises_under_any_schedule(size in 1..6u32, steps in steps()) {
        for &service in Service::ALL {
            let mut network = Network::new(service, size);
            steps.iter().for_each(|&step| network.step(step));
            let midway = findings(&network);
            network.finish();
            let end = findings(&network);

            prop_assert_eq!((end.undelivered, end.duplicates), (0, 0), "{}", service);
            for found in [midway, end] {
                prop_assert!(found.causal_violations == 0 || !service.is_causal(), "{service}");
                prop_assert!(found.total_violations == 0 || !service.is_total(), "{service}");
                prop_assert!(found.timestamp_violations == 0 || service != Service::Timestamp);
            }
        }
    }
}

#[test]
fn one_message_to_silent_federates_costs_a_known_number_of_packets() {
    let cost = |&service: &Service| {
        let mut network = Network::new(service, 10);
        network.multicast(3);
        network.finish();
        assert_eq!(findings(&network).deliveries, 10);
        network.packets
    };
    let costs: Vec<_> = Service::ALL.iter().map(cost).collect();
    assert_eq!(costs, [9, 9, 1 + 10, 9 + 1 + 30, 9 + 1 + 10, 9 + 1 + 30]);
}

#[test]
fn timestamp_order_delivers_exactly_what_the_slowest_clock_has_passed() {
    let mut network = Network::new(Service::Timestamp, 2);
    for time in [10, 20, 30] {
        network.advance(0, time);
        network.multicast(0);
    }
    network.advance(0, 100);
    for (slow_clock, safe) in [(10, 0), (11, 1), (30, 2), (31, 3)] {
        network.advance(1, slow_clock);
        network.settle();
        assert_eq!(findings(&network).deliveries, 2 * safe, "at {slow_clock}");
    }
}

#[test]
fn a_clock_never_goes_back() {
    let mut federate = Federate::new(Service::Receive, 0, 1);
    federate.advance(7);
    federate.advance(3);
    let Some(Action::Deliver(message)) = federate.multicast(()).pop() else {
        panic!("receive order delivers at once");
    };
    assert_eq!(message.timestamp, 7);
}

fn first_packet(service: Service, size: u32) -> Packet<()> {
    match Federate::new(service, 0, size).multicast(()).remove(0) {
        Action::SendToPeers(packet) | Action::SendToHub(packet) => packet,
        Action::Deliver(_) => panic!("the send comes first"),
    }
}

#[test]
fn a_packet_of_another_service_or_group_is_refused() {
    let stamped = first_packet(Service::CausalVector, 5);
    for &service in Service::ALL {
        let mut federate = Federate::new(service, 1, 3);
        assert!(federate.receive(stamped.clone()).is_err(), "{service}");
        if let Some(mut hub) = Hub::new(service, 3) {
            assert!(hub.receive(stamped.clone()).is_err(), "{service}");
        }
    }
}
