//! Bearer tokens.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use subtle::ConstantTimeEq;
use tonic::Status;
use tonic::metadata::{AsciiMetadataValue, MetadataMap};

const HEADER: &str = "authorization";
const SCHEME: &str = "Bearer ";

/// A secret. It prints as nothing, so it cannot end up in a log.
#[derive(Clone)]
pub struct Token {
    header: AsciiMetadataValue,
    /// Comparing digests hides even the token's length.
    digest: blake3::Hash,
}

/// Text that cannot be a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a token is one word of 1 to 1024 printable ASCII characters")]
pub struct InvalidToken;

impl FromStr for Token {
    type Err = InvalidToken;

    fn from_str(text: &str) -> Result<Self, InvalidToken> {
        let secret = text.trim();
        if !(1..=1024).contains(&secret.len())
            || !secret.bytes().all(|byte| byte.is_ascii_graphic())
        {
            return Err(InvalidToken);
        }
        let mut header =
            AsciiMetadataValue::try_from(format!("{SCHEME}{secret}")).map_err(|_| InvalidToken)?;
        header.set_sensitive(true);
        Ok(Self { header, digest: blake3::hash(secret.as_bytes()) })
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}

impl PartialEq for Token {
    fn eq(&self, other: &Self) -> bool {
        self.digest.as_bytes().ct_eq(other.digest.as_bytes()).into()
    }
}

impl Token {
    pub(crate) fn attach(&self, metadata: &mut MetadataMap) {
        metadata.insert(HEADER, self.header.clone());
    }
}

/// Whose a client token is. It is safe in a file's name, a log and a terminal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(Arc<str>);

/// Text that cannot be a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a name is one word of 1 to 64 ASCII letters, digits and the signs . _ - @")]
pub struct InvalidName;

impl FromStr for Name {
    type Err = InvalidName;

    fn from_str(text: &str) -> Result<Self, InvalidName> {
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._-@".contains(&byte);
        let is_name = (1..=64).contains(&text.len()) && text.bytes().all(is_allowed);
        is_name.then(|| Self(text.into())).ok_or(InvalidName)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A token that a coordinator accepts.
#[derive(Clone, Debug, PartialEq)]
pub struct Pass {
    /// The secret.
    pub token: Token,
    /// Its holder sees only this name's jobs and graphs. Without one, it sees all.
    pub name: Option<Name>,
}

/// Lets a call in if it carries one of `accepted`, which is returned, or if there are none to ask
/// for. `role` says whose token is wanted.
pub fn authorize<'a>(
    metadata: &MetadataMap,
    accepted: &'a [Pass],
    role: &str,
) -> Result<Option<&'a Pass>, Status> {
    if accepted.is_empty() {
        return Ok(None);
    }
    let offered = metadata
        .get(HEADER)
        .and_then(|value| value.as_bytes().split_at_checked(SCHEME.len()))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case(SCHEME.as_bytes()))
        .map(|(_, secret)| blake3::hash(secret))
        .ok_or_else(|| Status::unauthenticated(format!("this coordinator needs a {role} token")))?;
    let matches = |pass: &&Pass| pass.token.digest.as_bytes().ct_eq(offered.as_bytes()).into();
    accepted.iter().find(matches).map(Some).ok_or_else(|| not_accepted(role))
}

/// What is said to the holder of a token that is unknown, or has been withdrawn.
pub fn not_accepted(role: &str) -> Status {
    Status::unauthenticated(format!("the token is not one of this coordinator's {role} tokens"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn carrying(secret: &str) -> MetadataMap {
        let mut metadata = MetadataMap::new();
        secret.parse::<Token>().unwrap().attach(&mut metadata);
        metadata
    }

    #[test]
    fn only_an_accepted_token_gets_in() {
        let accepted =
            ["old", "new\n"].map(|secret| Pass { token: secret.parse().unwrap(), name: None });
        assert_eq!(authorize(&carrying("old"), &accepted, "client").unwrap(), accepted.first());
        assert_eq!(authorize(&carrying("new"), &accepted, "client").unwrap(), accepted.last());
        assert!(authorize(&carrying("ne"), &accepted, "client").is_err());
        assert!(authorize(&MetadataMap::new(), &accepted, "client").is_err());
    }

    #[test]
    fn a_token_does_not_print() {
        let printed = format!("{:?} {:?}", "hunter2".parse::<Token>(), carrying("hunter2"));
        assert!(!printed.contains("hunter2"), "{printed}");
    }

    #[test]
    fn text_that_would_break_a_header_is_refused() {
        for text in ["", "two words", "a\r\nx-other: b", "naïve"] {
            assert!(text.parse::<Token>().is_err(), "{text:?}");
        }
    }
}
