//! The Python dicts in NetworkX's edge lists: `{'weight': 2.5, 'tags': ['a', 'b']}`.

use crate::error::{FileError, Result, quoted};

/// Visits each key and value. Strings lose their quotes, and `None` is empty.
pub(super) fn for_each_entry(
    dict: &str,
    mut visit: impl FnMut(&str, &str) -> Result<()>,
) -> Result<()> {
    let malformed = || FileError::malformed(format!("{} is not a Python dict", quoted(dict)));
    let inner = dict.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    let mut rest = inner.ok_or_else(malformed)?;
    while !rest.trim().is_empty() {
        let (key, after) = split_outside_brackets(rest, b':').ok_or_else(malformed)?;
        let (value, after) = split_outside_brackets(after, b',').ok_or_else(malformed)?;
        if value.is_empty() {
            return Err(malformed());
        }
        visit(plain(key), plain(value))?;
        rest = after;
    }
    Ok(())
}

/// Splits at the first `sign` outside strings and brackets, or at the end if there is none.
fn split_outside_brackets(text: &str, sign: u8) -> Option<(&str, &str)> {
    let (mut depth, mut quote, mut escaped) = (0_usize, None, false);
    for (at, byte) in text.bytes().enumerate() {
        match (quote, byte) {
            _ if escaped => escaped = false,
            (Some(_), b'\\') => escaped = true,
            (Some(open), _) => quote = (byte != open).then_some(open),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth = depth.checked_sub(1)?,
            _ if byte == sign && depth == 0 => return Some((text[..at].trim(), &text[at + 1..])),
            _ => {}
        }
    }
    (depth == 0 && quote.is_none()).then_some((text.trim(), ""))
}

fn plain(value: &str) -> &str {
    // NumPy 2 prints its scalars as `np.float64(2.5)` and `np.True_`.
    let value = value.strip_prefix("np.").map_or(value, |scalar| {
        scalar.split_once('(').map_or(scalar, |(_, inner)| inner).trim_end_matches([')', '_'])
    });
    let unquoted = |quote| value.strip_prefix(quote)?.strip_suffix(quote);
    if value == "None" { "" } else { unquoted('\'').or(unquoted('"')).unwrap_or(value) }
}
