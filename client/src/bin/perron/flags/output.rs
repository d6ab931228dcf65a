//! The flags that say where results go.

use std::path::{Path, PathBuf};

use clap::Args;
use perron_client::files;

use super::StorageFlags;
use crate::failure::Failure;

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
        if self.storage.free_dataset(self.out.as_deref())?.is_none() {
            self.out.as_deref().map(|path| files::check_output(path, problem_count)).transpose()?;
        }
        self.report.as_deref().map(files::check_writable).transpose()?;
        Ok(())
    }

    pub(crate) fn files(&self) -> [(&'static str, &Option<PathBuf>); 2] {
        [("--out", &self.out), ("--report", &self.report)]
    }

    /// Whether a file goes to standard output, so that the summary must not.
    pub(crate) fn fills_stdout(&self) -> bool {
        [&self.out, &self.report].into_iter().flatten().any(|path| is_stdout(path))
    }
}

fn is_stdout(path: &Path) -> bool {
    path == "-" || path == "/dev/stdout"
}

/// Refuses an output that would overwrite one of the `inputs`, or another output. `stdout_user`
/// names what else needs standard output for itself.
pub(crate) fn check_distinct<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = (&'a str, &'a Option<PathBuf>)>,
    stdout_user: Option<&'a str>,
) -> Result<(), Failure> {
    let resolved = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    let read = inputs.into_iter().filter(|path| path.is_file());
    // Standard output is the place `None`.
    let mut taken: Vec<_> = read
        .map(|path| ("an input", resolved(path)))
        .chain(stdout_user.map(|user| (user, None)))
        .collect();
    for (flag, path) in outputs.into_iter().filter_map(|(flag, path)| Some((flag, path.as_ref()?)))
    {
        let place = if is_stdout(path) { None } else { resolved(path) };
        if let Some((other, _)) =
            taken.iter().find(|(_, other)| *other == place && path != "/dev/null")
        {
            let place = place.map_or("standard output".to_owned(), |_| path.display().to_string());
            return Err(Failure::bad_input(format_args!(
                "{flag} and {other} would both be {place}"
            ))
            .hint(format_args!("give {flag} a file of its own")));
        }
        taken.push((flag, place));
    }
    Ok(())
}
