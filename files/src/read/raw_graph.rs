//! A graph just as its file has it.

use super::arcs::Arcs;
use crate::connectivity::Guess;
use crate::labels::Labels;
use crate::{Notice, ReadOptions};

/// What a parser hands over: loops, repeats and all.
#[derive(Debug)]
pub(super) struct RawGraph<'a> {
    pub(super) labels: Labels,
    pub(super) arcs: Arcs<'a>,
    pub(super) notices: Vec<Notice>,
    pub(super) guess: Option<Guess>,
}

impl<'a> RawGraph<'a> {
    pub(super) fn new(options: &'a ReadOptions) -> Self {
        Self {
            labels: Labels::default(),
            arcs: Arcs::new(options),
            notices: Vec::new(),
            guess: None,
        }
    }
}
