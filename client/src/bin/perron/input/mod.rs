//! The files and the nodes that the flags name, and the library's errors in those terms.

mod explain;
mod wanted;

use std::path::Path;

use perron_client::files::{self, LabelledNetwork, ReadOptions};
use perron_core::Measure;
use perron_solve::Today;
use perron_solve::dataset::Place;

pub(crate) use self::wanted::{Asked, read_scaling};
use crate::failure::Failure;
use crate::flags::MeasureFlags;
use crate::output::Notes;
use crate::progress;

fn within_memory<T>(read: impl FnOnce() -> T) -> T {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    let read = || crate::allocator::while_reading(read);
    read()
}

fn refuse_dataset(path: &Path, why: &str) -> Result<(), Failure> {
    match Place::is_dataset(path) {
        true => Err(Failure::bad_input(format_args!(
            "{} is a folder or a bucket, and {why}",
            Place::of(path)?
        ))),
        false => Ok(()),
    }
}

/// A graph that has been read, and the measure that is asked of it.
pub(crate) struct Input {
    pub(crate) network: LabelledNetwork,
    pub(crate) measure: Option<Measure>,
    pub(crate) notes: Notes,
    options: ReadOptions,
    /// No whole target could stand in for today's centrality, as with goals.
    is_today_needed: bool,
}

impl Input {
    pub(crate) fn read(
        path: &Path,
        mut options: ReadOptions,
        flags: &MeasureFlags,
        rho: Option<f64>,
    ) -> Result<Self, Failure> {
        let measure = flags.with_rho(rho)?;
        refuse_dataset(path, "only `solve`, `submit` and `centrality` take a dataset")?;
        if path.to_string_lossy().contains('*') && !path.exists() {
            return Err(Failure::bad_input(format_args!("there is no file {path:?}"))
                .hint("to read several parts as one graph, name their folder"));
        }
        let _span = tracing::info_span!("read graph").entered();
        let mut network = progress::reading(path, |bytes| {
            options.progress = bytes;
            within_memory(|| files::read_graph(path, &options))
        })?;
        let mut notes = Notes::default();
        notes.of_reading(network.notices());
        if measure.is_none_or(Measure::needs_strong_connectivity) {
            network.require_strongly_connected()?;
        }
        if let Some(path) = &flags.teleport {
            let (teleport, notices) =
                within_memory(|| files::read_teleport(path, &network, &options))?;
            notes.of_reading(&notices);
            network = network.with_teleport(teleport)?;
        }
        Ok(Self { network, measure, notes, options, is_today_needed: false })
    }

    pub(crate) fn today(&self) -> Result<Today, Failure> {
        Today::new(self.network.network().clone(), self.measure)
            .map_err(|error| self.explain(error))
    }
}
