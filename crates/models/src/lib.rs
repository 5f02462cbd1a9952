//! Warpweft's built-in models.
