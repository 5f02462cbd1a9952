//! The fixed bit mixers behind seeds, tie ranks and digests.
//!
//! Stored digests and checkpoints depend on their exact values, so they can never change.

/// Scrambles 64 bits, one to one (the SplitMix64 finaliser).
#[inline]
pub const fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ (bits >> 31)
}

/// Scrambles 32 bits, one to one (the MurmurHash3 finaliser).
#[inline]
pub(crate) const fn mix32(mut bits: u32) -> u32 {
    bits = (bits ^ (bits >> 16)).wrapping_mul(0x85EB_CA6B);
    bits = (bits ^ (bits >> 13)).wrapping_mul(0xC2B2_AE35);
    bits ^ (bits >> 16)
}

/// Folds a word into a running digest, so that order matters.
#[inline]
pub(crate) const fn absorb(digest: u64, word: u64) -> u64 {
    (digest.rotate_left(29) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
