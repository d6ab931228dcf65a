//! Where a dataset, a part or a scratch file is.

use std::fmt;
use std::path::Path;

use perron_core::text::printable;
use serde::{Deserialize, Serialize};

use crate::error::{FileError, FileErrorKind, Result, quoted};

const SCHEME: &str = "s3://";
const LONGEST: usize = 1024;

/// An absolute path, or `s3://bucket/key`. It never ends in a slash, but for the root folder.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place(String);

impl Place {
    /// Whether `path` names a dataset and not a file: it is a folder, ends in a slash, or is a URL.
    pub fn is_dataset(path: &Path) -> bool {
        let text = path.to_string_lossy();
        path != "-" && (path.is_dir() || text.ends_with('/') || scheme_of(&text).is_some())
    }

    /// A relative `path` starts at this process's folder.
    pub fn of(path: &Path) -> Result<Self> {
        let is_url = path.to_str().and_then(scheme_of).is_some();
        let absolute = if is_url { Ok(path.to_owned()) } else { std::path::absolute(path) };
        match absolute.as_deref().map(Path::to_str) {
            Ok(Some(text)) => Self::parse(text),
            _ => Err(FileError::unsupported("a dataset's path must be UTF-8").in_file(path, "-")),
        }
    }

    /// Reads an absolute path, or a bucket's URL.
    pub fn parse(text: &str) -> Result<Self> {
        let refuse =
            |cause: &str| Err(FileError::unsupported(format!("{}: {cause}", quoted(text))));
        if text.len() > LONGEST || text.contains('\0') {
            return refuse("a place has at most 1024 bytes, and no NUL");
        }
        let Some((scheme, rest)) = scheme_of(text) else {
            let steps = Vec::from_iter(text.split('/').filter(|step| !matches!(*step, "" | ".")));
            return match text.starts_with('/') {
                true => Ok(Self(format!("/{}", steps.join("/")))),
                false => refuse("a place is an absolute path, or s3://bucket/prefix"),
            };
        };
        let rest = rest.trim_end_matches('/');
        let bucket = rest.split('/').next().unwrap_or_default();
        // What stands before an @ is a secret, and one with a slash in it ends the bucket early.
        if bucket.contains(['@', ':']) {
            let cause = "a bucket's URL holds no keys and no port: those come from the environment";
            return Err(FileError::unsupported(cause));
        }
        let is_plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | '_');
        if !matches!(scheme, "s3" | "s3a") {
            refuse("a dataset is in a folder, or under s3://")
        } else if bucket.is_empty() || !bucket.chars().all(is_plain) {
            refuse("that is no bucket's name")
        } else if rest.split('/').any(|step| matches!(step, "" | "." | "..")) {
            refuse("a prefix has no empty step, and none that is . or ..")
        } else {
            Ok(Self(format!("{SCHEME}{rest}")))
        }
    }

    /// The place of `name` under this one. An empty name stands for this one.
    #[must_use]
    pub fn join(&self, name: impl fmt::Display) -> Self {
        match name.to_string() {
            name if name.is_empty() => self.clone(),
            name => Self(format!("{}/{name}", self.0.trim_end_matches('/'))),
        }
    }

    /// As [`Self::parse`] reads it.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether it is in a bucket.
    pub fn is_in_bucket(&self) -> bool {
        self.bucket_and_key().is_some()
    }

    /// Whether it is `other` or lies under it, by their spelling alone.
    pub fn starts_with(&self, other: &Self) -> bool {
        self.path().starts_with(other.path())
    }

    pub(super) fn bucket_and_key(&self) -> Option<(&str, &str)> {
        let rest = self.0.strip_prefix(SCHEME)?;
        Some(rest.split_once('/').unwrap_or((rest, "")))
    }

    pub(super) fn path(&self) -> &Path {
        Path::new(&self.0)
    }

    /// An error that names this place.
    pub fn error(&self, kind: FileErrorKind, cause: impl Into<String>) -> FileError {
        self.locate(FileError::new(kind, cause))
    }

    pub(super) fn locate(&self, error: FileError) -> FileError {
        error.in_file(self.path(), "")
    }
}

fn scheme_of(text: &str) -> Option<(&str, &str)> {
    let is_scheme = |scheme: &str| scheme.len() > 1 && scheme.chars().all(char::is_alphanumeric);
    text.split_once("://").filter(|(scheme, _)| is_scheme(scheme))
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.0))
    }
}

#[test]
fn places_have_one_spelling_and_hold_no_secrets() {
    let read = |text| Place::parse(text).map(|place| place.0).map_err(|error| error.to_string());
    for (text, place) in [("/a//b/./", "/a/b"), ("/", "/"), ("s3a://b/p/", "s3://b/p")] {
        assert_eq!(read(text).as_deref(), Ok(place));
    }
    for text in ["a/b", "s3://", "s3://b/p/../q", "s3://b//p", "gs://b/p", "s3://b?x/p"] {
        assert!(read(text).is_err(), "{text}");
    }
    for text in ["s3://id:hush@b/p", "s3://id:hu/sh@b/p", "https://id:hush@b/"] {
        assert!(!read(text).unwrap_err().contains("hu"), "{text}");
    }
    let place = |text| Place::parse(text).unwrap();
    assert!(place("s3://b/p/q").starts_with(&place("s3://b/p")));
    assert!(!place("s3://b/pq").starts_with(&place("s3://b/p")));
    assert!(!place("s3://bb/p").starts_with(&place("s3://b")));
}
