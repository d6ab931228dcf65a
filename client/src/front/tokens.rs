//! Reads tokens, and other files of secrets.

use std::collections::btree_map::{BTreeMap, Entry};
use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use perron_proto::token::Pass;

use super::Failure;

/// The file's content. A pipe gives its content once, so that is kept for later calls.
fn content(path: &Path) -> io::Result<Vec<u8>> {
    static PIPES: Mutex<BTreeMap<PathBuf, Vec<u8>>> = Mutex::new(BTreeMap::new());
    if path.metadata()?.is_file() {
        return std::fs::read(path);
    }
    match PIPES.lock().unwrap_or_else(PoisonError::into_inner).entry(path.to_owned()) {
        Entry::Occupied(kept) => Ok(kept.get().clone()),
        Entry::Vacant(place) => Ok(place.insert(std::fs::read(path)?).clone()),
    }
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    content(path).map_err(|error| {
        Failure::bad_input(format_args!("cannot read {}: {error}", path.display()))
    })
}

/// The tokens in `file`, or else in `variable`, each with its text. A line has a token, and may go
/// on with its holder's name. There is no flag for a token itself, since other users can read a
/// process's arguments.
pub(crate) fn tokens(file: Option<&Path>, variable: &str) -> Result<Vec<(String, Pass)>, Failure> {
    let (bytes, origin) = match (file, std::env::var_os(variable)) {
        (Some(path), _) => (read(path)?, path.display().to_string()),
        (None, Some(value)) => (value.into_encoded_bytes(), variable.to_owned()),
        (None, None) => return Ok(Vec::new()),
    };
    let text = String::from_utf8_lossy(&bytes);
    let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
    let has_spaces = |line: &str| line.contains(char::is_whitespace);
    let is_comment = |line: &str| line == "#" || line.starts_with('#') && has_spaces(line);
    // In the first release's files, of one word to a line, a token may begin with the sign.
    let has_only_tokens = !lines.clone().any(has_spaces);
    let parse = |(line, number): (&str, usize)| {
        let invalid = |error: &dyn Display| {
            Failure::bad_input(format_args!("{origin}, line {number}: {error}"))
        };
        let (secret, name) = match line.split_once(char::is_whitespace) {
            Some((secret, name)) => (secret, Some(name.trim())),
            None => (line, None),
        };
        if secret.starts_with('#') && !has_only_tokens {
            return Err(invalid(&"this may be a token or a comment: begin a comment with \"# \""));
        }
        let token = secret.parse().map_err(|error| invalid(&error))?;
        let name = name.map(str::parse).transpose().map_err(|error| invalid(&error))?;
        Ok((secret.to_owned(), Pass { token, name }))
    };
    let tokens: Vec<_> = lines
        .clone()
        .zip(1..)
        .filter(|(line, _)| !line.is_empty() && !is_comment(line))
        .map(parse)
        .collect::<Result<_, Failure>>()?;
    // An empty secret is a mistake, and must not turn the check off.
    if tokens.is_empty() {
        Err(Failure::bad_input(format_args!("{origin} holds no token")))
    } else {
        Ok(tokens)
    }
}
