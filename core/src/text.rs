//! Numbers and users' text, as Perron's messages, tables and pages write them.

use crate::Problem;

/// A label in a message or a table is cut at this many characters.
pub const LABEL_CHARS: usize = 60;

/// Seven significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    significant(value, 7)
}

/// `value`, rounded to so many significant `digits`.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e10).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// A size in whole mebibytes, rounded up, as `--memory` takes it.
#[doc(hidden)]
pub fn mebibytes(bytes: u64) -> String {
    format!("{}MiB", bytes.div_ceil(1 << 20))
}

/// A value of `problem`'s objective. Counts are never rounded.
pub fn objective(problem: Problem, value: f64) -> String {
    if problem.counts() { value.to_string() } else { number(value) }
}

/// `text` with all that could steer a terminal spelled out.
pub fn printable(text: &str) -> String {
    visible(text, usize::MAX)
}

/// Whether `character` would steer a terminal, break a log's line or reorder the text around it.
pub fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text`, cut at `longest` characters. Those that are [unprintable](is_unprintable) are spelled out.
pub fn visible(text: &str, longest: usize) -> String {
    let mut spelled = String::new();
    for character in text.chars().take(longest.saturating_add(1)) {
        match is_unprintable(character) {
            true => spelled.extend(character.escape_default()),
            false => spelled.push(character),
        }
    }
    match spelled.char_indices().nth(longest) {
        Some((end, _)) => format!("{}…", &spelled[..end]),
        None => spelled,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_could_do_harm_is_spelled_out() {
        assert_eq!(visible("हिंदी\x1b[2J\n\u{202e}<b>", 60), r"हिंदी\u{1b}[2J\n\u{202e}<b>");
    }

    #[test]
    fn numbers_are_short() {
        let shown = [2.678436006, 3.0, 0.0, 516836892.5, 4.4e-16, -1.25e30].map(number);
        assert_eq!(shown, ["2.678436", "3", "0", "516836900", "4.4e-16", "-1.25e30"]);
    }

    #[test]
    fn long_text_is_cut() {
        assert_eq!((visible("Zoë", 3), visible("Zoës", 3)), ("Zoë".into(), "Zoë…".into()));
    }
}
