//! Splits a line of Pajek or DL into words, which may be in quotes.

use super::limits::check_count;
use crate::error::{Result, unclosed_quote};

/// Splits at blanks, and at commas too if `commas_separate`, except between quotes.
pub(super) fn split(mut line: &str, commas_separate: bool) -> Result<Vec<&str>> {
    let separates = |byte: u8| matches!(byte, b' ' | b'\t') || (commas_separate && byte == b',');
    let mut words = Vec::new();
    loop {
        line = &line[line.bytes().take_while(|&byte| separates(byte)).count()..];
        let (word, rest) = match line.strip_prefix('"') {
            _ if line.is_empty() => return Ok(words),
            Some(rest) => rest.split_once('"').ok_or_else(unclosed_quote)?,
            None => line.split_at(line.bytes().position(separates).unwrap_or(line.len())),
        };
        words.push(word);
        check_count(words.len(), "words on the line")?;
        line = rest;
    }
}
