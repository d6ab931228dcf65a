//! The flags that say how datasets are reached.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::BoolishValueParser;
use perron_client::files;
use perron_solve::dataset::{Access, Place, Storage, Workplace};

use crate::failure::Failure;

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

    /// The way to `out`, if that names a dataset. It must be new or empty.
    pub(crate) fn free_dataset(
        &self,
        out: Option<&Path>,
    ) -> Result<Option<(Storage, Place)>, Failure> {
        let Some(out) = out.filter(|out| Place::is_dataset(out)) else { return Ok(None) };
        let (storage, out) = (self.storage()?, Place::of(out)?);
        Workplace::check_free(&storage, &out).map_err(|error| error.with_spelling(files::flag))?;
        Ok(Some((storage, out)))
    }

    fn within(&self, roots: Option<Vec<Place>>) -> Result<Storage, Failure> {
        let mut access = Access::default();
        (access.roots, access.instance_credentials) = (roots, self.instance_credentials);
        access.spelling = files::flag;
        Ok(Storage::new(access)?)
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
