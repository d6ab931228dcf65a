//! Bytes in any encoding, as blocks of UTF-8 lines.

use std::io::Read;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Reader;
use crate::error::{FileError, Result, unreadable};
use crate::read::limits::{LINE_BYTES, too_long};
use crate::read::text::{BLOCK_BYTES, Block, Blocks, line_ends};
use crate::{Encoding, NamedOption, Notice};

pub(super) struct Decoder {
    reader: Reader,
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

impl Blocks for Decoder {
    fn next_block(&mut self) -> Result<Option<Block>> {
        let (bytes, has_long_line) = self.next_lines()?;
        if bytes.is_empty() {
            return Ok(None);
        }
        let block = Block { text: self.decode(bytes)?, first_line: self.next_line, has_long_line };
        self.next_line += line_ends(block.text.as_bytes());
        Ok(Some(block))
    }

    fn is_exhausted(&mut self) -> bool {
        self.exhausted
    }

    fn notice(&self) -> Option<Notice> {
        self.assumed.clone()
    }
}

impl Decoder {
    /// `start` is the first bytes that `reader` will give.
    pub(super) fn new(start: &[u8], mut reader: Reader, encoding: Option<Encoding>) -> Self {
        let translated = marked_encoding(start, encoding).filter(|&marked| marked != UTF_8);
        if translated.is_some() {
            let mut decoder = DecodeReaderBytesBuilder::new();
            reader = Box::new(decoder.encoding(translated).build(reader));
        }
        Self {
            reader,
            carry: Vec::new(),
            next_line: 1,
            exhausted: false,
            bare_returns: None,
            translated,
            fallback: encoding,
            seen_utf8: false,
            assumed: None,
        }
    }

    /// The next block's bytes, and whether its first line is over the limit.
    fn next_lines(&mut self) -> Result<(Vec<u8>, bool)> {
        let (mut bytes, mut is_long) = (std::mem::take(&mut self.carry), false);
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
            is_long = old + memchr::memchr(b'\n', new).unwrap_or(new.len()) > LINE_BYTES;
            let last = match memchr::memrchr(b'\n', new) {
                _ if self.exhausted => break,
                Some(last) => old + last,
                None if !is_long => continue,
                None => (bytes.iter().rposition(ends_a_character))
                    .filter(|&last| last > LINE_BYTES / 2)
                    .ok_or_else(|| too_long("the line", LINE_BYTES).at(self.next_line))?,
            };
            self.carry = bytes.split_off(last + 1);
            break;
        }
        Ok((bytes, is_long))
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

/// Whether the byte is a character by itself in every encoding that extends ASCII.
fn ends_a_character(byte: &u8) -> bool {
    *byte < b'@' && !byte.is_ascii_digit()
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
