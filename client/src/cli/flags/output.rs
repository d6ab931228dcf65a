//! The flags that say where results go.

use std::path::PathBuf;

use crate::files;
use clap::Args;

use super::StorageFlags;
use crate::front::{Destination, Failure, is_stdout};

pub(super) const HEADING: &str = "Output";

#[derive(Debug, Args)]
pub(crate) struct OutputFlags {
    /// Write the weights: .csv, .tsv, .parquet, .graphml, .gexf, .mtx or .json, also with .gz; - is
    /// CSV on standard output. A folder or s3://bucket/prefix/ gets Parquet parts
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    pub(crate) out: Option<PathBuf>,

    /// Write one self-contained page that draws and compares the solutions
    #[arg(long, value_name = "FILE.html", help_heading = HEADING)]
    pub(crate) report: Option<PathBuf>,

    /// Print one JSON object instead of the summary
    #[arg(long, help_heading = HEADING)]
    pub(crate) json: bool,

    #[command(flatten)]
    pub(crate) storage: StorageFlags,
}

impl OutputFlags {
    /// Refuses what could not be written, before any time is spent on solving.
    pub(crate) fn check(&self, problem_count: usize) -> Result<(), Failure> {
        self.destination(problem_count)?;
        self.report.as_deref().map(files::check_writable).transpose()?;
        Ok(())
    }

    pub(crate) fn destination(&self, columns: usize) -> Result<Option<Destination<'_>>, Failure> {
        self.out.as_deref().map(|out| self.storage.destination(out, columns)).transpose()
    }

    pub(crate) fn files(&self) -> [(&'static str, &Option<PathBuf>); 2] {
        [("out", &self.out), ("report", &self.report)]
    }

    /// Whether a file goes to standard output, so that the summary must not.
    pub(crate) fn fills_stdout(&self) -> bool {
        [&self.out, &self.report].into_iter().flatten().any(|path| is_stdout(path))
    }
}
