//! Traces of simulation runs, and the event orders they are checked against.
