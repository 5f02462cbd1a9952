//! Stochastic Petri nets on Warpweft.
