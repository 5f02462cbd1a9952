//! Text decoding and model parameters for Warpweft.
