//! One rule of the scheduler at a time.

use perron_core::Problem;
use perron_solve::TaskKind;

use super::*;

const TIMEOUT: Duration = Duration::from_secs(10);
const JOB: JobId = JobId(1);

const MIB: u64 = 1 << 20;
const SHARD: Demand = Demand { cost: 10, bytes: MIB };

/// Shards of equal cost.
pub(super) fn tasks(count: u32) -> Vec<(TaskId, Demand)> {
    (0..count)
        .map(|index| (TaskId { problem: Problem::P2, kind: TaskKind::Shard, index }, SHARD))
        .collect()
}

fn p5(mebibytes: u64) -> Vec<(TaskId, Demand)> {
    let task = TaskId { problem: Problem::P5, kind: TaskKind::P5, index: 0 };
    vec![(task, Demand { cost: 1, bytes: mebibytes * MIB })]
}

impl Scheduler {
    fn add_loaded(&mut self, job: JobId, tasks: Vec<(TaskId, Demand)>) {
        self.add_loaded_for(None, job, tasks);
    }

    fn add_loaded_for(&mut self, name: Option<&str>, job: JobId, tasks: Vec<(TaskId, Demand)>) {
        self.add_job(job, name.map(|name| name.parse().unwrap()), tasks);
        self.set_residence(job, Residence::Loaded);
    }

    fn join(&mut self, slots: u32) -> WorkerId {
        self.connect(Offer { slots, kinds: TaskKind::ALL.into(), memory: None })
    }

    /// With so much for its tasks.
    fn join_with(&mut self, slots: u32, mebibytes: u64) -> WorkerId {
        let memory = Some(worker::IDLE_BYTES + mebibytes * MIB);
        self.connect(Offer { slots, kinds: TaskKind::ALL.into(), memory })
    }
}

fn scheduler(max_attempts: u32, task_count: u32) -> Scheduler {
    let policy = Policy { lease_timeout: TIMEOUT, max_attempts, transit_bytes: u64::MAX };
    let mut scheduler = Scheduler::new(policy, 100);
    scheduler.add_loaded(JOB, tasks(task_count));
    scheduler
}

fn jobs_of(leases: &[Lease]) -> Vec<u64> {
    leases.iter().map(|lease| lease.job.0).collect()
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
    scheduler.join(1);
    let running = started(&mut scheduler)[0];
    scheduler.add_loaded(JobId(2), tasks(50));
    scheduler.add_loaded(JobId(3), tasks(1));
    scheduler.end(running.id, Outcome::Accepted);
    assert_eq!(grants(&mut scheduler)[0].job, JobId(3));
}

/// The jobs that one slot is given next, with `before_each` run before each choice.
fn served(
    scheduler: &mut Scheduler,
    count: u64,
    before_each: impl Fn(&mut Scheduler, u64),
) -> Vec<u64> {
    scheduler.join(1);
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
    let costly =
        || tasks(2).into_iter().map(|(task, _)| (task, Demand { cost: 1000, ..SHARD })).collect();
    (2..5).for_each(|job| scheduler.add_loaded(JobId(job), costly()));
    scheduler.add_loaded(JobId(9), tasks(3));
    assert_eq!(served(&mut scheduler, 9, |_, _| {}), [9, 9, 9, 2, 2, 3, 3, 4, 4]);
}

#[test]
fn a_stream_of_small_jobs_does_not_starve_a_large_one() {
    let mut scheduler = scheduler(3, 100);
    let order = served(&mut scheduler, 6, |scheduler, round| {
        scheduler.add_loaded(JobId(10 + round), tasks(1))
    });
    assert_eq!(order, [10, 1, 11, 1, 12, 1]);
}

#[test]
fn heartbeats_keep_a_lease_and_silence_ends_it() {
    let mut scheduler = scheduler(3, 1);
    let worker = scheduler.join(1);
    let lease = started(&mut scheduler)[0];
    pass_seconds(&mut scheduler, 100, |scheduler| {
        scheduler.heartbeat(worker, [lease.id].into_iter())
    });
    pass_seconds(&mut scheduler, 9, |_| {});
    assert_eq!(scheduler.take_effects(), []);

    pass_seconds(&mut scheduler, 1, |_| {});
    assert!(scheduler.take_effects().contains(&Effect::Expel(worker)));
    assert!(!scheduler.end(lease.id, Outcome::Accepted), "a late answer is not accepted");
    assert_ne!(scheduler.join(1), worker);
    assert_eq!(grants(&mut scheduler)[0].attempt, 2);
}

#[test]
fn a_lease_that_a_live_worker_forgets_expires() {
    let mut scheduler = scheduler(3, 1);
    let worker = scheduler.join(1);
    let lease = started(&mut scheduler)[0];
    pass_seconds(&mut scheduler, 10, |scheduler| scheduler.heartbeat(worker, std::iter::empty()));
    let again = grants(&mut scheduler)[0];
    assert_eq!((again.task, again.worker, again.attempt), (lease.task, worker, 2));
}

#[test]
fn a_frozen_coordinator_does_not_blame_its_workers() {
    let mut scheduler = scheduler(3, 1);
    scheduler.join(1);
    started(&mut scheduler);
    scheduler.advance(10 * TIMEOUT);
    scheduler.expire();
    assert_eq!(scheduler.take_effects(), []);
}

#[test]
fn draining_and_unstarted_tasks_use_up_no_attempts() {
    let mut scheduler = scheduler(1, 1);
    let never_started = scheduler.join(1);
    assert_eq!(grants(&mut scheduler).len(), 1);
    scheduler.disconnect(never_started);

    let drained = scheduler.join(1);
    assert_eq!(started(&mut scheduler).len(), 1);
    scheduler.drain(drained);
    scheduler.disconnect(drained);

    let crashed = scheduler.join(1);
    assert_eq!(started(&mut scheduler).len(), 1);
    scheduler.disconnect(crashed);
    assert_eq!(gave_up(&mut scheduler), [(JOB, Outcome::Disconnected)]);
}

#[test]
fn tasks_that_kill_workers_take_no_other_down() {
    // Even one attempt charged to an innocent task would fail its job.
    let mut scheduler = scheduler(1, 0);
    (2..130).for_each(|job| scheduler.add_loaded(JobId(job), p5(1)));
    let (poisoned, mut failed, mut deaths) = ([JobId(2), JobId(77)], Vec::new(), 0);
    let mut worker = scheduler.join(128);
    while let leases = started(&mut scheduler)
        && !leases.is_empty()
    {
        if leases.iter().any(|lease| poisoned.contains(&lease.job)) {
            scheduler.disconnect(worker);
            failed.extend(gave_up(&mut scheduler).into_iter().map(|(job, _)| job));
            (worker, deaths) = (scheduler.join(128), deaths + 1);
        } else {
            leases.iter().for_each(|lease| _ = scheduler.end(lease.id, Outcome::Accepted));
        }
    }
    failed.sort();
    assert_eq!((failed, scheduler.queued_tasks()), (poisoned.into(), 0));
    assert!(deaths <= 2 * (3 + 7), "{deaths} deaths are more than bisection takes");
}

/// Two tasks that have run together at two deaths, each so many `seconds` in.
fn two_suspects(seconds: u32) -> Scheduler {
    let mut scheduler = scheduler(5, 0);
    (2..4).for_each(|job| scheduler.add_loaded(JobId(job), p5(1)));
    for _ in 0..2 {
        let worker = scheduler.join(32);
        let leases = started(&mut scheduler);
        keep_alive(&mut scheduler, seconds, &leases);
        scheduler.disconnect(worker);
    }
    scheduler
}

fn keep_alive(scheduler: &mut Scheduler, seconds: u32, leases: &[Lease]) {
    pass_seconds(scheduler, seconds, |scheduler| {
        leases.iter().for_each(|lease| scheduler.heartbeat(lease.worker, [lease.id].into_iter()))
    });
}

#[test]
fn a_suspect_keeps_out_only_other_suspects_and_only_for_a_while() {
    let mut scheduler = two_suspects(30);
    scheduler.add_loaded(JobId(4), tasks(1));
    scheduler.join(32);
    let leases = started(&mut scheduler);
    assert_eq!(jobs_of(&leases), [2, 4]);
    let isolated =
        |scheduler: &Scheduler| [2, 3, 4].map(|job| scheduler.standing(JobId(job)).isolated);
    assert_eq!(
        (isolated(&scheduler), scheduler.workers().next().unwrap().isolated),
        ([1, 1, 0], 1)
    );

    keep_alive(&mut scheduler, 59, &leases);
    assert_eq!(grants(&mut scheduler), []);
    keep_alive(&mut scheduler, 1, &leases);
    assert_eq!((jobs_of(&grants(&mut scheduler)), isolated(&scheduler)), (vec![3], [0, 1, 0]));
}

#[test]
fn a_suspect_is_not_charged_for_a_stream_of_new_killers() {
    let mut scheduler = scheduler(1, 0);
    scheduler.add_loaded(JobId(2), p5(1));
    for killer in (3..9).map(JobId) {
        scheduler.add_loaded(killer, p5(1));
        let worker = scheduler.join(4);
        let leases = started(&mut scheduler);
        if jobs_of(&leases) == [2] {
            scheduler.add_loaded(JobId(99), tasks(1));
            assert_eq!(jobs_of(&grants(&mut scheduler)), [99], "shards still pass");
            return;
        }
        scheduler.disconnect(worker);
        assert_eq!(gave_up(&mut scheduler), []);
        scheduler.remove_job(killer);
    }
    panic!("it was never tried by itself");
}

#[test]
fn a_job_that_no_worker_can_run_does_not_take_the_oldests_protection() {
    let mut scheduler = scheduler(3, 0);
    scheduler.add_loaded(JobId(2), p5(500));
    scheduler.add_loaded(JobId(3), tasks(100));
    scheduler.join_with(1, 100);
    let serve = |round: u64| {
        scheduler.add_loaded(JobId(10 + round), tasks(1));
        let lease = started(&mut scheduler)[0];
        scheduler.end(lease.id, Outcome::Accepted);
        lease.job.0
    };
    assert_eq!((0..4).map(serve).collect::<Vec<_>>(), [10, 3, 11, 3]);
}

#[test]
fn names_that_submit_one_job_at_a_time_do_not_starve_a_backlog() {
    let mut scheduler = scheduler(3, 0);
    (100..200).for_each(|job| scheduler.add_loaded_for(Some("cy"), JobId(job), p5(1)));
    let name = |job: JobId| ["ann", "bob"].get(job.0 as usize - 2).copied();
    [JobId(2), JobId(3)]
        .into_iter()
        .for_each(|job| scheduler.add_loaded_for(name(job), job, p5(1)));
    scheduler.join(1);
    let mut turns = [0; 3];
    for _ in 0..30 {
        let lease = started(&mut scheduler)[0];
        keep_alive(&mut scheduler, 1, &[lease]);
        scheduler.end(lease.id, Outcome::Accepted);
        scheduler.remove_job(lease.job);
        name(lease.job).inspect(|name| scheduler.add_loaded_for(Some(name), lease.job, p5(1)));
        turns[(lease.job.0 as usize - 2).min(2)] += 1;
    }
    assert_eq!(turns, [10; 3]);
}

#[test]
fn names_share_the_slots_whatever_each_has_queued() {
    let mut scheduler = scheduler(3, 0);
    (2..50).for_each(|job| scheduler.add_loaded_for(Some("ann"), JobId(job), p5(1)));
    scheduler.add_loaded_for(Some("bob"), JobId(50), tasks(1000));
    scheduler.join(8);
    let is_bobs = |lease: &Lease| lease.job == JobId(50);
    let mut bobs: Vec<_> = started(&mut scheduler).into_iter().filter(is_bobs).collect();
    for _ in 0..20 {
        assert_eq!(bobs.len(), 4);
        bobs.iter().for_each(|lease| _ = scheduler.end(lease.id, Outcome::Accepted));
        bobs = started(&mut scheduler).into_iter().filter(is_bobs).collect();
    }
}

#[test]
fn one_slot_is_shared_by_time_and_not_by_tasks() {
    let mut scheduler = scheduler(3, 0);
    (2..50).for_each(|job| scheduler.add_loaded_for(Some("ann"), JobId(job), p5(1)));
    scheduler.add_loaded_for(Some("bob"), JobId(50), tasks(1000));
    scheduler.join(1);
    let mut seconds = [0, 0];
    while seconds[0] < 300 {
        let lease = started(&mut scheduler)[0];
        let (name, long) = if lease.job == JobId(50) { (1, 1) } else { (0, 30) };
        keep_alive(&mut scheduler, long, &[lease]);
        scheduler.end(lease.id, Outcome::Accepted);
        seconds[name] += long;
    }
    assert!(seconds[0].abs_diff(seconds[1]) <= 30, "{seconds:?}");
}

#[test]
fn a_worker_gets_no_more_than_it_has_room_for() {
    let mut scheduler = scheduler(3, 0);
    [(2, 500), (3, 60), (4, 60)]
        .into_iter()
        .for_each(|(job, size)| scheduler.add_loaded(JobId(job), p5(size)));
    scheduler.join_with(8, 100);
    let first = started(&mut scheduler);
    assert_eq!(jobs_of(&first), [3]);
    let needs = [2, 4].map(|job| scheduler.standing(JobId(job)).worker_bytes);
    assert_eq!(needs, [Some(worker::IDLE_BYTES + 500 * MIB), None]);

    scheduler.end(first[0].id, Outcome::Accepted);
    scheduler.join_with(1, 500);
    assert_eq!(jobs_of(&grants(&mut scheduler)), [4, 2]);
}

#[test]
fn small_tasks_do_not_starve_one_that_needs_a_whole_worker() {
    for small in [tasks(1), p5(1)] {
        let mut scheduler = scheduler(3, 0);
        scheduler.join_with(4, 100);
        scheduler.add_loaded(JobId(2), small.clone());
        let running = started(&mut scheduler)[0];
        scheduler.add_loaded(JobId(3), p5(100));
        scheduler.add_loaded(JobId(4), small);
        assert_eq!(grants(&mut scheduler), []);
        scheduler.end(running.id, Outcome::Accepted);
        assert_eq!(jobs_of(&grants(&mut scheduler)), [3]);
    }
}

#[test]
fn shards_on_their_way_are_bounded() {
    let mut scheduler = scheduler(3, 10);
    scheduler.policy.transit_bytes = 3 * MIB;
    scheduler.join(8);
    let leases = started(&mut scheduler);
    scheduler.end(leases[0].id, Outcome::Accepted);
    assert_eq!((leases.len(), grants(&mut scheduler).len()), (3, 1));
}

#[test]
fn jobs_on_disk_are_loaded_one_by_one_as_their_turn_comes() {
    let mut scheduler = scheduler(3, 0);
    (2..4).for_each(|job| scheduler.add_job(JobId(job), None, p5(1)));
    scheduler.add_loaded(JobId(4), p5(1));
    assert_eq!(scheduler.take_effects(), [], "there is no slot to load it for");
    scheduler.join(1);
    assert_eq!(scheduler.take_effects(), [Effect::Load(JobId(2))], "its slot is kept for it");

    scheduler.set_residence(JobId(2), Residence::Stuck);
    assert_eq!(scheduler.take_effects(), [Effect::Load(JobId(3))]);
    scheduler.set_residence(JobId(3), Residence::Loaded);
    assert_eq!(jobs_of(&grants(&mut scheduler)), [3]);
}

#[test]
fn a_failed_task_waits_for_another_worker_if_there_is_one() {
    let mut scheduler = scheduler(2, 2);
    let (liar, honest) = (scheduler.join(1), scheduler.join(1));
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
    scheduler.join(2);
    let leases = started(&mut scheduler);
    let outcome = Outcome::Impossible("M is too large".into());
    scheduler.end(leases[0].id, outcome.clone());
    assert_eq!(gave_up(&mut scheduler), [(JOB, outcome)]);
    assert_eq!((scheduler.queued_tasks(), scheduler.running_tasks()), (0, 0));
}

#[test]
fn a_worker_gets_only_the_kinds_of_task_that_it_named() {
    let mut scheduler = scheduler(3, 1);
    scheduler.add_loaded(JobId(2), p5(1));
    scheduler.connect(Offer { slots: 2, kinds: vec![TaskKind::Shard], memory: None });
    assert_eq!(grants(&mut scheduler).iter().map(|lease| lease.job).collect::<Vec<_>>(), [JOB]);

    // The only worker that can run it gets it again, though it failed there.
    let able = scheduler.join(1);
    let lease = started(&mut scheduler)[0];
    scheduler.end(lease.id, Outcome::Failed(String::new()));
    let again = grants(&mut scheduler)[0];
    assert_eq!([(lease.worker, lease.task), (again.worker, again.task)], [(able, p5(1)[0].0); 2]);

    scheduler.disconnect(able);
    assert_eq!(grants(&mut scheduler), []);
    assert_eq!([JOB, JobId(2)].map(|job| scheduler.standing(job).lacks_workers), [false, true]);
}
