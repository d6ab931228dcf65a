//! Delivers a finished run as files, JSON or a summary.

use std::io::Write;

use perron_solve::dataset::Wanted;
use perron_solve::{Control, JobSpec};

use super::{goals, print, print_json, say, summary, text};
use crate::cli::flags::OutputFlags;
use crate::cli::progress;
use crate::front::dataset::Ended;
use crate::front::describe::json;
use crate::front::{Failure, Solved};

/// Up to this many arcs, a summary lists the weights that no file takes.
const LISTED_ARCS: usize = 40;

pub(crate) fn needs_weights(flags: &OutputFlags, spec: &JobSpec, arc_count: usize) -> bool {
    let summary_lists_some = spec.goals.is_some() || arc_count <= LISTED_ARCS;
    flags.out.is_some() || flags.report.is_some() || !flags.json && summary_lists_some
}

pub(crate) fn deliver(solved: &Solved, flags: &OutputFlags) -> Result<(), Failure> {
    if let Some(details) = &solved.details {
        let _span = tracing::info_span!("write").entered();
        let _busy = (!flags.fills_stdout()).then(|| progress::spinner("writing"));
        if let Some(destination) = flags.destination(solved.results.len())? {
            destination.write_weights(&details.network, &solved.columns())?;
        }
        if let Some((path, report)) = flags.report.as_ref().zip(solved.report(None)) {
            let page = report.html(&Control::default()).map_err(|error| {
                Failure::failed(format_args!("cannot make the report: {error}"))
            })?;
            perron_files::write_atomically(path, |out| out.write_all(page.as_bytes()))?;
        }
    }
    if flags.json {
        return Ok(print_json(json::solved(solved))?);
    }
    let has_goals = solved.spec.goals.is_some();
    let lists_all = !has_goals && flags.out.is_none() && solved.arc_count <= LISTED_ARCS;
    let listed = solved.details.as_ref().filter(|_| lists_all);
    let summary = match &solved.details {
        Some(details) if has_goals => goals::summary::of(solved, details),
        _ => summary::of(solved, listed),
    };
    if flags.fills_stdout() {
        writeln!(std::io::stderr(), "{summary}").ok();
        return Ok(());
    }
    print(summary)?;
    if flags.out.is_none() && listed.is_none() {
        say("hint", "--out FILE writes the weights");
    }
    if flags.out.is_some() && solved.details.as_ref().is_some_and(|it| it.network.is_symmetric()) {
        say("hint", "each edge is written once, so give --symmetric to read it back");
    }
    Ok(())
}

pub(crate) fn deliver_dataset(ended: &Ended, as_json: bool) -> Result<(), Failure> {
    if as_json {
        return Ok(print_json(ended.to_json())?);
    }
    let Ended { request, solved: solved @ Solved { node_count, arc_count, .. }, .. } = ended;
    if request.wanted == Wanted::Today {
        let measure = text::measure(solved.spec.settings.measure);
        say("note", format_args!("{node_count} nodes, {arc_count} arcs, {measure}"));
    } else {
        print(summary::of(solved, None))?;
    }
    match &request.out {
        Some(out) => say("note", format_args!("the parts are in {out}")),
        None if request.wanted == Wanted::Today => {}
        None => say("hint", "--out FOLDER/ writes the weights"),
    }
    Ok(())
}
