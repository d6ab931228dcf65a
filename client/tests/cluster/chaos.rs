//! 200 jobs, while workers and the coordinator are killed, frozen and restarted at random.
//!
//! `CHAOS_SEED` picks another schedule, and `CHAOS_SECONDS` spreads the jobs over a longer storm.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use perron_client::core::{Measure, Problem, Settings};
use perron_client::{Client, JobSpec, JobState, Submission, files};
use rustix::process::Signal;

use crate::embedded;
use crate::support::{Cluster, PATIENCE, Run, Scratch, random_graph};

const JOBS: usize = 200;
const SCENARIOS: usize = 8;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// Does harm until `calm`, and returns how often the coordinator and the workers were hit.
fn storm(cluster: &mut Cluster, calm: &AtomicBool) -> [u32; 2] {
    let mut rng = fastrand::Rng::with_seed(setting("CHAOS_SEED", 1));
    let (mut hits, mut frozen) = ([0, 0], Vec::new());
    while !calm.load(Ordering::Relaxed) {
        std::thread::sleep(Duration::from_millis(rng.u64(50..500)));
        let (fault, victim) = (rng.u8(..10), rng.usize(..cluster.workers.len()));
        hits[usize::from(fault > 3)] += 1;
        match fault {
            0 | 1 => cluster.restart_coordinator(),
            2 => {
                cluster.coordinator.signal(Signal::TERM);
                cluster.coordinator.wait().succeeds();
                cluster.restart_coordinator();
            }
            3 => {
                cluster.coordinator.signal(Signal::STOP);
                std::thread::sleep(Duration::from_millis(rng.u64(100..1500)));
                cluster.coordinator.signal(Signal::CONT);
            }
            4..=6 => cluster.workers[victim] = cluster.start_worker(&["--slots", "2"]),
            _ => {
                let fresh = cluster.start_worker(&["--slots", "2"]);
                let old = std::mem::replace(&mut cluster.workers[victim], fresh);
                old.signal(if fault == 7 { Signal::TERM } else { Signal::STOP });
                frozen.push(old);
            }
        }
        // A frozen worker wakes long after its leases have gone, and is then one more to lose.
        if frozen.len() > 3 {
            let woken = frozen.remove(0);
            woken.signal(Signal::CONT);
            cluster.workers.push(woken);
            cluster.workers.swap_remove(victim);
        }
    }
    cluster.workers.push(cluster.start_worker(&["--slots", "2"]));
    hits
}

#[tokio::test(flavor = "multi_thread")]
async fn no_job_is_lost_and_every_answer_is_the_embedded_one() {
    let scratch = Scratch::new();
    let graphs =
        [(30, 150), (2000, 14_000)].map(|(nodes, arcs)| random_graph(&scratch, nodes, arcs, 1));
    let networks = graphs
        .each_ref()
        .map(|path| files::read_graph(path.as_ref(), &Default::default()).unwrap());
    let scenario = |number: usize| {
        let (network, saved) = (&networks[number % 2], scratch.path("target.csv"));
        let expected = embedded(&[
            &graphs[number % 2],
            "--scale",
            &format!("{number}=1.4"),
            "--problem",
            "all",
            "--save-target",
            &saved,
        ]);
        let rho = network.network().spectral_radius().unwrap();
        let mut spec = JobSpec::new(Problem::ALL, Settings::new(Measure::Eigenvector { rho }));
        spec.shard_arcs = network.arc_count() / 3;
        (
            files::read_target(saved.as_ref(), network, &Default::default()).unwrap().0,
            spec,
            expected,
        )
    };
    let scenarios: Vec<_> = (0..SCENARIOS).map(scenario).collect();

    let mut cluster = Cluster::start(&["--lease-timeout", "1s", "--drain-timeout", "0.2"], 3);
    let client = Client::builder(&cluster.url).build().unwrap();
    client.workers().await.unwrap();
    let (calm, pace) =
        (AtomicBool::new(false), Duration::from_secs(setting("CHAOS_SECONDS", 15)) / JOBS as u32);
    let submit_all = async {
        let uploaded = [client.upload(&networks[0]).await?, client.upload(&networks[1]).await?];
        let mut ids = Vec::new();
        for (number, (target, spec, _)) in scenarios.iter().cycle().take(JOBS).enumerate() {
            ids.push(
                client.submit(&Submission::new(&uploaded[number % 2], target, spec)).await?.id,
            );
            tokio::time::sleep(pace).await;
        }
        Ok::<_, perron_client::Error>(ids)
    };
    let (ids, hits) = tokio::task::block_in_place(|| {
        std::thread::scope(|scope| {
            let storm = scope.spawn(|| storm(&mut cluster, &calm));
            let ids = tokio::runtime::Handle::current().block_on(submit_all);
            calm.store(true, Ordering::Relaxed);
            (ids.unwrap(), storm.join().unwrap())
        })
    });
    eprintln!("the coordinator was hit {} times, and workers {} times", hits[0], hits[1]);
    assert!(hits.iter().all(|&count| count >= 3));

    for (number, id) in ids.iter().enumerate() {
        let job = tokio::time::timeout(PATIENCE, client.wait(id)).await.unwrap().unwrap();
        assert!(matches!(job.state, JobState::Succeeded(_)), "{job:?}");
        let expected = &scenarios[number % SCENARIOS].2;
        for (column, problem) in (2..).zip(Problem::ALL) {
            let expected = expected
                .lines()
                .skip(1)
                .map(|line| line.split(',').nth(column).unwrap().parse::<f64>().unwrap());
            assert!(
                client.weights(&job, problem).await.unwrap().into_iter().eq(expected),
                "job {id}, {problem}"
            );
        }
    }
    let listed = cluster.perron(&["jobs", "--limit", "0"]).run().succeeds().stdout;
    assert_eq!(listed.lines().count(), 1 + JOBS, "a repeated submission made a second job");
}
