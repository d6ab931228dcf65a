//! Text from users and peers, made safe to show.

/// `text`, cut at `longest` characters. Those that would steer a terminal, break a log's line or
/// reorder the text around them are spelled out.
pub fn visible(text: &str, longest: usize) -> String {
    let mut spelled = String::new();
    for character in text.chars().take(longest.saturating_add(1)) {
        let is_hidden = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match character.is_control() || is_hidden {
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
    fn long_text_is_cut() {
        assert_eq!((visible("Zoë", 3), visible("Zoës", 3)), ("Zoë".into(), "Zoë…".into()));
    }
}
