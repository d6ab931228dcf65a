//! What can go wrong with the store.

use std::io;
use std::path::{Path, PathBuf};

use perron_proto::status::exhausted;
use tonic::Status;

pub(super) type Result<T> = std::result::Result<T, StoreError>;

/// Why the store cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "the messages say it")]
pub enum StoreError {
    #[error("the disk that holds {} is full: delete jobs or make room; stored jobs are unharmed", .0.display())]
    Full(PathBuf),
    #[error("cannot read or write {}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
    #[error("{} is damaged: {cause}", path.display())]
    Damaged { path: PathBuf, cause: String },
    #[error(
        "the store in {} has format {found}, but this release knows only up to {known}: run a newer release",
        path.display()
    )]
    Newer { path: PathBuf, found: u32, known: u32 },
    #[error("{} holds other files and no store: give an empty folder", .0.display())]
    Foreign(PathBuf),
    #[error("another coordinator is using the store in {}", .0.display())]
    InUse(PathBuf),
}

impl StoreError {
    /// Whether the machine is at fault and not what is stored, so that trying again may help.
    pub(crate) fn may_pass(&self) -> bool {
        match self {
            Self::Full(_) => true,
            Self::Io { cause, .. } => {
                cause.raw_os_error().is_some() && cause.kind() != io::ErrorKind::NotFound
            }
            _ => false,
        }
    }
}

impl From<StoreError> for Status {
    fn from(error: StoreError) -> Self {
        tracing::error!(%error, "the store failed");
        match error {
            StoreError::Full(_) => exhausted("disk", error),
            StoreError::Damaged { .. } => Self::data_loss(error.to_string()),
            _ => Self::internal(error.to_string()),
        }
    }
}

/// Says where an error happened.
pub(super) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| match cause.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                StoreError::Full(path.to_owned())
            }
            _ => StoreError::Io { path: path.to_owned(), cause },
        })
    }
}

impl<T> At<T> for sled::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.or_else(|error| match error {
            sled::Error::Io(cause) => Err(cause).at(path),
            other => Err(StoreError::Damaged { path: path.to_owned(), cause: other.to_string() }),
        })
    }
}
