//! The order in which the methods are tried, and how long each may take.
//!
//! 1. Plain passes over the arcs (the power method, or Jacobi's) settle most real networks.
//! 2. Newton–Krylov steps help where a few slow modes remain, as with weakly joined communities.
//! 3. Elimination is immune to slow modes. It is affordable where small sets of nodes cut the
//!    graph apart, as in rings, paths and grids, and those are the graphs with the most of them.

use super::matrix::Matrix;
use super::ordering::Ordering;
use super::{ACCURACY, CentralityError};

/// Passes go on while this many divide the error by [`GAIN`], and Krylov rounds while one does.
/// Below that rate, the next method is the cheaper.
const PASSES_PER_CHECK: usize = 24;
pub(super) const GAIN: f64 = 16.0;
/// Elimination and Krylov steps take turns with these budgets, in multiplications, so that
/// neither wastes much time on a graph that suits the other.
const BUDGETS: [u64; 2] = [2_000_000_000, 16_000_000_000];
/// A round's multiplications for each arc: 40 products in GMRES, and about as many in passes.
const ROUND_WORK_PER_ARC: usize = 80;
/// And for each node: about 40² to orthogonalise the Krylov basis, and the rest in vector updates.
const ROUND_WORK_PER_NODE: usize = 2000;
/// Restarted GMRES can stall and then recover, so it is judged over this many rounds.
const ROUNDS_PER_CHECK: u64 = 16;
/// It has stagnated if they leave more than this share of the error: no budget would be enough.
const STAGNATION: f64 = 0.9;

/// From this many arcs on, short cuts that save passes are worth their keep.
pub(super) const MANY_ARCS: usize = 1 << 17;

/// The relaxation factor ω for the next pass, given the one that would have left the least
/// residual in the last. ½ removes a mode of period two, and less would only slow the others.
/// Near 1, there is too little to gain.
pub(super) fn relaxation(best: f64) -> f64 {
    match best {
        0.8.. => 1.0,
        0.5.. => best,
        _ => 0.5,
    }
}

/// A vector on its way to solving one equation for each node.
pub(super) trait Iteration {
    fn matrix(&self) -> &Matrix<'_>;
    /// The relative error in the nodes' equations. It is NaN where going on is pointless.
    fn error(&self) -> f64;
    /// One pass over the arcs.
    fn pass(&mut self);
    /// One step of Newton's method, solved roughly in a Krylov space.
    fn krylov_step(&mut self);
    /// As many steps by elimination as it takes, or as its budget allows.
    fn eliminate(&mut self, ordering: &Ordering);

    /// The error to reach.
    fn goal(&self) -> f64 {
        ACCURACY
    }

    fn is_open(&self) -> bool {
        self.error() > self.goal() && !(self.matrix().interrupted)()
    }

    /// Makes passes for as long as they pay, and says whether that was enough.
    fn is_settled_quickly(&mut self) -> bool {
        while self.is_open() {
            let before = self.error();
            for _ in 0..PASSES_PER_CHECK {
                if self.is_open() {
                    self.pass();
                }
            }
            if self.error() > before / GAIN {
                break;
            }
        }
        self.error() <= self.goal()
    }

    /// Goes on from where [`Self::is_settled_quickly`] gave up.
    fn converge(&mut self) -> Result<(), CentralityError> {
        while self.is_open() {
            let before = self.error();
            self.round();
            if self.error() > before / GAIN {
                break;
            }
        }
        let graph = self.matrix().graph;
        let round_work =
            ROUND_WORK_PER_ARC * graph.arc_count() + ROUND_WORK_PER_NODE * graph.node_count();
        let (mut closest, mut may_eliminate) = (self.error(), true);
        for budget in BUDGETS {
            if self.is_open()
                && may_eliminate
                && let Some(ordering) = Ordering::within(self.matrix(), budget)
            {
                self.eliminate(&ordering);
                may_eliminate = false;
            }
            for _ in 0..(budget / (ROUNDS_PER_CHECK * round_work as u64)).max(1) {
                let before = closest;
                for _ in 0..ROUNDS_PER_CHECK {
                    self.round();
                    closest = closest.min(self.error());
                }
                if !self.is_open() || closest > STAGNATION * before {
                    break;
                }
            }
        }
        match self.error() <= self.goal() {
            true => Ok(()),
            false => Err(CentralityError::NotConverged { spread: closest }),
        }
    }

    /// A Krylov step, and passes to smooth what it leaves at the nodes of least centrality.
    fn round(&mut self) {
        if self.is_open() {
            self.krylov_step();
            self.is_settled_quickly();
        }
    }
}
