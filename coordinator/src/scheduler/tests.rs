//! One rule of the scheduler at a time.

use perron_core::Problem;

use super::*;

const TIMEOUT: Duration = Duration::from_secs(10);
const JOB: JobId = JobId(1);

/// Tasks of equal cost.
pub(super) fn tasks(count: u32) -> Vec<(TaskId, u64)> {
    (0..count)
        .map(|index| (TaskId { problem: Problem::P2, kind: TaskKind::Shard, index }, 10))
        .collect()
}

fn scheduler(max_attempts: u32, task_count: u32) -> Scheduler {
    let mut scheduler = Scheduler::new(Policy { lease_timeout: TIMEOUT, max_attempts }, 100);
    scheduler.add_job(JOB, tasks(task_count));
    scheduler
}

fn grants(scheduler: &mut Scheduler) -> Vec<Lease> {
    let grant = |effect| if let Effect::Grant(lease) = effect { Some(lease) } else { None };
    scheduler.take_effects().into_iter().filter_map(grant).collect()
}

/// Grants what can be granted, and starts it.
fn started(scheduler: &mut Scheduler) -> Vec<Lease> {
    grants(scheduler).into_iter().filter_map(|lease| scheduler.start(lease.id)).collect()
}

fn gave_up(scheduler: &mut Scheduler) -> Vec<(JobId, Outcome)> {
    let give_up = |effect| {
        if let Effect::GiveUp(lease, outcome) = effect { Some((lease.job, outcome)) } else { None }
    };
    scheduler.take_effects().into_iter().filter_map(give_up).collect()
}

fn pass_seconds(
    scheduler: &mut Scheduler,
    seconds: u32,
    mut each_second: impl FnMut(&mut Scheduler),
) {
    for _ in 0..seconds {
        scheduler.advance(scheduler.now + Duration::from_secs(1));
        each_second(scheduler);
        scheduler.expire();
    }
}

#[test]
fn a_small_job_gets_the_next_free_slot() {
    let mut scheduler = scheduler(3, 100);
    scheduler.connect(1, TaskKind::ALL.into());
    let running = started(&mut scheduler)[0];
    scheduler.add_job(JobId(2), tasks(50));
    scheduler.add_job(JobId(3), tasks(1));
    scheduler.end(running.id, Outcome::Accepted);
    assert_eq!(grants(&mut scheduler)[0].job, JobId(3));
}

/// The jobs that one slot is given next, with `before_each` run before each choice.
fn served(
    scheduler: &mut Scheduler,
    count: u64,
    before_each: impl Fn(&mut Scheduler, u64),
) -> Vec<u64> {
    scheduler.connect(1, TaskKind::ALL.into());
    let serve = |round| {
        before_each(scheduler, round);
        let lease = started(scheduler)[0];
        scheduler.end(lease.id, Outcome::Accepted);
        lease.job.0
    };
    (0..count).map(serve).collect()
}

#[test]
fn all_of_a_small_job_passes_large_ones_which_then_go_one_by_one() {
    let mut scheduler = scheduler(3, 0);
    let costly = || tasks(2).into_iter().map(|(task, _)| (task, 1000)).collect();
    (2..5).for_each(|job| scheduler.add_job(JobId(job), costly()));
    scheduler.add_job(JobId(9), tasks(3));
    assert_eq!(served(&mut scheduler, 9, |_, _| {}), [9, 9, 9, 2, 2, 3, 3, 4, 4]);
}

#[test]
fn a_stream_of_small_jobs_does_not_starve_a_large_one() {
    let mut scheduler = scheduler(3, 100);
    let order = served(&mut scheduler, 6, |scheduler, round| {
        scheduler.add_job(JobId(10 + round), tasks(1))
    });
    assert_eq!(order, [10, 1, 11, 1, 12, 1]);
}

#[test]
fn heartbeats_keep_a_lease_and_silence_ends_it() {
    let mut scheduler = scheduler(3, 1);
    let worker = scheduler.connect(1, TaskKind::ALL.into());
    let lease = started(&mut scheduler)[0];
    pass_seconds(&mut scheduler, 100, |scheduler| {
        scheduler.heartbeat(worker, [lease.id].into_iter())
    });
    pass_seconds(&mut scheduler, 9, |_| {});
    assert_eq!(scheduler.take_effects(), []);

    pass_seconds(&mut scheduler, 1, |_| {});
    assert!(scheduler.take_effects().contains(&Effect::Expel(worker)));
    assert!(!scheduler.end(lease.id, Outcome::Accepted), "a late answer is not accepted");
    assert_ne!(scheduler.connect(1, TaskKind::ALL.into()), worker);
    assert_eq!(grants(&mut scheduler)[0].attempt, 2);
}

#[test]
fn a_lease_that_a_live_worker_forgets_expires() {
    let mut scheduler = scheduler(3, 1);
    let worker = scheduler.connect(1, TaskKind::ALL.into());
    let lease = started(&mut scheduler)[0];
    pass_seconds(&mut scheduler, 10, |scheduler| scheduler.heartbeat(worker, std::iter::empty()));
    let again = grants(&mut scheduler)[0];
    assert_eq!((again.task, again.worker, again.attempt), (lease.task, worker, 2));
}

#[test]
fn a_frozen_coordinator_does_not_blame_its_workers() {
    let mut scheduler = scheduler(3, 1);
    scheduler.connect(1, TaskKind::ALL.into());
    started(&mut scheduler);
    scheduler.advance(10 * TIMEOUT);
    scheduler.expire();
    assert_eq!(scheduler.take_effects(), []);
}

#[test]
fn draining_and_unstarted_tasks_use_up_no_attempts() {
    let mut scheduler = scheduler(1, 1);
    let never_started = scheduler.connect(1, TaskKind::ALL.into());
    assert_eq!(grants(&mut scheduler).len(), 1);
    scheduler.disconnect(never_started);

    let drained = scheduler.connect(1, TaskKind::ALL.into());
    assert_eq!(started(&mut scheduler).len(), 1);
    scheduler.drain(drained);
    scheduler.disconnect(drained);

    let crashed = scheduler.connect(1, TaskKind::ALL.into());
    assert_eq!(started(&mut scheduler).len(), 1);
    scheduler.disconnect(crashed);
    assert_eq!(gave_up(&mut scheduler), [(JOB, Outcome::Disconnected)]);
}

#[test]
fn a_task_that_kills_workers_does_not_take_its_neighbour_down() {
    let mut scheduler = scheduler(5, 1);
    scheduler.add_job(JobId(2), tasks(1));
    let mut failed = Vec::new();
    for _ in 0..20 {
        let worker = scheduler.connect(2, TaskKind::ALL.into());
        let leases = started(&mut scheduler);
        if leases.iter().all(|lease| lease.job != JOB) {
            leases.iter().for_each(|lease| _ = scheduler.end(lease.id, Outcome::Accepted));
            scheduler.drain(worker);
        }
        scheduler.disconnect(worker);
        failed.extend(gave_up(&mut scheduler));
    }
    assert_eq!(failed, [(JOB, Outcome::Disconnected)]);
    assert_eq!(scheduler.queued_tasks(), 0);
}

#[test]
fn a_failed_task_waits_for_another_worker_if_there_is_one() {
    let mut scheduler = scheduler(2, 2);
    let (liar, honest) =
        (scheduler.connect(1, TaskKind::ALL.into()), scheduler.connect(1, TaskKind::ALL.into()));
    let [wrong, right] = started(&mut scheduler)[..] else { panic!("two slots take two tasks") };
    assert_eq!(wrong.worker, liar);
    scheduler.end(wrong.id, Outcome::Rejected("off target".into()));
    assert_eq!(grants(&mut scheduler), []);
    scheduler.end(right.id, Outcome::Accepted);
    assert_eq!(grants(&mut scheduler)[0].worker, honest);
}

#[test]
fn an_impossible_task_fails_its_job_at_once() {
    let mut scheduler = scheduler(5, 3);
    scheduler.connect(2, TaskKind::ALL.into());
    let leases = started(&mut scheduler);
    let outcome = Outcome::Impossible("M is too large".into());
    scheduler.end(leases[0].id, outcome.clone());
    assert_eq!(gave_up(&mut scheduler), [(JOB, outcome)]);
    assert_eq!((scheduler.queued_tasks(), scheduler.running_tasks()), (0, 0));
}

#[test]
fn a_worker_gets_only_the_kinds_of_task_that_it_named() {
    let mut scheduler = scheduler(3, 1);
    let p5 = TaskId { problem: Problem::P5, kind: TaskKind::P5, index: 0 };
    scheduler.add_job(JobId(2), vec![(p5, 1)]);
    scheduler.connect(2, vec![TaskKind::Shard]);
    assert_eq!(grants(&mut scheduler).iter().map(|lease| lease.job).collect::<Vec<_>>(), [JOB]);

    // The only worker that can run it gets it again, though it failed there.
    let able = scheduler.connect(1, TaskKind::ALL.into());
    let lease = started(&mut scheduler)[0];
    scheduler.end(lease.id, Outcome::Failed(String::new()));
    let again = grants(&mut scheduler)[0];
    assert_eq!([(lease.worker, lease.task), (again.worker, again.task)], [(able, p5); 2]);

    scheduler.disconnect(able);
    assert_eq!((grants(&mut scheduler), scheduler.runnable()), (vec![], &[TaskKind::Shard].into()));
}
