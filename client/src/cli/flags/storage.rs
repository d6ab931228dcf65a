//! The flags that say how datasets are reached.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::BoolishValueParser;
use perron_solve::dataset::{Place, Storage};

use crate::front::{Destination, Failure, dataset};

pub(super) const HEADING: &str = "Datasets";

#[derive(Clone, Debug, Args)]
pub(crate) struct StorageFlags {
    /// For s3:// without AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY: use the machine's or the pod's own keys
    #[arg(long, env = "PERRON_INSTANCE_CREDENTIALS", value_parser = BoolishValueParser::new(), help_heading = HEADING)]
    instance_credentials: bool,
}

impl StorageFlags {
    /// It reaches whatever the user may.
    pub(crate) fn storage(&self) -> Result<Storage, Failure> {
        self.within(None)
    }

    pub(crate) fn destination<'a>(
        &self,
        out: &'a Path,
        columns: usize,
    ) -> Result<Destination<'a>, Failure> {
        Destination::new(out, columns, self.instance_credentials)
    }

    fn within(&self, roots: Option<Vec<Place>>) -> Result<Storage, Failure> {
        dataset::storage(roots, self.instance_credentials)
    }
}

#[derive(Clone, Debug, Args)]
pub(crate) struct RootFlags {
    /// A folder, or s3://bucket/prefix, under which jobs may read and write datasets; repeats [default: they may not]
    #[arg(long, env = "PERRON_DATASET_ROOT", value_name = "PLACE", value_delimiter = ',', help_heading = HEADING)]
    dataset_root: Vec<PathBuf>,

    #[command(flatten)]
    storage: StorageFlags,
}

impl RootFlags {
    pub(super) fn has_any(&self) -> bool {
        !self.dataset_root.is_empty()
    }

    pub(super) fn storage(&self) -> Result<Storage, Failure> {
        let roots =
            self.dataset_root.iter().map(|root| Place::of(root)).collect::<Result<_, _>>()?;
        self.storage.within(Some(roots))
    }
}
