//! Output that appears whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::STANDARD_OUTPUT;
use super::temporary::{Temporary, folder_of};
use super::terminal::Spelled;
use crate::error::{FileError, FileErrorKind, Result};
use crate::format::is_gzip_name;

/// Has `write` fill a temporary file, which takes the place of `path` only if all went well.
///
/// A name that ends in `.gz` is gzipped. A symbolic link is followed, and a file that is replaced
/// keeps its permissions. Standard output (`-`), pipes and devices are written directly.
/// On a terminal, control characters are spelled out.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let fill = |out: &mut dyn Write| {
        if is_terminal(path) {
            return buffered(&mut Spelled::new(out), write);
        }
        if !is_gzip_name(path) {
            return buffered(out, write);
        }
        let mut packer = GzEncoder::new(out, Compression::new(3));
        buffered(&mut packer, write)?;
        packer.finish()?.flush()
    };
    let unusable = |error| unusable(path, error);
    let written = match Destination::of(path).map_err(unusable)? {
        Destination::StandardOutput => fill(&mut io::stdout()),
        Destination::Stream => {
            fill(&mut OpenOptions::new().append(true).open(path).map_err(unusable)?)
        }
        Destination::File(file) => {
            let mut temporary = Temporary::beside(&file).map_err(unusable)?;
            fill(temporary.file()).and_then(|()| temporary.replace(&file))
        }
    };
    written.map_err(|error| {
        FileError::io(FileErrorKind::WriteFailed, "writing failed", &error)
            .in_file(path, STANDARD_OUTPUT)
    })
}

/// Whether what is written to `path` shows on a terminal.
pub fn is_terminal(path: &Path) -> bool {
    // Opening a pipe would wait for its reader, and closing it would end the reading.
    let is_device = || fs::metadata(path).is_ok_and(|found| found.file_type().is_char_device());
    let open = || OpenOptions::new().append(true).open(path);
    match Destination::of(path) {
        Ok(Destination::StandardOutput) => io::stdout().is_terminal(),
        Ok(Destination::Stream) => is_device() && open().is_ok_and(|device| device.is_terminal()),
        _ => false,
    }
}

/// Refuses a path that [`write_atomically`] could not use, such as one in a missing folder.
pub fn check_writable(path: &Path) -> Result<()> {
    let probe = |destination| match destination {
        Destination::File(file) => Temporary::beside(&file).map(drop),
        Destination::StandardOutput | Destination::Stream => Ok(()),
    };
    Destination::of(path).and_then(probe).map_err(|error| unusable(path, error))
}

fn unusable(path: &Path, error: io::Error) -> FileError {
    let cause = match error.kind() {
        io::ErrorKind::NotFound => "its folder does not exist".to_owned(),
        kind => kind.to_string(),
    };
    super::bad_output(path, format!("cannot be written: {cause}"))
}

fn buffered(
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(64 << 10, out);
    write(&mut out)?;
    out.flush()
}

enum Destination {
    StandardOutput,
    /// A pipe, a device or an open descriptor, which cannot be replaced.
    Stream,
    /// A regular file, new or old, with its links followed.
    File(PathBuf),
}

impl Destination {
    fn of(path: &Path) -> io::Result<Self> {
        const MOST_LINKS: usize = 40;
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            if matches!(path.to_str(), Some("-" | "/dev/stdout" | "/dev/fd/1" | "/proc/self/fd/1"))
            {
                return Ok(Self::StandardOutput);
            }
            if path.starts_with("/dev/fd") || path.starts_with("/proc/self/fd") {
                return Ok(Self::Stream);
            }
            let Ok(link) = fs::read_link(&path) else { break };
            path = folder_of(&path).join(link);
        }
        let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        match fs::metadata(&path) {
            Ok(found) if found.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            Ok(found) if !found.is_file() => Ok(Self::Stream),
            // Renaming would get around a file's write protection, so ask the file itself.
            Ok(_) => File::options().write(true).open(&path).map(|_| Self::File(path)),
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            Err(error) if names_folder || path.file_name().is_none() => Err(error),
            Err(_) => Ok(Self::File(path)),
        }
    }
}
