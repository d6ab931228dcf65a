//! Text in a table's cell: written so that no spreadsheet runs it, and read back as it was.
//!
//! A formula gets an apostrophe in front. Text with blanks at an end, which reading would trim,
//! gets one on each side. Both tests look past apostrophes that are there already, so that no two
//! texts are written alike.

use std::borrow::Cow;

/// `text` as one cell of a CSV file: quoted where needed, and never a formula.
pub fn csv_cell(text: &str) -> Cow<'_, str> {
    let guarded = guard(text);
    // Spreadsheets split at semicolons in many countries, and a comment starts with # or %.
    if guarded.contains(['"', ',', ';', '\t', '\n', '\r']) || guarded.starts_with(['#', '%']) {
        return format!("\"{}\"", guarded.replace('"', "\"\"")).into();
    }
    guarded
}

/// `text` with the apostrophes that [`label_in`] takes off again.
pub(crate) fn guard(text: &str) -> Cow<'_, str> {
    if is_padded(text) {
        format!("'{text}'").into()
    } else if is_formula(text) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// The label in a cell that is already unquoted and trimmed.
pub(crate) fn label_in(cell: &str) -> &str {
    let Some(rest) = cell.strip_prefix('\'') else { return cell };
    match rest.strip_suffix('\'') {
        Some(inner) if is_padded(inner) => inner,
        _ if is_formula(rest) => rest,
        _ => cell,
    }
}

/// `text` without blanks at its ends, counting stray byte-order marks and DOS's end of file.
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}')),
    }
}

fn is_padded(text: &str) -> bool {
    let inner = text.trim_matches('\'');
    inner.is_empty() || trim(inner).len() != inner.len()
}

fn is_formula(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    match text.strip_prefix('-') {
        Some(rest) => rest.is_empty() || !rest.bytes().all(|b| b.is_ascii_digit() || b == b'.'),
        None => text.starts_with(['=', '+', '@']),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_disarmed_and_plain_text_is_left_alone() {
        for (text, cell) in [
            ("=1+1", "'=1+1"),
            ("@SUM(A1)", "'@SUM(A1)"),
            ("-2+3", "'-2+3"),
            ("\t=1", "\"'\t=1'\""),
            ("a;=1", "\"a;=1\""),
            ("-12", "-12"),
            ("'t Zand", "'t Zand"),
            ("007", "007"),
        ] {
            assert_eq!(csv_cell(text), cell);
        }
    }

    #[test]
    fn every_short_text_comes_back() {
        let alphabet = ['\'', '=', '-', ' ', '1', 'a'];
        for length in 0..=6 {
            for code in 0..6_usize.pow(length) {
                let text: String =
                    (0..length).map(|place| alphabet[code / 6_usize.pow(place) % 6]).collect();
                assert_eq!(label_in(trim(&csv_cell(&text))), text);
            }
        }
    }
}
