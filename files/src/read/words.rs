//! Splits a line of Pajek or DL into words, which may be in quotes.

use super::limits::check_count;
use crate::error::{Result, unclosed_quote};

/// Splits at blanks, and at commas too if `commas_separate`, except between quotes.
pub(super) fn split(line: &str, commas_separate: bool) -> Result<Vec<&str>> {
    let separates = |byte: u8| matches!(byte, b' ' | b'\t') || (commas_separate && byte == b',');
    let (bytes, mut words, mut at) = (line.as_bytes(), Vec::with_capacity(8), 0);
    while let Some(&first) = bytes.get(at) {
        if separates(first) {
            at += 1;
            continue;
        }
        let rest = &bytes[at + 1..];
        let (start, length) = match first {
            b'"' => {
                (at + 1, rest.iter().position(|&byte| byte == b'"').ok_or_else(unclosed_quote)?)
            }
            _ => (at, 1 + rest.iter().position(|&byte| separates(byte)).unwrap_or(rest.len())),
        };
        words.push(&line[start..start + length]);
        check_count(words.len(), "words on the line")?;
        // Past the closing quote, or the separator.
        at = start + length + 1;
    }
    Ok(words)
}
