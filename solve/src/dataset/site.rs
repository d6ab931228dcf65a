//! Where steps run: a worker, or the process of an embedded run.

use std::any::{Any, TypeId};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use perron_files::dataset::missing;

use super::step::{Context, File, Reply, Run, Work, decode, encode};
use super::{Error, Place, Result, Storage};
use crate::Control;

/// How long an outage of the storage is waited out.
const PATIENCE: Duration = Duration::from_secs(60);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// Tries `work` again for as long as it meets an outage, up to a minute from the first.
pub fn patiently<T>(control: &Control, mut work: impl FnMut() -> Result<T>) -> Result<T> {
    let (mut first, mut pause) = (None, Duration::from_millis(100));
    loop {
        match work() {
            Err(Error::Outage(cause))
                if first.get_or_insert_with(Instant::now).elapsed() < PATIENCE =>
            {
                tracing::warn!(cause, "the storage is tried again");
            }
            outcome => return outcome,
        }
        let until = Instant::now() + pause;
        while Instant::now() < until {
            control.proceed().map_err(|_| Error::Cancelled)?;
            std::thread::sleep(Duration::from_millis(20));
        }
        pause = LONGEST_PAUSE.min(2 * pause);
    }
}

type Key = (Place, [u8; 32]);
type Held = Arc<Mutex<Option<Arc<dyn Any + Send + Sync>>>>;

/// What the latest stage holds of the nodes, at most one value of each type.
#[derive(Debug, Default)]
pub(super) struct Memo(Mutex<Vec<(Key, TypeId, Held)>>);

impl Memo {
    pub(super) fn get<T: Send + Sync + 'static, E>(
        &self,
        key: Key,
        read: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|(other, ..)| *other == key);
        let known = all.iter().find(|(_, kind, _)| *kind == TypeId::of::<T>());
        let held = known.map(|(.., held)| held.clone()).unwrap_or_else(|| {
            let held = Held::default();
            all.push((key, TypeId::of::<T>(), held.clone()));
            held
        });
        drop(all);
        // Whoever needs the same waits here, and does not read it a second time.
        let mut held = held.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(value) = held.clone().and_then(|value| value.downcast().ok()) {
            return Ok(value);
        }
        let value = Arc::new(read()?);
        *held = Some(value.clone());
        Ok(value)
    }

    fn keep_only(&self, folder: Option<&Place>) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|((other, _), ..)| Some(other) == folder);
    }
}

/// A process's way to the storage, and what its steps share.
#[derive(Debug)]
pub struct Site {
    storage: Storage,
    memo: Memo,
}

impl Site {
    /// Its steps touch only what `storage` may.
    pub fn new(storage: Storage) -> Self {
        Self { storage, memo: Memo::default() }
    }

    /// Gives back the memory that it keeps from one step to the next.
    pub fn forget(&self) {
        self.memo.keep_only(None);
    }

    /// Runs a step of a [`Stage`](super::Stage), and returns its reply. This keeps one core busy.
    pub fn run(&self, step: &[u8], control: &Control) -> Result<Vec<u8>> {
        let (run, own, work): (Run, File, Work) = decode(step)
            .ok_or_else(|| Error::Attempt("the step is of another release".to_owned()))?;
        let (storage, began) = (&self.storage.metered(), Instant::now());
        self.memo.keep_only(Some(&run.workplace.scratch().join(own.stage)));
        let at = Context { run: &run, own, storage, control, memo: &self.memo };
        let one_core = rayon::ThreadPoolBuilder::new().num_threads(1).build();
        let one_core = one_core.map_err(|error| Error::Attempt(error.to_string()))?;
        let report = patiently(control, || {
            one_core.install(|| work.run(&at)).map_err(|fault| fault.worded(storage))
        });
        // In a bucket, nothing keeps a step from writing on after its run has been cleared away.
        let scratch = run.workplace.scratch();
        if scratch.is_in_bucket() && run.workplace.is_claimed(storage).is_ok_and(|is| !is) {
            storage.remove_all(&scratch).ok();
            return Err(Error::of(missing(&scratch), storage));
        }
        match report {
            Err(error) if !error.is_final() => Err(error),
            report => {
                let (seconds, traffic) = (began.elapsed().as_secs_f64(), storage.traffic());
                Ok(encode(&Reply { seconds, traffic, report }))
            }
        }
    }
}
