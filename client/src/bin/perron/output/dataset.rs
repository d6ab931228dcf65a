//! A finished run on a dataset, as JSON or as a summary.

use perron_client::Job;
use perron_core::{Infeasibility, NodeId};
use perron_proto::v1::DatasetStatus;
use perron_solve::Remedy;
use perron_solve::dataset::{Cost, Ending, Outcome, Request, Wanted};
use serde_json::{Value, json};

use super::{Notes, Solved, infeasible, json, print, print_json, say, summary, text};
use crate::failure::Failure;

pub(crate) struct Ended {
    request: Request,
    /// All but the results.
    solved: Solved,
    ending: Ending,
    costs: Vec<Cost>,
    /// Each node's value, where it goes into the JSON.
    pub(crate) centrality: Option<Value>,
}

/// Where a job or a run reads and writes.
pub(super) fn places(Request { graph, out, .. }: &Request) -> Value {
    json!({"dataset": graph.as_str(), "out": out.as_ref().map(|out| out.as_str())})
}

impl Ended {
    pub(crate) fn of_outcome(
        mut request: Request,
        outcome: Outcome,
        reproduction: String,
        trace_id: Option<String>,
    ) -> Self {
        request.spec.settings.measure = outcome.measure;
        let notes = outcome.notes.into_iter().map(|note| (note.kind, note.message));
        let solved = Solved {
            trace_id,
            ..Self::bare(&request, [outcome.nodes, outcome.arcs], notes, reproduction)
        };
        Self { request, solved, ending: outcome.ending, costs: outcome.costs, centrality: None }
    }

    pub(crate) fn of_job(
        request: Request,
        status: DatasetStatus,
        ending: Ending,
        job: Job,
        reproduction: String,
    ) -> Self {
        let notes = status.notices.into_iter().map(|note| (note.kind, note.message));
        let bare = Self::bare(
            &request,
            [job.node_count as u64, job.arc_count as u64],
            notes,
            reproduction,
        );
        let solved = Solved { trace_id: job.trace_id.clone(), job: Some(job), ..bare };
        Self {
            request,
            solved,
            ending,
            costs: status.costs.into_iter().map(Into::into).collect(),
            centrality: None,
        }
    }

    fn bare(
        request: &Request,
        size: [u64; 2],
        said: impl Iterator<Item = (String, String)>,
        reproduction: String,
    ) -> Solved {
        let ([node_count, arc_count], mut notes) =
            (size.map(|count| count as usize), Notes::default());
        said.for_each(|(kind, message)| notes.add(&kind, message));
        let (spec, (results, job, trace_id, details)) = (request.spec.clone(), Default::default());
        Solved { node_count, arc_count, spec, results, notes, reproduction, job, trace_id, details }
    }

    fn extras(&self) -> Value {
        let cost = |cost: &Cost| {
            json!({
                "stage": cost.stage,
                "passes": cost.passes,
                "tasks": cost.tasks,
                "task_seconds": cost.task_seconds,
                "wall_seconds": cost.wall_seconds,
                "bytes_read": cost.bytes_read,
                "bytes_written": cost.bytes_written,
            })
        };
        json::merged([
            places(&self.request),
            json!({"stages": Value::from_iter(self.costs.iter().map(cost))}),
        ])
    }

    pub(crate) fn deliver(mut self, as_json: bool) -> Result<(), Failure> {
        self.solved.results = match &self.ending {
            Ending::Infeasible(why, labels) => return Err(self.infeasible(why, labels, as_json)),
            Ending::Solved(results) => results.clone(),
        };
        let Solved { node_count, arc_count, spec, notes, job, .. } = &self.solved;
        let (size, measure) = (json::size(*node_count, *arc_count), spec.settings.measure);
        match (self.request.wanted == Wanted::Today, as_json) {
            (true, true) => {
                let job = job.as_ref().map(|job| &job.id);
                let own = json!({"centrality": self.centrality, "notices": notes, "job": job});
                print_json(json::merged([size, json::measure(measure), own, self.extras()]))?;
            }
            (true, false) => say(
                "note",
                format_args!("{node_count} nodes, {arc_count} arcs, {}", text::measure(measure)),
            ),
            (false, true) => print_json(json::merged([json::solved(&self.solved), self.extras()]))?,
            (false, false) => print(summary::of(&self.solved, None))?,
        }
        match &self.request.out {
            _ if as_json => {}
            Some(out) => say("note", format_args!("the parts are in {out}")),
            None if self.request.wanted == Wanted::Today => {}
            None => say("hint", "--out FOLDER/ writes the weights"),
        }
        Ok(())
    }

    fn infeasible(&self, why: &Infeasibility, labels: &[String], as_json: bool) -> Failure {
        let Solved { node_count, arc_count, spec, notes, .. } = &self.solved;
        if as_json {
            let mut found = json::infeasibility(why, None);
            let nodes = found["nodes"].as_array_mut().into_iter().flatten();
            nodes.zip(labels).for_each(|(node, label)| node["node"] = label.as_str().into());
            let own = json!({"results": [], "infeasibility": found, "notices": notes});
            let setup = json::setup(json::size(*node_count, *arc_count), spec);
            print_json(json::merged([json!({"status": "infeasible"}), setup, own, self.extras()]))
                .ok();
        }
        let label = |node: NodeId| {
            let found = why.nodes.iter().zip(labels).find(|(listed, _)| listed.node == node);
            found.map(|(_, label)| text::short(label)).unwrap_or_default()
        };
        let (headline, ranges) = (
            infeasible::nodes_headline(why, "in-arcs", &label),
            infeasible::ranges(why, &label, false),
        );
        Failure::infeasible(format_args!("{headline}\n{ranges}")).hint(infeasible::advice(
            why,
            spec,
            &[],
            || Remedy::untried(why),
        ))
    }
}
