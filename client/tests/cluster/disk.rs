//! The store: that it is durable, gives space back, and fails clearly.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::Path;
use std::process::Command;

use rustix::process::Signal;

use crate::embedded;
use crate::sandbox::SmallDisk;
use crate::support::{Cluster, Process, Run, Scratch, eight, perron, random_graph, skip, until};

fn bytes_under(path: &Path) -> u64 {
    let own = fs::metadata(path).map_or(0, |metadata| metadata.blocks() * 512);
    own + fs::read_dir(path)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| bytes_under(&entry.path()))
        .sum::<u64>()
}

fn is_empty(cluster: &Cluster) -> bool {
    ["data/graphs", "data/jobs"]
        .iter()
        .all(|folder| fs::read_dir(cluster.scratch.path(folder)).unwrap().count() == 0)
}

fn coordinator_on(data_dir: &str) -> Command {
    perron(&["coordinator", "--listen", "127.0.0.1:0", "--data-dir", data_dir])
}

#[test]
fn a_job_is_synced_before_it_is_acknowledged() {
    let cluster = Cluster::start(&[], 0);
    let mut trace = Command::new("strace");
    if trace.output().is_err() {
        return skip("strace is not installed");
    }
    // Every sync fails, so a job can be acknowledged only if none is waited for.
    let (log, coordinator) = (cluster.scratch.path("syncs"), cluster.coordinator.id().to_string());
    let args = [&eight(), "--swap", "1,2"];
    cluster.submit(&args);
    let mut trace = Process::start(trace.args([
        "-f",
        "-y",
        "-e",
        "trace=fsync,fdatasync",
        "-e",
        "inject=fsync,fdatasync:error=EIO",
        "-o",
        &log,
        "-p",
        &coordinator,
    ]));
    until("strace has attached", || trace.stderr().contains("attached") || !trace.is_running());
    if !trace.is_running() {
        return skip("this machine does not let strace attach");
    }
    cluster.perron(&["submit"]).args(args).run().exits(1, "Input/output error");
    assert!(cluster.scratch.read("syncs").contains("catalogue"));
    trace.signal(Signal::TERM);
    trace.wait();
    cluster.submit(&args);
}

#[test]
fn a_store_that_is_newer_foreign_or_in_use_is_refused() {
    let mut cluster = Cluster::start(&[], 0);
    let data = cluster.scratch.path("data");
    coordinator_on(&data).run().exits(1, "another coordinator is using");
    coordinator_on(&cluster.scratch.path("")).run().exits(1, "holds other files");

    cluster.coordinator.kill();
    assert_eq!(cluster.scratch.read("data/FORMAT"), "perron store 1\n");
    cluster.scratch.write("data/FORMAT", "perron store 3\n");
    coordinator_on(&data).run().exits(1, "has format 3").exits(1, "newer release");
}

#[test]
fn the_format_rises_only_for_what_an_older_release_would_misread() {
    let mut cluster = Cluster::start(&[], 1);
    let held = cluster.submit(&[&eight(), "--swap", "1,2"]);
    let weights = cluster.weights(&held);
    cluster.restart_coordinator();
    assert_eq!(cluster.scratch.read("data/FORMAT"), "perron store 1\n");

    let free = cluster.submit(&[&eight(), "--rank", "2=1"]);
    cluster.restart_coordinator();
    assert_eq!(cluster.scratch.read("data/FORMAT"), "perron store 2\n");
    assert_eq!(cluster.weights(&held), weights);
    assert_eq!(cluster.ended(&free)["state"], "succeeded");
}

#[tokio::test]
async fn a_graph_with_a_teleport_raises_the_format_without_a_job() {
    let cluster = Cluster::start(&[], 0);
    let client = perron_client::Client::builder(&cluster.url).build().unwrap();
    // Too large to wait for a job to travel with.
    let path = random_graph(&cluster.scratch, 2000, 9000, 1);
    let plain = perron_client::files::read_graph(path.as_ref(), &Default::default()).unwrap();
    let jumping = plain.clone().with_teleport(vec![1.0; 2000]).unwrap();
    for (network, version) in [(plain, 1), (jumping, 2)] {
        client.upload(&network).await.unwrap();
        assert_eq!(cluster.scratch.read("data/FORMAT"), format!("perron store {version}\n"));
    }
}

#[test]
fn an_unwritable_store_says_so() {
    let Some(disk) = SmallDisk::mount("ro") else { return };
    coordinator_on(&format!("{}/data", disk.path)).run().exits(1, "Read-only file system");
}

#[test]
fn a_full_disk_is_a_clear_error_and_harms_no_job() {
    let Some(disk) = SmallDisk::mount("size=48m") else { return };
    let scratch = Scratch::new();
    fs::create_dir(format!("{}/data", disk.path)).unwrap();
    symlink(format!("{}/data", disk.path), scratch.path("data")).unwrap();
    let mut cluster = Cluster::start_in(scratch, &[], &[]);
    cluster.add_workers(1);
    let (small, large) = (eight(), random_graph(&cluster.scratch, 5000, 80_000, 1));
    let cases = [&small, &large].map(|graph| [graph, "--swap", "1,2"]);
    let jobs = cases.map(|case| cluster.submit(&case));
    jobs.iter().for_each(|job| _ = cluster.ended(job));
    cluster.workers.clear();
    let unfinished = cluster.submit(&[&large, "--swap", "1,3"]);

    let filler = format!("{}/filler", disk.path);
    let fill = || {
        let mut file = fs::File::options().create(true).append(true).open(&filler).unwrap();
        while file.write_all(&[1; 4096]).is_ok() {}
    };
    fill();
    cluster.perron(&["submit"]).args(cases[0]).run().exits(1, "is full");
    cluster.add_workers(1);
    assert!(cluster.ended(&unfinished)["failure"].as_str().unwrap().contains("is full"));

    for restart in [false, true] {
        if restart {
            cluster.restart_coordinator();
        }
        jobs.iter()
            .zip(cases)
            .for_each(|(job, case)| assert!(cluster.weights(job) == embedded(&case)));
    }
    cluster.perron(&["delete", &jobs[1]]).run().succeeds();
    fs::remove_file(&filler).unwrap();
    assert!(cluster.weights(&cluster.submit(&cases[1])) == embedded(&cases[1]));
}

#[test]
fn a_graph_goes_with_its_last_job() {
    let cluster = Cluster::start(&[], 1);
    let graph = random_graph(&cluster.scratch, 5000, 80_000, 1);
    let [first, second] = ["1,2", "1,3"].map(|pair| cluster.submit(&[&graph, "--swap", pair]));
    cluster.perron(&["delete", &first]).run().succeeds();
    assert!(cluster.weights(&second) == embedded(&[&graph, "--swap", "1,3"]));
    cluster.perron(&["delete", &second]).run().succeeds();
    assert!(is_empty(&cluster));
}

#[test]
fn retention_removes_finished_jobs_and_unused_graphs_only() {
    let mut cluster = Cluster::start(&["--retention", "1s", "--max-queued-jobs", "1"], 0);
    let graphs = [1, 2].map(|seed| random_graph(&cluster.scratch, 5000, 80_000, seed));
    let job = cluster.submit(&[&graphs[0], "--swap", "1,2"]);
    cluster.perron(&["submit", &graphs[1], "--swap", "1,2"]).run().exits(1, "--max-queued-jobs");
    until("the graph without a job goes", || {
        fs::read_dir(cluster.scratch.path("data/graphs")).unwrap().count() == 1
    });
    assert_eq!(cluster.status(&job)["state"], "queued");

    cluster.add_workers(1);
    until("the finished job goes", || is_empty(&cluster));
    cluster.perron(&["status", &job]).run().exits(2, "there is no job");
}

#[test]
fn a_copy_of_a_stopped_store_is_a_backup() {
    let mut cluster = Cluster::start(&[], 1);
    let args = [&random_graph(&cluster.scratch, 5000, 80_000, 1), "--swap", "1,2"];
    let finished = cluster.submit(&args);
    cluster.ended(&finished);
    cluster.workers.clear();
    let queued = cluster.submit(&args);
    cluster.coordinator.signal(Signal::TERM);
    cluster.coordinator.wait().succeeds();

    let elsewhere = Scratch::new();
    Command::new("cp")
        .args(["-a", &cluster.scratch.path("data"), &elsewhere.path("data")])
        .run()
        .succeeds();
    let mut restored = Cluster::start_in(elsewhere, &[], &[]);
    restored.add_workers(1);
    assert!([finished, queued].iter().all(|job| restored.weights(job) == embedded(&args)));
}

/// Twenty rounds of solving and deleting. Whatever leaks grows with each, so the last five may
/// not stand much above the first five.
fn stays_level(arcs: u32) {
    let cluster = Cluster::start(&[], 2);
    let graph = random_graph(&cluster.scratch, arcs / 10, arcs, 1);
    let round = |_| {
        let job = cluster.submit(&[&graph, "--target", "uniform", "--rho", "10"]);
        assert_eq!(cluster.ended(&job)["state"], "succeeded");
        cluster.perron(&["delete", &job]).run().succeeds();
        [bytes_under(cluster.scratch.path("data").as_ref()), cluster.coordinator.resident_bytes()]
    };
    let rounds: Vec<_> = (0..20).map(round).collect();
    for (place, what, allowance) in [(0, "disk", 1 << 20), (1, "memory", 32 << 20)] {
        let series: Vec<_> = rounds.iter().map(|round| round[place]).collect();
        eprintln!(
            "{what} after each round, MiB: {:?}",
            series.iter().map(|bytes| bytes >> 20).collect::<Vec<_>>()
        );
        let (early, late) = (series[..5].iter().max().unwrap(), series[15..].iter().min().unwrap());
        assert!(*late <= early + allowance, "{what} grew from {early} to {late} bytes");
    }
}

#[test]
fn disk_and_memory_stay_level() {
    stays_level(500_000);
}

#[test]
#[ignore = "takes minutes unless built with --release"]
fn disk_and_memory_stay_level_at_five_million_arcs() {
    stays_level(5_000_000);
}

#[test]
fn a_damaged_graph_is_reported_and_mended_by_the_next_upload() {
    let mut cluster = Cluster::start(&[], 1);
    let args = [&random_graph(&cluster.scratch, 5000, 80_000, 1), "--swap", "1,2"];
    let job = cluster.submit(&args);
    cluster.ended(&job);
    let file =
        fs::read_dir(cluster.scratch.path("data/graphs")).unwrap().next().unwrap().unwrap().path();
    let mut bytes = fs::read(&file).unwrap();
    bytes[100_000] ^= 1;
    fs::write(&file, bytes).unwrap();
    cluster.restart_coordinator();

    cluster.perron(&["submit"]).args(args).run().exits(1, "is damaged");
    cluster.submit(&args);
    assert!(cluster.weights(&job) == embedded(&args));
}

#[test]
fn many_jobs_with_databases_of_their_own_keep_few_open() {
    let cluster = Cluster::start(&["--max-queued-jobs", "25"], 1);
    let graph = random_graph(&cluster.scratch, 3000, 40_000, 1);
    let rhos: Vec<_> = (10..70).map(|rho| rho.to_string()).collect();
    cluster
        .perron(&[
            "sweep",
            &graph,
            "--target",
            "uniform",
            "--problem",
            "p2,p3",
            "--rho",
            &rhos.join(","),
        ])
        .run()
        .succeeds();
    assert_eq!(fs::read_dir(cluster.scratch.path("data/jobs")).unwrap().count(), 60);

    let descriptors =
        fs::read_dir(format!("/proc/{}/fd", cluster.coordinator.id())).unwrap().flatten();
    let databases = descriptors
        .filter(|entry| fs::read_link(entry.path()).is_ok_and(|file| file.ends_with("answers/db")));
    assert!(databases.count() <= 30);
    assert!(
        bytes_under(cluster.scratch.path("data/catalogue/blobs").as_ref()) <= 4096,
        "sled wrote a page as a file"
    );
}
