//! The order in which the methods are tried, and how long each may take.
//!
//! 1. Plain passes over the arcs settle most real networks.
//! 2. Krylov steps help where a few slow modes remain, as with weakly joined communities.
//! 3. Elimination is immune to slow modes. It is affordable where small sets of nodes cut the
//!    graph apart, as in rings, paths and grids, and those are the graphs with the most of them.

use super::matrix::Matrix;
use super::ordering::Ordering;
use super::{ACCURACY, CentralityError};

/// Passes go on while each run of this many divides the error by [`GAIN`].
const RUN: usize = 24;
const GAIN: f64 = 16.0;
/// Elimination and Krylov steps take turns with these budgets, in multiplications, so that
/// neither wastes much time on a graph that suits the other.
const BUDGETS: [u64; 2] = [2_000_000_000, 16_000_000_000];
/// A turn has at least this many rounds, and ends when so many have brought next to nothing.
const STINT: u64 = 16;

/// A vector on its way to being a centrality.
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

    fn is_open(&self) -> bool {
        self.error() > ACCURACY && !(self.matrix().interrupted)()
    }

    /// Makes passes for as long as they pay, and says whether that was enough.
    fn is_settled_quickly(&mut self) -> bool {
        while self.is_open() {
            let before = self.error();
            for _ in 0..RUN {
                if self.is_open() {
                    self.pass();
                }
            }
            if self.error() > before / GAIN {
                break;
            }
        }
        self.error() <= ACCURACY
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
        let round_work = 80 * graph.arc_count() + 2000 * graph.node_count();
        let (mut closest, mut may_eliminate) = (self.error(), true);
        for budget in BUDGETS {
            if self.is_open()
                && may_eliminate
                && let Some(ordering) = Ordering::within(self.matrix(), budget)
            {
                self.eliminate(&ordering);
                may_eliminate = false;
            }
            for _ in 0..(budget / (STINT * round_work as u64)).max(1) {
                let before = closest;
                for _ in 0..STINT {
                    self.round();
                    closest = closest.min(self.error());
                }
                if !self.is_open() || closest > 0.9 * before {
                    break;
                }
            }
        }
        match self.error() <= ACCURACY {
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
