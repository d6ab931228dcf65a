//! What was done to the input, told once and kept for the JSON and the report.

use perron_core::text::printable;
use perron_solve::{Notice, ProblemResult};
use serde::{Deserialize, Serialize};

use crate::front::voice::{option, voice, words};

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Note {
    pub kind: String,
    pub message: String,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Notes(pub Vec<Note>);

impl Notes {
    pub fn add(&mut self, kind: &str, message: String) {
        if !self.0.iter().any(|note| note.message == message) {
            (voice().on_note)(&printable(&message));
            self.0.push(Note { kind: kind.to_owned(), message });
        }
    }

    pub(crate) fn of_reading(&mut self, notices: &[perron_files::Notice]) {
        notices
            .iter()
            .for_each(|notice| self.add(notice.kind(), notice.describe(voice().spelling)));
    }

    pub(crate) fn of_solving<'a>(&mut self, notices: impl IntoIterator<Item = &'a Notice>) {
        for notice in notices {
            let message = match notice {
                Notice::ZeroFloors => {
                    words("weights must stay positive, so [lower=0] leaves the floors to [epsilon]")
                }
                Notice::TargetLooksRounded { tolerance, .. } => {
                    let tolerance = option("tolerance", Some(&format!("{tolerance:e}")));
                    format!("{notice}. If the target was rounded, give {tolerance}")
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
