//! The built-in models.

mod federation;
