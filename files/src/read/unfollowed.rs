//! Directions in attributes, which are the user's own data. They are not followed, so one that
//! differs from how its arc was taken gets a notice.

use super::direction::{Direction, Role, is_silent};

/// How many different attributes are watched, beside those whose names speak of direction.
const WATCHED: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Unfollowed {
    attributes: Vec<Attribute>,
    /// Whether the next arc has a direction in any of them.
    is_pending: bool,
}

#[derive(Debug, Default)]
struct Attribute {
    name: String,
    role: Option<Role>,
    /// Some value is no direction, so only the name can make the others one.
    is_mixed: bool,
    /// What it says of the next arc, and in which word.
    pending: Option<Direction>,
    word: String,
    /// The first arc that differs, and its word: where the name does not make that a direction,
    /// and where it does.
    first: [Option<(usize, String)>; 2],
}

impl Unfollowed {
    /// Looks at an attribute of the next arc.
    pub(super) fn see(&mut self, name: &str, value: &str) {
        let Some(attribute) = self.attribute(name) else { return };
        if attribute.is_mixed && attribute.role.is_none() {
            attribute.pending = None;
            return;
        }
        let by_name = attribute.role.and_then(|role| role.direction(value));
        attribute.pending = match attribute.is_mixed {
            true => by_name,
            false => by_name.or_else(|| Direction::of(value)),
        };
        if attribute.pending.is_none() {
            attribute.is_mixed = attribute.is_mixed || !is_silent(value);
            return;
        }
        value.clone_into(&mut attribute.word);
        self.is_pending = true;
    }

    /// Compares what was seen with the `arc` at this position. The user's word on direction leaves
    /// only the order of its ends in doubt.
    pub(super) fn settle(&mut self, arc: usize, directed: bool, given: Option<bool>) {
        if !std::mem::take(&mut self.is_pending) {
            return;
        }
        for Attribute { role, pending, word, first, .. } in &mut self.attributes {
            let differs = match pending.take() {
                None => false,
                Some(Direction::Backward) => given != Some(false),
                Some(said) => given.is_none() && directed != (said == Direction::Forward),
            };
            if differs {
                let is_by_name = role.is_some_and(|role| role.direction(word).is_some());
                first[usize::from(is_by_name)].get_or_insert_with(|| (arc, word.clone()));
            }
        }
    }

    /// Adds what was seen of arcs that now stand `offset` positions later.
    pub(super) fn append(&mut self, later: Self, offset: usize) {
        for later in later.attributes {
            let Some(attribute) = self.attribute(&later.name) else { continue };
            attribute.is_mixed |= later.is_mixed;
            for (first, later) in attribute.first.iter_mut().zip(later.first) {
                *first = first.take().or(later.map(|(arc, word)| (arc + offset, word)));
            }
        }
    }

    /// The position of the first arc that differs, the attribute's name and its value.
    pub(super) fn first(&self) -> Option<(usize, &str, &str)> {
        let differing = self.attributes.iter().flat_map(|attribute| {
            let counted = attribute.first[usize::from(attribute.is_mixed)..].iter().flatten();
            counted.map(|(arc, word)| (*arc, attribute.name.as_str(), word.as_str()))
        });
        differing.min()
    }

    fn attribute(&mut self, name: &str) -> Option<&mut Attribute> {
        if let Some(index) = self.attributes.iter().position(|known| known.name == name) {
            return self.attributes.get_mut(index);
        }
        let role = Role::of_name(name);
        if self.attributes.len() >= WATCHED * (1 + usize::from(role.is_some())) {
            return None;
        }
        self.attributes.push(Attribute { name: name.to_owned(), role, ..Attribute::default() });
        self.attributes.last_mut()
    }
}
