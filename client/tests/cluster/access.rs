//! Tokens and TLS.

use crate::embedded;
use crate::support::{Cluster, Run, Scratch, eight, perron, until};

const CLIENT: &str = "client-secret-1";
const WORKER: &str = "worker-secret-1";
const TOKENS: [(&str, &str); 2] =
    [("PERRON_CLIENT_TOKEN", CLIENT), ("PERRON_WORKER_TOKEN", WORKER)];

#[test]
fn each_role_needs_its_own_token_and_none_is_logged() {
    let scratch = Scratch::new();
    let clients = scratch.write("clients", format!("older-secret\r\n{CLIENT}\r\n"));
    let environment = [TOKENS[1], ("PERRON_LOG", "trace")];
    let mut cluster = Cluster::start_in(scratch, &["--client-token-file", &clients], &environment);
    cluster.add_workers(1);

    cluster.perron(&["jobs"]).run().exits(1, "needs a client token");
    cluster
        .perron(&["jobs"])
        .env("PERRON_TOKEN", WORKER)
        .run()
        .exits(1, "not one of this coordinator's client tokens");
    cluster.perron(&["jobs", "--token-file", &clients]).run().succeeds();
    let mut stranger = perron(&["worker", "--coordinator", &cluster.url]);
    stranger.run().exits(1, "needs a worker token");
    stranger.env("PERRON_WORKER_TOKEN", CLIENT).run().exits(1, "refused this worker");

    let solved = cluster
        .perron(&["solve", &eight(), "--swap", "1,2"])
        .env("PERRON_TOKEN", CLIENT)
        .run()
        .succeeds();
    let help = perron(&["coordinator", "--help"]).envs(TOKENS).run().succeeds();
    for text in
        [solved.stderr, help.stdout, cluster.coordinator.stderr(), cluster.workers[0].stderr()]
    {
        assert!(!text.is_empty() && !text.contains("-secret"));
    }
}

#[test]
fn settings_that_would_let_strangers_in_are_refused_before_a_port_is_bound() {
    let scratch = Scratch::new();
    // An address that is not this machine's, so nothing could be bound even by mistake.
    let exposed = || {
        perron(&["coordinator", "--data-dir", &scratch.path("data"), "--listen", "192.0.2.1:7117"])
    };
    exposed().run().exits(2, "needs tokens");
    exposed().envs([TOKENS[0]]).run().exits(2, "both a client token and a worker token");
    exposed().envs(TOKENS.map(|(name, _)| (name, "same"))).run().exits(2, "different tokens");
    exposed().envs(TOKENS.map(|(name, _)| (name, ""))).run().exits(2, "holds no token");
    assert!(!std::fs::exists(scratch.path("data")).unwrap());

    exposed().arg("--insecure").run().exits(1, "cannot listen");
    exposed().envs(TOKENS).run().exits(1, "cannot listen");
}

#[test]
fn tls_carries_a_job_and_refuses_an_unknown_certificate() {
    let mut cluster = Cluster::start(&[], 0);
    let host = cluster.address.split_once(':').unwrap().0.to_owned();
    let certificate = |name: &str| {
        let made = rcgen::generate_simple_self_signed([host.clone()]).unwrap();
        (
            cluster.scratch.write(name, made.cert.pem()),
            cluster.scratch.write(&format!("{name}.key"), made.signing_key.serialize_pem()),
        )
    };
    let ((cert, key), (other, _)) = (certificate("cert"), certificate("other"));
    cluster.flags = ["--tls-cert-file", &cert, "--tls-key-file", &key].map(str::to_owned).into();
    cluster.restart_coordinator();

    let impatient = ["jobs", "--connect-timeout", "0"];
    cluster.perron(&impatient).run().exits(1, "https://");
    cluster.url = format!("https://{}", cluster.address);
    cluster.perron(&impatient).args(["--ca-file", &other]).run().exits(1, "certificate");
    let wary = cluster.start_worker(&["--ca-file", &other]);
    until("the worker says why it cannot connect", || wary.stderr().contains("certificate"));

    cluster.environment.push(("PERRON_CA_FILE".to_owned(), cert));
    cluster.add_workers(1);
    let args = [&eight(), "--swap", "1,2", "--problem", "all"];
    assert_eq!(cluster.weights(&cluster.submit(&args)), embedded(&args));
    assert_eq!(cluster.listed_workers().len(), 1);
}
