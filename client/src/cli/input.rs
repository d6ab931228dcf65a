//! The files and the nodes that the flags name, and what they want of those nodes.

use std::path::Path;

use perron_core::NodeId;
use perron_core::goals::{Goal, Goals};
use perron_files::ReadOptions;
use perron_solve::{Edit, Wanted};

use super::flags::{GoalFlags, MeasureFlags, TargetSource, WantedRank};
use super::progress;
use crate::front::{Failure, Input};

fn within_memory<T>(read: impl FnOnce() -> T) -> T {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    let read = || super::allocator::while_reading(read);
    read()
}

pub(crate) fn read(
    path: &Path,
    options: ReadOptions,
    flags: &MeasureFlags,
    rho: Option<f64>,
) -> Result<Input, Failure> {
    let measure = flags.with_rho(rho)?;
    within_memory(|| {
        let input = Input::read(path, options, measure, &progress::caller())?;
        flags.teleport.iter().try_fold(input, |input, path| input.with_teleport_file(path))
    })
}

/// The flags that make one scenario.
#[derive(Clone, Copy, Default)]
pub(crate) struct Asked<'a> {
    pub(crate) target: Option<&'a TargetSource>,
    /// Each `A,B`.
    pub(crate) swaps: &'a [String],
    /// Each `NODE=FACTOR`.
    pub(crate) scalings: &'a [String],
    pub(crate) ranks: &'a [WantedRank],
}

impl TargetSource {
    /// A value for every node.
    pub(crate) fn whole(&self, input: &mut Input) -> Result<Wanted, Failure> {
        let Some(path) = self.file() else { return Ok(Wanted::Uniform) };
        within_memory(|| input.target_file(path, &progress::caller()))
    }
}

impl Asked<'_> {
    pub(crate) fn wanted(self, input: &mut Input, flags: &GoalFlags) -> Result<Wanted, Failure> {
        if flags.others_are_free() {
            let mut goals = Goals::new(self.goals(input)?);
            goals.margin = flags.margin.unwrap_or(goals.margin);
            return Ok(Wanted::Goals(goals));
        }
        match self.target {
            Some(source) => source.whole(input),
            None => self.edits(input, Edit::Swap, Edit::Scale).map(Wanted::Edited),
        }
    }

    pub(crate) fn goals(self, input: &mut Input) -> Result<Vec<Goal>, Failure> {
        let file = self.target.and_then(TargetSource::file).map(AsRef::as_ref);
        let mut goals = within_memory(|| input.goals_in(file))?;
        goals.extend(self.edits(input, Goal::Swap, Goal::Scale)?);
        for WantedRank { node, rank } in self.ranks {
            goals.push(Goal::Rank(input.node("rank", node)?, *rank));
        }
        Ok(goals)
    }

    /// The swaps, and then the scalings.
    fn edits<T>(
        self,
        input: &Input,
        swap: fn(NodeId, NodeId) -> T,
        scale: fn(NodeId, f64) -> T,
    ) -> Result<Vec<T>, Failure> {
        let swaps = self.swaps.iter().map(|text| read_swap(input, text).map(|(a, b)| swap(a, b)));
        let scaling = |text: &String| {
            read_scaling(text).and_then(|(node, by)| Ok(scale(input.node("scale", node)?, by)))
        };
        swaps.chain(self.scalings.iter().map(scaling)).collect()
    }
}

/// Labels may hold commas, so each comma is tried.
fn read_swap(input: &Input, text: &str) -> Result<(NodeId, NodeId), Failure> {
    let pair = |(comma, _)| {
        Ok((input.node("swap", &text[..comma])?, input.node("swap", &text[comma + 1..])?))
    };
    let (mut pairs, mut unknown): (Vec<_>, Vec<_>) =
        text.match_indices(',').map(pair).partition(Result::is_ok);
    if pairs.len() > 1 {
        return Err(Failure::bad_input(format_args!(
            "--swap {text:?} can be split into two nodes in several ways"
        ))
        .hint("use --target FILE"));
    }
    pairs.pop().or(unknown.pop()).unwrap_or_else(|| {
        Err(Failure::bad_input(format_args!("--swap takes two nodes, as A,B, not {text:?}")))
    })
}

/// The node's name and the factor in `NODE=FACTOR`.
pub(crate) fn read_scaling(text: &str) -> Result<(&str, f64), Failure> {
    let parts = text
        .rsplit_once('=')
        .and_then(|(node, factor)| Some((node, factor.trim().parse::<f64>().ok()?)));
    parts.filter(|&(_, factor)| factor > 0.0 && factor.is_finite()).ok_or_else(|| {
        Failure::bad_input(format_args!(
            "--scale takes a node and a positive number, as NODE=1.5, not {text:?}"
        ))
    })
}
