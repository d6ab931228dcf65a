//! A graph on disk: its size and then its parts, each a protobuf message behind its length.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use perron_proto::graph::Digest;
use perron_proto::token::Name;
use perron_proto::v1::{GraphColumns, GraphSize};
use prost::Message;
use tempfile::NamedTempFile;

use super::disk::{self, Disk};
use super::error::{At, Result, StoreError};
use super::{Store, format};
use crate::ids::{GraphId, Owner};

const UNFINISHED: &str = "upload-";
/// Well over what a gRPC message can hold: a longer length is damage, and is not allocated.
const MAX_MESSAGE_BYTES: usize = 32 << 20;

/// A graph on its way in. Dropping it leaves nothing behind.
pub(crate) struct GraphWriter {
    file: NamedTempFile,
    disk: Disk,
    length: u64,
    has_teleport: bool,
}

impl GraphWriter {
    pub(crate) fn add(&mut self, part: &GraphColumns) -> Result<()> {
        self.has_teleport |= !part.teleport.is_empty();
        self.write(part)
    }

    fn write(&mut self, message: &impl Message) -> Result<()> {
        let length = message.encoded_len();
        let mut bytes = Vec::with_capacity(4 + length);
        bytes.extend((length as u32).to_le_bytes());
        message.encode_raw(&mut bytes);
        self.disk.ensure_room(bytes.len() as u64)?;
        self.file.as_file().write_all(&bytes).at(self.file.path())?;
        // This advice sets the disk to work at once, so that little is left for the final sync.
        // It is given only for this part, which it finds unwritten and so leaves in the cache.
        #[cfg(target_os = "linux")]
        rustix::fs::fadvise(self.file.as_file(), self.length, None, rustix::fs::Advice::DontNeed)
            .ok();
        self.length += bytes.len() as u64;
        Ok(())
    }

    /// Reads back what has been written.
    pub(crate) fn read(&self) -> Result<GraphReader> {
        GraphReader::open(self.file.path())
    }

    pub(crate) fn sync(&self) -> Result<()> {
        self.file.as_file().sync_data().at(self.file.path())
    }
}

/// Yields a stored graph's parts.
pub(crate) struct GraphReader {
    pub(crate) size: GraphSize,
    file: BufReader<File>,
    path: PathBuf,
}

impl GraphReader {
    fn open(path: &Path) -> Result<Self> {
        let mut reader = Self {
            size: GraphSize::default(),
            file: BufReader::new(File::open(path).at(path)?),
            path: path.to_owned(),
        };
        reader.size = reader.read()?.ok_or_else(|| reader.damaged("it is empty"))?;
        Ok(reader)
    }

    fn read<M: Message + Default>(&mut self) -> Result<Option<M>> {
        if self.file.fill_buf().at(&self.path)?.is_empty() {
            return Ok(None);
        }
        let mut length = [0; 4];
        self.file.read_exact(&mut length).at(&self.path)?;
        let length = u32::from_le_bytes(length) as usize;
        if length > MAX_MESSAGE_BYTES {
            return Err(self.damaged("a part is too long"));
        }
        let mut bytes = vec![0; length];
        self.file.read_exact(&mut bytes).at(&self.path)?;
        M::decode(&bytes[..]).map(Some).map_err(|error| self.damaged(error))
    }

    /// Fails unless what was read, whose `digest` this is, is the graph `id`.
    pub(crate) fn check(&self, digest: &Digest, id: GraphId) -> Result<()> {
        match digest.finish(self.size) == id {
            true => Ok(()),
            false => Err(self.damaged("its content does not match its name")),
        }
    }

    pub(crate) fn damaged(&self, cause: impl ToString) -> StoreError {
        StoreError::Damaged { path: self.path.clone(), cause: cause.to_string() }
    }
}

impl Iterator for GraphReader {
    type Item = Result<GraphColumns>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}

impl Store {
    fn graph_folder(&self) -> PathBuf {
        self.root.join("graphs")
    }

    fn graph_path(&self, id: GraphId) -> PathBuf {
        self.graph_folder().join(id.to_string())
    }

    fn claim_path(&self, id: GraphId, name: &Name) -> PathBuf {
        self.graph_folder().join(format!("{id}.{name}"))
    }

    /// Lists the stored graphs, each without an owner and with every name that claims it, and
    /// removes uploads that a crash cut off.
    pub(crate) fn recover_graphs(&self) -> Result<Vec<(GraphId, Owner)>> {
        let folder = self.graph_folder();
        let names = disk::names(&folder)?;
        for name in names.iter().filter(|name| name.starts_with(UNFINISHED)) {
            fs::remove_file(folder.join(name)).at(&folder)?;
        }
        let read = |file: &String| match file.split_once('.') {
            Some((id, name)) => Some((id.parse().ok()?, Some(name.parse().ok()?))),
            None => Some((file.parse().ok()?, None)),
        };
        Ok(names.iter().filter_map(read).collect())
    }

    pub(crate) fn begin_graph(&self, size: GraphSize) -> Result<GraphWriter> {
        self.disk.ensure_room(8 * size.arcs)?;
        let file = NamedTempFile::with_prefix_in(UNFINISHED, self.graph_folder())
            .at(&self.graph_folder())?;
        let mut writer =
            GraphWriter { file, disk: self.disk.clone(), length: 0, has_teleport: false };
        writer.write(&size)?;
        Ok(writer)
    }

    /// Gives a graph that has been synced its name, and notes its `owner`'s claim.
    pub(crate) fn commit_graph(
        &self,
        writer: GraphWriter,
        id: GraphId,
        owner: &Owner,
    ) -> Result<()> {
        if writer.has_teleport {
            self.format.raise_to(format::SECOND)?;
        }
        let path = self.graph_path(id);
        writer.file.persist(&path).map_err(|failure| failure.error).at(&path)?;
        if let Some(claim) = owner.as_ref().map(|name| self.claim_path(id, name)) {
            File::create(&claim).at(&claim)?;
        }
        disk::sync(&self.graph_folder())
    }

    pub(crate) fn read_graph(&self, id: GraphId) -> Result<GraphReader> {
        GraphReader::open(&self.graph_path(id))
    }

    /// Removes a name's claim, or without one the graph itself.
    pub(crate) fn remove_graph(&self, id: GraphId, owner: &Owner) -> Result<()> {
        let path =
            owner.as_ref().map_or_else(|| self.graph_path(id), |name| self.claim_path(id, name));
        fs::remove_file(&path).at(&path)
    }
}
