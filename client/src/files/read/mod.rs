//! Reading: bytes become [`Text`], a format's parser makes a [`Draft`] of it, and
//! [`tidy`](tidy::tidy) makes that a network.

mod arcs;
mod draft;
mod number;
mod repeats;
mod table;
mod target;
mod text;
mod tidy;

use std::path::Path;

use self::draft::Draft;
use self::text::Text;
use super::error::Result;
use super::{LabelledNetwork, ReadOptions};

pub(super) use self::repeats::has_repeats;
pub use self::target::read_target;

const STANDARD_INPUT: &str = "standard input";

/// Reads a graph in any [`Format`](super::Format), gzipped or not. The path `-` is standard input.
///
/// The graph need not be strongly connected: see
/// [`LabelledNetwork::require_strongly_connected`].
pub fn read_graph(path: &Path, options: &ReadOptions) -> Result<LabelledNetwork> {
    parse(path, options)
        .and_then(|draft| tidy::tidy(draft, options))
        .map_err(|error| error.in_file(path, STANDARD_INPUT))
}

fn parse<'a>(path: &Path, options: &'a ReadOptions) -> Result<Draft<'a>> {
    let mut text = Text::open(path, options.encoding, options.progress.clone())?;
    let mut draft = table::read(&mut text, options.format, options)?;
    draft.notices.splice(..0, text.notice());
    Ok(draft)
}
