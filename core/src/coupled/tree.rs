//! The alternating tree of one search for augmenting paths.
//!
//! Its root needs more flow, or less. Raising a link for the root gives the row beyond too much,
//! so that one must lower another link, and so on: the directions alternate along every path.

/// How a row was reached.
#[derive(Clone, Copy, Default)]
pub(super) struct Label {
    /// 1 where the row must raise a link, −1 where it must lower one, and 0 outside the tree.
    pub(super) sign: i8,
    pub(super) is_scanned: bool,
    depth: u32,
    parent: u32,
    link: u32,
    /// The weight at which the link from the parent has no more room at its present price.
    limit: f64,
    /// The reduced cost of the path from the root.
    pub(super) distance: f64,
}

/// One link of an augmenting path.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub(super) link: usize,
    pub(super) limit: f64,
    /// Its change of flow for each unit that the root gains: ±1, or ±½ around an odd cycle.
    pub(super) share: f64,
}

pub(super) struct Tree {
    labels: Vec<Label>,
    /// In the order in which they were reached.
    members: Vec<u32>,
}

impl Tree {
    pub(super) fn new(rows: usize) -> Self {
        Self { labels: vec![Label::default(); rows + 1], members: Vec::new() }
    }

    /// Starts afresh.
    pub(super) fn plant(&mut self, root: usize, sign: i8) {
        self.members.drain(..).for_each(|row| self.labels[row as usize].sign = 0);
        self.labels[root] = Label { sign, ..Label::default() };
        self.members.push(root as u32);
    }

    #[inline]
    pub(super) fn grow(&mut self, parent: usize, link: usize, limit: f64, row: usize, at: f64) {
        let Label { sign, depth, .. } = self.labels[parent];
        let (parent, link, depth) = (parent as u32, link as u32, depth + 1);
        self.labels[row] =
            Label { sign: -sign, is_scanned: false, depth, parent, link, limit, distance: at };
        self.members.push(row as u32);
    }

    #[inline]
    pub(super) fn label(&self, row: usize) -> &Label {
        &self.labels[row]
    }

    pub(super) fn mark_scanned(&mut self, row: usize) {
        self.labels[row].is_scanned = true;
    }

    pub(super) fn members(&self) -> &[u32] {
        &self.members
    }

    /// Whether every link between `row` and the root still has room.
    pub(super) fn is_open(&self, mut row: usize, weights: &[f64]) -> bool {
        while let label @ Label { depth: 1.., .. } = self.labels[row] {
            if weights[label.link as usize] == label.limit {
                return false;
            }
            row = label.parent as usize;
        }
        true
    }

    /// Adds the paths from two rows to the root, each with half of the flow. They may be one row.
    pub(super) fn trace(&self, [mut one, mut other]: [usize; 2], legs: &mut Vec<Leg>) {
        let mut climb = |row: usize, share: f64| {
            let Label { sign, parent, link, limit, .. } = self.labels[row];
            legs.push(Leg { link: link as usize, limit, share: -f64::from(sign) * share });
            parent as usize
        };
        while one != other {
            match self.labels[one].depth > self.labels[other].depth {
                true => one = climb(one, 0.5),
                false => other = climb(other, 0.5),
            }
        }
        while self.labels[one].depth > 0 {
            one = climb(one, 1.0);
        }
    }
}
