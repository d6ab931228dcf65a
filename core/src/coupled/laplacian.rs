//! Solves `(H + R)·d = b`, where `H = Σ h·(e_p + e_q)(e_p + e_q)ᵀ` is the signless Laplacian of the
//! links and `R` is diagonal, by conjugate gradients. The preconditioner also makes the rows' very
//! different scales cancel.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::flow::Halt;
use super::forest::Forest;
use super::transport::{Link, Transport};
use crate::vectors::dot;

/// Keeps the matrix definite on a bipartite graph, as a share of its diagonal.
const LEAST_DIAGONAL: f64 = 1e-13;
/// A pass over many links is cut in two, however many threads there are, so that its sums are the
/// same everywhere. Each part costs a pass over the rows.
const PARTS: usize = 2;
const PARALLEL_LINKS: usize = 1 << 16;
/// The rows of so many links stay in the nearest cache.
const BLOCK: usize = 128;
/// Where Jacobi's preconditioner needs more steps, the solve ends early, and later ones get a forest.
const JACOBI_STEPS: usize = 8;
/// How many of each row's links may be in the forest.
const STRONGEST: usize = 3;

/// All its vectors have a last entry for the ground, which is 0.
pub(super) struct Laplacian<'a> {
    transport: &'a Transport,
    links: &'a [Link],
    /// The links that the forest is made of, strongest first, with their rows. There are none at first.
    strongest: Vec<(u32, [u32; 2])>,
    /// Each link's `h`.
    conductances: Vec<f64>,
    /// For each part of a pass, each row's value and its sum, side by side: on a large graph the
    /// time goes into fetching them.
    cells: Vec<Vec<[f64; 2]>>,
}

impl<'a> Laplacian<'a> {
    pub(super) fn new(transport: &'a Transport) -> Self {
        let links = &transport.links;
        let parts = if links.len() < PARALLEL_LINKS { 1 } else { PARTS };
        let cells = vec![vec![[0.0; 2]; transport.ground() + 1]; parts];
        Self {
            transport,
            links,
            strongest: Vec::new(),
            conductances: vec![0.0; links.len()],
            cells,
        }
    }

    /// Sets each row's entry of `sums` to the sum of `term` over its links. That is given the link's
    /// place, its rate, the sum of its two rows' `values`, and its `h`, which it may change.
    pub(super) fn pass(
        &mut self,
        values: &[f64],
        sums: &mut [f64],
        term: impl Fn(usize, f64, f64, &mut f64) -> f64 + Sync,
    ) {
        let length = self.links.len().div_ceil(self.cells.len());
        let parts = self.links.par_chunks(length).zip(self.conductances.par_chunks_mut(length));
        parts.zip(&mut self.cells).enumerate().for_each(|(part, ((links, own), cells))| {
            cells.iter_mut().zip(values).for_each(|(cell, &value)| *cell = [value, 0.0]);
            let cells = cells.as_mut_slice();
            let blocks = links.chunks(BLOCK).zip(own.chunks_mut(BLOCK));
            for (first, (links, own)) in (part * length..).step_by(BLOCK).zip(blocks) {
                // A loop that only fetches has many cache misses under way at once.
                let mut prices = [0.0; BLOCK];
                for (price, &Link { rows: [p, q], .. }) in prices.iter_mut().zip(links) {
                    *price = cells[p as usize][0] + cells[q as usize][0];
                }
                for (k, (link, conductance)) in links.iter().zip(own).enumerate() {
                    let term = term(first + k, link.rate, prices[k], conductance);
                    cells[link.rows[0] as usize][1] += term;
                    cells[link.rows[1] as usize][1] += term;
                }
            }
        });
        sums.fill(0.0);
        let ground = sums.len() - 1;
        for cells in &self.cells {
            sums[..ground].iter_mut().zip(cells).for_each(|(sum, cell)| *sum += cell[1]);
        }
    }

    pub(super) fn diagonal(&mut self) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.cells[0].len()];
        self.pass(&diagonal.clone(), &mut diagonal, |_, _, _, conductance| *conductance);
        diagonal
    }

    /// Sets `image` to `H·vector`.
    pub(super) fn apply(&mut self, vector: &[f64], image: &mut [f64]) {
        self.pass(vector, image, |_, _, sum, conductance| *conductance * sum);
    }

    /// `added` is `R`. It ends once the residual has fallen to a share `accuracy`.
    pub(super) fn solve(
        &mut self,
        mut added: Vec<f64>,
        mut residual: Vec<f64>,
        accuracy: f64,
        interrupted: &dyn Fn() -> bool,
    ) -> Result<Vec<f64>, Halt> {
        let (rows, diagonal) = (added.len(), self.diagonal());
        added.iter_mut().zip(&diagonal).for_each(|(added, own)| *added += LEAST_DIAGONAL * own);
        let forest = Forest::new(self.links, &self.conductances, &self.strongest, diagonal, &added);
        let (mut solution, mut image) = (vec![0.0; rows], residual.clone());
        forest.solve(&mut image);
        let (mut direction, mut size) = (image.clone(), dot(&residual, &image));
        let enough = size * accuracy * accuracy;
        let mut steps = 0;
        // Without rounding it would end after one step for each row.
        while size > enough && steps < 2 * rows + 20 {
            if interrupted() {
                return Err(Halt::Interrupted);
            }
            steps += 1;
            if steps > JACOBI_STEPS && self.strongest.is_empty() {
                self.choose_strongest();
                break;
            }
            self.apply(&direction, &mut image);
            image.iter_mut().zip(added.iter().zip(&direction)).for_each(|(y, (r, x))| *y += r * x);
            let length = size / dot(&direction, &image);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            for row in 0..rows {
                solution[row] += length * direction[row];
                residual[row] -= length * image[row];
            }
            image.copy_from_slice(&residual);
            forest.solve(&mut image);
            let before = std::mem::replace(&mut size, dot(&residual, &image));
            direction
                .iter_mut()
                .zip(&image)
                .for_each(|(own, new)| *own = new + size / before * *own);
        }
        Ok(solution)
    }

    /// Each row's few strongest links hold nearly all of a maximum spanning forest.
    fn choose_strongest(&mut self) {
        let transport = self.transport;
        let strongest = |row: usize| {
            let mut terms = transport.terms(row).to_vec();
            if terms.len() > STRONGEST {
                terms.select_nth_unstable_by(STRONGEST, |a, b| b.rate.total_cmp(&a.rate));
            }
            terms.into_iter().take(STRONGEST).map(|term| (Reverse(term.rate.to_bits()), term.link))
        };
        let mut links: Vec<_> =
            (0..transport.ground()).into_par_iter().flat_map_iter(strongest).collect();
        links.par_sort_unstable();
        links.dedup();
        self.strongest =
            links.into_par_iter().map(|(_, id)| (id, self.links[id as usize].rows)).collect();
    }
}
