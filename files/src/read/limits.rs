//! How large the parts of a file may be. The limits lie far above real use. They are there so that
//! a small file cannot take all of the machine's memory.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::error::{FileError, FileErrorKind, Result};

const MIB: usize = 1 << 20;

/// A line of a table, or one tag or text of XML.
pub(crate) const LINE_BYTES: usize = 16 * MIB;
pub(super) const CELL_BYTES: usize = 4 * MIB;
/// The cells of a row, or the attributes of one node or edge.
pub(super) const ROW_CELLS: usize = 1_000_000;
/// The attributes of an XML tag. Each one's name is compared with all before it.
pub(super) const MOST_ATTRIBUTES: usize = 256;
/// XML elements inside one another, or the lists and objects of JSON and GML.
pub(super) const DEPTH: usize = 250_000;
/// Packings inside one another. A workbook in a gzipped archive has three. An archive can hold
/// itself, and so have no end.
pub(super) const MOST_LAYERS: usize = 4;
/// The cells that an `.ods` file may span, however small it is. Its reader holds the empty ones
/// too, and a sparse matrix of nearly 2,000 nodes is stored in next to nothing.
pub(super) const OPEN_DOCUMENT_CELLS: u64 = 4_000_000;

/// What any file may unpack to, however small it is.
const FREE_BYTES: usize = 32 * MIB;
/// What each stored byte adds. Edge lists pack about 4 to 1, and XML up to about 100 to 1.
const PACKING_RATIO: u64 = 250;

pub(super) fn too_large(cause: impl Into<String>) -> FileError {
    FileError::new(FileErrorKind::TooLarge, cause)
}

/// The error for `what`, which has more than `limit` bytes.
pub(crate) fn too_long(what: &str, limit: usize) -> FileError {
    too_large(format!("{what} is longer than the limit of {} MiB", limit / MIB))
}

/// Refuses a row with too many cells, or whatever else `things` are.
#[inline]
pub(super) fn check_count(count: usize, things: &str) -> Result<()> {
    if count <= ROW_CELLS {
        return Ok(());
    }
    Err(too_large(format!("there are more {things} than the limit of {ROW_CELLS}")))
}

/// Refuses a list or an object that has opened at this `depth`.
#[inline]
pub(super) fn check_depth(depth: usize) -> Result<()> {
    if depth <= DEPTH {
        return Ok(());
    }
    Err(too_large(format!("brackets are nested past the limit of {DEPTH} levels")))
}

/// How much a file may unpack to, which grows as its stored bytes are read. Clones share it.
#[derive(Clone, Debug, Default)]
pub(super) struct Allowance(Arc<AtomicU64>);

impl Allowance {
    pub(super) fn earn(&self, stored_bytes: usize) {
        self.0.fetch_add(stored_bytes as u64 * PACKING_RATIO, Relaxed);
    }

    /// Gives back what a matrix's zeros took. They pack without limit, and cost no memory.
    pub(super) fn excuse_zeros(&self, bytes: usize) {
        self.0.fetch_add(bytes as u64, Relaxed);
    }

    pub(super) fn check(&self, unpacked_bytes: u64) -> Result<()> {
        if unpacked_bytes <= FREE_BYTES as u64 + self.0.load(Relaxed) {
            return Ok(());
        }
        Err(too_large(format!(
            "this unpacks to more than the limit of {} MiB plus {PACKING_RATIO} times its stored \
             size. If that is meant, unpack it or save it as CSV first",
            FREE_BYTES / MIB
        )))
    }

    /// `unpacked`, which fails once it has given more than is allowed.
    pub(super) fn limit<R: Read>(&self, unpacked: R) -> impl Read + use<R> {
        Limited { unpacked, bytes: 0, allowance: self.clone() }
    }
}

struct Limited<R> {
    unpacked: R,
    bytes: u64,
    allowance: Allowance,
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.unpacked.read(buffer)?;
        self.bytes += count as u64;
        self.allowance.check(self.bytes).map_err(io::Error::other)?;
        Ok(count)
    }
}
