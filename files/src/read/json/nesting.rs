//! The limit on nesting, which serde_json does not apply to values that it passes over.

use crate::error::Result;
use crate::read::limits::{DEPTH, check_depth};
use crate::read::text::line_ends;

pub(super) fn check(text: &str) -> Result<()> {
    let bytes = text.as_bytes();
    // Counting is far faster than following the strings.
    let count = |bracket| memchr::memchr_iter(bracket, bytes).count();
    if count(b'[') + count(b'{') <= DEPTH {
        return Ok(());
    }
    let (mut depth, mut rest) = (0_usize, bytes.iter());
    while let Some(byte) = rest.next() {
        match byte {
            b'"' => {
                while rest.find(|&&byte| byte == b'"' || byte == b'\\') == Some(&b'\\') {
                    rest.next();
                }
            }
            b'[' | b'{' => {
                depth += 1;
                let line = || 1 + line_ends(&bytes[..bytes.len() - rest.len()]);
                check_depth(depth).map_err(|error| error.at(line()))?;
            }
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}
