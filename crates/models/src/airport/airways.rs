//! The flights that leave each airport, and how long they take.

use std::ops::Range;

use warpweft::{LpId, Time};

use super::openflights::{Place, Timetable};
use crate::ticks::ticks;

const EARTH_RADIUS_KILOMETRES: f64 = 6371.0;

/// Turns a distance into a flight time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    pub overhead: Time,
    pub kilometres_per_hour: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Flight {
    pub to: LpId,
    pub duration: Time,
}

/// The airports that have a route, numbered as LPs. Every one has at least one flight.
#[derive(Debug)]
pub(super) struct Airways {
    codes: Vec<String>,
    /// Sorted by origin.
    flights: Vec<Flight>,
    /// Where each airport's flights start, and where the last one's end.
    starts: Vec<u32>,
    routes: usize,
    dead_ends: usize,
}

impl Airways {
    pub fn new(timetable: &Timetable, pace: Pace) -> Self {
        let Timetable { places, routes, .. } = timetable;
        let mut has_outbound = vec![false; places.len()];
        for &(from, _) in routes {
            has_outbound[from] = true;
        }
        // Left parked, the whole fleet would in time end up at the airports that no route leaves.
        // From those, aircraft are ferried back along the routes that lead in.
        let ferries = routes.iter().filter(|&&(_, to)| !has_outbound[to]);
        let mut legs: Vec<_> = ferries.map(|&(from, to)| (to, from)).collect();
        legs.extend(routes);
        legs.sort_unstable();
        let flight = |&(from, to): &(usize, usize)| {
            let hours =
                great_circle_kilometres(&places[from], &places[to]) / pace.kilometres_per_hour;
            Flight {
                to: LpId(to as u32),
                duration: pace.overhead + ticks(60.0 * hours),
            }
        };
        Self {
            codes: places.iter().map(|place| place.code.clone()).collect(),
            flights: legs.iter().map(flight).collect(),
            starts: (0..=places.len())
                .map(|airport| legs.partition_point(|&(from, _)| from < airport) as u32)
                .collect(),
            routes: routes.len(),
            dead_ends: has_outbound.iter().filter(|&&outbound| !outbound).count(),
        }
    }

    pub fn airports(&self) -> u32 {
        self.codes.len() as u32
    }

    /// Distinct directed routes, without the ferry flights.
    pub fn routes(&self) -> usize {
        self.routes
    }

    /// Airports that no route leaves.
    pub fn dead_ends(&self) -> usize {
        self.dead_ends
    }

    pub fn code(&self, airport: LpId) -> &str {
        &self.codes[airport.index()]
    }

    #[inline]
    pub fn flights_from(&self, airport: LpId) -> &[Flight] {
        let (start, end) = (
            self.starts[airport.index()],
            self.starts[airport.index() + 1],
        );
        &self.flights[start as usize..end as usize]
    }

    /// The numbers of the aircraft that start at `airport`. Shares go by the number of flights,
    /// which is also how a random walk spreads its visits, so a run starts near its steady state.
    pub fn share_of_fleet(&self, airport: LpId, fleet: u32) -> Range<u32> {
        let first_at = |airport: usize| {
            (u64::from(fleet) * u64::from(self.starts[airport]) / self.flights.len() as u64) as u32
        };
        first_at(airport.index())..first_at(airport.index() + 1)
    }
}

/// The haversine formula, which unlike the law of cosines is accurate for near points.
fn great_circle_kilometres(from: &Place, to: &Place) -> f64 {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let cosines = from.latitude.to_radians().cos() * to.latitude.to_radians().cos();
    let of_angle =
        haversine(to.latitude - from.latitude) + cosines * haversine(to.longitude - from.longitude);
    let kilometres = 2.0 * EARTH_RADIUS_KILOMETRES * of_angle.clamp(0.0, 1.0).sqrt().asin();
    // Whole metres, so that the last bit of a platform's sine does not reach the digest.
    (kilometres * 1000.0).round() / 1000.0
}
