//! Perron's client library, file formats, reports and command line.

pub mod files;
