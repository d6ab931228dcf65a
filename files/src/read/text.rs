//! A file as UTF-8 text, in blocks of whole lines: unpacked, decoded and counted.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use crate::cell::trim;
use crate::error::{FileError, FileErrorKind, Result};
use crate::{Encoding, NamedOption, Notice};

/// Small enough that a block and what is parsed from it stay in a core's cache.
pub(super) const BLOCK_BYTES: usize = 256 << 10;

type Reader = Box<dyn Read + Send>;

/// Some whole lines.
#[derive(Debug, Default)]
pub(super) struct Block {
    pub(super) text: String,
    pub(super) first_line: u64,
}

pub(super) struct Text {
    reader: Reader,
    /// The first block, until it is taken.
    head: Option<Block>,
    /// The start of a line that the last block did not finish.
    carry: Vec<u8>,
    next_line: u64,
    exhausted: bool,
    /// Lines end with a carriage return alone, as on old Macs. The first read decides.
    bare_returns: Option<bool>,
    /// The encoding that `reader` is translating from.
    translated: Option<&'static encoding_rs::Encoding>,
    /// What the user says that text is, if it is not UTF-8.
    fallback: Option<Encoding>,
    seen_utf8: bool,
    assumed: Option<Notice>,
}

impl Text {
    pub(super) fn open(
        path: &Path,
        encoding: Option<Encoding>,
        progress: Option<Arc<AtomicU64>>,
    ) -> Result<Self> {
        let file: Reader = match path.to_str() {
            Some("-") => Box::new(io::stdin()),
            _ => Box::new(File::open(path).map_err(unreadable)?),
        };
        let (mut start, mut reader) = peek(Box::new(Counted { file, progress }))?;
        if start.starts_with(b"\x1f\x8b") {
            (start, reader) = peek(Box::new(MultiGzDecoder::new(reader)))?;
        }
        refuse_other_kinds(&start)?;
        let translated = marked_encoding(&start, encoding).filter(|&marked| marked != UTF_8);
        if translated.is_some() {
            let mut decoder = DecodeReaderBytesBuilder::new();
            reader = Box::new(decoder.encoding(translated).build(reader));
        }
        let mut text = Self {
            reader,
            head: None,
            carry: Vec::new(),
            next_line: 1,
            exhausted: false,
            bare_returns: None,
            translated,
            fallback: encoding,
            seen_utf8: false,
            assumed: None,
        };
        let mut head = text.next_block()?.unwrap_or_default();
        head.text.drain(..head.text.len() - head.text.trim_start_matches('\u{feff}').len());
        if text.exhausted && head.text.trim().is_empty() {
            return Err(FileError::malformed("the file is empty"));
        }
        text.head = Some(head);
        Ok(text)
    }

    /// The first block, to tell the format from. It is empty once blocks have been taken.
    pub(super) fn head(&self) -> &str {
        self.head.as_ref().map_or("", |head| &head.text)
    }

    /// Whether [`Self::head`] is the whole file.
    pub(super) fn head_is_all(&self) -> bool {
        self.exhausted
    }

    /// Drops the first `bytes` of the head, up to the start of `line`.
    pub(super) fn skip(&mut self, bytes: usize, line: u64) {
        if let Some(head) = &mut self.head {
            head.text.drain(..bytes);
            head.first_line = line;
        }
    }

    /// Says so, if the encoding had to be guessed.
    pub(super) fn notice(self) -> Option<Notice> {
        self.assumed
    }

    pub(super) fn next_block(&mut self) -> Result<Option<Block>> {
        if let Some(head) = self.head.take() {
            return Ok(Some(head));
        }
        let bytes = self.next_lines()?;
        if bytes.is_empty() {
            return Ok(None);
        }
        let block = Block { text: self.decode(bytes)?, first_line: self.next_line };
        self.next_line += line_ends(block.text.as_bytes());
        Ok(Some(block))
    }

    pub(super) fn read_all(&mut self) -> Result<String> {
        let mut all = self.next_block()?.unwrap_or_default().text;
        while let Some(block) = self.next_block()? {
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

    fn next_lines(&mut self) -> Result<Vec<u8>> {
        let mut bytes = std::mem::take(&mut self.carry);
        while !self.exhausted {
            let old = bytes.len();
            bytes.reserve(BLOCK_BYTES);
            let mut block = self.reader.by_ref().take(BLOCK_BYTES as u64);
            self.exhausted = block.read_to_end(&mut bytes).map_err(unreadable)? < BLOCK_BYTES;
            let new = &mut bytes[old..];
            if let Some(nul) = memchr::memchr(0, new) {
                let error = FileError::malformed("this is not text: it has a NUL byte");
                return Err(error.at(self.next_line + line_ends(&new[..nul])));
            }
            if *self.bare_returns.get_or_insert_with(|| has_bare_returns(new)) {
                new.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
            }
            if let Some(last) = memchr::memrchr(b'\n', new).filter(|_| !self.exhausted) {
                self.carry = bytes.split_off(old + last + 1);
                break;
            }
        }
        Ok(bytes)
    }

    fn decode(&mut self, bytes: Vec<u8>) -> Result<String> {
        let first_line = self.next_line;
        let line_of = |before: &[u8]| first_line + line_ends(before);
        let invalid = |encoding: &'static encoding_rs::Encoding| {
            FileError::malformed(format!("the text is not valid {}", encoding.name()))
        };
        let (bytes, fault) = match String::from_utf8(bytes) {
            Ok(text) => {
                if let Some(encoding) = self.translated
                    && let Some(fault) = text.find(char::REPLACEMENT_CHARACTER)
                {
                    return Err(invalid(encoding).at(line_of(&text.as_bytes()[..fault])));
                }
                if text.is_ascii() {
                    return Ok(text);
                }
                if self.assumed.is_none() {
                    self.seen_utf8 = true;
                    return Ok(text);
                }
                (text.into_bytes(), 0)
            }
            Err(error) => {
                let fault = error.utf8_error().valid_up_to();
                (error.into_bytes(), fault)
            }
        };
        let line = line_of(&bytes[..fault]);
        if self.fallback.is_none() {
            if self.seen_utf8 || (self.assumed.is_none() && is_mostly_utf8(&bytes)) {
                let cause = "the text is UTF-8 elsewhere, but not here. Mend this line, or name \
                             the file's encoding with ";
                return Err(FileError::ambiguous(cause).naming(NamedOption::Encoding, "").at(line));
            }
            self.assumed.get_or_insert_with(|| Notice::EncodingAssumed {
                line,
                word: word_around(&bytes, fault),
            });
        }
        let encoding = self.fallback.map_or(WINDOWS_1252, |fallback| fallback.0);
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        text.map(Into::into).ok_or_else(|| invalid(encoding).at(line))
    }
}

pub(super) fn line_ends(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}

fn has_bare_returns(bytes: &[u8]) -> bool {
    let returns = memchr::memchr_iter(b'\r', bytes);
    let bare = returns.filter(|&at| !matches!(bytes.get(at + 1), Some(b'\n' | b'\r')));
    bare.count() as u64 > line_ends(bytes)
}

fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (valid, invalid) = bytes.utf8_chunks().fold((0, 0), |(valid, invalid), chunk| {
        let beyond_ascii = chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        (valid + beyond_ascii, invalid + chunk.invalid().len().min(1))
    });
    valid >= invalid
}

fn word_around(bytes: &[u8], at: usize) -> String {
    let is_letter = |byte: &&u8| !byte.is_ascii() || byte.is_ascii_alphanumeric();
    let start = at - bytes[..at].iter().rev().take_while(is_letter).count();
    let end = at + bytes[at..].iter().take_while(is_letter).count();
    WINDOWS_1252.decode_without_bom_handling(&bytes[start..end]).0.into_owned()
}

fn unreadable(error: io::Error) -> FileError {
    FileError::io(FileErrorKind::Unreadable, "cannot be read", &error)
}

/// The first bytes, and a reader that still yields them.
fn peek(mut reader: Reader) -> Result<(Vec<u8>, Reader)> {
    let mut start = Vec::new();
    reader.by_ref().take(512).read_to_end(&mut start).map_err(unreadable)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(reader))))
}

fn refuse_other_kinds(start: &[u8]) -> Result<()> {
    let cause = match start {
        [b'P', b'K', 3, 4, ..] => "a zip archive or a workbook: unpack it, or save it as CSV",
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "an Excel workbook: save it as CSV",
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => "packed with bzip2: pipe it in from bzcat",
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "packed with xz: pipe it in from xzcat",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "packed with zstd: pipe it in from zstdcat",
        [b'P', b'A', b'R', b'1', 0x15, ..] => "a Parquet file: save it as CSV",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "UTF-32 text: save it as UTF-8",
        _ if start.get(257..263) == Some(b"ustar\0")
            || start.get(257..265) == Some(b"ustar  \0") =>
        {
            "a tar archive: unpack it"
        }
        _ => return Ok(()),
    };
    Err(FileError::unsupported(format!("this is {cause}")))
}

/// The encoding that the first bytes show: by a byte-order mark, by the NULs of UTF-16, or by an
/// XML declaration.
fn marked_encoding(
    start: &[u8],
    given: Option<Encoding>,
) -> Option<&'static encoding_rs::Encoding> {
    if let Some((encoding, _)) = encoding_rs::Encoding::for_bom(start) {
        return Some(encoding);
    }
    let nuls = |parity| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (nuls(0), nuls(1));
    if even.max(odd) > start.len() / 16 + 4 * even.min(odd) {
        return Some(if odd > even { UTF_16LE } else { UTF_16BE });
    }
    if let Some(Encoding(given)) = given {
        return Some(given).filter(|given| !given.is_ascii_compatible() && even + odd > 0);
    }
    let declaration = start.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let name = after.split(|&byte| byte == b'"' || byte == b'\'').nth(1)?;
    encoding_rs::Encoding::for_label(name).filter(|declared| declared.is_ascii_compatible())
}

struct Counted {
    file: Reader,
    progress: Option<Arc<AtomicU64>>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        if let Some(progress) = &self.progress {
            progress.fetch_add(count as u64, Ordering::Relaxed);
        }
        Ok(count)
    }
}
