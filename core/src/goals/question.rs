//! Checked goals on a network, and the check of any weights against them.

use std::sync::Arc;

use super::{DEFAULT_MARGIN, GoalError, Goals, Requirement, outcome, requirements};
use crate::bounds::Bounds;
use crate::{ArcId, Network, NodeId, PerProblem, Problem, Settings, Violation};

/// A network and goals that do not contradict each other. Weights that meet them need not exist.
#[derive(Debug)]
pub struct Question {
    network: Arc<Network>,
    pub(super) settings: Settings,
    today: Arc<[f64]>,
    requirements: Vec<(NodeId, Requirement)>,
    margin: f64,
    pub(super) is_symmetric: bool,
    /// The nodes that have a rank: all, but for the last where that stands for many.
    pub(super) ranked_nodes: usize,
}

/// A value is judged on a computed centrality, whose own error must be far smaller.
const FINEST_TOLERANCE: f64 = 1e-12;

/// The factors by which a node at its rank is apart from the others.
#[derive(Clone, Copy, Debug)]
pub(super) struct Margins {
    pub(super) above: f64,
    pub(super) below: f64,
}

impl Question {
    /// `today` is the centrality that the starting weights give under the measure of `settings`,
    /// whose ρ is not used. If the network `is_symmetric`, both arcs of an edge keep one weight.
    #[doc(hidden)]
    pub fn new(
        network: Arc<Network>,
        goals: &Goals,
        settings: Settings,
        is_symmetric: bool,
        today: Arc<[f64]>,
    ) -> Result<Self, GoalError> {
        settings.check().map_err(|error| GoalError::Instance(error.into()))?;
        if settings.tolerance < FINEST_TOLERANCE {
            let error = crate::SettingError {
                name: "tolerance",
                value: settings.tolerance,
                requirement: "with goals it must be at least 1e-12",
            };
            return Err(GoalError::Instance(error.into()));
        }
        let requirements = requirements::resolve(goals, settings.measure, &today)?;
        Bounds { network: &network, settings: &settings }.check().map_err(GoalError::Instance)?;
        if is_symmetric && let Err(why) = network.reverse_arcs() {
            let (tail, head) = network.graph().ends(why.arc);
            return Err(GoalError::Asymmetry { tail, head, why });
        }
        let (margin, ranked_nodes) = (goals.margin, today.len());
        Ok(Self { network, settings, today, requirements, margin, is_symmetric, ranked_nodes })
    }

    /// The same goals on a network whose last node stands for many, and in which each named node has
    /// a new `place`.
    pub(super) fn lumped(
        &self,
        network: Network,
        today: Vec<f64>,
        place: impl Fn(NodeId) -> NodeId,
    ) -> Self {
        let requirements = self
            .requirements
            .iter()
            .map(|&(node, requirement)| (place(node), requirement))
            .collect();
        Self {
            network: network.into(),
            ranked_nodes: today.len() - 1,
            today: today.into(),
            requirements,
            ..*self
        }
    }

    /// Another goal on the same network.
    pub(super) fn with_requirement(&self, node: NodeId, requirement: Requirement) -> Self {
        Self {
            network: self.network.clone(),
            today: self.today.clone(),
            requirements: vec![(node, requirement)],
            ..*self
        }
    }

    /// The network.
    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    /// What is asked of each named node, in the order of the goals. A node may have both a value
    /// and a rank.
    pub fn requirements(&self) -> &[(NodeId, Requirement)] {
        &self.requirements
    }

    /// The centrality that the starting weights give.
    pub fn today(&self) -> &[f64] {
        &self.today
    }

    /// Whether both arcs of an edge keep one weight.
    pub fn is_symmetric(&self) -> bool {
        self.is_symmetric
    }

    /// The floor and the cap of `arc`.
    #[inline]
    pub fn bounds(&self, arc: ArcId) -> (f64, f64) {
        Bounds { network: &self.network, settings: &self.settings }.of(arc)
    }

    /// The floor and the cap, if every arc has the same.
    pub(super) fn bounds_of_all(&self) -> Option<(f64, f64)> {
        let bounds = Bounds { network: &self.network, settings: &self.settings };
        (!bounds.differ_by_arc()).then(|| bounds.of(ArcId(0)))
    }

    /// The margin is owed on the side that the node leaves behind. On the other it need only be
    /// told apart.
    pub(super) fn margins(&self, node: NodeId, rank: usize) -> Margins {
        let (passing, apart) = (1.0 + self.margin, 1.0 + self.margin.min(DEFAULT_MARGIN));
        match rank <= outcome::rank(&self.today[..self.ranked_nodes], node) {
            true => Margins { above: apart, below: passing },
            false => Margins { above: passing, below: apart },
        }
    }

    /// Whether a rank leaves it open who stands above, as all but the first do.
    pub(super) fn leaves_a_choice(&self) -> bool {
        self.requirements
            .iter()
            .any(|&(_, requirement)| matches!(requirement, Requirement::Rank(2..)))
    }

    /// Each arc's reverse, where the two keep one weight.
    pub(super) fn reverses(&self) -> Option<Vec<ArcId>> {
        self.is_symmetric.then(|| self.network.reverse_arcs().ok()).flatten()
    }

    /// Checks that `weights` keep their bounds, and their symmetry if that is asked for, and
    /// computes every objective from them. An edge counts once.
    pub fn objectives(&self, weights: &[f64]) -> Result<PerProblem<f64>, Violation> {
        let bounds = Bounds { network: &self.network, settings: &self.settings };
        let (arcs, reverses) = (0..self.network.graph().arc_count() as u32, self.reverses());
        let pair = |arc: ArcId| (arc, reverses.as_ref().map_or(arc, |all| all[arc.index()]));
        bounds.objectives(arcs.map(ArcId).map(pair).filter(|(arc, back)| arc <= back), weights)
    }

    /// What `problem`'s objective is proved not to go below. If the goals do not hold today,
    /// something must change: an arc, and with it one node, or both ends of an edge.
    pub fn lower_bound(&self, problem: Problem) -> f64 {
        if !problem.counts() || self.is_met_by(&self.today) {
            return 0.0;
        }
        let graph = self.network.graph();
        let has_loop = || graph.tails().iter().zip(graph.heads()).any(|(&tail, head)| tail == head);
        if problem == Problem::P5 && self.is_symmetric && !has_loop() { 2.0 } else { 1.0 }
    }
}
