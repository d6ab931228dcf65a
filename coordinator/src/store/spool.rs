//! A target on its way in, which takes no memory while its job waits for room.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;

use super::Store;
use super::error::{At, Result};

/// So many values are not worth a file.
const KEPT_IN_MEMORY: usize = 1 << 12;

#[derive(Default)]
pub(crate) struct Spool {
    /// A file without a name, and how many values it holds. The `rest` follow them.
    file: Option<(File, usize)>,
    rest: Vec<f64>,
}

impl Spool {
    pub(crate) fn len(&self) -> usize {
        self.file.as_ref().map_or(0, |(_, count)| *count) + self.rest.len()
    }

    pub(crate) fn append(&mut self, store: &Store, values: Vec<f64>) -> Result<()> {
        perron_proto::parts::append(&mut self.rest, values);
        if self.rest.len() <= KEPT_IN_MEMORY {
            return Ok(());
        }
        let values = std::mem::take(&mut self.rest);
        store.disk.ensure_room(8 * values.len() as u64)?;
        let (file, count) = match &mut self.file {
            Some(open) => open,
            none => none.insert((tempfile::tempfile_in(&store.root).at(&store.root)?, 0)),
        };
        *count += values.len();
        file.write_all(bytemuck::cast_slice(&values)).at(&store.root)
    }

    pub(crate) fn into_values(self, store: &Store) -> Result<Vec<f64>> {
        let Some((file, count)) = self.file else { return Ok(self.rest) };
        let mut values = vec![0.0; count + self.rest.len()];
        file.read_exact_at(bytemuck::cast_slice_mut(&mut values[..count]), 0).at(&store.root)?;
        values[count..].copy_from_slice(&self.rest);
        Ok(values)
    }
}
