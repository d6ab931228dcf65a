//! A set of nodes that many threads fill at once, which a `FixedBitSet` does not allow.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::NodeId;

pub(crate) struct Marks(Vec<AtomicBool>);

impl Marks {
    pub(crate) fn new(nodes: usize) -> Self {
        Self((0..nodes).map(|_| AtomicBool::new(false)).collect())
    }

    #[inline]
    pub(crate) fn set(&self, node: NodeId) {
        // Reading first keeps the threads from fighting over the same cache lines.
        let mark = &self.0[node.index()];
        if !mark.load(Ordering::Relaxed) {
            mark.store(true, Ordering::Relaxed);
        }
    }

    pub(crate) fn count(self) -> usize {
        self.0.into_iter().map(AtomicBool::into_inner).filter(|&marked| marked).count()
    }
}
