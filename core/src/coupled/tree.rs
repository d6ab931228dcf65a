//! The alternating trees of one search for augmenting paths.
//!
//! A root needs more flow, or less. Raising a link for the root gives the row beyond too much,
//! so that one must lower another link, and so on: the directions alternate along every path.

const NONE: u32 = u32::MAX;

/// How a row was reached.
#[derive(Clone, Copy, Default)]
struct Label {
    root: u32,
    depth: u32,
    parent: u32,
    link: u32,
    first_child: u32,
    /// Its neighbours in the list of its parent's children.
    siblings: [u32; 2],
    /// The weight at which the link from the parent has no more room at its present price.
    limit: f64,
    /// The reduced cost of the path from the root.
    distance: f64,
}

/// One link of an augmenting path.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub(super) link: usize,
    pub(super) limit: f64,
    /// Its change of flow for each unit that the root gains: ±1, or ±½ around an odd cycle.
    pub(super) share: f64,
    /// The row that hangs on it, if it is a link of the tree.
    pub(super) child: Option<usize>,
}

pub(super) struct Tree {
    /// Each row's sign, doubled once it is scanned. Scans read little else, so these lie apart.
    marks: Vec<i8>,
    labels: Vec<Label>,
    /// In the order in which they were reached. A row that is cut off stays listed.
    members: Vec<u32>,
}

impl Tree {
    pub(super) fn new(rows: usize) -> Self {
        let (marks, labels) = (vec![0; rows + 1], vec![Label::default(); rows + 1]);
        Self { marks, labels, members: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        self.members.drain(..).for_each(|row| self.marks[row as usize] = 0);
    }

    pub(super) fn plant(&mut self, row: usize, sign: i8) {
        let (root, parent, first_child, siblings) = (row as u32, NONE, NONE, [NONE; 2]);
        self.labels[row] = Label { root, parent, first_child, siblings, ..Label::default() };
        self.marks[row] = sign;
        self.members.push(root);
    }

    #[inline]
    pub(super) fn grow(&mut self, parent: usize, link: usize, limit: f64, row: usize, at: f64) {
        let Label { root, depth, first_child: next, .. } = self.labels[parent];
        self.labels[parent].first_child = row as u32;
        if next != NONE {
            self.labels[next as usize].siblings[0] = row as u32;
        }
        self.marks[row] = -self.sign(parent);
        self.labels[row] = Label {
            root,
            depth: depth + 1,
            parent: parent as u32,
            link: link as u32,
            first_child: NONE,
            siblings: [NONE, next],
            limit,
            distance: at,
        };
        self.members.push(row as u32);
    }

    /// 1 where the row must raise a link, −1 where it must lower one, and 0 outside the tree.
    #[inline]
    pub(super) fn sign(&self, row: usize) -> i8 {
        self.marks[row].signum()
    }

    /// Whether a link leads anywhere from a row with `sign` to `row`: out of the tree, or around
    /// an odd cycle. That is left to the later of the two scans.
    #[inline]
    pub(super) fn admits(&self, sign: i8, row: usize) -> bool {
        (self.marks[row] == 0) | (self.marks[row] == 2 * sign)
    }

    #[inline]
    pub(super) fn is_scanned(&self, row: usize) -> bool {
        self.marks[row].abs() == 2
    }

    /// Returns whether `row` was in the tree, and waiting for its scan.
    pub(super) fn begin_scan(&mut self, row: usize) -> bool {
        let is_waiting = self.marks[row].abs() == 1;
        self.marks[row] *= if is_waiting { 2 } else { 1 };
        is_waiting
    }

    #[inline]
    pub(super) fn distance(&self, row: usize) -> f64 {
        self.labels[row].distance
    }

    #[inline]
    pub(super) fn root(&self, row: usize) -> usize {
        self.labels[row].root as usize
    }

    pub(super) fn members(&self) -> &[u32] {
        &self.members
    }

    /// Takes `row` out, and returns how far its multiplier has moved in a search of that `radius`.
    fn remove(&mut self, row: usize, radius: f64) -> f64 {
        let sign = std::mem::take(&mut self.marks[row]).signum();
        f64::from(sign) * (radius - self.distance(row)).max(0.0)
    }

    /// Takes out every row, and tells `moved` of its multiplier.
    pub(super) fn fell(&mut self, radius: f64, mut moved: impl FnMut(usize, f64)) {
        while let Some(row) = self.members.pop() {
            moved(row as usize, self.remove(row as usize, radius));
        }
    }

    /// Takes out `row` and all that hang on it, and adds them to `cut` with their multipliers' moves.
    pub(super) fn cut_off(&mut self, row: usize, radius: f64, cut: &mut Vec<(usize, f64)>) {
        let Label { parent, siblings: [before, after], .. } = self.labels[row];
        match before {
            NONE if parent == NONE => {}
            NONE => self.labels[parent as usize].first_child = after,
            _ => self.labels[before as usize].siblings[1] = after,
        }
        if after != NONE {
            self.labels[after as usize].siblings[0] = before;
        }
        let mut next = cut.len();
        cut.push((row, self.remove(row, radius)));
        while let Some(&(row, _)) = cut.get(next) {
            let mut child = self.labels[row].first_child;
            while child != NONE {
                cut.push((child as usize, self.remove(child as usize, radius)));
                child = self.labels[child as usize].siblings[1];
            }
            next += 1;
        }
    }

    /// Adds the paths from two rows to their root, each with half of the flow. They may be one row.
    /// A link comes before those that are nearer to the root.
    pub(super) fn trace(&self, [mut one, mut other]: [usize; 2], legs: &mut Vec<Leg>) {
        let mut climb = |row: usize, share: f64| {
            let Label { parent, link, limit, .. } = self.labels[row];
            let share = -f64::from(self.sign(row)) * share;
            legs.push(Leg { link: link as usize, limit, share, child: Some(row) });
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
