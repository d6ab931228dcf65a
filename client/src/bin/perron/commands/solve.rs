//! `perron solve` and `perron submit`.

use std::path::PathBuf;
use std::time::Duration;

use perron_client::{Client, Job, JobState, Submission, UploadedGraph, files};
use perron_proto::trace::TraceContext;
use perron_solve::{Error, Plan, Posed, Request};
use tokio_util::sync::CancellationToken;
use tracing::{Span, info_span};

use super::fetch;
use crate::embedded::Ended;
use crate::failure::Failure;
use crate::flags::{MAX_ANNOTATION_BYTES, SolveFlags, SubmitFlags, TargetSource, check_distinct};
use crate::input::{Asked, Input};
use crate::output::goals::unreached;
use crate::output::{Details, Solved, infeasible, print, say};
use crate::progress;
use crate::{embedded, signals};

/// A job that has been read and found feasible.
struct Planned {
    input: Input,
    posed: Posed,
    plan: Plan,
    reproduction: String,
}

pub(super) async fn solve(
    SolveFlags { job: flags, output }: SolveFlags,
    reproduction: String,
) -> Result<(), Failure> {
    flags.check(true)?;
    output.check(flags.scenario.problem_count())?;
    check_files(&flags, &output.files(), output.json.then_some("--json"))?;
    let client = flags.server.client()?;
    let mut planned = plan(&flags, reproduction, output.json)?;
    let (network, spec) = (&planned.input.network, planned.posed.spec.clone());
    let (node_count, arc_count) = (network.node_count(), network.arc_count());
    let achieved_path = flags.save_target.as_ref().filter(|_| spec.goals.is_some());
    let needs_weights = Details::need_weights(&output, &spec, arc_count) || achieved_path.is_some();

    let (ended, job) = match &client {
        None => {
            let (bar, notes) = (progress::bar("solving", 1), &mut planned.input.notes);
            let note = |notices: &[_]| notes.of_solving(notices);
            (embedded::solve(&planned.plan, needs_weights.then_some(network), &bar, note)?, None)
        }
        Some(client) => {
            let job = solve_there(client, &planned, flags.request_id.as_deref()).await?;
            (download(client, &job, needs_weights).await?, Some(job))
        }
    };
    let trace_id = job.as_ref().map_or_else(announce_own_trace, |job| job.trace_id.clone());
    let Planned { input: Input { network, mut notes, .. }, posed, reproduction, .. } = planned;
    let (results, weights) = match ended {
        Ended::Solved(results, weights) => (results, weights),
        Ended::Unreached(closest) => {
            return Err(unreached::failure(&closest, &network, &spec, &notes, output.json));
        }
    };
    notes.of_results(&results);
    if let Some(path) = achieved_path {
        let weights = network.order().to_graph_order(weights[0].as_slice().into());
        let achieved = posed.centrality(Some(&weights), &progress::posing());
        files::write_centrality(path, &network, &achieved.map_err(Failure::failed)?.values)?;
    }
    let details = Details { network, posed: Some(posed), weights };
    let details = (needs_weights || Details::need_network(&spec)).then_some(details);
    Solved { node_count, arc_count, spec, results, notes, reproduction, job, trace_id, details }
        .deliver(&output)
}

pub(super) async fn submit(flags: SubmitFlags, reproduction: String) -> Result<(), Failure> {
    flags.check(false)?;
    check_files(&flags, &[], Some("the job's id"))?;
    let client = flags.server.required_client()?;
    let planned = plan(&flags, reproduction, false)?;
    let job =
        send(&client, &planned, flags.request_id.as_deref(), &CancellationToken::new()).await?;
    Ok(print(job.id)?)
}

fn check_files(
    flags: &SubmitFlags,
    results: &[(&str, &Option<PathBuf>)],
    stdout_user: Option<&str>,
) -> Result<(), Failure> {
    let scenario = &flags.scenario;
    let target = scenario.target().and_then(TargetSource::file);
    let inputs =
        || target.into_iter().chain(&scenario.problems.measure.teleport).chain([&scenario.path]);
    let own = [("--save-target", &flags.save_target), ("--export-model", &flags.export_model)];
    check_distinct(inputs(), own.into_iter().chain(results.iter().copied()), stdout_user)?;
    // Only a result can move the summary off standard output.
    check_distinct(inputs(), own, Some("the summary"))?;
    Ok(own
        .into_iter()
        .filter_map(|(_, path)| path.as_deref())
        .try_for_each(files::check_writable)?)
}

fn plan(flags: &SubmitFlags, reproduction: String, as_json: bool) -> Result<Planned, Failure> {
    let scenario = &flags.scenario;
    let options = scenario.graph.read_options();
    let mut input = Input::read(&scenario.path, options, &scenario.problems.measure, scenario.rho)?;
    let (target, goals) = (scenario.target(), &scenario.goals);
    let asked =
        Asked { target, swaps: &scenario.swap, scalings: &scenario.scale, ranks: &goals.rank };
    let wanted = match target {
        // Reading a file keeps only one core busy. The network keeps the rho found meanwhile.
        Some(file @ TargetSource::File(_)) if !goals.others_are_free() => {
            let (today, span) = (input.today()?, Span::current());
            let find_rho = || span.in_scope(|| today.measure(&progress::posing()));
            rayon::join(|| input.whole_target(file), find_rho).0?
        }
        _ => input.wanted(asked, goals)?,
    };
    let mut request = Request::new(input.network.network().clone(), wanted);
    (request.measure, request.epsilon) = (input.measure, scenario.epsilon);
    let request = scenario.problems.complete(request, &scenario.graph);
    let posed = perron_solve::pose(&request, &progress::posing());
    let posed = posed.map_err(|error| input.explain(error))?;
    input.notes.of_solving(&posed.notices);

    let busy = posed.spec.is_coupled().then(|| progress::spinner("checking the target"));
    let plan = info_span!("check").in_scope(|| Plan::new(&posed));
    drop(busy);
    let plan = plan.map_err(|error| match error {
        Error::Infeasible(why) => {
            infeasible::failure(&why, &input.network, &posed, &input.notes, as_json)
        }
        error => input.explain(error),
    })?;
    input.notes.of_solving(&plan.notices());
    if let (Some(path), Some(target)) = (&flags.save_target, posed.target()) {
        files::write_centrality(path, &input.network, target)?;
    }
    if let Some(path) = &flags.export_model {
        files::write_atomically(path, |out| plan.write_p5_model(out))?;
    }
    Ok(Planned { input, posed, plan, reproduction })
}

/// Returns the job once it has ended. Ctrl-C cancels it.
async fn solve_there(
    client: &Client,
    planned: &Planned,
    request_id: Option<&str>,
) -> Result<Job, Failure> {
    let stop = signals::stop_request()?;
    // Once this returns there is nothing to cancel, and Ctrl-C ends the process at once again.
    let _disarm = stop.drop_guard_ref();
    let job = send(client, planned, request_id, &stop).await?;
    wait_or_cancel(client, &job, &stop).await
}

pub(super) async fn wait_or_cancel(
    client: &Client,
    job: &Job,
    stop: &CancellationToken,
) -> Result<Job, Failure> {
    say("job", &job.id);
    if let Some(ended) = stop.run_until_cancelled(fetch::wait(client, &job.id)).await {
        return ended;
    }
    Err(match tokio::time::timeout(Duration::from_secs(5), client.cancel(&job.id)).await {
        Ok(Ok(job)) => Failure::interrupted(format_args!("job {}: {}", job.id, job.state)),
        _ => Failure::interrupted("the job could not be cancelled")
            .hint(format_args!("try `perron cancel {}` later", job.id)),
    })
}

async fn download(client: &Client, job: &Job, needs_weights: bool) -> Result<Ended, Failure> {
    if let JobState::Unreached(closest) = &job.state {
        return Ok(Ended::Unreached(closest.clone()));
    }
    let (results, _busy) = (fetch::results(job)?, progress::spinner("downloading the weights"));
    let weights = if needs_weights { fetch::weights(client, job).await? } else { Vec::new() };
    Ok(Ended::Solved(results, weights))
}

pub(super) fn submission<'a>(graph: &'a UploadedGraph<'a>, posed: &'a Posed) -> Submission<'a> {
    match posed.target() {
        Some(target) => Submission::new(graph, target, &posed.spec),
        None => Submission::of_goals(graph, &posed.spec),
    }
}

/// `stop` ends the upload. The submission runs to its end, so that its job is known.
async fn send(
    client: &Client,
    Planned { input, posed, reproduction, .. }: &Planned,
    request_id: Option<&str>,
    stop: &CancellationToken,
) -> Result<Job, Failure> {
    let bar = progress::bar("uploading", input.network.arc_count() as u64);
    let upload = client.upload_with_progress(&input.network, |arcs| bar.set_position(arcs as u64));
    let graph = stop
        .run_until_cancelled(upload)
        .await
        .ok_or_else(|| Failure::interrupted("no job was submitted"))??;

    let mut submission = submission(&graph, posed);
    if let Some(request_id) = request_id {
        submission = submission.request_id(request_id);
    }
    let notes = serde_json::to_string(&input.notes).unwrap_or_default();
    for (key, value) in [(fetch::COMMAND_KEY, reproduction), (fetch::NOTES_KEY, &notes)] {
        if value.len() < MAX_ANNOTATION_BYTES {
            submission = submission.annotation(key, value);
        }
    }
    let job = client.submit(&submission).await?;
    Span::current().record("job", &job.id);
    job.trace_id.iter().for_each(|id| say("trace", id));
    Ok(job)
}

pub(super) fn announce_own_trace() -> Option<String> {
    TraceContext::of(&Span::current()).trace_id().inspect(|id| say("trace", id)).map(str::to_owned)
}
