//! A finished run on a dataset.

use crate::Job;
use perron_core::{Infeasibility, NodeId};
use perron_proto::v1::DatasetStatus;
use perron_solve::Remedy;
use perron_solve::dataset::{Cost, Ending, Outcome, Request, Wanted};
use serde_json::{Value, json};

use crate::front::Failure;
use crate::front::describe::{infeasible, json, text};
use crate::front::{Notes, Solved};

pub struct Ended {
    pub request: Request,
    pub solved: Solved,
    ending: Ending,
    costs: Vec<Cost>,
    /// Each node's value, where it goes into the JSON.
    pub(crate) centrality: Option<Value>,
}

/// Where a job or a run reads and writes.
pub(crate) fn places(Request { graph, out, .. }: &Request) -> Value {
    json!({"dataset": graph.as_str(), "out": out.as_ref().map(|out| out.as_str())})
}

impl Ended {
    pub(super) fn of_outcome(mut request: Request, outcome: Outcome) -> Self {
        request.spec.settings.measure = outcome.measure;
        let notes = outcome.notes.into_iter().map(|note| (note.kind, note.message));
        let solved = Self::bare(&request, [outcome.nodes, outcome.arcs], notes, String::new());
        Self { request, solved, ending: outcome.ending, costs: outcome.costs, centrality: None }
    }

    pub(super) fn of_job(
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

    /// Fails if the target is infeasible.
    pub(super) fn finish(mut self) -> Result<Self, Failure> {
        self.solved.results = match &self.ending {
            Ending::Infeasible(why, labels) => return Err(self.infeasible(why, labels)),
            Ending::Solved(results) => results.clone(),
        };
        Ok(self)
    }

    pub fn to_json(&self) -> Value {
        let Solved { node_count, arc_count, spec, notes, job, .. } = &self.solved;
        if self.request.wanted != Wanted::Today {
            return json::merged([json::solved(&self.solved), self.extras()]);
        }
        let job = job.as_ref().map(|job| &job.id);
        json::merged([
            json::size(*node_count, *arc_count),
            json::measure(spec.settings.measure),
            json!({"centrality": self.centrality, "notices": notes, "job": job}),
            self.extras(),
        ])
    }

    fn infeasible(&self, why: &Infeasibility, labels: &[String]) -> Failure {
        let Solved { node_count, arc_count, spec, notes, .. } = &self.solved;
        let mut found = json::infeasibility(why, None);
        let nodes = found["nodes"].as_array_mut().into_iter().flatten();
        nodes.zip(labels).for_each(|(node, label)| node["node"] = label.as_str().into());
        let remedies = Remedy::untried(why);
        let object = json::merged([
            json!({"status": "infeasible"}),
            json::setup(json::size(*node_count, *arc_count), spec),
            json!({"results": [], "infeasibility": found}),
            json!({"remedies": json::remedies(&remedies), "notices": notes}),
            self.extras(),
        ]);
        let label = |node: NodeId| {
            let found = why.nodes.iter().zip(labels).find(|(listed, _)| listed.node == node);
            found.map(|(_, label)| text::short(label)).unwrap_or_default()
        };
        let (headline, ranges) = (
            infeasible::nodes_headline(why, "in-arcs", &label),
            infeasible::ranges(why, &label, false),
        );
        Failure::infeasible(format_args!("{headline}\n{ranges}"))
            .hint(infeasible::advice(why, spec, &[], &remedies))
            .with_json(object)
    }
}
