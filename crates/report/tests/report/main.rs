//! The pages as text, and in a browser.

mod browser;
mod pages;
mod samples;
