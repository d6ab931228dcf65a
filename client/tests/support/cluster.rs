//! A coordinator process and its worker processes.

use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};

use serde_json::Value;

use super::{Process, Run, Scratch, eventually, perron, until};

pub(crate) struct Cluster {
    pub(crate) workers: Vec<Process>,
    pub(crate) coordinator: Process,
    /// `HOST:PORT`.
    pub(crate) address: String,
    pub(crate) url: String,
    /// Holds the store, in `data`, and whatever the test writes.
    pub(crate) scratch: Scratch,
    /// For the coordinator.
    pub(crate) flags: Vec<String>,
    /// For every process that is started from here on.
    pub(crate) environment: Vec<(String, String)>,
}

/// Each cluster has a loopback address of its own, so that while its coordinator is down no
/// other test's can be given the same port.
pub(crate) fn own_host() -> String {
    static CLUSTERS: AtomicU32 = AtomicU32::new(1);
    let (process, cluster) = (std::process::id(), CLUSTERS.fetch_add(1, Ordering::Relaxed));
    format!("127.{}.{}.{}", 1 + (process >> 8) % 250, process % 256, 1 + cluster % 250)
}

impl Cluster {
    /// A coordinator with `flags`, and `workers` workers of one slot each.
    pub(crate) fn start(flags: &[&str], workers: usize) -> Self {
        let mut cluster = Self::start_in(Scratch::new(), flags, &[]);
        cluster.add_workers(workers);
        cluster
    }

    /// A coordinator alone.
    pub(crate) fn start_in(scratch: Scratch, flags: &[&str], environment: &[(&str, &str)]) -> Self {
        let flags: Vec<_> = flags.iter().map(|&flag| flag.to_owned()).collect();
        let environment: Vec<_> =
            environment.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect();
        let (coordinator, address) =
            start_coordinator(&format!("{}:0", own_host()), &scratch, &flags, &environment);
        Self {
            workers: Vec::new(),
            coordinator,
            url: format!("http://{address}"),
            address,
            scratch,
            flags,
            environment,
        }
    }

    /// kill -9, unless it has ended, and a new one on the same address and store.
    pub(crate) fn restart_coordinator(&mut self) {
        self.coordinator.kill();
        self.coordinator =
            start_coordinator(&self.address, &self.scratch, &self.flags, &self.environment).0;
    }

    /// Does not wait for it to connect.
    pub(crate) fn start_worker(&self, flags: &[&str]) -> Process {
        let mut command = perron(&["worker", "--log-format", "json", "--coordinator", &self.url]);
        Process::start(command.args(flags).envs(self.environment.clone()))
    }

    pub(crate) fn add_worker(&mut self, flags: &[&str]) {
        let worker = self.start_worker(flags);
        until("the worker connects", || worker.stderr().contains(r#""connected""#));
        self.workers.push(worker);
    }

    pub(crate) fn add_workers(&mut self, count: usize) {
        (0..count).for_each(|_| self.add_worker(&["--slots", "1"]));
    }

    /// A client command for this cluster.
    pub(crate) fn perron(&self, args: &[&str]) -> Command {
        let mut command = perron(args);
        command.args(["--server", &self.url]).envs(self.environment.clone());
        command
    }

    /// Returns the job's id.
    #[track_caller]
    pub(crate) fn submit(&self, args: &[&str]) -> String {
        self.perron(&[&["submit"], args].concat()).run().succeeds().stdout.trim().to_owned()
    }

    #[track_caller]
    pub(crate) fn status(&self, job: &str) -> Value {
        self.perron(&["status", job, "--json"]).run().succeeds().json()
    }

    /// Waits for a status of which `holds` is true.
    #[track_caller]
    pub(crate) fn status_when(
        &self,
        job: &str,
        what: &str,
        holds: impl Fn(&Value) -> bool,
    ) -> Value {
        eventually(what, || Some(self.status(job)).filter(&holds))
    }

    #[track_caller]
    pub(crate) fn ended(&self, job: &str) -> Value {
        self.status_when(job, "the job ends", |status| status["finished"].is_string())
    }

    /// The job's weights as CSV, once it has ended.
    #[track_caller]
    pub(crate) fn weights(&self, job: &str) -> String {
        self.ended(job);
        self.perron(&["fetch", job, "--out", "-"]).run().succeeds().stdout
    }

    #[track_caller]
    pub(crate) fn listed_workers(&self) -> Vec<Value> {
        self.perron(&["workers", "--json"]).run().succeeds().json()["workers"]
            .as_array()
            .unwrap()
            .clone()
    }
}

fn start_coordinator(
    address: &str,
    scratch: &Scratch,
    flags: &[String],
    environment: &[(String, String)],
) -> (Process, String) {
    let mut command = perron(&[
        "coordinator",
        "--log-format",
        "json",
        "--listen",
        address,
        "--data-dir",
        &scratch.path("data"),
    ]);
    let mut coordinator = Process::start(command.args(flags).envs(environment.to_vec()));
    let address = coordinator.logged("address");
    (coordinator, address)
}
