//! The commands that look at a cluster, and end its jobs.

use crate::Job;
use serde_json::{Value, json};

use crate::cli::flags::{JobFlags, QueryFlags};
use crate::cli::output::{self, print, print_json, say};
use crate::front::Failure;
use crate::front::cluster;
use crate::front::describe::{json, progress};

pub(super) async fn list(limit: usize, flags: QueryFlags) -> Result<(), Failure> {
    let client = flags.server.required_client()?;
    let (jobs, more) = cluster::jobs(&client, limit).await?;
    match flags.json {
        true => {
            print_json(json!({"jobs": Value::from_iter(jobs.iter().map(json::job)), "more": more}))?
        }
        false if jobs.is_empty() => print("There are no jobs.")?,
        false => print(output::job::jobs(&jobs))?,
    }
    if more {
        say("note", "there are older jobs; --limit 0 lists all");
    }
    Ok(())
}

fn show(job: &Job, as_json: bool, as_text: impl Fn(&Job) -> String) -> Result<(), Failure> {
    Ok(if as_json { print_json(json::job(job)) } else { print(as_text(job)) }?)
}

pub(super) async fn status(JobFlags { job, query }: JobFlags) -> Result<(), Failure> {
    show(&query.server.required_client()?.job(&job).await?, query.json, output::job::description)
}

/// Prints a line for each change, and exits as `solve` would have.
pub(super) async fn watch(JobFlags { job, query }: JobFlags) -> Result<(), Failure> {
    let mut watch = query.server.required_client()?.watch(&job);
    let mut last = None;
    while let Some(job) = watch.next().await? {
        if last.as_ref() != Some(&job) {
            show(&job, query.json, progress::standing)?;
        }
        last = Some(job);
    }
    last.iter().try_for_each(|job| cluster::results(job).map(drop))
}

pub(super) async fn cancel(JobFlags { job, query }: JobFlags) -> Result<(), Failure> {
    let job = query.server.required_client()?.cancel(&job).await?;
    show(&job, query.json, |job| format!("job {}: {}", job.id, job.state))
}

pub(super) async fn delete(JobFlags { job, query }: JobFlags) -> Result<(), Failure> {
    query.server.required_client()?.delete(&job).await?;
    Ok(if query.json {
        print_json(json!({"job": job, "deleted": true}))
    } else {
        print(format_args!("job {job}: deleted"))
    }?)
}

pub(super) async fn workers(flags: QueryFlags) -> Result<(), Failure> {
    let workers = flags.server.required_client()?.workers().await?;
    Ok(match flags.json {
        true => print_json(json!({"workers": Value::from_iter(workers.iter().map(json::worker))})),
        false if workers.is_empty() => print("No worker is connected."),
        false => print(output::job::workers(&workers)),
    }?)
}
