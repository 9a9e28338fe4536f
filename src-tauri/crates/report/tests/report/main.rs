//! The crate as a caller sees it. PDFs are read back with poppler's tools.

mod exports;
mod files;
mod model;
mod pdf;
mod refusals;
mod scenes;
mod trips;
mod verdicts;
