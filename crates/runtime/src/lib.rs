//! Warpweft's workers, partitions and transports.
