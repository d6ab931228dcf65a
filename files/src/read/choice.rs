//! Choosing one of a file's sheets, members or networks.

use super::arcs::same_name;
use super::limits::check_count;
use crate::error::{FileError, FileErrorKind, Result, listed, quoted};
use crate::{NamedOption, ReadOptions};

/// What the user has asked for, if anything, and the option that asks.
#[derive(Clone, Debug)]
pub(super) struct Choice {
    pub(super) wanted: Option<String>,
    pub(super) option: NamedOption,
    /// A name that settles the choice, whatever is wanted.
    pub(super) reserved: Option<&'static str>,
}

impl Choice {
    pub(super) fn new(wanted: &Option<String>, option: NamedOption) -> Self {
        Self { wanted: wanted.clone(), option, reserved: None }
    }

    /// The index of the wanted one among `names`. If none is wanted, there must be just one that
    /// `is_candidate` accepts.
    pub(super) fn among(
        &self,
        noun: &str,
        names: &[String],
        mut is_candidate: impl FnMut(usize) -> bool,
    ) -> Result<usize> {
        if let Some(&[index]) = self.reserved.map(|name| find(names, name)).as_deref() {
            return Ok(index);
        }
        let shown = |index: usize| match names[index].as_str() {
            "" => (index + 1).to_string(),
            name => quoted(name),
        };
        let Some(wanted) = &self.wanted else {
            let candidates: Vec<usize> = (0..names.len()).filter(|&i| is_candidate(i)).collect();
            return match candidates[..] {
                [only] => Ok(only),
                [] => Err(FileError::malformed(format!(
                    "the file has no {noun} with a table or a network"
                ))),
                _ => Err(FileError::ambiguous(format!(
                    "the file has {} {noun}s: {}. Choose one, by name or by position from 1, with ",
                    candidates.len(),
                    listed(candidates.into_iter().map(shown))
                ))
                .naming(self.option.clone(), "")),
            };
        };
        match find(names, wanted)[..] {
            [index] => Ok(index),
            [] => Err(FileError::new(FileErrorKind::MissingColumn, "").naming(
                self.option.clone(),
                format!(
                    " asks for {}, and there is no such {noun}; the file has {}",
                    quoted(wanted),
                    listed((0..names.len()).map(shown))
                ),
            )),
            [a, b, ..] => Err(FileError::ambiguous(format!(
                "{noun}s {} and {} are both called {}: give one's position to ",
                a + 1,
                b + 1,
                quoted(wanted)
            ))
            .naming(self.option.clone(), "")),
        }
    }
}

/// Chooses among networks that go by one after another, so that only one is held.
pub(super) struct Chooser {
    choice: Choice,
    names: Vec<String>,
    taken: Option<usize>,
}

impl Chooser {
    pub(super) fn new(options: &ReadOptions) -> Self {
        let choice = Choice::new(&options.network, NamedOption::Network);
        Self { choice, names: Vec::new(), taken: None }
    }

    /// The next one begins. The first that could be meant is taken.
    pub(super) fn start(&mut self, name: &str) -> Result<()> {
        let index = self.names.len();
        check_count(index + 1, "networks")?;
        let is_meant = |wanted: &String| Fit::of(name, index, wanted).is_some();
        if self.taken.is_none() && self.choice.wanted.as_ref().is_none_or(is_meant) {
            self.taken = Some(index);
        }
        self.names.push(name.to_owned());
        Ok(())
    }

    /// Whether the one that began last is to be passed over.
    pub(super) fn is_skipping(&self) -> bool {
        !self.names.is_empty() && self.taken != Some(self.names.len() - 1)
    }

    /// Checks, now that all names are known, that the right one was taken.
    pub(super) fn finish(&self) -> Result<()> {
        if self.names.is_empty() {
            return Ok(());
        }
        let meant = self.choice.among("network", &self.names, |_| true)?;
        let Some(taken) = self.taken.filter(|&taken| taken != meant) else { return Ok(()) };
        let [a, b] = [taken + 1, meant + 1];
        let cause = format!(" could mean network {a} or network {b}: rename one in the file");
        Err(FileError::ambiguous("").naming(self.choice.option.clone(), cause))
    }
}

/// How the user's word may mean a thing, the best way first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Exact,
    OtherCase,
    /// Counted from 1.
    Position,
}

impl Fit {
    fn of(name: &str, index: usize, wanted: &str) -> Option<Self> {
        match () {
            () if name == wanted => Some(Self::Exact),
            () if same_name(name.trim(), wanted.trim()) => Some(Self::OtherCase),
            () => (wanted.parse() == Ok(index + 1)).then_some(Self::Position),
        }
    }
}

/// The indices of the names that fit `wanted` best.
pub(crate) fn find(names: &[String], wanted: &str) -> Vec<usize> {
    let fit = |index: usize| Fit::of(&names[index], index, wanted);
    let Some(best) = (0..names.len()).filter_map(fit).min() else { return Vec::new() };
    (0..names.len()).filter(|&index| fit(index) == Some(best)).collect()
}
