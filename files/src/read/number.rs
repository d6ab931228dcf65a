//! Numbers as programs and spreadsheets write them.

use crate::DecimalMark::{self, Comma, Point};
use crate::NamedOption::Decimal;
use crate::error::{FileError, Result, quoted};

/// What is known of a file's decimal mark.
///
/// Most numbers can be read in one way only. The mark matters for `1,234` and `1.234`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Numbers {
    /// The user has named the mark, so the other sign groups thousands.
    Given(DecimalMark),
    /// The file suggests the mark. A number that would then have thousands is asked about.
    Inferred(DecimalMark),
}

impl Numbers {
    /// For formats whose numbers have one syntax.
    pub(crate) const PLAIN: Self = Self::Inferred(Point);

    /// Takes the mark from the first of `cells` that shows it.
    pub(super) fn infer<'a>(cells: impl Iterator<Item = &'a str>, usual: DecimalMark) -> Self {
        let mut marked = cells.filter(|cell| cell.bytes().any(|byte| matches!(byte, b'.' | b',')));
        let shown = marked.find_map(|cell| match (read(cell, Point), read(cell, Comma)) {
            (Some(_), None) if cell.contains('.') => Some(Point),
            (None, Some(_)) => Some(Comma),
            _ => None,
        });
        Self::Inferred(shown.unwrap_or(usual))
    }

    #[inline]
    pub(crate) fn parse(self, text: &str) -> Result<f64> {
        if let Self::Given(Point) | Self::Inferred(Point) = self
            && let Ok(value) = text.parse()
        {
            return Ok(value);
        }
        self.parse_local(text)
    }

    fn parse_local(self, text: &str) -> Result<f64> {
        let value = match (self, read(text, Point), read(text, Comma)) {
            (Self::Given(Point), value, _) | (Self::Given(Comma), _, value) => value,
            (Self::Inferred(mark), Some(point), Some(comma)) if text.contains(['.', ',']) => {
                if text.contains(',') != (mark == Comma) {
                    return Err(FileError::ambiguous(format!("{} is {point} with ", quoted(text)))
                        .naming(Decimal(Point), format!(", and {comma} with "))
                        .naming(Decimal(Comma), ""));
                }
                Some(if mark == Point { point } else { comma })
            }
            (Self::Inferred(_), point, comma) => point.or(comma),
        };
        value.ok_or_else(|| FileError::bad_value(format!("{} is not a number", quoted(text))))
    }
}

/// Whether `text` is written in digits, and is a number with one decimal mark or the other.
pub(crate) fn is_number(text: &str) -> bool {
    is_decimal(text)
        || (text.bytes().any(|byte| byte.is_ascii_digit())
            && (read(text, Point).is_some() || read(text, Comma).is_some()))
}

/// Whether `text` is like `12` or `1.5`, which takes no parsing to see.
fn is_decimal(text: &str) -> bool {
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    match &text.as_bytes()[digits..] {
        [] => digits > 0,
        [b'.', fraction @ ..] => digits > 0 && fraction.iter().all(u8::is_ascii_digit),
        _ => false,
    }
}

fn read(text: &str, mark: DecimalMark) -> Option<f64> {
    let (mark, grouping) = if mark == Point { ('.', ',') } else { (',', '.') };
    if !text.contains(grouping)
        && let Ok(value) = text.parse()
    {
        return Some(value);
    }
    let (text, percent) = text.strip_suffix('%').map_or((text, ""), |text| (text.trim(), "e-2"));
    let (sign, text) = text.strip_prefix(['-', '−']).map_or(("", text), |text| ("-", text));
    let (whole, fraction) = text.split_once(mark).map_or((text, None), |(a, b)| (a, Some(b)));
    let groups: Vec<&str> = whole.split([grouping, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
    if let [first, rest @ ..] = &groups[..]
        && !rest.is_empty()
    {
        let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
        let is_group = |group: &&str| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit());
        if !leads || !rest.iter().all(is_group) {
            return None;
        }
    }
    let fraction = fraction.map_or(String::new(), |fraction| format!(".{fraction}"));
    format!("{sign}{}{fraction}{percent}", groups.concat()).parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_with_one_reading_needs_no_mark() {
        for (text, value) in [
            ("1,5", 1.5),
            ("0,125", 0.125),
            ("1.234,5", 1234.5),
            ("1,234.5", 1234.5),
            ("1\u{a0}234", 1234.0),
            ("1,234,567", 1_234_567.0),
            ("−2,5E-03", -0.0025),
            ("12.5 %", 0.125),
        ] {
            for mark in [Point, Comma] {
                assert_eq!(Numbers::Inferred(mark).parse(text).unwrap(), value, "{text}");
            }
        }
    }

    #[test]
    fn thousands_are_never_guessed() {
        assert!(Numbers::Inferred(Point).parse("1,234").is_err());
        assert!(Numbers::Inferred(Comma).parse("1.234").is_err());
        assert_eq!(Numbers::Inferred(Comma).parse("1,234").unwrap(), 1.234);
        assert_eq!(Numbers::Given(Point).parse("1,234").unwrap(), 1234.0);
        assert_eq!(Numbers::Given(Comma).parse("1.234").unwrap(), 1234.0);
        assert!(Numbers::Given(Comma).parse("1.5").is_err());
    }
}
