//! A node or a link, in any dialect.

use serde_json::value::RawValue;

use super::value::{Object, is_object, parse};
use crate::error::{FileError, Result};

pub(super) const LINK: &str = "an object with a source and a target";

/// Cytoscape keeps all in `data`. graphology keeps what is not structure in `attributes`.
#[derive(Default)]
pub(super) struct Element<'a> {
    own: Object<'a>,
    attributes: Object<'a>,
}

impl<'a> Element<'a> {
    /// A node may be its bare id, and then has no members.
    pub(super) fn node(value: &'a RawValue) -> Result<Self> {
        match is_object(value) {
            true => Self::new(parse(value, "a node")?, &["id"]),
            false => Ok(Self::default()),
        }
    }

    pub(super) fn link(value: &'a RawValue) -> Result<Self> {
        Self::link_of(parse(value, LINK)?)
    }

    pub(super) fn link_of(object: Object<'a>) -> Result<Self> {
        Self::new(object, &["source", "from"])
    }

    /// It is Cytoscape's if `data` has one of `essentials`, and the object itself has none.
    fn new(mut own: Object<'a>, essentials: &[&str]) -> Result<Self> {
        let has_any = |object: &Object<'_>| {
            object.0.iter().any(|(name, _)| essentials.contains(&name.as_ref()))
        };
        if !has_any(&own)
            && let Some(data) = own.child("data")?.filter(has_any)
        {
            own = data;
        }
        Ok(Self { attributes: own.child("attributes")?.unwrap_or_default(), own })
    }

    pub(super) fn get(&self, name: &str) -> Result<Option<&'a RawValue>> {
        self.own.get(&[name])
    }

    /// The element's own members come last, and so overrule the others.
    pub(super) fn attributes(&self) -> impl Iterator<Item = (&str, &'a RawValue)> {
        self.nested().chain(self.own())
    }

    pub(super) fn ends(&self) -> Result<[&'a RawValue; 2]> {
        for [tail, head] in [["source", "target"], ["from", "to"]] {
            if let (Some(tail), Some(head)) = (self.get(tail)?, self.get(head)?) {
                return Ok([tail, head]);
            }
        }
        Err(FileError::malformed("a link needs a source and a target"))
    }

    /// graphology's `attributes`.
    pub(super) fn nested(&self) -> impl Iterator<Item = (&str, &'a RawValue)> {
        self.attributes.0.iter().map(|(name, value)| (name.as_ref(), *value))
    }

    /// The members that are not among graphology's `attributes`.
    pub(super) fn own(&self) -> impl Iterator<Item = (&str, &'a RawValue)> {
        self.own.0.iter().map(|(name, value)| (name.as_ref(), *value))
    }
}
