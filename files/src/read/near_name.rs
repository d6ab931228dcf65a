//! Attributes whose names differ only in case, such as `weight` and `Weight`.
//!
//! The exact name wins. Another spelling stands in where it is the only one, as in a file that
//! two programs have written to.

use super::arcs::same_name;
use crate::error::{FileError, Result, quoted};

/// What has been seen of one wanted attribute.
#[derive(Debug, Default)]
pub(super) struct NearName {
    /// On the arc that is being read: the exact name, and a value under another spelling.
    has_exact: bool,
    value: Option<String>,
    /// The last other spelling, and one before it on this arc with a different value.
    spelling: String,
    rival: Option<String>,
    /// In the file so far.
    stood_beside: bool,
    stood_in: bool,
}

impl NearName {
    /// Whether `name` is `wanted` itself. If it is another spelling, its `text` is kept.
    #[inline]
    pub(super) fn is_exact(&mut self, wanted: &str, name: &str, text: &str) -> bool {
        let is_exact = wanted == name;
        self.has_exact |= is_exact;
        if !is_exact && same_name(wanted, name) && !text.is_empty() {
            self.keep(name, text);
        }
        is_exact
    }

    #[cold]
    fn keep(&mut self, name: &str, text: &str) {
        let differs = self.value.replace(text.to_owned()).is_some_and(|value| value != text);
        if self.spelling != name {
            let before = std::mem::replace(&mut self.spelling, name.to_owned());
            self.rival = differs.then_some(before);
        }
    }

    /// Ends the arc, and gives the value that stands in for the exact name's.
    #[inline]
    pub(super) fn take(&mut self, wanted: &str) -> Result<Option<String>> {
        let has_exact = std::mem::take(&mut self.has_exact);
        if self.value.is_none() {
            return Ok(None);
        }
        let (value, rival) = (self.value.take(), self.rival.take());
        self.stood_beside |= has_exact;
        self.stood_in |= !has_exact;
        match rival {
            _ if has_exact => Ok(None),
            None => Ok(value),
            Some(rival) => Err(FileError::ambiguous(format!(
                "{} could mean {} or {}: name it in the file's own case",
                quoted(wanted),
                quoted(&rival),
                quoted(&self.spelling)
            ))),
        }
    }

    pub(super) fn append(&mut self, later: Self) {
        self.stood_beside |= later.stood_beside;
        self.stood_in |= later.stood_in;
        if !later.spelling.is_empty() {
            self.spelling = later.spelling;
        }
    }

    /// Refuses a spelling that stood in on some arcs, although others show it to be another thing.
    pub(super) fn review(&self, wanted: &str) -> Result<()> {
        if !(self.stood_beside && self.stood_in) {
            return Ok(());
        }
        let (wanted, other) = (quoted(wanted), quoted(&self.spelling));
        Err(FileError::ambiguous(format!(
            "some arcs have both {wanted} and {other}, and some only {other}: give every arc \
             {wanted}, or rename {other}"
        )))
    }
}
