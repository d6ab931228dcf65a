//! The flags that leave the other nodes free, and what goes with them.

use std::str::FromStr;

use clap::{Args, ValueEnum};
use perron_core::Problem;

use super::model::TARGET;
use super::{BoundedGraphFlags, ProblemFlags, TargetSource};
use crate::front::Combination;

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

    /// What these flags and the others say that bears on free nodes, in a sweep as in one scenario.
    pub(super) fn combination<'a>(
        &self,
        mut targets: impl Iterator<Item = &'a TargetSource>,
        has_rho: bool,
        problems: &ProblemFlags,
        graph: &BoundedGraphFlags,
    ) -> Combination {
        Combination {
            is_free: self.others_are_free(),
            has_rank: !self.rank.is_empty(),
            has_margin: self.margin.is_some(),
            has_rho,
            has_uniform_target: targets.any(|source| source.file().is_none()),
            has_target_and_edits: false,
            is_symmetric_pagerank: problems.measure.is_pagerank() && graph.is_symmetric(),
            names_p4: problems.names(Problem::P4),
            is_big_m: problems.is_big_m(),
            exports_model: false,
        }
    }
}
