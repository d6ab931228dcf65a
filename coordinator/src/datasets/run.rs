//! Takes a job on a dataset from its listing to its published parts.

use std::sync::Arc;

use perron_proto::v1;
use perron_solve::Control;
use perron_solve::dataset::{self, Error, Input, Outcome, Request, Workplace, conduct, patiently};

use super::leases::{Leases, store_failed};
use super::workplaces;
use crate::blocking::{blocking, lock};
use crate::jobs::driver::{Halt, Run, unless_halted};
use crate::live::{Ending, LiveJob};
use crate::shared::Shared;

/// The listing is kept as the one reply of a stage before the first.
const LISTING: u32 = 0;

/// Runs a new job, or resumes one.
pub(crate) async fn run(shared: Arc<Shared>, job: Arc<LiveJob>) -> Run {
    let request = job.status().spec.unwrap_or_default().read_dataset()?;
    let request =
        request.ok_or_else(|| Ending::Failed("its record names no dataset".to_owned()))?;
    let workplace = workplaces::of(&shared, job.id, &request)?;
    let turn = unless_halted(&shared, &job, shared.datasets.turns.acquire()).await;
    let (has_turn, coordinator) = (turn.is_ok(), shared.clone());
    blocking(move || {
        let shared = &*coordinator;
        let outcome = if has_turn {
            follow(shared, &job, &request, &workplace)
        } else {
            Err(Error::Cancelled)
        };
        shared.dispatcher.remove_job(job.id);
        *lock(&job.stage) = None;
        let run = conclude(&job, outcome);
        if !matches!(run, Err(Halt::Shutdown))
            && let Err(error) = workplace.clear(&shared.datasets.storage)
        {
            tracing::warn!(job = %job.id, %error, "its scratch files will be removed later");
        }
        run
    })
    .await
}

fn follow(
    shared: &Shared,
    job: &Arc<LiveJob>,
    request: &Request,
    workplace: &Workplace,
) -> Result<Outcome, Error> {
    let (storage, store) = (&shared.datasets.storage, &shared.store);
    let control = &Control::default()
        .cancel_when(|| job.ending().is_some() || shared.stopping.is_cancelled());
    let worded = |error| Error::of(error, storage);
    let kept = store.replies(job.place, LISTING).map_err(store_failed)?;
    // Without its scratch files, what was kept of a job is of no use.
    let has_files = || Ok(workplace.is_claimed(storage)? || workplace.is_published(storage)?);
    let input = match kept.first().and_then(|(_, listing)| Input::decode(listing)) {
        Some(input) if patiently(control, || has_files().map_err(worded))? => {
            tracing::info!(job = %job.id, trace_id = job.trace_id(), "a job was resumed");
            input
        }
        _ => {
            store.discard_answers(job.place).map_err(store_failed)?;
            let input = Input::list(request, storage)?;
            workplaces::note(shared, job.id, workplace).map_err(store_failed)?;
            patiently(control, || workplace.claim(storage).map_err(worded))?;
            store
                .put_replies(job.place, LISTING, &[(0, input.encode())], true)
                .map_err(store_failed)?;
            input
        }
    };
    let leases = &mut Leases { shared, job, problem: request.spec.problems[0], tasks: 0 };
    let outcome = conduct(request, &input, workplace, storage, leases)?;
    if outcome.parts > 0 {
        job.update(|job| {
            job.dataset = Some(v1::DatasetStatus {
                stage: "publish".to_owned(),
                pass: 1,
                ..Default::default()
            })
        });
        let _span = job.trace.adopt(tracing::info_span!(parent: None, "publish", job = %job.id));
        patiently(control, || workplace.publish(storage, outcome.parts).map_err(worded))?;
    }
    if let dataset::Ending::Solved(results) = &outcome.ending {
        results
            .iter()
            .for_each(|result| shared.metrics.solved(result.problem, outcome.arcs as usize));
    }
    Ok(outcome)
}

fn conclude(job: &LiveJob, outcome: Result<Outcome, Error>) -> Run {
    match outcome {
        Ok(outcome) => {
            job.update(|job| job.show_outcome(&outcome));
            match outcome.ending {
                dataset::Ending::Solved(results) => Ok(results.iter().map(Into::into).collect()),
                dataset::Ending::Infeasible(why, _) => {
                    Err(Ending::Infeasible(Box::new(why.into())).into())
                }
            }
        }
        Err(Error::Cancelled) => Err(job.ending().map_or(Halt::Shutdown, Halt::Ended)),
        Err(error) => {
            job.update(|job| job.dataset.get_or_insert_default().bad_input = error.is_bad_input());
            Err(error.into())
        }
    }
}
