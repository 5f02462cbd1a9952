//! A view of every LP's state at one time.

use crate::{LpId, Scale, Time};

/// Wherever an executor keeps the LPs' states.
pub trait States<S> {
    /// The number of LPs.
    fn lps(&self) -> u32;
    /// The state of one of them.
    fn state(&self, lp: LpId) -> &S;
}

impl<S> States<S> for Vec<S> {
    fn lps(&self) -> u32 {
        self.len() as u32
    }

    fn state(&self, lp: LpId) -> &S {
        &self[lp.index()]
    }
}

/// The states of all LPs as a consistent cut: every event before some time has been executed,
/// and no other.
pub struct Snapshot<'a, S> {
    time: Time,
    scale: Scale,
    states: &'a dyn States<S>,
}

impl<'a, S> Snapshot<'a, S> {
    #[doc(hidden)]
    pub fn new(time: Time, scale: Scale, states: &'a dyn States<S>) -> Self {
        Self {
            time,
            scale,
            states,
        }
    }

    /// The time the run has reached: the end it was given, or, if it had none and ran out of
    /// events, the time of its last event.
    pub fn time(&self) -> Time {
        self.time
    }

    /// `time` in model units.
    pub fn units(&self, time: Time) -> f64 {
        self.scale.units(time)
    }

    /// The state of one LP.
    ///
    /// # Panics
    /// If the model has no such LP.
    pub fn state(&self, lp: LpId) -> &'a S {
        let lps = self.states.lps();
        assert!(lp.0 < lps, "there is no LP {lp}: the model has {lps}");
        self.states.state(lp)
    }

    /// Every LP with its state, in the order of their ids.
    pub fn states(&self) -> impl ExactSizeIterator<Item = (LpId, &'a S)> + use<'a, S> {
        let states = self.states;
        (0..states.lps()).map(move |lp| (LpId(lp), states.state(LpId(lp))))
    }
}
