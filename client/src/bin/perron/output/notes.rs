//! What was done to the input, said once on standard error and kept for the JSON and the report.

use perron_client::files::Notice;
use serde::{Deserialize, Serialize};

use super::say;
use super::text::printable;

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Note {
    pub(crate) kind: String,
    pub(crate) message: String,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Notes(pub(crate) Vec<Note>);

impl Notes {
    pub(crate) fn add(&mut self, kind: &str, message: String) {
        if !self.0.iter().any(|note| note.message == message) {
            say("note", printable(&message));
            self.0.push(Note { kind: kind.to_owned(), message });
        }
    }

    pub(crate) fn extend(&mut self, notices: &[Notice]) {
        notices.iter().for_each(|notice| self.add(notice.kind(), notice.to_string()));
    }

    /// Says again the notes that were stored with a job. Any client may have written them.
    pub(crate) fn recall(stored: &str) -> Self {
        let mut notes = Self::default();
        for Note { kind, message } in serde_json::from_str::<Vec<Note>>(stored).unwrap_or_default()
        {
            notes.add(&kind, message);
        }
        notes
    }
}
