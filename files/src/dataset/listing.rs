//! Which files are a dataset's parts, and how they are shared out.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::storage::Entry;
use super::{Place, Storage};
use crate::error::{FileErrorKind, Result};
use crate::format::extension;

/// Tables whose log says which of their files count. Reading all of them would be a misread.
const TABLE_LOGS: [(&str, &str); 3] =
    [("_delta_log", "Delta"), (".hoodie", "Hudi"), (".metadata.json", "Iceberg")];

/// A dataset's parts, in the order of their paths.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Listing {
    /// Where the dataset is.
    pub place: Place,
    parts: Vec<Entry>,
    /// Files that are neither parts nor hidden.
    pub ignored: Vec<String>,
}

/// The rows of a part that begin within some of its bytes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Piece {
    pub(super) part: Entry,
    pub(super) bytes: Range<u64>,
}

/// As in Hadoop, but a folder such as `_k=1` is a partition.
fn is_hidden(name: &str) -> bool {
    name.starts_with('.')
        || name.starts_with('_') && !name.contains('=')
        || name.ends_with("$folder$")
}

fn kind_of(name: &str) -> String {
    extension(name.as_ref(), &["gz", "zst"])
}

fn is_read_me(path: &str) -> bool {
    let stem = path.rsplit('/').next().and_then(|name| name.split('.').next()).unwrap_or_default();
    ["readme", "license", "licence"].iter().any(|name| stem.eq_ignore_ascii_case(name))
}

fn is_parquet(part: &Entry) -> bool {
    matches!(kind_of(&part.name).as_str(), "parquet" | "parq" | "pq")
}

impl Listing {
    /// Lists a folder or a prefix. A file is a dataset of one part.
    pub fn of(storage: &Storage, place: &Place) -> Result<Self> {
        let mut entries = storage.at(place)?.list(place, is_hidden)?;
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        let refuse = |cause: String| Err(place.error(FileErrorKind::Unsupported, cause));
        let (mut parts, mut ignored) = (Vec::new(), Vec::new());
        for entry in entries {
            for step in entry.name.split('/') {
                if step == "_temporary" || step.starts_with(super::workplace::SCRATCH) {
                    return refuse(format!(
                        "it is still being written, or was left so: it has {step:?}"
                    ));
                }
                if let Some((_, table)) = TABLE_LOGS.iter().find(|(log, _)| step.ends_with(log)) {
                    return refuse(format!(
                        "in a table of {table}, only a log tells which files count: export it as Parquet"
                    ));
                }
            }
            let is_text =
                matches!(kind_of(&entry.name).as_str(), "csv" | "tsv" | "txt" | "edges" | "");
            if entry.name.split('/').any(is_hidden) || is_text && entry.size == 0 {
                continue;
            }
            if is_text && !is_read_me(&entry.name) || is_parquet(&entry) {
                parts.push(entry);
            } else if is_packed_otherwise(&entry.name) {
                let cause = "a part is Parquet, or CSV that is plain or packed with gzip or zstd";
                return Err(place.join(entry.name).error(FileErrorKind::Unsupported, cause));
            } else {
                ignored.push(entry.name);
            }
        }
        if parts.is_empty() {
            return refuse("it has no Parquet or CSV parts".to_owned());
        }
        Ok(Self { place: place.clone(), parts, ignored })
    }

    /// The size of all parts.
    pub fn bytes(&self) -> u64 {
        self.parts.iter().map(|part| part.size).sum()
    }

    /// Each part as one piece.
    pub fn whole_parts(&self) -> Vec<Piece> {
        let whole = |part: &Entry| Piece { part: part.clone(), bytes: 0..part.size };
        self.parts.iter().map(whole).collect()
    }

    /// Shares all rows out, in their order, into splits of about so many `bytes`.
    ///
    /// A part that is cut, and a folder that is, has its splits to itself. So parts or folders that
    /// share no head make splits that share none. Text is cut only if `cuts_text`.
    pub fn splits(&self, bytes: u64, cuts_text: bool) -> Vec<Vec<Piece>> {
        let folder = |part: &Entry| part.name.rsplit_once('/').map(|(folder, _)| folder.to_owned());
        let (mut splits, mut room) = (Vec::<Vec<Piece>>::new(), 0);
        for parts in self.parts.chunk_by(|a, b| folder(a) == folder(b)) {
            let size: u64 = parts.iter().map(|part| part.size).sum();
            room = if size > room { 0 } else { room };
            for part in parts {
                let may_be_cut = cuts_text || is_parquet(part);
                let cuts = if may_be_cut { (part.size / bytes).max(1) } else { 1 };
                for cut in 0..cuts {
                    let end =
                        |cut| (u128::from(part.size) * u128::from(cut) / u128::from(cuts)) as u64;
                    if part.size >= room {
                        splits.push(Vec::new());
                        room = bytes;
                    }
                    let piece = Piece { part: part.clone(), bytes: end(cut)..end(cut + 1) };
                    splits.last_mut().into_iter().for_each(|split| split.push(piece.clone()));
                    room = room.saturating_sub(part.size);
                }
            }
            room = if size > bytes { 0 } else { room };
        }
        splits
    }
}

/// Whether it looks like a part that cannot be read. To pass over it would lose arcs.
fn is_packed_otherwise(name: &str) -> bool {
    let known = ["bz2", "xz", "zip", "lz4", "snappy", "deflate", "orc", "avro", "arrow", "feather"];
    known.contains(&kind_of(name).as_str())
}

impl Piece {
    /// How many bytes it has.
    pub fn size(&self) -> u64 {
        self.bytes.end - self.bytes.start
    }

    /// Its part's path within the dataset.
    pub fn name(&self) -> &str {
        &self.part.name
    }

    pub(super) fn is_named_parquet(&self) -> bool {
        is_parquet(&self.part)
    }

    /// The columns that its folders stand for, as in `year=2024/`. A null is empty.
    pub(super) fn partition(&self) -> Vec<(String, String)> {
        let pairs = self.part.name.rsplit('/').skip(1).filter_map(|step| step.split_once('='));
        let value = |text| match text {
            "__HIVE_DEFAULT_PARTITION__" | "NULL" => String::new(),
            text => percent_decoded(text),
        };
        pairs.map(|(key, text)| (percent_decoded(key), value(text))).collect()
    }
}

fn percent_decoded(text: &str) -> String {
    percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned()
}
