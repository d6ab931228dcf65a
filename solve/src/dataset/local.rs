//! Runs the plan on this machine's threads, within a budget of memory.

use std::path::Path;
use std::sync::{Condvar, Mutex, PoisonError};

use perron_files::FileError;
use perron_files::dataset::{Dictionary, Label, Sections, write_node_values};

use super::step::{File, decode, encode};
use super::{Error, Input, Outcome, Place, Request, Result, Site, Stage, Stages, Storage};
use super::{Wanted, Workplace, conduct, patiently};
use crate::{Control, Progress};

/// What the process takes without any step.
const IDLE_BYTES: u64 = 24 << 20;

/// A run without a cluster.
#[derive(Debug)]
pub struct Local<'a> {
    /// Its way to the datasets.
    pub storage: &'a Storage,
    /// Where its scratch files go, if it writes no dataset.
    pub temporary: &'a Place,
    /// The most steps that run side by side.
    pub threads: usize,
    /// Fewer do, where they would take more bytes than this.
    pub memory: u64,
    /// Follows it, and stops it.
    pub control: &'a Control<'a>,
}

/// Today's centrality, where that is wanted and goes into no dataset.
#[derive(Debug)]
pub struct Today(Dictionary, Vec<f64>);

impl Today {
    /// Each node, with its value.
    pub fn values(&self) -> impl Iterator<Item = (Label<'_>, f64)> {
        let kept = (0..).zip(&self.1).filter(|(_, value)| **value != 0.0);
        kept.map(|(node, &value)| (self.0.label(node), value))
    }

    /// As [`perron_files::write_centrality`].
    pub fn write(self, path: &Path) -> Result<(), FileError> {
        write_node_values(path, &self.0, self.1)
    }
}

impl Local<'_> {
    /// Goes all the way. If the process dies, the same request resumes after its last whole stage.
    pub fn solve(&self, request: &Request) -> Result<(Outcome, Option<Today>)> {
        let (storage, worded) = (self.storage, |error| Error::of(error, self.storage));
        let input = Input::list(request, storage)?;
        let id = blake3::hash(format!("{request:?} {}", input.digest()).as_bytes()).to_hex();
        let (folder, is_output) =
            (request.out.as_ref().unwrap_or(self.temporary), request.out.is_some());
        let claim = |id: &str| {
            let workplace = Workplace::of_this_process(folder.clone(), is_output, id);
            workplace.claim(storage).map(|held| (workplace, held)).map_err(worded)
        };
        let (workplace, _held) = match claim(&id[..16]) {
            // The same request is running beside this one.
            Err(Error::Input(_)) if !is_output => claim(&format!("{:016x}", fastrand::u64(..))),
            claimed => claimed,
        }?;

        let threads = &mut Threads {
            local: self,
            site: Site::new(storage.clone()),
            journal: workplace.scratch().join("journal"),
        };
        let finished = conduct(request, &input, &workplace, storage, threads).and_then(|outcome| {
            threads.site.forget();
            if outcome.parts > 0 {
                patiently(self.control, || {
                    workplace.publish(storage, outcome.parts).map_err(worded)
                })?;
            }
            let open = |file: File| Sections::open(storage, &file.place(&workplace));
            let read = |[labels, values]: [File; 2]| {
                Ok(Today(Dictionary::read(&open(labels)?)?, open(values)?.read(0)?))
            };
            let today = outcome.today.filter(|_| request.wanted == Wanted::Today && !is_output);
            Ok((outcome, today.map(read).transpose().map_err(worded)?))
        });
        if let Err(error) = workplace.clear(storage) {
            tracing::warn!(%error, "scratch files are left, which the next run there removes");
        }
        finished
    }
}

struct Threads<'a> {
    local: &'a Local<'a>,
    site: Site,
    /// Has the replies of each stage that has ended.
    journal: Place,
}

/// Where a stage stands.
#[derive(Default)]
struct Board {
    next: usize,
    held_bytes: u64,
    replies: Vec<(usize, Vec<u8>)>,
    error: Option<(usize, Error)>,
}

impl Stages for Threads<'_> {
    fn run(&mut self, stage: Stage) -> Result<Vec<Vec<u8>>> {
        let Local { storage, control, threads, memory, .. } = *self.local;
        let kept =
            Sections::open(storage, &self.journal.join(stage.number)).and_then(|it| it.read(0));
        if let Some(replies) = kept.ok().and_then(|bytes| decode(&bytes)) {
            return Ok(replies);
        }
        let (name, pass, tasks) = (stage.name, stage.pass, stage.steps.len());
        let _span =
            tracing::info_span!("stage", otel.name = name, pass, tasks = tasks as i64).entered();
        let most = stage.steps.iter().map(|(_, demand)| IDLE_BYTES + demand.bytes).max();
        if let Some(needed) = most.filter(|&needed| needed > memory) {
            return Err(Error::Memory(name.to_owned(), needed));
        }
        let (board, changed) = (Mutex::default(), Condvar::new());
        self.show(&stage, 0);
        std::thread::scope(|scope| {
            (1..threads.min(tasks))
                .for_each(|_| _ = scope.spawn(|| self.work(&stage, &board, &changed)));
            self.work(&stage, &board, &changed);
        });
        let Board { mut replies, error, .. } =
            board.into_inner().unwrap_or_else(PoisonError::into_inner);
        error.map_or(Ok(()), |(_, error)| Err(error))?;
        replies.sort();
        let replies = Vec::from_iter(replies.into_iter().map(|(_, reply)| reply));
        let keep = || {
            Sections::write(storage, &self.journal, &stage.number.to_string(), &[&encode(&replies)])
        };
        patiently(control, || keep().map_err(|error| Error::of(error, storage))).map(|()| replies)
    }
}

impl Threads<'_> {
    fn show(&self, &Stage { name, pass, residual, ref steps, .. }: &Stage, done: usize) {
        self.local.control.report(Progress::Stage {
            name,
            pass,
            residual,
            done,
            total: steps.len(),
        });
    }

    /// Takes steps in their order, each once there is room for it, until one fails.
    fn work(&self, stage: &Stage, board: &Mutex<Board>, changed: &Condvar) {
        let lock = || board.lock().unwrap_or_else(PoisonError::into_inner);
        let mut board = lock();
        while let (None, Some((step, demand))) = (&board.error, stage.steps.get(board.next)) {
            if IDLE_BYTES + board.held_bytes + demand.bytes > self.local.memory {
                board = changed.wait(board).unwrap_or_else(PoisonError::into_inner);
                continue;
            }
            let index = board.next;
            (board.next, board.held_bytes) = (index + 1, board.held_bytes + demand.bytes);
            drop(board);
            // A panic must not leave the other threads waiting for this room.
            let run = std::panic::AssertUnwindSafe(|| self.site.run(step, self.local.control));
            let reply = std::panic::catch_unwind(run)
                .unwrap_or_else(|_| Err(Error::Failed("a step met an internal error".to_owned())));
            let reply = reply.and_then(|reply| stage.judge(&reply).transpose().map(|_| reply));
            board = lock();
            board.held_bytes -= demand.bytes;
            match reply {
                Ok(reply) => board.replies.push((index, reply)),
                Err(error) if board.error.as_ref().is_none_or(|(other, _)| index < *other) => {
                    board.error = Some((index, error));
                }
                Err(_) => {}
            }
            self.show(stage, board.replies.len());
            changed.notify_all();
        }
    }
}
