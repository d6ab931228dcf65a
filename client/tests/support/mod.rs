//! Runs the real `perron` binary, alone and as a cluster on loopback.

#![allow(dead_code, reason = "each test binary uses its own share")]

mod cluster;
mod graphs;
mod process;
pub(crate) mod reference;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

#[allow(unused_imports, reason = "each test binary uses its own share")]
pub(crate) use self::{
    cluster::{Cluster, own_host},
    graphs::{hard_p5, random_graph},
    process::Process,
};

/// Only a test that fails ever waits this long.
pub(crate) const PATIENCE: Duration = Duration::from_secs(90);

pub(crate) fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// The paper's 8-node graph.
pub(crate) fn eight() -> String {
    repository().join("examples/eight.csv").display().to_string()
}

/// Says that a test is skipped, past the harness's capture of its output.
pub(crate) fn skip(why: &str) {
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    writeln!(std::io::stderr(), "SKIPPED {test}: {why}").ok();
}

/// The folder of public data beside the repository. Without it the test says that it is skipped.
pub(crate) fn shared_data() -> Option<PathBuf> {
    let folder = repository().join("../shared/data");
    if !folder.is_dir() {
        skip("../shared/data is absent");
    }
    folder.is_dir().then_some(folder)
}

/// `perron`, untouched by the settings of whoever runs the tests.
pub(crate) fn perron(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_perron"));
    for (name, _) in std::env::vars_os() {
        if ["PERRON_", "OTEL_"].iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            command.env_remove(name);
        }
    }
    command.args(args);
    command
}

/// What a command that has ended said.
#[derive(Debug)]
pub(crate) struct Ran {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

pub(crate) trait Run {
    fn run(&mut self) -> Ran;
}

impl Run for Command {
    fn run(&mut self) -> Ran {
        let Output { status, stdout, stderr } =
            self.output().unwrap_or_else(|error| panic!("{self:?}: {error}"));
        let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
        Ran { code: status.code(), stdout: text(stdout), stderr: text(stderr) }
    }
}

impl Ran {
    #[track_caller]
    pub(crate) fn succeeds(self) -> Self {
        self.exits(0, "")
    }

    /// Asserts the exit code, and that standard error holds `complaint`.
    #[track_caller]
    pub(crate) fn exits(self, code: i32, complaint: &str) -> Self {
        assert!(
            self.code == Some(code) && self.stderr.contains(complaint),
            "expected {code} and {complaint:?}: {self:#?}"
        );
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}

/// A folder that goes away with the test.
pub(crate) struct Scratch(tempfile::TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    /// Returns the file's path.
    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    #[track_caller]
    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }
}

/// Polls until `probe` gives something.
#[track_caller]
pub(crate) fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[track_caller]
pub(crate) fn until(what: &str, mut holds: impl FnMut() -> bool) {
    eventually(what, || holds().then_some(()));
}
