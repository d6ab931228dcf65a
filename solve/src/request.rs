//! What is asked. Flags and protobuf each only build a [`Request`].

use std::sync::Arc;
use std::time::Duration;

use perron_core::goals::Goals;
use perron_core::{
    DEFAULT_EPSILON, DEFAULT_SHARD_ARCS, DEFAULT_TOLERANCE, Measure, Network, NodeId, Problem,
    Settings, p5,
};

const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(60);
/// The longest time limit: far beyond real use, and far from overflowing a clock.
pub const MAX_TIME_LIMIT: Duration = Duration::from_secs(365 * 24 * 3600);

/// A network, the centrality that is wanted of it, and the limits within which to get there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// The graph, and the numbers on its arcs.
    pub network: Arc<Network>,
    /// The centrality that is wanted.
    pub wanted: Wanted,
    /// Default: eigenvector centrality, with the spectral radius of the starting weights. Under
    /// goals ρ is an outcome, so there eigenvector centrality is asked for by `None` alone.
    pub measure: Option<Measure>,
    /// The network is undirected: it has both arcs of each edge, and they keep one weight. Under
    /// PageRank, this needs goals.
    pub symmetric: bool,
    /// What to minimise: one or more problems, each once. Default: P2.
    pub problems: Vec<Problem>,
    /// An arc without a floor keeps at least this share of its starting weight.
    pub epsilon: f64,
    /// The relative error to which each node's equation, or each goal's value, must hold.
    pub tolerance: f64,
    /// The floor of every arc that has none of its own.
    pub lower: Option<f64>,
    /// The cap of every arc that has none of its own.
    pub upper: Option<f64>,
    /// After this long, a search returns its best answer: for P5, for goals, and for P6 with
    /// symmetric weights or under PageRank. Default: a minute.
    pub time_limit: Duration,
    /// How P5 is written as a MILP.
    pub p5_model: p5::Model,
    /// About how many arcs make a shard. It never affects the weights.
    pub shard_arcs: usize,
}

/// The centrality that is wanted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Wanted {
    /// A value for each node.
    Target(Arc<[f64]>),
    /// The same value at every node. Where the measure has a scale of its own, today's mean.
    Uniform,
    /// Today's centrality, after these edits in their order.
    Edited(Vec<Edit>),
    /// Values or ranks for a few nodes. All others follow.
    Goals(Goals),
}

/// A change to today's centrality that leaves all other nodes' as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Edit {
    /// Two nodes trade their centralities.
    Swap(NodeId, NodeId),
    /// A node's centrality is multiplied by a positive factor.
    Scale(NodeId, f64),
}

impl Request {
    /// Asks for `wanted`, with the defaults for all else.
    pub fn new(network: Arc<Network>, wanted: Wanted) -> Self {
        Self {
            network,
            wanted,
            measure: None,
            symmetric: false,
            problems: vec![Problem::P2],
            epsilon: DEFAULT_EPSILON,
            tolerance: DEFAULT_TOLERANCE,
            lower: None,
            upper: None,
            time_limit: DEFAULT_TIME_LIMIT,
            p5_model: p5::Model::default(),
            shard_arcs: DEFAULT_SHARD_ARCS,
        }
    }

    pub(crate) fn spec(&self, measure: Measure) -> JobSpec {
        let mut settings = Settings::new(measure);
        (settings.epsilon, settings.tolerance) = (self.epsilon, self.tolerance);
        (settings.lower, settings.upper) = (self.lower, self.upper);
        let Self { symmetric, time_limit, p5_model, shard_arcs, .. } = *self;
        let goals = match &self.wanted {
            Wanted::Goals(goals) => Some(goals.clone()),
            Wanted::Target(_) | Wanted::Uniform | Wanted::Edited(_) => None,
        };
        let problems = self.problems.clone();
        JobSpec { problems, settings, goals, symmetric, time_limit, p5_model, shard_arcs }
    }
}

/// What to solve and how, with nothing left open.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct JobSpec {
    /// The problems, each at most once.
    pub problems: Vec<Problem>,
    /// The measure, the default bounds and the tolerance. Under goals, its ρ means nothing.
    pub settings: Settings,
    /// The goals, for a job that has them in place of a target.
    pub goals: Option<Goals>,
    /// Both arcs of each edge keep one weight.
    pub symmetric: bool,
    /// After this long, a search returns its best answer.
    pub time_limit: Duration,
    /// How P5 is written as a MILP.
    pub p5_model: p5::Model,
    /// About how many arcs make a shard. It never affects the weights.
    pub shard_arcs: usize,
}

impl JobSpec {
    /// Asks for `problems`, with the defaults for all else.
    pub fn new(problems: impl Into<Vec<Problem>>, settings: Settings) -> Self {
        Self {
            problems: problems.into(),
            settings,
            goals: None,
            symmetric: false,
            time_limit: DEFAULT_TIME_LIMIT,
            p5_model: p5::Model::default(),
            shard_arcs: DEFAULT_SHARD_ARCS,
        }
    }

    /// Whether it has a whole target in which a weight stands in two equations: with symmetric
    /// weights, or under PageRank. Such a target does not fall apart by node.
    pub fn is_coupled(&self) -> bool {
        let by_measure = self.settings.measure.match_with(|_| false, |_| false, |_| true);
        self.goals.is_none() && (self.symmetric || by_measure)
    }

    /// The request that asks for this.
    pub fn request(&self, network: Arc<Network>, wanted: Wanted) -> Request {
        let Settings { measure, epsilon, tolerance, lower, upper, .. } = self.settings;
        let Self { symmetric, time_limit, p5_model, shard_arcs, .. } = *self;
        let is_rho_open =
            matches!((&wanted, measure), (Wanted::Goals(_), Measure::Eigenvector { .. }));
        Request {
            network,
            wanted,
            measure: (!is_rho_open).then_some(measure),
            symmetric,
            problems: self.problems.clone(),
            epsilon,
            tolerance,
            lower,
            upper,
            time_limit,
            p5_model,
            shard_arcs,
        }
    }
}
