//! A file that is filled out of sight, and then takes another's place in one step.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

pub(super) enum Temporary {
    /// A file without a name, of which even a killed process leaves nothing.
    #[cfg(target_os = "linux")]
    Nameless(File),
    Hidden(NamedTempFile),
}

impl Temporary {
    /// A file in the folder of `path`, with the permissions that `path` has or would be given.
    pub(super) fn beside(path: &Path) -> io::Result<Self> {
        let mut temporary = Self::create(folder_of(path))?;
        if let Ok(old) = fs::metadata(path) {
            temporary.file().set_permissions(old.permissions())?;
        }
        Ok(temporary)
    }

    fn create(folder: &Path) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        if let Some(file) = linux::nameless(folder) {
            return Ok(Self::Nameless(file));
        }
        hidden(folder, |name| File::create_new(name)).map(Self::Hidden)
    }

    pub(super) fn file(&mut self) -> &mut File {
        match self {
            #[cfg(target_os = "linux")]
            Self::Nameless(file) => file,
            Self::Hidden(file) => file.as_file_mut(),
        }
    }

    pub(super) fn replace(self, path: &Path) -> io::Result<()> {
        let name = match self {
            #[cfg(target_os = "linux")]
            Self::Nameless(file) => {
                hidden(folder_of(path), |name| linux::link(&file, name))?.into_temp_path()
            }
            Self::Hidden(file) => file.into_temp_path(),
        };
        Ok(name.persist(path)?)
    }
}

pub(super) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn hidden<T>(
    folder: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".perron-").suffix(".tmp").make_in(folder, make)
}

#[cfg(target_os = "linux")]
mod linux {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    /// `None` if the file system has no such files, or there is no `/proc` to name one through.
    pub(super) fn nameless(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?.into();
        Some(file).filter(|file| handle(file).exists())
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}
