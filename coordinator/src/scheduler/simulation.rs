//! The scheduler under seeded storms of faults.
//!
//! The simulation keeps its own books, from the effects alone, and holds the scheduler to them.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use fastrand::Rng;
use perron_solve::TaskKind;

use super::tests::tasks;
use super::*;

const POLICY: Policy =
    Policy { lease_timeout: Duration::from_secs(4), max_attempts: 4, transit_bytes: u64::MAX };
const TASK: Demand = Demand { cost: 10, bytes: 1 << 20 };
const STORM_SECONDS: u64 = 20;

#[derive(Debug, PartialEq)]
enum JobEnd {
    Succeeded,
    Failed,
    Cancelled,
}

struct SimJob {
    /// What the store would hold: the tasks that have no accepted answer.
    open: BTreeSet<TaskId>,
    /// A task that kills every worker that starts it.
    poison: Option<TaskId>,
    end: Option<JobEnd>,
    is_loaded: bool,
}

#[derive(Default)]
struct SimWorker {
    /// How many tasks its slots and its memory allow.
    slots: u32,
    /// Each lease, and whether it was started.
    leases: BTreeMap<LeaseId, (Lease, bool)>,
    frozen_until: u64,
    draining: bool,
}

struct World {
    rng: Rng,
    second: u64,
    scheduler: Scheduler,
    jobs: BTreeMap<JobId, SimJob>,
    workers: BTreeMap<WorkerId, SimWorker>,
    leased: HashMap<(JobId, TaskId), LeaseId>,
    /// The attempts that each task has lost: those that must count against it, and those that may.
    failures: HashMap<(JobId, TaskId), (u32, u32)>,
    loading: Option<JobId>,
    ended_leases: Vec<LeaseId>,
}

fn owner_of(job: JobId) -> Owner {
    [None, Some("ann"), Some("bob")][job.0 as usize % 3].map(|name| name.parse().unwrap())
}

impl World {
    fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            second: 0,
            scheduler: Scheduler::new(POLICY, 0),
            jobs: BTreeMap::new(),
            workers: BTreeMap::new(),
            leased: HashMap::new(),
            failures: HashMap::new(),
            loading: None,
            ended_leases: Vec::new(),
        }
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.rng.f64() < probability
    }

    fn submit(&mut self, most_tasks: u32) {
        let (id, tasks) = (JobId(self.jobs.len() as u64), tasks(self.rng.u32(1..=most_tasks)));
        let poison = self.chance(0.1).then(|| tasks[self.rng.usize(..tasks.len())].0);
        self.jobs.insert(
            id,
            SimJob {
                open: tasks.iter().map(|&(task, _)| task).collect(),
                poison,
                end: None,
                is_loaded: false,
            },
        );
        self.scheduler.add_job(id, owner_of(id), tasks);
    }

    fn cancel_one(&mut self) {
        let id = JobId(self.rng.u64(..self.jobs.len() as u64));
        self.scheduler.remove_job(id);
        self.jobs.get_mut(&id).unwrap().end.get_or_insert(JobEnd::Cancelled);
        self.settle();
    }

    /// A kill -9: only what was stored survives.
    fn restart(&mut self) {
        self.scheduler = Scheduler::new(POLICY, (self.second + 1) << 32);
        self.scheduler.advance(Duration::from_secs(self.second));
        self.ended_leases.extend(self.leased.drain().map(|(_, lease)| lease));
        self.ended_leases.sort();
        self.workers.clear();
        self.failures.clear();
        self.loading = None;
        for (&id, job) in self.jobs.iter_mut().filter(|(_, job)| job.end.is_none()) {
            job.is_loaded = false;
            self.scheduler.add_job(
                id,
                owner_of(id),
                job.open.iter().map(|&task| (task, TASK)).collect(),
            );
        }
    }

    /// Ends the load that was asked for, and may evict any job.
    fn swap_jobs(&mut self, eviction_rate: f64) {
        if let Some(id) = self.loading.take() {
            self.jobs.get_mut(&id).unwrap().is_loaded = true;
            self.scheduler.set_residence(id, Residence::Loaded);
        }
        self.settle();
        if self.chance(eviction_rate) {
            let id = JobId(self.rng.u64(..self.jobs.len() as u64));
            self.jobs.get_mut(&id).unwrap().is_loaded = false;
            self.scheduler.set_residence(id, Residence::OnDisk);
        }
    }

    fn kill(&mut self, worker: WorkerId) {
        self.scheduler.disconnect(worker);
        self.settle();
        assert!(
            self.workers.remove(&worker).unwrap().leases.is_empty(),
            "a dead worker's tasks are freed at once"
        );
    }

    fn act(&mut self, id: WorkerId, fault_rate: f64) {
        if self.workers.get(&id).is_none_or(|worker| worker.frozen_until > self.second) {
            return;
        }
        let leases: Vec<_> = self.workers[&id].leases.values().copied().collect();
        self.scheduler.heartbeat(id, leases.iter().map(|(lease, _)| lease.id));
        if self.chance(fault_rate) || self.workers[&id].draining && leases.is_empty() {
            return self.kill(id);
        } else if self.chance(fault_rate) {
            self.workers.get_mut(&id).unwrap().frozen_until = self.second + self.rng.u64(1..8);
        } else if self.chance(fault_rate) {
            self.workers.get_mut(&id).unwrap().draining = true;
            self.scheduler.drain(id);
        }
        for (lease, started) in leases {
            if !self.workers[&id].leases.contains_key(&lease.id) {
                continue;
            } else if !started {
                assert_eq!(self.scheduler.start(lease.id), Some(lease));
                self.workers.get_mut(&id).unwrap().leases.insert(lease.id, (lease, true));
            } else if self.jobs[&lease.job].poison == Some(lease.task) {
                return self.kill(id);
            } else if self.chance(0.7) {
                let wrong = self.chance(fault_rate);
                assert!(self.scheduler.end(
                    lease.id,
                    if wrong { Outcome::Rejected(String::new()) } else { Outcome::Accepted }
                ));
                self.settle();
            }
        }
    }

    fn settle(&mut self) {
        for effect in self.scheduler.take_effects() {
            match effect {
                Effect::Grant(lease) => self.granted(lease),
                Effect::Load(id) => {
                    let earlier = self.loading.replace(id);
                    assert!(earlier.is_none_or(|earlier| self.jobs[&earlier].end.is_some()));
                    assert!(!self.jobs[&id].is_loaded);
                }
                Effect::End(lease, outcome) => self.ended(lease, &outcome),
                Effect::Retry(lease, _) => {
                    assert!(
                        self.failures
                            .get(&(lease.job, lease.task))
                            .is_none_or(|&(must, _)| must < POLICY.max_attempts)
                    );
                }
                Effect::GiveUp(lease, _) => {
                    assert!(self.failures[&(lease.job, lease.task)].1 >= POLICY.max_attempts);
                    assert_eq!(
                        self.jobs.get_mut(&lease.job).unwrap().end.replace(JobEnd::Failed),
                        None
                    );
                }
                Effect::Expel(id) => {
                    let worker = self.workers.remove(&id).unwrap();
                    assert!(worker.frozen_until >= self.second, "only a frozen worker is expelled");
                    assert!(worker.leases.is_empty());
                }
            }
        }
    }

    fn granted(&mut self, lease: Lease) {
        let (job, worker) = (&self.jobs[&lease.job], self.workers.get_mut(&lease.worker).unwrap());
        assert!(job.end.is_none() && job.open.contains(&lease.task), "only open tasks are leased");
        assert!(job.is_loaded);
        assert_eq!(
            self.leased.insert((lease.job, lease.task), lease.id),
            None,
            "a task has one lease at a time"
        );
        worker.leases.insert(lease.id, (lease, false));
        assert!(!worker.draining && worker.leases.len() <= worker.slots as usize);
    }

    fn ended(&mut self, lease: Lease, outcome: &Outcome) {
        assert_eq!(self.leased.remove(&(lease.job, lease.task)), Some(lease.id));
        self.ended_leases.push(lease.id);
        let worker = self.workers.get_mut(&lease.worker).unwrap();
        let (_, started) = worker.leases.remove(&lease.id).unwrap();
        let counts = match outcome {
            Outcome::Accepted | Outcome::Withdrawn => false,
            Outcome::Disconnected | Outcome::Expired => started && !worker.draining,
            _ => true,
        };
        if counts {
            let (must, may) = self.failures.entry((lease.job, lease.task)).or_default();
            *must += u32::from(worker.slots == 1 || matches!(outcome, Outcome::Rejected(_)));
            *may += 1;
        }
        if *outcome == Outcome::Accepted {
            let job = self.jobs.get_mut(&lease.job).unwrap();
            assert!(job.open.remove(&lease.task), "a task is accepted once");
            if job.open.is_empty() {
                job.end = Some(JobEnd::Succeeded);
            }
        }
    }

    fn step(&mut self, fleet: usize, fault_rate: f64) {
        self.second += 1;
        self.scheduler.advance(Duration::from_secs(self.second));
        while self.workers.len() < fleet && !self.chance(fault_rate) {
            let slots = self.rng.u32(1..=4);
            let room = if self.workers.len() < 20 { self.rng.u32(1..=4) } else { slots };
            let memory = Some(worker::IDLE_BYTES + u64::from(room) * TASK.bytes);
            self.workers.insert(
                self.scheduler.connect(Offer { slots, kinds: TaskKind::ALL.into(), memory }),
                SimWorker { slots: slots.min(room), ..SimWorker::default() },
            );
        }
        self.settle();
        (0..3).for_each(|_| self.swap_jobs(fault_rate));
        let mut order: Vec<_> = self.workers.keys().copied().collect();
        self.rng.shuffle(&mut order);
        for worker in order {
            self.act(worker, fault_rate);
        }
        for _ in 0..self.ended_leases.len().min(4) {
            let stale = self.ended_leases[self.rng.usize(..self.ended_leases.len())];
            assert!(
                !self.scheduler.end(stale, Outcome::Accepted),
                "a late or repeated answer is refused"
            );
        }
        self.scheduler.expire();
        self.settle();
    }
}

/// Runs a storm and then a calm, and returns how the jobs ended.
fn run(seed: u64, fleet: usize) -> Vec<JobEnd> {
    let mut world = World::new(seed);
    let fault_rate = world.rng.f64() * 0.15;
    let most_tasks = 6 * fleet as u32;
    world.submit(most_tasks);
    while world.second < STORM_SECONDS {
        if world.chance(0.4) {
            world.submit(most_tasks);
        }
        if world.chance(0.05) {
            world.cancel_one();
        }
        if world.chance(0.04) {
            world.restart();
        }
        world.step(fleet, fault_rate);
    }
    while world.jobs.values().any(|job| job.end.is_none()) {
        assert!(world.second < 1000, "seed {seed}: a job never ends");
        world.step(fleet, 0.0);
    }
    assert_eq!(
        (world.scheduler.queued_tasks(), world.scheduler.running_tasks()),
        (0, 0),
        "seed {seed}"
    );
    world.jobs.into_values().filter_map(|job| job.end).collect()
}

#[test]
fn every_task_is_accepted_once_and_every_job_ends() {
    let fleet = |seed: u64| match seed {
        0..4 => 1000,
        4..40 => 100,
        _ => 1 + seed as usize % 8,
    };
    let ends: Vec<_> = (0..3000).flat_map(|seed| run(seed, fleet(seed))).collect();
    let share =
        |end: JobEnd| ends.iter().filter(|&other| *other == end).count() as f64 / ends.len() as f64;
    assert!(
        share(JobEnd::Succeeded) > 0.6
            && share(JobEnd::Failed) > 0.05
            && share(JobEnd::Cancelled) > 0.01
    );
}
