//! Sees to it that every job's scratch files go in the end.
//!
//! A job clears its own workplace. That can fail, the coordinator can die first, and a worker can
//! write once more. So each workplace is noted before it is claimed, and cleared again later.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use perron_solve::dataset::{Place, Request, Workplace};

use crate::blocking::blocking;
use crate::ids::JobId;
use crate::live::Ending;
use crate::shared::Shared;
use crate::store::StoreError;

const PAUSE: Duration = Duration::from_secs(15);

pub(super) fn of(shared: &Shared, id: JobId, request: &Request) -> Result<Workplace, Ending> {
    let no_root = || Ending::Failed("the coordinator has no --dataset-root".to_owned());
    let folder = request.out.as_ref().or(shared.datasets.first_root()).ok_or_else(no_root)?;
    Ok(Workplace::of_job(folder.clone(), request.out.is_some(), &id.to_string()))
}

/// A note is a byte that says whether the folder is the output, and then the folder.
pub(super) fn note(shared: &Shared, id: JobId, workplace: &Workplace) -> Result<(), StoreError> {
    let (folder, is_output) = workplace.folder();
    shared.store.put_workplace(id, &[&[is_output.into()], folder.as_str().as_bytes()].concat())
}

fn noted(id: JobId, note: &[u8]) -> Option<Workplace> {
    let (&is_output, folder) = note.split_first()?;
    let folder = Place::parse(std::str::from_utf8(folder).ok()?).ok()?;
    Some(Workplace::of_job(folder, is_output == 1, &id.to_string()))
}

/// Clears the workplaces of jobs that have ended, now and from time to time.
pub(crate) async fn clear_left_over(shared: Arc<Shared>) {
    let (mut warned, mut cleared) = (HashSet::new(), HashSet::new());
    loop {
        let shared = shared.clone();
        (warned, cleared) = blocking(move || {
            let has_ended = |(id, _): &(JobId, _)| !matches!(shared.jobs.live(*id), Ok(Some(_)));
            for (id, note) in shared.store.workplaces().into_iter().flatten().filter(has_ended) {
                match noted(id, &note).map_or(Ok(()), |it| it.clear(&shared.datasets.storage)) {
                    // By the second time, its tasks have long lost their leases.
                    Ok(()) if cleared.remove(&id) => _ = shared.store.forget_workplace(id),
                    Ok(()) => _ = cleared.insert(id),
                    Err(error) if warned.insert(id) => {
                        tracing::warn!(job = %id, %error, "its scratch files cannot be removed yet");
                    }
                    Err(_) => {}
                }
            }
            (warned, cleared)
        })
        .await;
        tokio::time::sleep(PAUSE).await;
    }
}
