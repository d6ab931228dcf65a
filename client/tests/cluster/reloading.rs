//! Tokens and certificates that change under running processes.

use std::fs;
use std::os::unix::fs::symlink;

use crate::long_p5;
use crate::support::{Cluster, Process, Run, Scratch, eight, until};

/// A folder that changes as the kubelet changes a mounted secret: by swapping one link.
struct Mount(Scratch, u32);

impl Mount {
    fn new(files: &[(&str, &str)]) -> Self {
        let mut mount = Self(Scratch::new(), 0);
        mount.swap(files);
        files
            .iter()
            .for_each(|(name, _)| symlink(format!("..data/{name}"), mount.0.path(name)).unwrap());
        mount
    }

    fn swap(&mut self, files: &[(&str, &str)]) {
        self.1 += 1;
        fs::create_dir(self.0.path(&self.1.to_string())).unwrap();
        files.iter().for_each(|(name, text)| _ = self.0.write(&format!("{}/{name}", self.1), text));
        symlink(self.1.to_string(), self.0.path("..next")).unwrap();
        fs::rename(self.0.path("..next"), self.0.path("..data")).unwrap();
    }
}

/// Does `change`, and waits until the process has logged `words` once more.
fn and_wait_for(process: &Process, words: &str, change: impl FnOnce()) {
    let count = || process.stderr().matches(words).count();
    let before = count();
    change();
    until(words, || count() > before);
}

fn cluster_with_tokens() -> (Cluster, Mount) {
    let mount = Mount::new(&[("clients", "secret-all\nsecret-a ann"), ("workers", "secret-w1")]);
    let flags = [
        "--client-token-file",
        &mount.0.path("clients"),
        "--worker-token-file",
        &mount.0.path("workers"),
        "--max-attempts",
        "1",
    ];
    (Cluster::start_in(Scratch::new(), &flags, &[("PERRON_TOKEN", "secret-all")]), mount)
}

#[test]
fn client_tokens_come_and_go_and_a_bad_file_changes_nothing() {
    let (cluster, mut mount) = cluster_with_tokens();
    let with = |token: &str, args: &[&str]| {
        let mut command = cluster.perron(args);
        command.env("PERRON_TOKEN", token);
        command
    };
    let job = with("secret-a", &["submit", &eight(), "--swap", "1,2"]).run().succeeds().stdout;
    let mut watch = Process::start(&mut with("secret-a", &["watch", job.trim()]));
    until("the watch has begun", || !watch.stdout().is_empty());

    and_wait_for(&cluster.coordinator, "reloaded the tokens", || {
        mount.swap(&[
            ("clients", "# ann\n#\n#secret-a ann\nsecret-a2 ann"),
            ("workers", "secret-w1"),
        ])
    });
    watch.wait().exits(1, "not one of this coordinator's client tokens");
    for spoilt in ["", "secret-w1", "secret-a2 two names"] {
        and_wait_for(&cluster.coordinator, "cannot reload the tokens", || {
            mount.swap(&[("clients", spoilt), ("workers", "secret-w1")])
        });
        with("secret-a2", &["status", job.trim()]).run().succeeds();
        with("secret-a", &["jobs"]).run().exits(1, "not one of");
    }
    assert!(!cluster.coordinator.stderr().contains("secret-"));
}

#[test]
fn a_file_is_followed_also_beside_a_pipe() {
    let scratch = Scratch::new();
    let (clients, pipe) = (scratch.write("clients", "#secret-a"), scratch.path("pipe"));
    std::process::Command::new("mkfifo").arg(&pipe).run().succeeds();
    let flags = ["--client-token-file", &clients, "--worker-token-file", &pipe.clone()];
    std::thread::spawn(|| fs::write(pipe, "secret-w"));
    let mut cluster = Cluster::start_in(scratch, &flags, &[]);
    cluster.perron(&["jobs"]).env("PERRON_TOKEN", "#secret-a").run().succeeds();
    fs::remove_file(&clients).unwrap();
    and_wait_for(&cluster.coordinator, "holds no token", || {
        symlink("/dev/null", &clients).unwrap()
    });
    and_wait_for(&cluster.coordinator, "reloaded the tokens", || {
        fs::rename(cluster.scratch.write("next", "secret-b"), &clients).unwrap()
    });
    cluster.perron(&["jobs"]).env("PERRON_TOKEN", "#secret-a").run().exits(1, "not one of");
    cluster.environment.push(("PERRON_WORKER_TOKEN".to_owned(), "secret-w".to_owned()));
    cluster.add_workers(1);
}

#[test]
fn a_worker_keeps_its_task_through_a_rotation_and_loses_it_at_no_cost_with_its_token() {
    let (mut cluster, mut mount) = cluster_with_tokens();
    let mut own = Mount::new(&[("token", "secret-w1")]);
    cluster.add_worker(&["--slots", "2", "--worker-token-file", &own.0.path("token")]);
    let job = long_p5(&cluster, "600", &[]);
    let mut accept = |tokens| {
        and_wait_for(&cluster.coordinator, "reloaded the tokens", || {
            mount.swap(&[("clients", "secret-all"), ("workers", tokens)])
        })
    };

    // The worker's file may well change before the coordinator's.
    and_wait_for(&cluster.workers[0], "reloaded", || own.swap(&[("token", "secret-w2")]));
    cluster.perron(&["solve", &eight(), "--swap", "1,2"]).run().succeeds();
    and_wait_for(&cluster.workers[0], "accepts the reloaded token", || {
        accept("secret-w1\nsecret-w2")
    });
    accept("secret-w2");
    cluster.perron(&["solve", &eight(), "--swap", "1,2"]).run().succeeds();
    assert_eq!(cluster.status(&job)["retries"], 0);

    accept("secret-w3");
    cluster.status_when(&job, "the worker is gone", |status| status["waiting_for_workers"] == true);
    own.swap(&[("token", "secret-w3")]);
    until("it has the task again", || {
        cluster.listed_workers().iter().any(|worker| worker["running"] == 1)
    });
}

#[test]
fn a_renewed_certificate_is_served_and_a_new_ca_is_trusted() {
    let mut cluster = Cluster::start(&[], 0);
    let host = cluster.address.split_once(':').unwrap().0.to_owned();
    let [(old, old_key), (new, new_key)] = [(); 2].map(|()| {
        let made = rcgen::generate_simple_self_signed([host.clone()]).unwrap();
        (made.cert.pem(), made.signing_key.serialize_pem())
    });
    let (mut tls, mut ca) =
        (Mount::new(&[("crt", &old), ("key", &old_key)]), Mount::new(&[("crt", &old)]));
    cluster.flags = ["--tls-cert-file", &tls.0.path("crt"), "--tls-key-file", &tls.0.path("key")]
        .map(str::to_owned)
        .into();
    cluster.restart_coordinator();
    cluster.url = format!("https://{}", cluster.address);
    cluster.add_worker(&["--slots", "1", "--ca-file", &ca.0.path("crt")]);
    let trusting = |cluster: &Cluster, pem: &str| {
        let ca = cluster.scratch.write("ca.crt", pem);
        cluster
            .perron(&[
                "solve",
                &eight(),
                "--swap",
                "1,2",
                "--connect-timeout",
                "0",
                "--ca-file",
                &ca,
            ])
            .run()
    };

    and_wait_for(&cluster.coordinator, "cannot reload the certificate", || {
        tls.swap(&[("crt", &new), ("key", &old_key)])
    });
    trusting(&cluster, &old).succeeds();
    and_wait_for(&cluster.coordinator, "reloaded the certificate", || {
        tls.swap(&[("crt", &new), ("key", &new_key)])
    });
    trusting(&cluster, &old).exits(1, "certificate");
    trusting(&cluster, &new).succeeds();

    ca.swap(&[("crt", &new)]);
    cluster.restart_coordinator();
    trusting(&cluster, &new).succeeds();
}
