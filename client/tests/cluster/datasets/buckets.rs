//! Datasets in a bucket, on a real S3 server. Every process is given its endpoint and keys.

use std::fs;
use std::net::{TcpListener, TcpStream};
use std::process::Command;

use rustix::process::Signal;

use super::{assert_written, cut, files, local};
use crate::support::{Cluster, Process, Run, Scratch, own_host, random_graph, skip, until};

const KEY: &str = "key-of-the-test";
const SECRET: &str = "secret-of-the-test";

/// It keeps the bucket `data` in a folder.
struct Server {
    process: Process,
    address: String,
    scratch: Scratch,
}

impl Server {
    fn start() -> Option<Self> {
        if Command::new("s3s-fs").arg("--version").output().is_err() {
            skip("s3s-fs is not installed");
            return None;
        }
        let scratch = Scratch::new();
        cut(&scratch, &random_graph(&scratch, 300, 3000, 1), "store/data/jobs/arcs/day=1", 3);
        let address = TcpListener::bind(format!("{}:0", own_host()))
            .unwrap()
            .local_addr()
            .unwrap()
            .to_string();
        Some(Self { process: Self::serve(&address, &scratch), address, scratch })
    }

    fn serve(address: &str, scratch: &Scratch) -> Process {
        let (host, port) = address.split_once(':').unwrap();
        let flags = ["--host", host, "--port", port, "--access-key", KEY, "--secret-key", SECRET];
        let process = Process::start(Command::new("s3s-fs").args(flags).arg(scratch.path("store")));
        until("the server listens", || TcpStream::connect(address).is_ok());
        process
    }

    fn environment(&self) -> Vec<(&str, String)> {
        let endpoint = format!("http://{}", self.address);
        let endpoints = ["AWS_ENDPOINT", "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"]
            .map(|name| (name, endpoint.clone()));
        let keys = [
            ("AWS_ACCESS_KEY_ID", KEY),
            ("AWS_SECRET_ACCESS_KEY", SECRET),
            ("NO_PROXY", "*"),
            ("no_proxy", "*"),
        ];
        keys.map(|(name, value)| (name, value.to_owned())).into_iter().chain(endpoints).collect()
    }

    fn embedded(&self, args: &[&str]) -> Command {
        let mut command = local(&self.scratch, args);
        command.envs(self.environment());
        command
    }

    fn cluster(&self) -> Cluster {
        let environment = self.environment();
        let pairs = environment.iter().map(|(name, value)| (*name, value.as_str()));
        let own = [("PERRON_DATASET_ROOT", "s3://data/jobs"), ("PERRON_LOG", "info,perron=debug")];
        Cluster::start_in(Scratch::new(), &[], &Vec::from_iter(pairs.chain(own)))
    }

    fn path(&self, key: &str) -> String {
        self.scratch.path(&format!("store/data/jobs/{key}"))
    }

    #[track_caller]
    fn assert_written(&self, key: &str) {
        assert_written(&self.path(key), &[&[self.path("arcs").as_str()], &PROBLEM[1..]].concat());
    }
}

const PROBLEM: [&str; 9] = [
    "s3://data/jobs/arcs/",
    "--target",
    "uniform",
    "--rho",
    "9",
    "--problem",
    "p1,p2",
    "--shard-arcs",
    "50",
];

#[test]
fn a_bucket_gives_the_parts_that_a_folder_gives() {
    let Some(server) = Server::start() else { return };
    let embedded =
        || server.embedded(&["solve", "--out", "s3://data/jobs/here"]).args(PROBLEM).run();
    embedded().succeeds();
    server.assert_written("here");
    embedded().exits(2, "only into an empty or new folder");
    server.assert_written("here");
    server
        .embedded(&[
            "centrality",
            "s3://data/jobs/here",
            "--weights",
            "p1",
            "--out",
            "s3://data/jobs/today",
        ])
        .run()
        .exits(0, "rho 9\n");
    let target = ["solve", PROBLEM[0], "--target", "s3://data/jobs/today/part-00000.parquet"];
    server.embedded(&target).run().succeeds();

    let mut cluster = server.cluster();
    cluster.add_workers(2);
    cluster.perron(&["solve", "--out", "s3://data/jobs/there/"]).args(PROBLEM).run().succeeds();
    server.assert_written("there");
    for out in ["s3://data/jobs-2/out", "s3://other/jobs/out"] {
        cluster
            .perron(&["solve", "--out", out])
            .args(PROBLEM)
            .run()
            .exits(2, "under no dataset root");
    }
    cluster
        .perron(&["solve", "--out", "s3://data/jobs/../out"])
        .args(PROBLEM)
        .run()
        .exits(2, "none that is . or ..");
}

#[test]
fn an_outage_is_waited_out_and_no_key_is_ever_shown() {
    let Some(mut server) = Server::start() else { return };
    let mut cluster = server.cluster();
    let job = cluster.submit(&[&PROBLEM[..], &["--out", "s3://data/jobs/out"]].concat());
    cluster.status_when(&job, "the parts are listed", |status| status["stage"] == "inspect");
    server.process.kill();
    server
        .embedded(&["solve"])
        .args(PROBLEM)
        .run()
        .exits(1, "s3://data/jobs/arcs: the storage has failed");
    cluster.add_workers(1);
    until("the worker waits", || {
        cluster.workers[0].stderr().contains("part-0.csv: the storage has failed")
    });
    server.process = Server::serve(&server.address, &server.scratch);
    assert_eq!(cluster.ended(&job)["state"], "succeeded");
    server.assert_written("out");

    let wrong =
        server.embedded(&["solve"]).args(PROBLEM).env("AWS_SECRET_ACCESS_KEY", "wrong").run();
    let said = [
        cluster.coordinator.stderr(),
        cluster.workers[0].stderr(),
        wrong.exits(2, "refuses this process's keys").stderr,
    ];
    cluster.coordinator.signal(Signal::TERM);
    cluster.coordinator.wait();
    let stored = files(cluster.scratch.path("data"))
        .into_values()
        .map(|it| String::from_utf8_lossy(&it).into_owned());
    for text in said.into_iter().chain(stored) {
        assert!(!text.contains(KEY) && !text.contains(SECRET));
    }
}

#[test]
fn a_changed_object_is_named_and_scratch_objects_go_after_an_outage() {
    let Some(mut server) = Server::start() else { return };
    let mut cluster = server.cluster();
    let before = files(server.path(""));
    let submit = |cluster: &Cluster| {
        let job = cluster.submit(&[&PROBLEM[..], &["--out", "s3://data/jobs/out"]].concat());
        cluster.status_when(&job, "the parts are listed", |status| status["stage"] == "inspect");
        job
    };
    let job = submit(&cluster);
    server.process.kill();
    cluster.perron(&["delete", &job]).run().succeeds();
    assert!(files(server.path("")) != before);
    server.process = Server::serve(&server.address, &server.scratch);
    cluster.restart_coordinator();
    until("the scratch objects are gone", || files(server.path("")) == before);

    let (job, part) = (submit(&cluster), server.path("arcs/day=1/part-2.csv"));
    fs::write(&part, fs::read_to_string(&part).unwrap() + "1,2\n").unwrap();
    cluster.add_workers(1);
    cluster.perron(&["fetch", &job, "--wait"]).run().exits(1, "part-2.csv: it has changed");
    assert!(files(server.path("out")).is_empty());
}

/// The metadata address is one of the test's own, on loopback, in case the guard should fail.
#[test]
fn without_keys_nothing_is_asked() {
    let scratch = Scratch::new();
    let listener = TcpListener::bind(format!("{}:0", own_host())).unwrap();
    listener.set_nonblocking(true).unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let mut command = local(&scratch, &["solve"]);
    command
        .env_clear()
        .env("TMPDIR", scratch.path(""))
        .envs([("AWS_ENDPOINT", &url), ("AWS_METADATA_ENDPOINT", &url)]);
    command.args(PROBLEM).run().exits(2, "or give --instance-credentials");
    assert!(listener.accept().is_err());
}
