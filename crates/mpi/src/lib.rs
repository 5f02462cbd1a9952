//! Warpweft's transport over MPI.
