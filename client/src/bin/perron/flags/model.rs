//! The flags that pose a problem.

use std::convert::Infallible;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::{ArgGroup, Args, ValueEnum};
use perron_core::{DEFAULT_SHARD_ARCS, Measure, Problem, UnknownProblem, p5};
use perron_solve::{MAX_TIME_LIMIT, Request};

use super::BoundedGraphFlags;
use super::server::duration;
use crate::failure::Failure;

const TARGET: &str = "Target";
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
    /// The network, in any format that Perron reads; - is standard input
    #[arg(value_name = "GRAPH")]
    pub(crate) path: PathBuf,

    /// The same as --target
    #[arg(value_name = "TARGET", group = "wanted", conflicts_with_all = ["target", "swap", "scale"])]
    pub(crate) positional_target: Option<TargetSource>,

    /// The centrality wanted: a file of `node,centrality` with every node, or `uniform`
    #[arg(long, value_name = "FILE", group = "wanted", conflicts_with_all = ["swap", "scale"], help_heading = TARGET)]
    pub(crate) target: Option<TargetSource>,

    /// Instead, take today's centrality and exchange that of two nodes; repeats
    #[arg(long, value_name = "A,B", group = "wanted", help_heading = TARGET)]
    pub(crate) swap: Vec<String>,

    /// Multiply one node's centrality, after any --swap; repeats
    #[arg(long, value_name = "NODE=FACTOR", group = "wanted", help_heading = TARGET)]
    pub(crate) scale: Vec<String>,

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

    /// Spectral radii of the new weights [default: that of the starting weights]
    #[arg(long, value_name = "R,...", value_delimiter = ',', allow_negative_numbers = true, help_heading = PROBLEM)]
    pub(crate) rho: Vec<f64>,

    /// Shares of its starting weight that an arc without a floor keeps
    #[arg(long, value_name = "E,...", value_delimiter = ',', default_value = "0.001", allow_negative_numbers = true, help_heading = PROBLEM)]
    pub(crate) epsilon: Vec<f64>,
}

#[derive(Debug, Args)]
pub(crate) struct MeasureFlags {
    /// Which centrality is meant
    #[arg(long, value_name = "NAME", default_value = "eigenvector", value_parser = ["eigenvector", "katz"], help_heading = TARGET)]
    measure: String,

    /// Katz centrality's attenuation, in c = alpha * A^T c + 1
    #[arg(long, value_name = "A", required_if_eq("measure", "katz"), allow_negative_numbers = true, help_heading = TARGET)]
    alpha: Option<f64>,
}

impl MeasureFlags {
    /// The measure, as a request takes it.
    pub(crate) fn with_rho(&self, rho: Option<f64>) -> Result<Option<Measure>, Failure> {
        match (self.measure.as_str(), self.alpha, rho) {
            ("eigenvector", None, rho) => Ok(rho.map(|rho| Measure::Eigenvector { rho })),
            ("katz", Some(alpha), None) => Ok(Some(Measure::Katz { alpha })),
            ("katz", ..) => {
                Err(Failure::bad_input("--rho belongs to eigenvector centrality, not to Katz"))
            }
            ("eigenvector", ..) => {
                Err(Failure::bad_input("--alpha belongs to Katz centrality")
                    .hint("add --measure katz"))
            }
            (name, ..) => Err(Failure::bad_input(format_args!("{name} is not a measure"))),
        }
    }
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum P5Model {
    Covering,
    BigM,
}

#[derive(Clone, Debug)]
struct ProblemList(Vec<Problem>);

impl FromStr for ProblemList {
    type Err = UnknownProblem;

    fn from_str(text: &str) -> Result<Self, UnknownProblem> {
        Ok(Self(if text.eq_ignore_ascii_case("all") {
            Problem::ALL.into()
        } else {
            vec![text.parse()?]
        }))
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let limit = duration(text).ok().filter(|&limit| limit <= MAX_TIME_LIMIT);
    limit.ok_or("expected a number of seconds, or a time such as 5m, from 0 to a year")
}

#[derive(Debug, Args)]
pub(crate) struct ProblemFlags {
    /// What to minimise: `all`, or a list of
    ///   p1, l1            the total change
    ///   p2, l2            the squared change
    ///   p3, linf          the largest change
    ///   p4, cost          the cost of the weights
    ///   p5, fewest-nodes  the nodes that change an out-arc
    ///   p6, fewest-arcs   the arcs that change
    #[arg(long, value_name = "P,...", value_delimiter = ',', default_value = "p2", verbatim_doc_comment, help_heading = PROBLEM)]
    problem: Vec<ProblemList>,

    /// The relative error to which each node's equation must hold; raise it for a rounded target
    #[arg(long, value_name = "T", default_value = "1e-9", allow_negative_numbers = true, help_heading = PROBLEM)]
    tolerance: f64,

    /// After this long, P5 returns its best answer and bound
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds, help_heading = PROBLEM)]
    time_limit: Duration,

    /// How P5 is written as a MILP; big-m is the paper's model, and far slower
    #[arg(long, value_name = "MODEL", default_value = "covering", help_heading = PROBLEM)]
    p5_model: P5Model,

    /// About how many arcs make one task; it never affects the weights
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SHARD_ARCS as u32, value_parser = clap::value_parser!(u32).range(1..), help_heading = PROBLEM)]
    shard_arcs: u32,

    #[command(flatten)]
    pub(crate) measure: MeasureFlags,
}

impl ProblemFlags {
    /// In the order asked for, each once.
    pub(crate) fn problems(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        for &problem in self.problem.iter().flat_map(|list| &list.0) {
            if !problems.contains(&problem) {
                problems.push(problem);
            }
        }
        problems
    }

    /// `request`, with all that these flags and `graph` say.
    pub(crate) fn complete(&self, mut request: Request, graph: &BoundedGraphFlags) -> Request {
        (request.problems, request.tolerance) = (self.problems(), self.tolerance);
        (request.lower, request.upper) = (graph.lower(), graph.upper());
        (request.time_limit, request.shard_arcs) = (self.time_limit, self.shard_arcs as usize);
        request.p5_model = match self.p5_model {
            P5Model::Covering => p5::Model::Covering,
            P5Model::BigM => p5::Model::BigM,
        };
        request
    }
}
