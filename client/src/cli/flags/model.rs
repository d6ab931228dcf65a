//! The flags that pose a problem.

use std::convert::Infallible;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::{ArgGroup, Args, ValueEnum};
use perron_core::{DEFAULT_SHARD_ARCS, Problem, Settings, p5};
use perron_solve::{JobSpec, Request, Wanted};

use super::{BoundedGraphFlags, GoalFlags, MeasureFlags};
use crate::front::{Combination, Failure, ProblemChoice, time_limit};

pub(super) const TARGET: &str = "Target";
const PROBLEM: &str = "Problem";

#[derive(Clone, Debug)]
pub(crate) enum TargetSource {
    Uniform,
    File(PathBuf),
}

impl TargetSource {
    pub(crate) fn file(&self) -> Option<&PathBuf> {
        if let Self::File(path) = self { Some(path) } else { None }
    }
}

impl FromStr for TargetSource {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(if text == "uniform" { Self::Uniform } else { Self::File(text.into()) })
    }
}

#[derive(Debug, Args)]
#[command(group = ArgGroup::new("wanted").required(true).multiple(true))]
pub(crate) struct ScenarioFlags {
    /// The network: a file in any format that Perron reads, - for standard input, or a dataset,
    /// which is a folder or s3://bucket/prefix/ of Parquet or CSV parts
    #[arg(value_name = "GRAPH")]
    pub(crate) path: PathBuf,

    /// The same as --target
    #[arg(value_name = "TARGET", group = "wanted", conflicts_with = "target")]
    positional_target: Option<TargetSource>,

    /// The centrality wanted: a file of `node,centrality` with every node, or `uniform`; with
    /// --others free, a file of some nodes, on the scale that `perron centrality` prints. A dataset's
    /// target may be a dataset too
    #[arg(long, value_name = "FILE", group = "wanted", help_heading = TARGET)]
    target: Option<TargetSource>,

    /// Take today's centrality and exchange that of two nodes; repeats
    #[arg(long, value_name = "A,B", group = "wanted", help_heading = TARGET)]
    pub(crate) swap: Vec<String>,

    /// Multiply one node's centrality, after any --swap; repeats
    #[arg(long, value_name = "NODE=FACTOR", group = "wanted", help_heading = TARGET)]
    pub(crate) scale: Vec<String>,

    #[command(flatten)]
    pub(crate) goals: GoalFlags,

    /// The spectral radius of the new weights [default: that of the starting weights]
    #[arg(long, value_name = "R", allow_negative_numbers = true, help_heading = PROBLEM)]
    pub(crate) rho: Option<f64>,

    /// An arc without a floor keeps at least this share of its starting weight
    #[arg(long, value_name = "E", default_value = "0.001", allow_negative_numbers = true, help_heading = PROBLEM)]
    pub(crate) epsilon: f64,

    #[command(flatten)]
    pub(crate) problems: ProblemFlags,

    #[command(flatten)]
    pub(crate) graph: BoundedGraphFlags,
}

impl ScenarioFlags {
    pub(crate) fn target(&self) -> Option<&TargetSource> {
        self.target.as_ref().or(self.positional_target.as_ref())
    }

    pub(crate) fn problem_count(&self) -> usize {
        self.problems.problems(self.goals.others_are_free()).len()
    }

    /// Refuses flags that do not go together.
    pub(super) fn check(&self, exports_model: bool) -> Result<(), Failure> {
        let (targets, has_rho) = (self.target().into_iter(), self.rho.is_some());
        let given = self.goals.combination(targets, has_rho, &self.problems, &self.graph);
        let has_edits = !self.swap.is_empty() || !self.scale.is_empty();
        let has_target_and_edits = self.target().is_some() && has_edits;
        Combination { has_target_and_edits, exports_model, ..given }.check()
    }
}

#[derive(Debug, Args)]
#[command(group = ArgGroup::new("wanted").required(true).multiple(true))]
pub(crate) struct SweepScenarioFlags {
    /// Files of `node,centrality`, or `uniform`
    #[arg(long, value_name = "FILE", num_args = 1.., group = "wanted", help_heading = TARGET)]
    pub(crate) target: Vec<TargetSource>,

    /// Today's centrality, with that of two nodes exchanged; repeats
    #[arg(long, value_name = "A,B", group = "wanted", help_heading = TARGET)]
    pub(crate) swap: Vec<String>,

    /// Today's centrality, with that of one node multiplied; repeats
    #[arg(long, value_name = "NODE=FACTOR", group = "wanted", help_heading = TARGET)]
    pub(crate) scale: Vec<String>,

    #[command(flatten)]
    pub(crate) goals: GoalFlags,

    /// Spectral radii of the new weights [default: that of the starting weights]
    #[arg(long, value_name = "R,...", value_delimiter = ',', allow_negative_numbers = true, help_heading = PROBLEM)]
    pub(crate) rho: Vec<f64>,

    /// Shares of its starting weight that an arc without a floor keeps
    #[arg(long, value_name = "E,...", value_delimiter = ',', default_value = "0.001", allow_negative_numbers = true, help_heading = PROBLEM)]
    pub(crate) epsilon: Vec<f64>,
}

impl SweepScenarioFlags {
    /// Refuses flags that do not go together.
    pub(crate) fn check(
        &self,
        problems: &ProblemFlags,
        graph: &BoundedGraphFlags,
    ) -> Result<(), Failure> {
        self.goals.combination(self.target.iter(), !self.rho.is_empty(), problems, graph).check()
    }
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum P5Model {
    Covering,
    BigM,
}

#[derive(Debug, Args)]
pub(crate) struct ProblemFlags {
    /// What to minimise: `all`, or a list of
    ///   p1, l1            the total change
    ///   p2, l2            the squared change
    ///   p3, linf          the largest change
    ///   p4, cost          the cost of the weights (not with free nodes)
    ///   p5, fewest-nodes  the nodes that change an out-arc
    ///   p6, fewest-arcs   the arcs that change
    #[arg(long, value_name = "P,...", value_delimiter = ',', default_value = "p2", verbatim_doc_comment, help_heading = PROBLEM)]
    problem: Vec<ProblemChoice>,

    /// The relative error to which each node's equation, or each goal, must hold; raise it for a rounded target
    #[arg(long, value_name = "T", default_value = "1e-9", allow_negative_numbers = true, help_heading = PROBLEM)]
    tolerance: f64,

    /// After this long, a search returns its best answer and bound: for P5, for goals, and for P6 with --symmetric or PageRank
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = time_limit, help_heading = PROBLEM)]
    time_limit: Duration,

    /// How P5 is written as a MILP; big-m is the paper's model, and far slower
    #[arg(long, value_name = "MODEL", default_value = "covering", help_heading = PROBLEM)]
    p5_model: P5Model,

    /// About how many arcs make one task; it never affects a file's weights. A dataset's tasks have at least 16 times as many
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SHARD_ARCS as u32, value_parser = clap::value_parser!(u32).range(1..), help_heading = PROBLEM)]
    shard_arcs: u32,

    #[command(flatten)]
    pub(crate) measure: MeasureFlags,
}

impl ProblemFlags {
    /// In the order asked for, each once. With free nodes, `all` leaves out P4.
    pub(crate) fn problems(&self, others_are_free: bool) -> Vec<Problem> {
        ProblemChoice::problems(&self.problem, others_are_free)
    }

    /// Whether `problem` is asked for by its name.
    pub(super) fn names(&self, problem: Problem) -> bool {
        self.problem.contains(&ProblemChoice::One(problem))
    }

    pub(super) fn is_big_m(&self) -> bool {
        matches!(self.p5_model, P5Model::BigM)
    }

    /// `request`, with all that these flags and `graph` say.
    pub(crate) fn complete(&self, mut request: Request, graph: &BoundedGraphFlags) -> Request {
        request.problems = self.problems(matches!(request.wanted, Wanted::Goals(_)));
        (request.tolerance, request.symmetric) = (self.tolerance, graph.is_symmetric());
        (request.lower, request.upper) = (graph.lower(), graph.upper());
        (request.time_limit, request.shard_arcs) = (self.time_limit, self.shard_arcs as usize);
        request.p5_model = self.p5_model();
        request
    }

    /// As [`Self::complete`], for a whole target on a dataset.
    pub(crate) fn spec(&self, mut settings: Settings, graph: &BoundedGraphFlags) -> JobSpec {
        (settings.tolerance, settings.lower, settings.upper) =
            (self.tolerance, graph.lower(), graph.upper());
        let mut spec = JobSpec::new(self.problems(false), settings);
        (spec.time_limit, spec.shard_arcs) = (self.time_limit, self.shard_arcs as usize);
        spec.p5_model = self.p5_model();
        spec
    }

    fn p5_model(&self) -> p5::Model {
        match self.p5_model {
            P5Model::Covering => p5::Model::Covering,
            P5Model::BigM => p5::Model::BigM,
        }
    }
}
