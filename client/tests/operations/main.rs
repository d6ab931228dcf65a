//! What an operator relies on: traces in a real collector, metrics in a real Prometheus, and the
//! Kubernetes manifests.

#[path = "../support/mod.rs"]
mod support;

mod collector;
mod export;
mod guide;
mod manifests;
mod metrics;
mod pods;
mod secrets;
mod traces;

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use rustix::process::Signal;
use support::{Cluster, PATIENCE, Process, repository};

/// The status and the body; `None` if nothing answers.
fn get(address: &str, path: &str) -> Option<(u16, String)> {
    let (mut stream, mut reply) = (TcpStream::connect(address).ok()?, String::new());
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(format!("GET {path} HTTP/1.0\r\nHost: {address}\r\n\r\n").as_bytes()).ok()?;
    stream.read_to_string(&mut reply).ok()?;
    let (head, body) = reply.split_once("\r\n\r\n")?;
    Some((head.split(' ').nth(1)?.parse().ok()?, body.to_owned()))
}

/// Runs a script of this folder.
fn python(script: &str) -> Command {
    let mut command = Command::new("python3");
    command.arg(repository().join("client/tests/operations").join(script));
    command
}

#[track_caller]
fn stop(process: &mut Process) {
    process.signal(Signal::TERM);
    process.wait().succeeds();
}

#[track_caller]
fn stop_all(cluster: &mut Cluster) {
    cluster.workers.iter_mut().chain([&mut cluster.coordinator]).for_each(stop);
}
