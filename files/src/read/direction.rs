//! The words and columns by which a file says which way a single arc runs.

use self::Direction::{Backward, Both, Forward};
use super::arcs::truth;
use crate::error::{FileError, Result, quoted};
use crate::{NamedOption, Notice};

/// Where two columns differ, the later of these prevails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Direction {
    Forward,
    Backward,
    Both,
}

/// Words that are a direction wherever they stand.
const CERTAIN: &[(Direction, &[&str])] = &[
    (Forward, &["directed", "->", "-->", "=>", "→"]),
    (Backward, &["<-", "<--", "<=", "←"]),
    (Both, &["undirected", "mutual", "bidirectional", "<->", "<-->", "<=>", "↔"]),
];

/// Words that are one only in a column of directions. Among kinds of arc, `both` is another kind.
#[rustfmt::skip]
const LIKELY: &[(Direction, &[&str])] = &[
    (Forward, &["forward", "forwards", "fwd", "one-way", "one way", "oneway", "unidirectional", ">"]),
    (Backward, &["reverse", "reversed", "rev", "backward", "backwards", "back", "bwd", "<"]),
    (Both, &[
        "both", "both ways", "two-way", "two way", "twoway", "bi-directional", "bidirected",
        "reciprocal", "symmetric", "<>", "--",
    ]),
];

/// A cell that says nothing. `none` and `-` are not among them: they may mean an edge.
const SILENT: &[&str] = &["", "na", "nan", "n/a", "<na>", "null"];

fn is_among(words: &[&str], word: &str) -> bool {
    words.iter().any(|known| known.eq_ignore_ascii_case(word))
}

pub(super) fn is_silent(cell: &str) -> bool {
    is_among(SILENT, cell)
}

impl Direction {
    fn among(list: &[(Self, &[&str])], word: &str) -> Option<Self> {
        list.iter().find(|(_, words)| is_among(words, word)).map(|&(direction, _)| direction)
    }

    pub(super) fn of(word: &str) -> Option<Self> {
        Self::among(CERTAIN, word).or_else(|| Self::among(LIKELY, word))
    }
}

/// Whether `word` means directed, where a format has a place for just that.
pub(super) fn is_directed(word: &str) -> Result<bool> {
    let role = Role::Flag { edge: false };
    match role.direction(word.trim()) {
        Some(direction @ (Forward | Both)) => Ok(direction == Forward),
        _ => Err(FileError::malformed(format!(
            "{} is neither directed nor undirected",
            quoted(word)
        ))),
    }
}

/// Whether the arcs are directed, if a first `comment` says so as in a KONECT or SNAP file.
pub(crate) fn declared_in(comment: &str) -> Result<Option<bool>> {
    match comment.split_whitespace().collect::<Vec<_>>()[..] {
        ["bip", ..] => Err(FileError::unsupported(format!(
            "{} marks a bipartite KONECT network, whose two columns number different nodes. \
             Give the two kinds different labels, and remove this line",
            quoted(comment)
        ))),
        ["sym", ..] | ["Undirected", "graph" | "graph:", ..] => Ok(Some(false)),
        ["asym", ..] | ["Directed", "graph" | "graph:", ..] => Ok(Some(true)),
        _ => Ok(None),
    }
}

/// What a table's column, or a link's member, has to do with direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// It gives directions in words.
    Words,
    /// It gives them by truth values, of which `edge` marks an undirected edge.
    Flag { edge: bool },
    /// It has kinds of arc, some of which may be directions, as Gephi's `Type` does.
    Kind,
    /// It is such a column, and its first rows show that it does give directions.
    KindInWords,
    /// It is such a column, and its first rows have only `--`, which may also mark a missing value.
    KindInDashes,
    /// Its words are directions, but it has no name or standing to give them.
    Bystander,
}

impl Role {
    /// Case, blanks and punctuation do not count. Each member of each JSON link comes here, so the
    /// name is not copied.
    pub(crate) fn of_name(name: &str) -> Option<Self> {
        // Each name below has one of these letters, and those of ends and weights have neither.
        name.bytes().find(|byte| matches!(byte, b'd' | b'D' | b'y' | b'Y'))?;
        let plain = name.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase());
        let initial = plain.clone().next()?;
        let is_name = |known: &&str| known.starts_with(initial) && plain.clone().eq(known.chars());
        let is = |names: &[&str]| names.iter().any(is_name);
        match () {
            () if is(&["type", "edgetype"]) => Some(Self::Kind),
            () if is(&["direction", "dir", "edgedirection", "directionality"]) => Some(Self::Words),
            () if is(&["directed", "isdirected"]) => Some(Self::Flag { edge: false }),
            () if is(&["undirected", "isundirected", "bidirectional"]) => {
                Some(Self::Flag { edge: true })
            }
            () => None,
        }
    }

    /// The role of the column with this `name`, whose first cells are `cells`.
    pub(super) fn of_column<'a>(
        name: &str,
        cells: impl Iterator<Item = &'a str> + Clone,
    ) -> Option<Self> {
        let mut cells = cells.filter(|cell| !is_silent(cell));
        let are_directions = cells.clone().next().is_some()
            && cells.clone().all(|cell| Direction::of(cell).is_some());
        match Self::of_name(name) {
            Some(Self::Kind) if are_directions && cells.clone().all(|cell| cell == "--") => {
                Some(Self::KindInDashes)
            }
            Some(Self::Kind)
                if are_directions
                    || cells.any(|cell| is_among(&["directed", "undirected"], cell)) =>
            {
                Some(Self::KindInWords)
            }
            None => are_directions.then_some(Self::Bystander),
            role => role,
        }
    }

    /// Whether a number here says nothing, and need not be looked at.
    pub(super) fn ignores_numbers(self, directions: &Directions) -> bool {
        match self {
            Self::Kind | Self::KindInDashes | Self::Bystander => true,
            Self::Flag { .. } => false,
            // No number is understood, and only the first such value is reported.
            Self::Words | Self::KindInWords => {
                directions.unread[usize::from(self.is_strict())].is_some()
            }
        }
    }

    /// Whether its name says that every value is a direction.
    fn is_strict(self) -> bool {
        matches!(self, Self::Words | Self::Flag { .. })
    }

    pub(crate) fn direction(self, word: &str) -> Option<Direction> {
        match self {
            Self::Kind | Self::KindInDashes => Direction::among(CERTAIN, word),
            Self::Flag { edge } => Direction::among(CERTAIN, word)
                .or_else(|| truth(word).map(|truth| if truth == edge { Both } else { Forward }))
                .or_else(|| Direction::among(LIKELY, word)),
            _ => Direction::of(word),
        }
    }
}

/// A value that may have been meant as a direction, and was not followed.
struct Unread {
    column: String,
    value: String,
    line: u64,
}

/// What has come of the directions on single arcs so far.
#[derive(Default)]
pub(super) struct Directions {
    /// The first such value in a column that is not strict, and in one that is.
    unread: [Option<Unread>; 2],
    /// A strict column had a value that was understood.
    is_evident: bool,
    reversed: usize,
}

impl Directions {
    /// The direction that `value` gives in the `column` of this role.
    pub(super) fn read(
        &mut self,
        (role, column): (Role, &str),
        value: &str,
        line: impl FnOnce() -> u64,
    ) -> Option<Direction> {
        let direction = role.direction(value);
        let is_unread = match role {
            Role::Kind => false,
            Role::KindInDashes => value == "--",
            Role::Bystander => matches!(direction, Some(Backward | Both)),
            _ => direction.is_none() && !is_silent(value),
        };
        if is_unread {
            let unread = || Unread { column: column.into(), value: value.into(), line: line() };
            self.unread[usize::from(role.is_strict())].get_or_insert_with(unread);
        }
        self.is_evident |= role.is_strict() && direction.is_some();
        direction.filter(|_| role != Role::Bystander)
    }

    /// The tail and the head of an arc that is written from `source` to `target`.
    pub(super) fn ends<T>(&mut self, direction: Option<Direction>, source: T, target: T) -> (T, T) {
        self.reversed += usize::from(direction == Some(Backward));
        if direction == Some(Backward) { (target, source) } else { (source, target) }
    }

    pub(super) fn append(&mut self, later: Self) {
        for (first, later) in self.unread.iter_mut().zip(later.unread) {
            *first = first.take().or(later);
        }
        self.is_evident |= later.is_evident;
        self.reversed += later.reversed;
    }

    /// Refuses a value that is no direction among others that are, unless the user has overruled
    /// the file. A column with none, such as north and south, only gets a notice.
    pub(super) fn review(self, is_overruled: bool) -> Result<impl Iterator<Item = Notice>> {
        if let [_, Some(Unread { column, value, line })] = &self.unread
            && self.is_evident
            && !is_overruled
        {
            let cause = format!(
                "{} is {}, which is no direction that Perron knows: write forward, reverse or \
                 both. To make every row an arc, or every row an edge, pass ",
                quoted(column),
                quoted(value)
            );
            let [arcs, edges] = [true, false].map(NamedOption::Directed);
            return Err(FileError::bad_value(cause).either(arcs, edges).at(*line));
        }
        let reversed = (self.reversed > 0).then_some(Notice::ArcsReversed { arcs: self.reversed });
        let ignored =
            |Unread { column, value, line }| Notice::DirectionIgnored { column, value, line };
        Ok(reversed.into_iter().chain(self.unread.into_iter().flatten().map(ignored)))
    }
}
