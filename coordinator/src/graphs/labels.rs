//! Finds a repeated label, with eight bytes for each node however long the labels are.

use std::collections::HashSet;
use std::hash::BuildHasher;

use crate::store::{GraphWriter, StoreError};

#[derive(Default)]
pub(super) struct LabelHashes {
    hasher: foldhash::quality::RandomState,
    hashes: Vec<u64>,
}

impl LabelHashes {
    pub(super) fn extend(&mut self, labels: &[String]) {
        self.hashes.extend(labels.iter().map(|label| self.hasher.hash_one(label)));
    }

    /// The first node whose label an earlier one has. Where hashes clash, `file` settles it.
    pub(super) fn first_repeat(mut self, file: &GraphWriter) -> Result<Option<usize>, StoreError> {
        self.hashes.sort_unstable();
        if self.hashes.is_sorted_by(|a, b| a < b) {
            return Ok(None);
        }
        let clashes = |label: &String| {
            let hash = self.hasher.hash_one(label);
            self.hashes.get(self.hashes.partition_point(|&other| other < hash) + 1) == Some(&hash)
        };
        let (mut seen, mut node) = (HashSet::new(), 0);
        for part in file.read()? {
            for label in part?.labels {
                if clashes(&label) && !seen.insert(blake3::hash(label.as_bytes())) {
                    return Ok(Some(node));
                }
                node += 1;
            }
        }
        Ok(None)
    }
}
