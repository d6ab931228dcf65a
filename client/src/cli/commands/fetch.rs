//! `perron fetch`.

use tracing::Span;

use crate::cli::flags::FetchFlags;
use crate::cli::output::delivery::{deliver, deliver_dataset, needs_weights};
use crate::cli::progress;
use crate::front::{Failure, check_distinct, cluster, dataset};

pub(super) async fn fetch(flags: &FetchFlags) -> Result<(), Failure> {
    let output = &flags.output;
    check_distinct([], output.files(), output.json.then_some("--json"))?;
    let client = flags.server.required_client()?;
    let mut job = client.job(&flags.job).await?;
    Span::current().record("job", &job.id);
    match &job.dataset {
        Some(dataset) => super::dataset::check_fetch(dataset, output)?,
        None => output.check(job.spec.problems.len())?,
    }
    if flags.wait {
        job = cluster::wait(&client, &job.id, &progress::caller()).await?;
    }
    if job.dataset.is_some() {
        return deliver_dataset(&dataset::ended(job)?, output.json);
    }
    let needs = [needs_weights(output, &job.spec, job.arc_count), output.report.is_some()];
    let solved = cluster::fetch(&client, job, needs, &progress::caller()).await?;
    deliver(&solved, output)
}
