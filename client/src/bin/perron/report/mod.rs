//! `--report`: one self-contained page that draws and compares the solutions.
//!
//! The page depends on the instance and its weights alone, never on where or when they were
//! solved. Its size does not grow with the graph: each section shows a bounded selection.

mod centralities;
mod drawing;
mod geometry;
mod histogram;
mod layout;
mod lettering;
mod part;
mod ranking;
mod sections;
mod study;
mod words;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use perron_core::InstanceError;

use self::study::Study;
use crate::output::{Details, Solved};

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

pub(crate) fn page(solved: &Solved, details: &Details) -> Result<String, InstanceError> {
    let study = Study::new(solved, details)?;
    let title = format!("Perron: {}", sections::size(&study));
    Ok(document(&title, &sections::all(&study)).into_string())
}

fn document(title: &str, body: &Markup) -> Markup {
    // No label can hold the digest of a text that holds that label, so only our script may run.
    let nonce = blake3::hash(body.0.as_bytes()).to_hex();
    let policy = format!(
        "default-src 'none'; style-src 'unsafe-inline'; script-src 'nonce-{nonce}'; \
         base-uri 'none'; form-action 'none'"
    );
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(policy);
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                (body)
                script nonce=(nonce.as_str()) { (PreEscaped(SCRIPT)) }
            }
        }
    }
}
