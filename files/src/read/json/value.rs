//! JSON values that stay unparsed until they are needed, so that numbers keep their spelling.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::{FileError, Result, quoted};
use crate::read::limits::{CELL_BYTES, check_count, too_long};

/// Puts quotes around `NaN` and `Infinity`, which Python writes although JSON has neither. `None`
/// if there are none.
pub(super) fn quote_non_finite(text: &str) -> Option<String> {
    let (mut quoted, mut copied) = (String::new(), 0);
    let (mut in_string, mut is_escaped) = (false, false);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            _ if std::mem::take(&mut is_escaped) || at < copied => {}
            b'\\' => is_escaped = in_string,
            b'"' => in_string = !in_string,
            b'N' | b'I' | b'-' if !in_string => {
                let words = ["NaN", "Infinity", "-Infinity"];
                if let Some(word) = words.into_iter().find(|word| text[at..].starts_with(word)) {
                    quoted.extend([&text[copied..at], "\"", word, "\""]);
                    copied = at + word.len();
                }
            }
            _ => {}
        }
    }
    (copied > 0).then(|| quoted + &text[copied..])
}

/// The items of a list, found one at a time.
#[derive(Clone, Default)]
pub(super) struct Items<'a>(&'a str);

impl<'a> Items<'a> {
    pub(super) fn of(value: &'a RawValue) -> Result<Self> {
        value.get().strip_prefix('[').map(Self).ok_or_else(|| unexpected(value, "a list"))
    }

    /// The next item as an object, and the text from there on. This reads the item once, where
    /// finding it and then parsing it would read it twice.
    pub(super) fn next_object(&mut self, expected: &str) -> Option<(&'a str, Result<Object<'a>>)> {
        let rest = self.0.trim_ascii_start();
        let mut objects = serde_json::Deserializer::from_str(rest).into_iter();
        let Some(Ok(object)) = objects.next() else {
            return self.next().map(|item| (rest, Err(unexpected(item, expected))));
        };
        self.pass(&rest[objects.byte_offset()..]);
        Some((rest, Ok(object)))
    }

    fn pass(&mut self, after_item: &'a str) {
        let after = after_item.trim_ascii_start();
        self.0 = after.strip_prefix(',').unwrap_or(after);
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = &'a RawValue;

    fn next(&mut self) -> Option<&'a RawValue> {
        // The whole file has been found valid, so only the closing bracket fails here.
        let rest = self.0.trim_ascii_start();
        let item = <&RawValue>::deserialize(&mut serde_json::Deserializer::from_str(rest)).ok()?;
        self.pass(&rest[item.get().len()..]);
        Some(item)
    }
}

pub(super) fn is_object(value: &RawValue) -> bool {
    value.get().starts_with('{')
}

pub(super) fn is_string(value: &RawValue) -> bool {
    value.get().starts_with('"')
}

/// A value as text. `null` is empty, and a list, such as NetworkX makes of a tuple, has no blanks.
pub(super) fn scalar(value: &RawValue) -> Result<Cow<'_, str>> {
    Ok(match value.get() {
        "null" => "".into(),
        list if list.starts_with('[') && list.len() <= CELL_BYTES => {
            parse::<serde_json::Value>(value, "")
                .map_or(list.into(), |list| list.to_string().into())
        }
        _ if is_string(value) => parse::<Key<'_>>(value, "Unicode text")?.0,
        other => other.into(),
    })
}

/// A value that names a node, as text.
pub(super) fn label(value: &RawValue) -> Result<Cow<'_, str>> {
    match value.get().len() > CELL_BYTES {
        true => Err(too_long("a node's name", CELL_BYTES)),
        false => scalar(value),
    }
}

pub(super) fn parse<'a, T: Deserialize<'a>>(value: &'a RawValue, expected: &str) -> Result<T> {
    serde_json::from_str(value.get()).map_err(|_| unexpected(value, expected))
}

fn unexpected(value: &RawValue, expected: &str) -> FileError {
    FileError::malformed(format!("expected {expected}, found {}", quoted(value.get())))
}

/// An object's members.
#[derive(Default)]
pub(super) struct Object<'a>(pub(super) Vec<(Cow<'a, str>, &'a RawValue)>);

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'a> Object<'a> {
    /// The member with one of these names, unless it is `null`.
    pub(super) fn get(&self, names: &[&str]) -> Result<Option<&'a RawValue>> {
        let members = self.0.iter().filter(|(_, value)| value.get() != "null");
        let mut found = members.filter(|(name, _)| names.contains(&name.as_ref()));
        match (found.next(), found.next()) {
            (Some((a, first)), Some((b, second))) if first.get() != second.get() => {
                let cause = format!("both {} and {} are given: keep one", quoted(a), quoted(b));
                Err(FileError::malformed(cause))
            }
            (first, _) => Ok(first.map(|&(_, value)| value)),
        }
    }

    /// The members of the member `name`, if that is an object.
    pub(super) fn child(&self, name: &str) -> Result<Option<Self>> {
        let child = self.get(&[name])?.filter(|child| is_object(child));
        child.map(|child| parse(child, "an object")).transpose()
    }
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Key(name), value)) = map.next_entry()? {
            self.0.push((name, value));
            check_count(self.0.len(), "members of an object").map_err(A::Error::custom)?;
        }
        Ok(self)
    }
}
