//! What was done to the input, said once on standard error and kept for the JSON and the report.

use perron_client::files;
use perron_core::text::printable;
use perron_solve::{Notice, ProblemResult};
use serde::{Deserialize, Serialize};

use super::say;

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Note {
    pub(crate) kind: String,
    pub(crate) message: String,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Notes(pub(crate) Vec<Note>);

impl Notes {
    pub(super) fn add(&mut self, kind: &str, message: String) {
        if !self.0.iter().any(|note| note.message == message) {
            say("note", printable(&message));
            self.0.push(Note { kind: kind.to_owned(), message });
        }
    }

    pub(crate) fn of_reading(&mut self, notices: &[files::Notice]) {
        notices.iter().for_each(|notice| self.add(notice.kind(), files::describe(notice)));
    }

    pub(crate) fn of_solving<'a>(&mut self, notices: impl IntoIterator<Item = &'a Notice>) {
        for notice in notices {
            let message = match notice {
                Notice::ZeroFloors => {
                    "weights must stay positive, so --lower 0 leaves the floors to --epsilon".into()
                }
                Notice::TargetLooksRounded { tolerance, .. } => {
                    format!("{notice}. If the target was rounded, give --tolerance {tolerance:e}")
                }
                _ => notice.to_string(),
            };
            self.add(notice.kind(), message);
        }
    }

    /// What the results themselves give reason to say, wherever they were solved.
    pub(crate) fn of_results(&mut self, results: &[ProblemResult]) {
        self.of_solving(&Vec::from_iter(results.iter().filter_map(Notice::of)));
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
