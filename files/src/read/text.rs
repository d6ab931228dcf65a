//! A file as UTF-8 text, in blocks of whole lines. A sheet or a Parquet file comes as CSV.

use super::limits::{Allowance, LINE_BYTES, too_large, too_long};
use crate::Notice;
use crate::cell::trim;
use crate::error::{FileError, Result};

/// Small enough that a block and what is parsed from it stay in a core's cache.
pub(super) const BLOCK_BYTES: usize = 256 << 10;

/// Some whole lines.
#[derive(Debug, Default)]
pub(super) struct Block {
    pub(super) text: String,
    pub(super) first_line: u64,
    /// The first line is over the limit, and may go on in the next block. JSON and XML are often
    /// written on one line, so only those who read by lines refuse that.
    pub(super) has_long_line: bool,
}

impl Block {
    fn check_lines(&self) -> Result<()> {
        match self.has_long_line {
            true => Err(too_long("the line", LINE_BYTES).at(self.first_line)),
            false => Ok(()),
        }
    }
}

/// Where blocks come from.
pub(super) trait Blocks: Send {
    fn next_block(&mut self) -> Result<Option<Block>>;

    /// Whether the last block has been given.
    fn is_exhausted(&mut self) -> bool;

    /// Says so, if the encoding had to be guessed.
    fn notice(&self) -> Option<Notice> {
        None
    }
}

/// What the file was before it became text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Text,
    Sheet,
    Parquet,
}

pub(super) struct Text {
    blocks: Box<dyn Blocks>,
    /// The first block, until it is taken.
    head: Option<Block>,
    head_is_all: bool,
    pub(super) origin: Origin,
    pub(super) allowance: Allowance,
}

impl Text {
    pub(super) fn new(
        mut blocks: Box<dyn Blocks>,
        origin: Origin,
        allowance: Allowance,
    ) -> Result<Self> {
        let mut head = blocks.next_block()?.unwrap_or_default();
        head.text.drain(..head.text.len() - head.text.trim_start_matches('\u{feff}').len());
        let head_is_all = blocks.is_exhausted();
        if head_is_all && head.text.trim().is_empty() {
            let what = if origin == Origin::Sheet { "sheet" } else { "file" };
            return Err(FileError::malformed(format!("the {what} is empty")));
        }
        Ok(Self { blocks, head: Some(head), head_is_all, origin, allowance })
    }

    /// The first block, to tell the format from. It is empty once blocks have been taken.
    pub(super) fn head(&self) -> &str {
        self.head.as_ref().map_or("", |head| &head.text)
    }

    /// The number of the head's first line, unless that line is too long.
    pub(super) fn first_line(&self) -> Result<u64> {
        self.head.as_ref().map_or(Ok(1), |head| head.check_lines().map(|()| head.first_line))
    }

    /// Whether [`Self::head`] is the whole file.
    pub(super) fn head_is_all(&self) -> bool {
        self.head_is_all
    }

    /// Drops the first `bytes` of the head, up to the start of `line`.
    pub(super) fn skip(&mut self, bytes: usize, line: u64) {
        if let Some(head) = &mut self.head {
            head.text.drain(..bytes);
            head.first_line = line;
        }
    }

    /// Says so, if the encoding had to be guessed.
    pub(super) fn notice(&self) -> Option<Notice> {
        self.blocks.notice()
    }

    pub(super) fn next_block(&mut self) -> Result<Option<Block>> {
        let block = self.next_piece()?;
        block.iter().try_for_each(Block::check_lines)?;
        Ok(block)
    }

    /// As [`Self::next_block`], but a very long line comes in pieces.
    pub(super) fn next_piece(&mut self) -> Result<Option<Block>> {
        self.head.take().map_or_else(|| self.blocks.next_block(), |head| Ok(Some(head)))
    }

    pub(super) fn read_all(&mut self) -> Result<String> {
        let mut all = self.next_piece()?.unwrap_or_default().text;
        while let Some(block) = self.next_piece()? {
            all.try_reserve(block.text.len()).map_err(|_| {
                too_large("this format is read whole, and the file does not fit in memory")
            })?;
            all.push_str(&block.text);
        }
        Ok(all)
    }

    /// Visits each line that is not blank, trimmed and with its number, which an error gets too.
    pub(super) fn for_each_line(
        &mut self,
        mut visit: impl FnMut(&str, u64) -> Result<()>,
    ) -> Result<()> {
        while let Some(block) = self.next_block()? {
            for (number, line) in (block.first_line..).zip(block.text.lines().map(trim)) {
                if !line.is_empty() {
                    visit(line, number).map_err(|error| error.at(number))?;
                }
            }
        }
        Ok(())
    }
}

pub(super) fn line_ends(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}
