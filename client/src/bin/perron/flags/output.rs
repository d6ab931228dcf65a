//! The flags that say where results go.

use std::path::{Path, PathBuf};

use clap::Args;
use perron_client::files;

use crate::failure::Failure;

pub(super) const HEADING: &str = "Output";

#[derive(Debug, Args)]
pub(crate) struct OutputFlags {
    /// Write the weights: .csv, .tsv, .graphml, .gexf, .mtx or .json, also with .gz; - is CSV on
    /// standard output
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    pub(crate) out: Option<PathBuf>,

    /// Write one self-contained page that draws and compares the solutions
    #[arg(long, value_name = "FILE.html", help_heading = HEADING)]
    pub(crate) report: Option<PathBuf>,

    /// Print one JSON object instead of the summary
    #[arg(long, help_heading = HEADING)]
    pub(crate) json: bool,
}

impl OutputFlags {
    /// Refuses what could not be written, before any time is spent on solving.
    pub(crate) fn check(&self, problem_count: usize) -> Result<(), Failure> {
        if self.json && self.fills_stdout() {
            return Err(Failure::bad_input("--json needs standard output for itself")
                .hint("give the other output a file name"));
        }
        if self.out.is_some() && self.out == self.report {
            return Err(Failure::bad_input("--out and --report name the same file"));
        }
        self.out.as_deref().map(|path| files::check_output(path, problem_count)).transpose()?;
        self.report.as_deref().map(files::check_writable).transpose()?;
        Ok(())
    }

    /// Whether a file goes to standard output, so that the summary must not.
    pub(crate) fn fills_stdout(&self) -> bool {
        [&self.out, &self.report]
            .into_iter()
            .flatten()
            .any(|path| [Path::new("-"), Path::new("/dev/stdout")].contains(&path.as_path()))
    }
}
