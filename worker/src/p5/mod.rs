//! P5, the fewest nodes with a changed out-arc.
//!
//! The core's search settles what it can. What stays open goes to HiGHS, in a child process,
//! because only a process can be stopped on time.

mod big_m;
mod child;
mod error;
mod ffi;
mod milp;
mod mps;
mod process;
mod wire;

use std::cell::Cell;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use perron_core::Instance;
use perron_core::p5::{Cover, Interrupted, Model, Search, Selection};
use tokio_util::sync::CancellationToken;

pub use child::child_main;
pub use error::Error;
use error::Halt;
use milp::Milp;
pub use process::Highs;
use wire::Event;

/// How long past the limit the first answer may take. Without one, every node is selected.
const GRACE: Duration = Duration::from_millis(250);
/// A bound from HiGHS is lowered by this much, far more than its tolerances, and then rounded up.
const BOUND_MARGIN: f64 = 1e-3;

/// How to solve P5.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The MILP to use.
    pub model: Model,
    /// When to settle for the best answer so far.
    pub time_limit: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { model: Model::default(), time_limit: Duration::from_secs(60) }
    }
}

/// Finds the fewest nodes that must change their out-arcs. This blocks, and keeps one core busy.
///
/// `on_progress` hears of a first answer and then of each better answer or bound. At the time
/// limit the result is the best so far. A result that is proved optimal does not depend on the
/// limit or on the machine's speed.
pub fn solve(
    instance: &Instance,
    options: &Options,
    highs: &Highs,
    stop: &CancellationToken,
    on_progress: &mut dyn FnMut(&Selection),
) -> Result<Selection, Error> {
    let started = Instant::now();
    let limit = Cell::new(options.time_limit.saturating_add(GRACE));
    let interrupted = || stop.is_cancelled() || started.elapsed() >= limit.get();

    let selection = match Search::start(instance, &interrupted, &mut *on_progress) {
        Ok(mut search) => {
            limit.set(options.time_limit);
            match prove(&mut search, instance, options.model, highs, &interrupted) {
                Ok(()) | Err(Halt::Interrupted) => Some(search.finish()),
                Err(Halt::Failed(error)) if !stop.is_cancelled() => return Err(error),
                Err(Halt::Failed(_)) => None,
            }
        }
        Err(Interrupted) => None,
    };
    if stop.is_cancelled() {
        return Err(Error::Stopped);
    }
    Ok(selection.unwrap_or_else(|| {
        let everything =
            Selection { nodes: instance.network().graph().nodes().collect(), bound: 0 };
        on_progress(&everything);
        everything
    }))
}

/// Writes the whole MILP, before any reduction, in free MPS format.
///
/// Column `x7` is the binary of node 7, and `w7` the weight of arc 7, both counted from 0 in the
/// graph's own order.
pub fn export(instance: &Instance, model: Model, out: &mut dyn Write) -> io::Result<()> {
    let milp = match model {
        Model::BigM => big_m::model(instance, &|| false),
        _ => Ok(Milp::covering(&Cover::of(instance))),
    };
    match milp {
        Ok(milp) => mps::write(&milp, out),
        Err(Halt::Failed(error)) => Err(io::Error::other(error)),
        Err(Halt::Interrupted) => Err(io::ErrorKind::Interrupted.into()),
    }
}

fn prove(
    search: &mut Search,
    instance: &Instance,
    model: Model,
    highs: &Highs,
    interrupted: &dyn Fn() -> bool,
) -> Result<(), Halt> {
    if model == Model::BigM {
        big_m::check(instance)?;
        search.try_greedy()?;
    } else {
        search.narrow()?;
    }
    while let Some(part) = search.next_open_part() {
        let mut milp = match model {
            Model::BigM => big_m::model(instance, interrupted)?,
            _ => Milp { start: part.best().to_vec(), ..Milp::covering(part.cover()) },
        };
        milp.push_cover(part.cuts());
        let mut run = highs.start(milp, interrupted)?;
        follow(search, model, || run.next_event())?;
    }
    Ok(())
}

/// Feeds one run of HiGHS to the search, until its part is proved or must be solved again.
fn follow(
    search: &mut Search,
    model: Model,
    mut next_event: impl FnMut() -> Result<Event, Halt>,
) -> Result<(), Halt> {
    let unsolved = |cause: &str| Err(Error::Unsolved { model, cause: cause.to_owned() }.into());
    let cuts_given = search.current_part().cuts().shares().len();
    while search.current_part().is_open() {
        let part = search.current_part();
        match next_event()? {
            Event::Answer(columns) => {
                if columns.iter().any(|&column| column as usize >= part.cover().column_count()) {
                    return unsolved("its answer names a column that the model does not have");
                }
                search.offer_answer(&columns)?;
            }
            Event::Bound(bound) => search.offer_bound((bound - BOUND_MARGIN).ceil() as usize),
            Event::Done if part.cuts().shares().len() > cuts_given => break,
            Event::Done => return unsolved("it ended without a proof"),
            Event::Failed(cause) => return unsolved(&cause),
        }
    }
    if search.current_part().refutes_its_bound() {
        return unsolved("its bound lies above a known answer");
    }
    Ok(())
}
