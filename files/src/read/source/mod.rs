//! From a path to [`Text`]. The first bytes say what a file is: packings are undone, text is
//! decoded, and the rows of a workbook or a Parquet file are written out as CSV.

mod archive;
mod decode;
mod open_document;
pub(crate) mod parquet;
pub(crate) mod producer;
mod rows;
mod workbook;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use bytes::Bytes;

use self::archive::Archive;
use self::decode::Decoder;
use super::choice::Choice;
use super::limits::{Allowance, MOST_LAYERS, too_large};
use super::text::{Origin, Text};
use crate::error::{FileError, FileErrorKind, Result, quoted, unreadable};
use crate::{NamedOption, ReadOptions};

pub(super) use self::workbook::is_failed_formula;

type Reader = Box<dyn Read + Send>;

/// The endings of packed files' names.
pub(super) const PACKINGS: &[&str] = &["gz", "bz2", "xz", "zst", "zstd", "zip"];
/// What a packer may ask for its window: twice what `xz -9` does.
const WINDOW_KIB: u32 = 130 << 10;

/// A file to be opened, and then the way to its text, which errors name.
pub(super) struct Source {
    /// The file's name, or that of the member of an archive that was taken.
    pub(super) name: PathBuf,
    parts: Vec<String>,
    has_rows: bool,
    sheet: Choice,
    /// A target's archive must hold one file.
    member: Option<Choice>,
    progress: Option<Arc<AtomicU64>>,
}

/// What the first bytes of a file show.
enum Signature {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
    Zip,
    OldExcel,
    Parquet,
    Unsupported(&'static str),
    Text,
}

impl Source {
    pub(super) fn of_graph(path: &Path, options: &ReadOptions) -> Self {
        Self {
            member: Some(Choice::new(&options.member, NamedOption::Member)),
            progress: options.progress.clone(),
            ..Self::of_target(path, Choice::new(&options.sheet, NamedOption::Sheet))
        }
    }

    pub(super) fn of_target(path: &Path, sheet: Choice) -> Self {
        let (parts, has_rows, member, progress) = Default::default();
        Self { name: path.to_owned(), parts, has_rows, sheet, member, progress }
    }

    /// Adds the member and the sheet to an error's place.
    pub(super) fn locate(&self, error: FileError) -> FileError {
        let error = if self.has_rows { error.counting_rows() } else { error };
        self.parts.iter().rev().cloned().fold(error, FileError::in_part)
    }

    pub(super) fn open(&mut self, options: &ReadOptions) -> Result<Text> {
        let text = self.unpack(options)?;
        match self.member.take() {
            Some(Choice { wanted: Some(_), option, .. }) => {
                Err(FileError::unsupported("").naming(option, " chooses in zip archives only"))
            }
            _ => Ok(text),
        }
    }

    fn unpack(&mut self, options: &ReadOptions) -> Result<Text> {
        let file: Reader = match self.name.to_str() {
            Some("-") => Box::new(io::stdin()),
            _ => Box::new(File::open(&self.name).map_err(unreadable)?),
        };
        let (progress, allowance) = (self.progress.take(), Allowance::default());
        let mut reader: Reader = Box::new(Counted {
            file,
            progress,
            interrupt: options.interrupt.clone(),
            allowance: allowance.clone(),
        });
        for _ in 0..=MOST_LAYERS {
            let (start, stored) = peek(reader)?;
            let unpacked: Reader = match Signature::of(&start) {
                Signature::Gzip => Box::new(flate2::read::MultiGzDecoder::new(stored)),
                Signature::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(stored)),
                Signature::Xz => {
                    let stored = io::BufReader::new(stored);
                    Box::new(lzma_rust2::XzReader::new_mem_limit(stored, true, WINDOW_KIB))
                }
                Signature::Zstd => Box::new(zstd::Decoder::new(stored).map_err(unreadable)?),
                Signature::Zip => {
                    let bytes = whole(stored)?;
                    let mut archive = Archive::open(bytes.clone())?;
                    if let Some(kind) = workbook::Flavour::of(&archive) {
                        kind.check_size(&mut archive, &allowance)?;
                        return self.open_sheet(kind, bytes, options, allowance);
                    }
                    let (name, member) = archive.into_member(self.member.take())?;
                    self.parts.push(format!("member {}", quoted(&name)));
                    self.name = name.into();
                    member
                }
                Signature::OldExcel => {
                    return self.open_sheet(
                        workbook::Flavour::Xls,
                        whole(stored)?,
                        options,
                        allowance,
                    );
                }
                Signature::Parquet => {
                    self.has_rows = true;
                    let rows = parquet::rows(whole(stored)?, options.decimal, allowance.clone());
                    return Text::new(rows, Origin::Parquet, allowance);
                }
                Signature::Unsupported(what) => {
                    return Err(FileError::unsupported(format!("this is {what}")));
                }
                Signature::Text => {
                    let decoder = Decoder::new(&start, stored, options.encoding);
                    return Text::new(Box::new(decoder), Origin::Text, allowance);
                }
            };
            reader = Box::new(allowance.limit(unpacked));
        }
        Err(too_large(format!("this is packed more often than the limit of {MOST_LAYERS} times")))
    }

    fn open_sheet(
        &mut self,
        kind: workbook::Flavour,
        bytes: Bytes,
        options: &ReadOptions,
        allowance: Allowance,
    ) -> Result<Text> {
        let (name, rows) = kind.rows(bytes, &self.sheet, options.decimal, allowance.clone())?;
        self.parts.push(format!("sheet {}", quoted(&name)));
        self.has_rows = true;
        Text::new(rows, Origin::Sheet, allowance)
    }
}

impl Signature {
    fn of(start: &[u8]) -> Self {
        let is_tar =
            start.get(257..263) == Some(b"ustar\0") || start.get(257..265) == Some(b"ustar  \0");
        Self::Unsupported(match start {
            [0x1f, 0x8b, ..] => return Self::Gzip,
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => return Self::Bzip2,
            [0xfd, b'7', b'z', b'X', b'Z', ..] => return Self::Xz,
            // The second is a frame to skip, with which parallel packers start.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                return Self::Zstd;
            }
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => return Self::Zip,
            [0xd0, 0xcf, 0x11, 0xe0, ..] => return Self::OldExcel,
            [b'P', b'A', b'R', b'1', 0x15, ..] => return Self::Parquet,
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "UTF-32 text: save it as UTF-8",
            [b'7', b'z', 0xbc, 0xaf, ..] => "a 7z archive: unpack it",
            [b'R', b'a', b'r', b'!', 0x1a, ..] => "a RAR archive: unpack it",
            [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] => "an Arrow file: save it as Parquet",
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => "a NumPy array: save it as CSV",
            [0x80, 2..=5, ..] => "a Python pickle: save the graph as GraphML",
            _ if start.starts_with(b"MATLAB ") && start.contains(&0) => {
                "a MATLAB file: save the matrix as CSV or Matrix Market"
            }
            _ if is_tar => "a tar archive: unpack it",
            _ => return Self::Text,
        })
    }
}

/// The first bytes, and a reader that still yields them.
fn peek(mut reader: Reader) -> Result<(Vec<u8>, Reader)> {
    let mut start = Vec::new();
    reader.by_ref().take(512).read_to_end(&mut start).map_err(unreadable)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(reader))))
}

/// For the formats that keep their index at the end, which a pipe cannot seek to.
fn whole(mut reader: Reader) -> Result<Bytes> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes.into())
}

/// The file as it is stored.
struct Counted {
    file: Reader,
    progress: Option<Arc<AtomicU64>>,
    interrupt: Option<Arc<AtomicBool>>,
    allowance: Allowance,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.interrupt.as_ref().is_some_and(|interrupt| interrupt.load(Ordering::Relaxed)) {
            let stopped = FileError::new(FileErrorKind::Interrupted, "the reading was stopped");
            return Err(io::Error::other(stopped));
        }
        let count = self.file.read(buffer)?;
        self.allowance.earn(count);
        if let Some(progress) = &self.progress {
            progress.fetch_add(count as u64, Ordering::Relaxed);
        }
        Ok(count)
    }
}
