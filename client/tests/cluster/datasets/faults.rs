//! Any process may die in any stage, and the storage may fail.
//!
//! The test is itself a worker, so that it can hold a job in a stage. strace kills real processes
//! at a chosen system call.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;
use std::sync::Arc;

use perron_proto::v1::TaskKind;
use perron_solve::Control;
use perron_solve::dataset::{Access, STAGE_NAMES, Site, Storage};
use rustix::process::Signal;
use serde_json::Value;
use tokio::runtime::Runtime;

use super::{assert_written, cluster, cut, files, graph, local};
use crate::raw::FakeWorker;
use crate::sandbox::unshared;
use crate::support::{Cluster, Process, Run, Scratch, perron, skip, until};

const RENAME: &str = "renameat,renameat2";

fn has_strace() -> bool {
    let has = Command::new("strace").output().is_ok();
    if !has {
        skip("strace is not installed");
    }
    has
}

/// `perron`, on which strace plays a `fault` at these system `calls`.
fn doomed(options: &[String], calls: &str, fault: &str) -> Command {
    let mut command = Command::new("strace");
    command.args([
        "-o",
        "/dev/null",
        "-e",
        &format!("trace={calls}"),
        "-e",
        &format!("inject={calls}:{fault}"),
    ]);
    command.args(options).arg(env!("CARGO_BIN_EXE_perron"));
    for (name, _) in perron(&[]).get_envs() {
        command.env_remove(name);
    }
    command
}

/// As [`doomed`], for a `process` that is running.
fn afflict(process: &Process, calls: &str, fault: &str) -> Process {
    let (id, fault) = (process.id().to_string(), format!("inject={calls}:{fault}"));
    let trace = Process::start(Command::new("strace").args([
        "-f",
        "-o",
        "/dev/null",
        "-e",
        &fault,
        "-p",
        &id,
    ]));
    until("strace is attached", || trace.stderr().contains("attached"));
    trace
}

fn doomed_worker(cluster: &Cluster, options: &[String], calls: &str, fault: &str) -> Process {
    let mut command = doomed(&[&["-f".to_owned()], options].concat(), calls, fault);
    command.args(["worker", "--slots", "1", "--coordinator", &cluster.url]);
    Process::start(command.envs(cluster.environment.clone()))
}

/// Runs so many of the open stage's tasks, and waits until they are stored.
fn run_tasks(cluster: &Cluster, job: &str, count: u64) -> Value {
    let done = cluster.status(job)["tasks_done"].as_u64().unwrap();
    let site = Site::new(Storage::new(Access::default()).unwrap());
    let control = Control::default().site(Some(Arc::new(site)));
    Runtime::new().unwrap().block_on(async {
        let mut worker = FakeWorker::join_for(cluster, vec![TaskKind::Dataset.into()]).await;
        for _ in 0..count {
            let assignment = worker.next_assignment().await;
            let reply = worker.read(&assignment).await.run(&control, &mut |_| {}).unwrap();
            worker.answer(&assignment, reply, false).await.unwrap();
        }
    });
    open_stage(cluster, job, done + count)
}

/// The status once so many tasks are `done`, and the next are queued or the job has ended.
fn open_stage(cluster: &Cluster, job: &str, done: u64) -> Value {
    cluster.status_when(job, "the next stage is open", |status| {
        let is_open = status["tasks"].as_u64() > Some(done) && status["tasks_running"] == 0;
        status["finished"].is_string() || status["tasks_done"].as_u64() >= Some(done) && is_open
    })
}

fn tasks_left(status: &Value) -> u64 {
    status["tasks"].as_u64().unwrap() - status["tasks_done"].as_u64().unwrap()
}

fn run_until(cluster: &Cluster, job: &str, stage: &str) {
    let mut status = open_stage(cluster, job, 0);
    while status["stage"] != stage {
        status = run_tasks(cluster, job, tasks_left(&status));
    }
}

/// Takes a job to its end. In each stage that is not yet `seen`, a worker dies in the middle of a
/// task, and then the coordinator and a client die.
fn kill_in_each_stage(cluster: &mut Cluster, args: &[&str], seen: &mut BTreeSet<String>) -> Value {
    let mut client = Process::start(cluster.perron(args).arg("--json"));
    until("the job is submitted", || client.stderr().contains('\n'));
    let job = client.stderr().lines().next().unwrap().strip_prefix("job: ").unwrap().to_owned();
    let mut status = open_stage(cluster, &job, 0);
    while !status["finished"].is_string() {
        let stage = status["stage"].as_str().unwrap().to_owned();
        if seen.insert(stage.clone()) {
            let root = cluster.scratch.path("root");
            let paths = files(&root).into_keys().map(|name| format!("--trace-path={root}/{name}"));
            let mut worker = match stage.as_str() {
                "inspect" | "count" | "tally" | "explain" => {
                    doomed_worker(cluster, &Vec::from_iter(paths), "pread64", "signal=KILL")
                }
                _ => doomed_worker(cluster, &[], RENAME, "signal=KILL"),
            };
            assert_eq!(worker.wait().code, None);
            let after =
                cluster.status_when(&job, "its task is lost", |it| it["tasks_running"] == 0);
            assert!(after["retries"].as_u64() > status["retries"].as_u64(), "{after}");
            assert_eq!(
                (&after["stage"], &after["tasks_done"]),
                (&status["stage"], &status["tasks_done"])
            );

            status = run_tasks(cluster, &job, tasks_left(&status) / 2);
            client.kill();
            cluster.restart_coordinator();
            client = Process::start(&mut cluster.perron(&["fetch", &job, "--wait"]));
            let resumed = open_stage(cluster, &job, status["tasks_done"].as_u64().unwrap());
            for field in ["stage", "pass", "tasks", "tasks_done"] {
                assert_eq!(resumed[field], status[field], "{field}, in the stage {stage}");
            }
            status = resumed;
        }
        status = run_tasks(cluster, &job, tasks_left(&status));
    }
    status
}

#[test]
fn each_role_may_die_in_each_stage() {
    if !has_strace() {
        return;
    }
    let scratch = Scratch::new();
    let mut rng = fastrand::Rng::with_seed(1);
    let arcs = (0..700).map(|_| format!("node-{:04},node-{:04}\n", rng.u32(..40), rng.u32(..39)));
    let file = scratch.write("arcs.csv", format!("source,target\n{}", String::from_iter(arcs)));
    let dataset = cut(&scratch, &file, "root/arcs", 12);
    let (mut cluster, mut seen) = (cluster(scratch, &[], 0), BTreeSet::new());
    let [out, today] = ["root/out", "root/today"].map(|name| cluster.scratch.path(name));

    let args = [
        &dataset,
        "--giant",
        "--scale",
        "node-0001=1.1",
        "--problem",
        "p1,p5",
        "--shard-arcs",
        "12",
    ];
    let solved = kill_in_each_stage(
        &mut cluster,
        &[&["solve", "--out", &out], &args[..]].concat(),
        &mut seen,
    );
    assert_eq!(solved["state"], "succeeded");
    assert_written(&out, &args);
    let written = kill_in_each_stage(
        &mut cluster,
        &["centrality", &dataset, "--giant", "--out", &today],
        &mut seen,
    );
    assert_eq!((&written["state"], files(today).len()), (&"succeeded".into(), 2));
    let refused = kill_in_each_stage(
        &mut cluster,
        &["solve", &dataset, "--giant", "--scale", "node-0001=1e-9"],
        &mut seen,
    );
    assert_eq!(refused["state"], "infeasible");
    assert_eq!(seen, STAGE_NAMES.iter().map(|&name| name.to_owned()).collect());
    assert!(files(cluster.scratch.path("root")).keys().all(|name| !name.contains("perron-")));
}

#[test]
fn the_coordinator_may_die_while_it_publishes_or_clears() {
    for (calls, when) in [(RENAME, 3), ("unlinkat", 1)].into_iter().filter(|_| has_strace()) {
        let scratch = Scratch::new();
        let (_, dataset) = graph(&scratch, 100, 1000);
        let mut cluster = cluster(scratch, &[], 0);
        let args = [&dataset, "--target", "uniform", "--rho", "9", "--shard-arcs", "12"];
        let out = cluster.scratch.path("root/out");
        let job = cluster.submit(&[&args[..], &["--out", &out]].concat());
        run_until(&cluster, &job, "tally");
        assert!(
            files(&out)
                .keys()
                .all(|name| name.starts_with("_perron") && !name.ends_with(".parquet"))
        );

        let _trace = afflict(&cluster.coordinator, calls, &format!("signal=KILL:when={when}"));
        cluster.add_workers(1);
        assert_eq!(cluster.coordinator.wait().code, None);
        let left = files(&out);
        assert!(
            left.contains_key("part-00000.parquet") && left.contains_key("_SUCCESS") == (when == 1)
        );
        cluster.restart_coordinator();
        assert_eq!(cluster.ended(&job)["state"], "succeeded");
        assert_written(&out, &args);
    }
}

#[test]
fn an_embedded_run_that_dies_resumes_after_its_last_stage() {
    if !has_strace() {
        return;
    }
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 100, 1000);
    let args = [&dataset, "--target", "uniform", "--rho", "9", "--shard-arcs", "12"];
    let out = scratch.path("out");
    // The main thread writes only the journal, and publishes.
    let die_at = |rename: u32| {
        let mut command = doomed(&[], RENAME, &format!("signal=KILL:when={rename}"));
        assert_eq!(command.args(["solve", "--out", &out]).args(args).run().code, None);
        let journal = files(&out)
            .into_iter()
            .filter(|(name, _)| name.contains("journal/") && !name.contains("/."));
        Vec::from_iter(journal)
    };
    let (mut journal, mut deaths) = (die_at(3), 1);
    // Being refused for another's file costs the run nothing.
    let (stray, before) = (scratch.write("out/notes.txt", "mine"), files(&out));
    local(&scratch, &["solve", "--out", &out]).args(args).run().exits(2, "it holds \"notes.txt\"");
    assert!(files(&out) == before);
    fs::remove_file(stray).unwrap();
    while let longer = die_at(2)
        && longer.len() > journal.len()
    {
        // A reply holds its step's time, so one that was made again would differ.
        assert!(
            longer.len() == journal.len() + 1 && journal.iter().all(|stage| longer.contains(stage))
        );
        (journal, deaths) = (longer, deaths + 1);
    }
    assert!(deaths > 10, "{deaths}");
    assert_eq!(die_at(4), journal);
    assert!(
        files(&out).contains_key("part-00001.parquet") && !files(&out).contains_key("_SUCCESS")
    );

    let other = scratch.path("other");
    Command::new("cp").args(["-r", &out, &other]).run().succeeds();
    local(&scratch, &["solve", "--out", &out]).args(args).run().succeeds();
    assert_written(&out, &args);
    // Another request clears away all that the dead run left.
    local(&scratch, &["solve", "--out", &other]).args(&args[..5]).run().succeeds();
    assert_written(&other, &args[..5]);
}

#[test]
fn scratch_space_is_given_back_after_cancel_and_delete() {
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 100, 1000);
    let mut cluster = cluster(scratch, &[], 0);
    let (root, out) = (cluster.scratch.path("root"), cluster.scratch.path("root/out"));
    let before = files(&root);
    for (command, restarts) in [("cancel", false), ("delete", false), ("delete", true)] {
        let args = [&dataset, "--swap", "1,2", "--shard-arcs", "12", "--out", &out];
        let job = cluster.submit(&args);
        run_until(&cluster, &job, "reach");
        assert!(files(&root).len() > before.len() + 5);
        cluster.perron(&["solve"]).args(args).run().exits(2, "is at work there");
        local(&cluster.scratch, &["solve"]).args(args).run().exits(2, "is at work there");
        if restarts {
            cluster.restart_coordinator();
        }
        cluster.perron(&[command, &job]).run().succeeds();
        assert!(files(&root) == before && !fs::exists(&out).unwrap());
    }
}

#[test]
fn ctrl_c_leaves_nothing_of_an_embedded_run() {
    let scratch = Scratch::new();
    let hard = crate::support::hard_p5(&scratch, "600");
    let (dataset, out) = (cut(&scratch, &hard[0], "arcs", 2), scratch.path("out"));
    let mut run =
        Process::start(local(&scratch, &["solve", &dataset, "--out", &out]).args(&hard[1..]));
    until("the covering rows are written", || {
        files(&out).keys().any(|name| name.ends_with("journal/8"))
    });
    local(&scratch, &["solve", &dataset, "--swap", "1,2", "--out", &out])
        .run()
        .exits(2, "is at work there");
    run.signal(Signal::INT);
    run.wait().exits(130, "nothing was written");
    assert!(!fs::exists(out).unwrap());
}

#[test]
fn a_part_or_a_scratch_file_that_changes_or_goes_is_named() {
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 100, 1000);
    let mut cluster = cluster(scratch, &[], 0);
    let (part, root) = (format!("{dataset}/part-1.csv"), cluster.scratch.path("root"));
    let whole = fs::read_to_string(&part).unwrap();
    let damage = || {
        let (name, mut block) =
            files(&root).into_iter().find(|(name, _)| name.ends_with("/5/1.0")).unwrap();
        *block.last_mut().unwrap() ^= 1;
        fs::write(format!("{root}/{name}"), block).unwrap();
    };
    let faults: [(&str, &dyn Fn(), &str); 3] = [
        (
            "shuffle",
            &|| fs::write(&part, whole.replace("1,", "2,")).unwrap(),
            "part-1.csv: it has changed",
        ),
        ("survey", &|| fs::remove_file(&part).unwrap(), "part-1.csv: it is missing"),
        ("reach", &damage, "1.0: this scratch file is damaged"),
    ];
    for (stage, fault, complaint) in faults {
        let job = cluster.submit(&[&dataset, "--swap", "1,2", "--shard-arcs", "12"]);
        run_until(&cluster, &job, stage);
        fault();
        cluster.add_workers(1);
        cluster.perron(&["fetch", &job, "--wait"]).run().exits(1, complaint);
        assert_eq!(files(&root).keys().filter(|name| !name.starts_with("arcs/")).count(), 0);
        cluster.workers.clear();
        fs::write(&part, &whole).unwrap();
    }
}

#[test]
fn a_full_disk_is_an_error_that_names_the_file_and_gives_the_space_back() {
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 2000, 40_000);
    fs::create_dir(scratch.path("small")).unwrap();
    let script = r#"mount -t tmpfs -o size=200k none "$1" && "$2" solve "$3" --swap 1,2 --out "$1/out/"; code=$?; ls -A "$1"; exit $code"#;
    let Some(mut command) = unshared(script) else { return };
    let ran = command
        .args([&scratch.path("small"), env!("CARGO_BIN_EXE_perron"), &dataset])
        .env_remove("PERRON_SERVER")
        .run();
    let ran = ran.exits(1, "cannot be written: No space left on device");
    assert!(ran.stderr.contains("small/out/_perron-") && ran.stdout.is_empty(), "{ran:?}");
}

#[test]
fn a_task_that_meets_a_full_disk_is_tried_again() {
    if !has_strace() {
        return;
    }
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 100, 1000);
    let mut cluster = cluster(scratch, &[], 0);
    let (args, out) = ([&dataset, "--swap", "1,2"], cluster.scratch.path("root/out"));
    let job = cluster.submit(&[&args[..], &["--out", &out]].concat());
    run_until(&cluster, &job, "solve");
    // The test holds the task until both workers have joined. The one with more slots gets it first.
    let runtime = Runtime::new().unwrap();
    let holder = runtime.block_on(FakeWorker::join_for(&cluster, vec![TaskKind::Dataset.into()]));
    cluster.status_when(&job, "the task is held", |status| status["tasks_running"] == 1);
    cluster.add_worker(&["--slots", "2"]);
    let _trace = afflict(&cluster.workers[0], RENAME, "error=ENOSPC");
    cluster.add_workers(1);
    drop((holder, runtime));
    assert_eq!(cluster.ended(&job)["state"], "succeeded");
    assert!(cluster.workers[0].stderr().contains("No space left on device"));
    assert_written(&out, &args);
}

#[test]
fn a_hidden_file_in_the_output_stops_nothing() {
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 20, 60);
    let out = scratch.path("out");
    fs::create_dir(&out).unwrap();
    scratch.write("out/.DS_Store", "");
    local(&scratch, &["solve", &dataset, "--swap", "1,2", "--out", &out]).run().succeeds();
    assert!(files(&out).keys().eq([".DS_Store", "_SUCCESS", "part-00000.parquet"]));
}

#[test]
fn what_someone_else_puts_into_the_output_meanwhile_is_kept() {
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 20, 60);
    let mut cluster = cluster(scratch, &[], 0);
    for name in ["part-00000.parquet", "_SUCCESS"] {
        let out = cluster.scratch.path(&format!("root/beside{name}/"));
        let job = cluster.submit(&[&dataset, "--swap", "1,2", "--out", &out]);
        run_until(&cluster, &job, "solve");
        fs::write(format!("{out}{name}"), "mine").unwrap();
        cluster.restart_coordinator();
        cluster.add_workers(1);
        cluster.perron(&["fetch", &job, "--wait"]).run().exits(2, &format!("it holds \"{name}\""));
        assert_eq!(files(&out), [(name.to_owned(), b"mine".to_vec())].into());
        cluster.workers.clear();
    }
}
