//! Zip archives, which workbooks are too.

use std::io::{self, Cursor, Read};

use bytes::Bytes;
use zip::ZipArchive;

use super::Reader;
use super::producer::{self, Produced};
use crate::error::{FileError, Result, listed, quoted, unparsable, unreadable};
use crate::read::choice::Choice;
use crate::read::text::BLOCK_BYTES;

pub(super) struct Archive {
    zip: ZipArchive<Cursor<Bytes>>,
    /// The files and their indices, without folders and without what macOS adds.
    members: Vec<(String, usize)>,
}

impl Archive {
    pub(super) fn open(bytes: Bytes) -> Result<Self> {
        let damaged = |error| {
            unparsable(
                "a whole zip archive or workbook, so fetch it again or save it as CSV",
                error,
            )
        };
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let names = zip.file_names().map(|name| name.map(String::from));
        let names: Vec<String> = names.collect::<Result<_, _>>().map_err(damaged)?;
        let is_file = |name: &str| !name.ends_with('/') && !name.starts_with("__MACOSX/");
        let members = names.into_iter().zip(0..).filter(|(name, _)| is_file(name)).collect();
        Ok(Self { zip, members })
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.members.iter().map(|(name, _)| name.clone()).collect()
    }

    /// The member at `position` in [`Self::names`].
    pub(super) fn read(&mut self, position: usize) -> Result<impl Read> {
        self.zip.by_index(self.members[position].1).map_err(|error| {
            unparsable("a zip archive that Perron can open, so unpack it first", error)
        })
    }

    /// The name and the content of the chosen member, or of the only one that could hold data.
    pub(super) fn into_member(mut self, choice: Option<Choice>) -> Result<(String, Reader)> {
        let names = self.names();
        let is_data = |position: usize| {
            let name = names[position].rsplit('/').next().unwrap_or_default().to_lowercase();
            ![".", "readme", "license", "licence"].iter().any(|start| name.starts_with(start))
        };
        let position = match choice {
            Some(choice) => choice.among("member", &names, is_data)?,
            None => match Vec::from_iter((0..names.len()).filter(|&i| is_data(i)))[..] {
                [only] => only,
                _ => {
                    return Err(FileError::ambiguous(format!(
                        "a target's archive must hold one file, so unpack this one; it has {}",
                        listed(names.iter().map(|name| quoted(name)))
                    )));
                }
            },
        };
        let chunks = producer::spawn(move |sender| {
            let mut member = self.read(position)?;
            loop {
                let mut chunk = Vec::with_capacity(BLOCK_BYTES);
                let read = member.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut chunk);
                if read.map_err(unreadable)? == 0 {
                    return Ok(());
                }
                sender.send(chunk)?;
            }
        });
        Ok((names[position].clone(), Box::new(Member { chunks, chunk: Cursor::default() })))
    }
}

struct Member {
    chunks: Produced<Vec<u8>>,
    chunk: Cursor<Vec<u8>>,
}

impl Read for Member {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64
            && let Some(chunk) = self.chunks.next()
        {
            self.chunk = Cursor::new(chunk.map_err(io::Error::other)?);
        }
        self.chunk.read(buffer)
    }
}
