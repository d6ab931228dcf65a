//! `perron solve` and `perron submit`.

use std::path::PathBuf;
use std::time::Duration;

use perron_client::files::{self, LabelledNetwork};
use perron_client::{Client, Job, JobSpec, ProblemResult, Submission};
use perron_core::Instance;
use perron_proto::trace::TraceContext;
use tokio_util::sync::CancellationToken;
use tracing::{Span, info_span};

use super::fetch;
use crate::failure::Failure;
use crate::flags::{MAX_ANNOTATION_BYTES, SolveFlags, SubmitFlags, TargetSource, check_distinct};
use crate::output::{Details, Notes, Solved, infeasible, print, progress, say};
use crate::scenario::Subject;
use crate::{embedded, signals};

/// A job that has been read and found feasible.
struct Posed {
    network: LabelledNetwork,
    instance: Instance,
    spec: JobSpec,
    notes: Notes,
    reproduction: String,
}

pub(super) async fn solve(
    SolveFlags { job: flags, output }: SolveFlags,
    reproduction: String,
) -> Result<(), Failure> {
    output.check(flags.scenario.problems.problems().len())?;
    check_files(&flags, &output.files(), output.json.then_some("--json"))?;
    let client = flags.server.client()?;
    let posed = pose(&flags, reproduction, output.json)?;
    let graph = posed.network.graph();
    let (node_count, arc_count) = (graph.node_count(), graph.arc_count());
    let wanted = Details::are_wanted(&output, arc_count);

    let (results, weights, job) = match &client {
        None => solve_here(&posed, wanted).map(|(results, weights)| (results, weights, None))?,
        Some(client) => {
            let job = solve_there(client, &posed, flags.request_id.as_deref()).await?;
            let results = fetch::results(&job)?;
            (
                results,
                if wanted { fetch::weights(client, &job).await? } else { Vec::new() },
                Some(job),
            )
        }
    };
    let trace_id = job.as_ref().map_or_else(announce_own_trace, |job| job.trace_id.clone());
    let Posed { network, instance, spec, notes, reproduction } = posed;
    let details = wanted.then(|| Details { network, target: instance.target().to_vec(), weights });
    Solved { node_count, arc_count, spec, results, notes, reproduction, job, trace_id, details }
        .deliver(&output)
}

pub(super) async fn submit(flags: SubmitFlags, reproduction: String) -> Result<(), Failure> {
    check_files(&flags, &[], Some("the job's id"))?;
    let client = flags.server.required_client()?;
    let posed = pose(&flags, reproduction, false)?;
    let job = send(&client, &posed, flags.request_id.as_deref(), &CancellationToken::new()).await?;
    Ok(print(job.id)?)
}

fn check_files(
    flags: &SubmitFlags,
    results: &[(&str, &Option<PathBuf>)],
    stdout_user: Option<&str>,
) -> Result<(), Failure> {
    let scenario = &flags.scenario;
    let targets =
        scenario.target.iter().chain(&scenario.positional_target).filter_map(TargetSource::file);
    let inputs = || targets.clone().chain([&scenario.path]);
    let own = [("--save-target", &flags.save_target), ("--export-model", &flags.export_model)];
    check_distinct(inputs(), own.into_iter().chain(results.iter().copied()), stdout_user)?;
    // Only a result can move the summary off standard output.
    check_distinct(inputs(), own, Some("the summary"))?;
    Ok(own
        .into_iter()
        .filter_map(|(_, path)| path.as_deref())
        .try_for_each(files::check_writable)?)
}

fn pose(flags: &SubmitFlags, reproduction: String, as_json: bool) -> Result<Posed, Failure> {
    let scenario = &flags.scenario;
    let alpha = scenario.problems.measure.alpha(scenario.rho.is_some())?;
    let mut subject = Subject::read(&scenario.path, scenario.graph.read_options(), alpha)?;
    let source = scenario.target.as_ref().or(scenario.positional_target.as_ref());
    let (target, measure) = match source {
        Some(source) => subject.target_and_measure(source, scenario.rho)?,
        None => (subject.edited(&scenario.swap, &scenario.scale)?, subject.measure(scenario.rho)?),
    };
    let spec = scenario.problems.spec(measure, scenario.epsilon, &scenario.graph)?;
    subject.note_if_floorless(&spec.settings);

    let instance = info_span!("check").in_scope(|| subject.instance(target, spec.settings))?;
    let instance = instance.map_err(|why| {
        infeasible::failure(&why, &subject.network, &spec.settings, &subject.notes, as_json)
    })?;
    if let Some(TargetSource::File(_)) = source {
        subject.note_if_rounded(&instance, &spec.problems);
    }
    if let Some(path) = &flags.save_target {
        files::write_centrality(path, &subject.network, instance.target())?;
    }
    if let Some(path) = &flags.export_model {
        files::write_atomically(path, |out| {
            perron_worker::p5::export(&instance, spec.p5_model, out)
        })?;
    }
    let Subject { network, notes, .. } = subject;
    Ok(Posed { network, instance, spec, notes, reproduction })
}

/// The results, and with `keep_weights` their weights in the input's arc order.
fn solve_here(
    Posed { network, instance, spec, .. }: &Posed,
    keep_weights: bool,
) -> Result<(Vec<ProblemResult>, Vec<Vec<f64>>), Failure> {
    let (mut results, mut kept) = (Vec::new(), Vec::new());
    for (done, &problem) in spec.problems.iter().enumerate() {
        let bar = progress::bar("solving", spec.problems.len() as u64)
            .with_position(done as u64)
            .with_message(problem.to_string());
        let (result, weights) = embedded::solve(instance, spec, problem, &mut |best| {
            progress::show_gap(&bar, best.nodes.len() as u64, best.bound as u64);
        })?;
        results.push(result);
        kept.extend(keep_weights.then(|| network.order().to_given_order(weights)));
    }
    Ok((results, kept))
}

/// Returns the job once it has ended. Ctrl-C cancels it.
async fn solve_there(
    client: &Client,
    posed: &Posed,
    request_id: Option<&str>,
) -> Result<Job, Failure> {
    let stop = signals::stop_request()?;
    // Once this returns there is nothing to cancel, and Ctrl-C ends the process at once again.
    let _disarm = stop.drop_guard_ref();
    let job = send(client, posed, request_id, &stop).await?;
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

/// `stop` ends the upload. The submission runs to its end, so that its job is known.
async fn send(
    client: &Client,
    posed: &Posed,
    request_id: Option<&str>,
    stop: &CancellationToken,
) -> Result<Job, Failure> {
    let bar = progress::bar("uploading", posed.network.arc_count() as u64);
    let upload = client.upload_with_progress(&posed.network, |arcs| bar.set_position(arcs as u64));
    let graph = stop
        .run_until_cancelled(upload)
        .await
        .ok_or_else(|| Failure::interrupted("no job was submitted"))??;

    let mut submission = Submission::new(&graph, posed.instance.target(), &posed.spec);
    if let Some(request_id) = request_id {
        submission = submission.request_id(request_id);
    }
    let notes = serde_json::to_string(&posed.notes).unwrap_or_default();
    for (key, value) in [(fetch::COMMAND_KEY, &posed.reproduction), (fetch::NOTES_KEY, &notes)] {
        if value.len() < MAX_ANNOTATION_BYTES {
            submission = submission.annotation(key, value);
        }
    }
    let job = client.submit(&submission).await?;
    Span::current().record("job", &job.id);
    job.trace_id.iter().for_each(|id| say("trace", id));
    Ok(job)
}

fn announce_own_trace() -> Option<String> {
    TraceContext::of(&Span::current()).trace_id().inspect(|id| say("trace", id)).map(str::to_owned)
}
