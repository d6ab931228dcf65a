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
/// The last resort gets this many rounds, times arcs and nodes, within [`ROUNDS`].
const PATIENCE: usize = 200_000_000;
const ROUNDS: (usize, usize) = (40, 1000);

/// A vector on its way to being a centrality.
pub(super) trait Iteration {
    /// The relative error in the nodes' equations. It is NaN where going on is pointless.
    fn error(&self) -> f64;
    /// One pass over the arcs.
    fn pass(&mut self);
    /// One step of Newton's method, solved roughly in a Krylov space.
    fn krylov_step(&mut self);
    /// As many steps by elimination as it takes, or as its budget allows.
    fn eliminate(&mut self, ordering: &Ordering);

    fn is_open(&self) -> bool {
        self.error() > ACCURACY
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
    fn converge(&mut self, matrix: &Matrix<'_>) -> Result<(), CentralityError> {
        while self.is_open() {
            let before = self.error();
            self.round();
            if self.error() > before / GAIN {
                break;
            }
        }
        if self.is_open()
            && let Some(ordering) = Ordering::if_affordable(matrix.graph)
        {
            self.eliminate(&ordering);
        }
        let size = matrix.graph.arc_count() + 8 * matrix.graph.node_count();
        let mut closest = self.error();
        for _ in 0..(PATIENCE / size).clamp(ROUNDS.0, ROUNDS.1) {
            self.round();
            closest = closest.min(self.error());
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
