//! The flags that leave the other nodes free, and what goes with them.

use std::str::FromStr;

use clap::{Args, ValueEnum};
use perron_core::Problem;

use super::model::TARGET;
use super::{BoundedGraphFlags, ProblemFlags, TargetSource};
use crate::failure::Failure;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Others {
    Hold,
    Free,
}

/// `NODE=K`. The node is looked up once the graph is read.
#[derive(Clone, Debug)]
pub(crate) struct WantedRank {
    pub(crate) node: String,
    pub(crate) rank: usize,
}

impl FromStr for WantedRank {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // A label may hold the sign too.
        let parts = text.rsplit_once('=').map(|(node, rank)| (node, rank.trim().parse()));
        match parts {
            Some((node, Ok(rank @ 1..))) => Ok(Self { node: node.to_owned(), rank }),
            _ => Err("expected a node and a whole number from 1, as NODE=1 for first place"),
        }
    }
}

#[derive(Debug, Args)]
pub(crate) struct GoalFlags {
    /// Move a node up or down to place K, where 1 is first; repeats, and implies --others free
    #[arg(long, value_name = "NODE=K", group = "wanted", help_heading = TARGET)]
    pub(crate) rank: Vec<WantedRank>,

    /// Whether the nodes that are not named keep their centrality, or follow [default: hold]
    #[arg(long, value_name = "HOW", help_heading = TARGET)]
    others: Option<Others>,

    /// The relative lead by which --rank passes other nodes [default: 1e-6]
    #[arg(long, value_name = "M", allow_negative_numbers = true, help_heading = TARGET)]
    pub(crate) margin: Option<f64>,
}

impl GoalFlags {
    pub(crate) fn others_are_free(&self) -> bool {
        self.others.map_or(!self.rank.is_empty(), |others| others == Others::Free)
    }

    /// Refuses the flags that do not go with free nodes, or those that need them.
    pub(super) fn check<'a>(
        &self,
        mut targets: impl Iterator<Item = &'a TargetSource>,
        has_rho: bool,
        problems: &ProblemFlags,
        graph: &BoundedGraphFlags,
    ) -> Result<(), Failure> {
        let (is_free, has_rank) = (self.others_are_free(), !self.rank.is_empty());
        let no_cost = perron_solve::Error::CostWithGoals.to_string();
        let refusals = [
            (
                has_rank && !is_free,
                "--rank cannot be used with --others hold: a rank says nothing of the other nodes' values",
                "leave out --others hold, or hold them and move the node with --scale",
            ),
            (
                self.margin.is_some() && !has_rank,
                "--margin belongs to --rank",
                "add --rank NODE=K, or leave it out",
            ),
            (
                !is_free && problems.measure.is_pagerank() && graph.is_symmetric(),
                "PageRank with --symmetric is solved only with the other nodes free, and not for a whole target",
                "add --others free, and name only the nodes that are to move; or use --rank",
            ),
            (
                is_free && has_rho,
                "--rho cannot be set while the other nodes are free: rho then follows from the new weights",
                "leave out --rho",
            ),
            (
                is_free && targets.any(|source| source.file().is_none()),
                "--target uniform names every node, and so leaves none free",
                "leave out --others free and --rank, or give a file that names only some nodes",
            ),
            (
                is_free && problems.names(Problem::P4),
                &no_cost,
                "choose another --problem; `all` leaves P4 out",
            ),
            (
                is_free && problems.is_big_m(),
                "--p5-model big-m is a model of a whole target: with the other nodes free, P5 is no MILP",
                "leave out --p5-model",
            ),
        ];
        match refusals.into_iter().find(|&(applies, ..)| applies) {
            Some((_, reason, hint)) => Err(Failure::bad_input(reason).hint(hint)),
            None => Ok(()),
        }
    }
}
