//! Whole targets in which a weight stands in two equations: symmetric weights, and PageRank.
//!
//! `equations` writes both as one `transport` problem. A `flow` meets its rows along `paths`, and
//! that solves P1 and P4 (`linear`) and P3 (`parametric`); `newton` solves P2. `duality` checks
//! their proofs. `shortfall` and `explain` say why a target cannot be met. P5 and P6 choose
//! `switches`: `search` and `moves` find answers, `covering` a bound, and `program` is their MILP.

mod cost;
mod covering;
mod duality;
mod equations;
mod explain;
mod flow;
mod forest;
mod laplacian;
mod linear;
mod moves;
mod newton;
mod parametric;
mod paths;
mod program;
mod search;
mod shortfall;
mod switches;
mod transport;
mod tree;

use std::sync::Arc;

use cost::Free;
pub use duality::OPTIMALITY_GAP;
use equations::Equations;
use flow::Halt;
use linear::Solver;
pub use program::{Constraint, Program};
pub use search::{Offer, Search};
use transport::Transport;

use crate::bounds::Bounds;
use crate::instance::{check_connectivity, check_target};
use crate::row::greater;
use crate::{
    ArcId, Certificate, DEFAULT_TOLERANCE, InstanceError, Measure, Network, PerProblem, Problem,
    Settings, Violation,
};

/// The relative error to which a node keeps its total out-weight, whatever the tolerance.
const KEPT_TOTAL: f64 = 1e-12;

/// A centrality that was computed leaves gaps well below this.
const NOISE: f64 = 1e-12;

/// Why there is no instance, or no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[expect(missing_docs, reason = "the messages say it")]
pub enum CoupledError {
    #[error(transparent)]
    Instance(#[from] InstanceError),
    #[error("it was interrupted")]
    Interrupted,
    #[error("no flow was found that meets the equations")]
    Rounding,
}

impl From<Halt> for CoupledError {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stuck(_) => Self::Rounding,
            Halt::Interrupted => Self::Interrupted,
        }
    }
}

/// A network and a target for which weights within the bounds are known to exist.
#[derive(Debug)]
pub struct Coupled {
    network: Arc<Network>,
    target: Arc<[f64]>,
    settings: Settings,
    /// The arc of each link: for an edge, the earlier of its two.
    arcs: Vec<ArcId>,
    /// For symmetric weights, the other arc of each link.
    backs: Option<Vec<ArcId>>,
    equations: Equations,
    /// The rows by rising demand.
    order: Vec<u32>,
    /// The rows' totals at some feasible weights. The demands themselves need not fit together:
    /// on a bipartite graph, rounding prevents it.
    wanted: Vec<f64>,
}

/// Weights, and the multipliers that prove how good they are.
#[derive(Clone, Debug, PartialEq)]
pub struct Solved {
    /// One for each arc.
    pub weights: Vec<f64>,
    /// One for each row.
    pub multipliers: Vec<f64>,
}

impl Coupled {
    /// Checks everything that can be wrong. Weights are symmetric, unless the measure is PageRank.
    /// Feasibility takes one maximum flow, and its remedies a few more.
    pub fn new(
        network: Arc<Network>,
        target: Arc<[f64]>,
        settings: Settings,
        interrupted: &dyn Fn() -> bool,
    ) -> Result<Self, CoupledError> {
        settings.check().map_err(InstanceError::from)?;
        check_target(&network, &target, settings.measure)?;
        check_connectivity(&network, settings.measure)?;
        let bounds = Bounds { network: &network, settings: &settings };
        bounds.check()?;
        let mut arcs: Vec<_> = (0..network.graph().arc_count() as u32).map(ArcId).collect();
        let backs = match settings.measure {
            Measure::PageRank { .. } => None,
            Measure::Eigenvector { .. } | Measure::Katz { .. } => {
                let reverses = network.reverse_arcs().map_err(InstanceError::Asymmetry)?;
                arcs.retain(|arc| *arc <= reverses[arc.index()]);
                arcs.shrink_to_fit();
                Some(arcs.iter().map(|arc| reverses[arc.index()]).collect())
            }
        };
        let equations = Equations::new(bounds, &target, &arcs)?;
        let order = equations.transport.rising_rows();
        let mut coupled =
            Self { network, target, settings, arcs, backs, equations, order, wanted: Vec::new() };
        match coupled.settle(interrupted)? {
            Ok(totals) => Ok(Self { wanted: totals, ..coupled }),
            Err(obstacles) => {
                Err(InstanceError::from(coupled.explain(obstacles, interrupted)?).into())
            }
        }
    }

    /// The rows' totals at some feasible weights, or what stands in the way.
    fn settle(
        &self,
        interrupted: &dyn Fn() -> bool,
    ) -> Result<Result<Vec<f64>, shortfall::Obstacles>, CoupledError> {
        let transport = self.transport();
        let mut wanted = transport.totals(|link| transport.start(link));
        // A gap that is left open in a large row could cost dearly in the small ones beside it. So
        // only rounding is left, unless nothing has to change or the tolerance has been raised.
        let is_lenient = self.settings.tolerance > DEFAULT_TOLERANCE
            || wanted.iter().zip(&transport.rows).all(|(&total, row)| row.admits(total));
        for (total, row) in wanted.iter_mut().zip(&transport.rows) {
            let is_kept = row.admits(*total) && (is_lenient || row.gap(*total).abs() <= NOISE);
            *total = if is_kept { *total } else { row.demand };
        }
        let solver = Solver { wanted: &wanted, ..self.solver(interrupted) };
        let mut flow = solver.flow(transport.starting_weights());
        let free = Free { transport, reach: f64::INFINITY };
        match solver.meet_all(&mut flow, &free, |_, _| false) {
            Ok(()) => Ok(Ok(transport.totals(|link| flow.weights[link]))),
            Err(Halt::Stuck(_)) => Ok(Err(self.obstacles(&flow.tree))),
            Err(Halt::Interrupted) => Err(CoupledError::Interrupted),
        }
    }

    /// The network.
    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    /// Each node's target centrality.
    pub fn target(&self) -> &[f64] {
        &self.target
    }

    /// How many equations there are: one for each node, and under PageRank another for its total.
    pub fn row_count(&self) -> usize {
        self.transport().rows.len()
    }

    /// How many weights there are.
    pub fn link_count(&self) -> usize {
        self.transport().links.len()
    }

    /// How far each node is from its target with the starting weights, relative to its own
    /// equation. It is positive where weights must rise.
    pub fn gaps(&self) -> Vec<f64> {
        let transport = self.transport();
        let totals = transport.totals(|link| transport.start(link));
        let rows = transport.rows.iter().zip(totals).take(self.target.len());
        rows.map(|(row, total)| row.gap(total)).collect()
    }

    /// Solves one of P1 to P4. P5 and P6 need a [`Search`], and give `None`.
    pub fn solve(
        &self,
        problem: Problem,
        interrupted: &dyn Fn() -> bool,
    ) -> Option<Result<Solved, CoupledError>> {
        let solver = self.solver(interrupted);
        let solved = match problem {
            Problem::P1 => solver.least_total_change(),
            Problem::P2 => solver.least_squared_change(),
            Problem::P3 => solver.least_largest_change(),
            Problem::P4 => self.least_cost(solver),
            Problem::P5 | Problem::P6 => return None,
        };
        Some(solved.map_err(Into::into).map(|Solved { weights, mut multipliers }| {
            multipliers.truncate(self.row_count());
            Solved { weights: self.arc_weights(&weights), multipliers }
        }))
    }

    /// Checks every bound, and computes all six objectives from the weights. An edge counts once.
    pub fn objectives(&self, weights: &[f64]) -> Result<PerProblem<f64>, Violation> {
        self.bounds().objectives(self.pairs(), weights)
    }

    /// As [`Self::objectives`], and checks every equation too.
    pub fn certify(&self, weights: &[f64]) -> Result<Certificate, Violation> {
        let (transport, objectives) = (self.transport(), self.objectives(weights)?);
        let of_links: Vec<_> = self.arcs.iter().map(|arc| weights[arc.index()]).collect();
        let totals = transport.totals(|link| of_links[link]);
        let mut worst = 0.0;
        for (row, (own, total)) in transport.rows.iter().zip(totals).enumerate() {
            let (node, residual) = (self.equations.node(row), own.gap(total).abs());
            match self.equations.is_outgoing(row) {
                true if residual <= KEPT_TOTAL => {}
                true => return Err(Violation::OutTotal { node, residual }),
                false if residual <= self.settings.tolerance => worst = greater(residual, worst),
                false => return Err(Violation::Residual { node, residual }),
            }
        }
        Ok(Certificate::new(worst, objectives))
    }

    fn transport(&self) -> &Transport {
        &self.equations.transport
    }

    fn is_symmetric(&self) -> bool {
        self.backs.is_some()
    }

    fn bounds(&self) -> Bounds<'_> {
        Bounds { network: &self.network, settings: &self.settings }
    }

    /// Each link's two arcs, which are one unless it is an edge between two nodes.
    fn pairs(&self) -> impl Iterator<Item = (ArcId, ArcId)> {
        self.arcs.iter().copied().zip(self.backs.as_ref().unwrap_or(&self.arcs).iter().copied())
    }

    /// What a unit of `link` costs in P4.
    #[inline]
    fn cost(&self, link: usize) -> f64 {
        let costs = self.network.columns().costs.as_ref();
        costs.map_or(1.0, |costs| costs[self.arcs[link].index()])
    }

    fn solver<'a>(&'a self, interrupted: &'a dyn Fn() -> bool) -> Solver<'a> {
        let (transport, order, wanted) = (self.transport(), &self.order, &self.wanted);
        Solver { transport, order, wanted, rounding: self.rounding(), interrupted }
    }

    /// Under a third of what [`crate::settings::slack`] keeps back of the tolerance. It is spent up to three times: on `wanted`, by a solver, and by [`Self::tidy`].
    fn rounding(&self) -> f64 {
        (2e-4 * self.settings.tolerance + 1.2e-14).min(2e-13)
    }

    /// A weight that only rounding has moved keeps its start, and does not count as changed.
    #[inline]
    fn tidy(&self, link: usize, weight: f64) -> f64 {
        let start = self.transport().start(link);
        if (weight - start).abs() <= self.rounding() * start { start } else { weight }
    }

    /// The weight of each arc, from that of each link.
    fn arc_weights(&self, links: &[f64]) -> Vec<f64> {
        let mut weights = vec![0.0; self.network.graph().arc_count()];
        for (link, ((arc, back), &weight)) in self.pairs().zip(links).enumerate() {
            weights[arc.index()] = self.tidy(link, weight);
            weights[back.index()] = weights[arc.index()];
        }
        weights
    }
}
