//! Jobs on datasets. The coordinator lists their parts, follows the plan, and publishes and clears
//! away files. It opens none.

mod leases;
mod run;
mod workplaces;

use perron_solve::dataset::{Place, Storage};
use tokio::sync::Semaphore;

pub(crate) use self::leases::OpenStage;
pub(crate) use self::run::run;
pub(crate) use self::workplaces::clear_left_over;

/// So many jobs are followed at a time, each by a thread. The others wait.
const CONDUCTED: usize = 32;

pub(crate) struct Datasets {
    pub(crate) storage: Storage,
    turns: Semaphore,
}

impl Datasets {
    pub(crate) fn new(storage: Storage) -> Self {
        Self { storage, turns: Semaphore::new(CONDUCTED) }
    }

    /// It holds the scratch files of jobs that write nothing else.
    pub(crate) fn first_root(&self) -> Option<&Place> {
        self.storage.access().roots.as_ref()?.first()
    }
}
