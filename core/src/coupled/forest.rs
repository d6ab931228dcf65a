//! Vaidya's preconditioner: the matrix's diagonal, and of the rest only a maximum spanning forest.
//!
//! A hub with its leaves, or any rows that strong links join, is nearly singular by itself, and
//! Jacobi's preconditioner does not see that. A forest is factored without fill, leaves first.

use super::transport::Link;

/// One row's elimination into the row that it hangs on.
struct Step {
    row: u32,
    parent: u32,
    /// The link's conductance over the row's pivot.
    ratio: f64,
}

pub(super) struct Forest {
    steps: Vec<Step>,
    /// 0 where there is no pivot.
    inverse_pivots: Vec<f64>,
}

impl Forest {
    /// By Kruskal's method, from the links of `order`, which has the strongest first. With none,
    /// this is Jacobi's preconditioner. The matrix's diagonal is the links' `diagonal` plus `added`.
    pub(super) fn new(
        links: &[Link],
        conductances: &[f64],
        order: &[(u32, [u32; 2])],
        mut diagonal: Vec<f64>,
        added: &[f64],
    ) -> Self {
        let rows = diagonal.len();
        let mut leaders: Vec<_> = (0..rows as u32).collect();
        // A row with one link left finds it in the xor of all that it has had.
        let (mut degrees, mut mixed) = (vec![0_u32; rows], vec![0_u32; rows]);
        for &(id, ends @ [p, q]) in order {
            let (p, q) = (leader(&mut leaders, p), leader(&mut leaders, q));
            if p != q && ends[1] as usize + 1 < rows && conductances[id as usize] > 0.0 {
                leaders[p.max(q) as usize] = p.min(q);
                for row in ends {
                    degrees[row as usize] += 1;
                    mixed[row as usize] ^= id;
                    diagonal[row as usize] -= conductances[id as usize];
                }
            }
        }
        // From here on it is what each pivot has beyond its links in the forest, so nothing cancels.
        let mut pivots = diagonal;
        pivots.iter_mut().zip(added).for_each(|(pivot, added)| *pivot = pivot.max(0.0) + added);
        let mut steps = Vec::new();
        for mut row in 0..rows {
            while degrees[row] == 1 {
                let id = mixed[row];
                let (parent, conductance) =
                    (links[id as usize].beyond(row), conductances[id as usize]);
                let ratio = conductance / (pivots[row] + conductance);
                pivots[parent] += ratio * pivots[row];
                pivots[row] += conductance;
                (degrees[row], degrees[parent]) = (0, degrees[parent] - 1);
                mixed[parent] ^= id;
                steps.push(Step { row: row as u32, parent: parent as u32, ratio });
                row = parent;
            }
        }
        let inverse = |pivot: f64| Some(pivot.recip()).filter(|x| x.is_finite()).unwrap_or(0.0);
        Self { steps, inverse_pivots: pivots.into_iter().map(inverse).collect() }
    }

    /// Replaces `values` by the inverse times them.
    pub(super) fn solve(&self, values: &mut [f64]) {
        for &Step { row, parent, ratio } in &self.steps {
            values[parent as usize] -= ratio * values[row as usize];
        }
        values.iter_mut().zip(&self.inverse_pivots).for_each(|(value, inverse)| *value *= inverse);
        for &Step { row, parent, ratio } in self.steps.iter().rev() {
            values[row as usize] -= ratio * values[parent as usize];
        }
    }
}

fn leader(leaders: &mut [u32], mut row: u32) -> u32 {
    while leaders[row as usize] != row {
        leaders[row as usize] = leaders[leaders[row as usize] as usize];
        row = leaders[row as usize];
    }
    row
}
