//! Jobs on datasets, to and from the wire.

use perron_solve::dataset::{Cost, Edit, Ending, Note, Outcome, Place, Reading, Request, Wanted};

use crate::status::FieldError;
use crate::v1::dataset_edits::{self, edit::Kind};
use crate::v1::{self, dataset, dataset_status, job_spec};

impl From<&Request> for v1::JobSpec {
    fn from(request: &Request) -> Self {
        let edit = |edit: &Edit| dataset_edits::Edit {
            kind: Some(match edit.clone() {
                Edit::Swap(first, second) => Kind::Swap(dataset_edits::Swap { first, second }),
                Edit::Scale(node, factor) => Kind::Scale(dataset_edits::Scale { node, factor }),
            }),
        };
        let wanted = match &request.wanted {
            Wanted::Target(place) => dataset::Wanted::Target(place.as_str().to_owned()),
            Wanted::Uniform => dataset::Wanted::Uniform(dataset::Uniform {}),
            Wanted::Edited(all) => {
                dataset::Wanted::Edits(v1::DatasetEdits { list: all.iter().map(edit).collect() })
            }
            Wanted::Today => dataset::Wanted::Today(dataset::Today {}),
        };
        let open = v1::Measure {
            kind: Some(v1::measure::Kind::Eigenvector(v1::Eigenvector { rho: None })),
        };
        let dataset = v1::Dataset {
            measure: Some(if request.finds_rho {
                open
            } else {
                request.spec.settings.measure.into()
            }),
            graph: request.graph.as_str().to_owned(),
            reading: Some(request.reading.clone().into()),
            out: request.out.as_ref().map(|out| out.as_str().to_owned()).unwrap_or_default(),
            wanted: Some(wanted),
        };
        Self { measure: Some(job_spec::Measure::Dataset(dataset)), ..(&request.spec).into() }
    }
}

impl From<Reading> for v1::DatasetReading {
    fn from(reading: Reading) -> Self {
        Self {
            source_column: reading.source_column,
            target_column: reading.target_column,
            weights: reading.weights,
            lower: reading.lower,
            upper: reading.upper,
            costs: reading.costs,
            locked: reading.locked,
            header: reading.header,
            delimiter: reading.delimiter.map(|byte| char::from(byte).into()),
            drop_negative: reading.drops_negative,
            keep_loops: reading.keep_loops,
            directed: reading.directed,
            giant: reading.giant,
        }
    }
}

impl v1::DatasetReading {
    fn read(self) -> Result<Reading, FieldError> {
        let delimiter = |text: String| match *text.as_bytes() {
            [byte] if byte != b'"' && (byte.is_ascii_punctuation() || b" \t".contains(&byte)) => {
                Ok(byte)
            }
            _ => Err(FieldError::new("reading.delimiter", "it is one sign, a tab or a blank")),
        };
        Ok(Reading {
            source_column: self.source_column,
            target_column: self.target_column,
            weights: self.weights,
            lower: self.lower,
            upper: self.upper,
            costs: self.costs,
            locked: self.locked,
            header: self.header,
            delimiter: self.delimiter.map(delimiter).transpose()?,
            drops_negative: self.drop_negative,
            keep_loops: self.keep_loops,
            directed: self.directed,
            giant: self.giant,
        })
    }
}

impl v1::JobSpec {
    /// Set for a job on a dataset.
    pub fn dataset(&self) -> Option<&v1::Dataset> {
        if let Some(job_spec::Measure::Dataset(dataset)) = &self.measure {
            Some(dataset)
        } else {
            None
        }
    }

    /// What a job on a dataset asks for; `None` for any other.
    pub fn read_dataset(&self) -> Result<Option<Request>, FieldError> {
        let Some(wire) = self.dataset().cloned() else { return Ok(None) };
        let (spec, measure) = self.read_open()?;
        let place =
            |field, text: &str| Place::parse(text).map_err(|error| FieldError::new(field, error));
        let edit = |edit: dataset_edits::Edit| match edit.kind {
            Some(Kind::Swap(swap)) => Ok(Edit::Swap(swap.first, swap.second)),
            Some(Kind::Scale(scale)) => Ok(Edit::Scale(scale.node, scale.factor)),
            None => Err(FieldError::new("edits.list", "set swap or scale; no other is known here")),
        };
        let read = || {
            let known = "set target, uniform, edits or today; no other is known here";
            let wanted = match wire.wanted.ok_or_else(|| FieldError::new("wanted", known))? {
                dataset::Wanted::Target(text) => Wanted::Target(place("target", &text)?),
                dataset::Wanted::Uniform(_) => Wanted::Uniform,
                dataset::Wanted::Edits(all) => {
                    Wanted::Edited(all.list.into_iter().map(edit).collect::<Result<_, _>>()?)
                }
                dataset::Wanted::Today(_) => Wanted::Today,
            };
            if wanted == Wanted::Today && wire.out.is_empty() {
                return Err(FieldError::new("out", "today's centrality needs a place to go"));
            }
            let out = Some(wire.out)
                .filter(|out| !out.is_empty())
                .map(|out| place("out", &out))
                .transpose()?;
            let (graph, reading) =
                (place("graph", &wire.graph)?, wire.reading.unwrap_or_default().read()?);
            Ok(Request { graph, reading, wanted, out, spec, finds_rho: measure.is_none() })
        };
        read().map(Some).map_err(|error| error.within("dataset"))
    }
}

impl v1::Job {
    /// Takes in all of an `outcome` but its results and its infeasibility.
    pub fn show_outcome(&mut self, outcome: &Outcome) {
        if let Some(job_spec::Measure::Dataset(dataset)) =
            self.spec.as_mut().and_then(|it| it.measure.as_mut())
        {
            dataset.measure = Some(outcome.measure.into());
        }
        self.graph_size = Some(v1::GraphSize { nodes: outcome.nodes, arcs: outcome.arcs });
        let notice = |Note { kind, message }| dataset_status::Notice { kind, message };
        self.dataset = Some(v1::DatasetStatus {
            notices: outcome.notes.iter().cloned().map(notice).collect(),
            costs: outcome.costs.iter().cloned().map(Into::into).collect(),
            infeasible_labels: match &outcome.ending {
                Ending::Infeasible(_, labels) => labels.clone(),
                Ending::Solved(_) => Vec::new(),
            },
            ..v1::DatasetStatus::default()
        });
    }
}

impl From<Cost> for dataset_status::Cost {
    fn from(
        Cost { stage, passes, tasks, task_seconds, wall_seconds, bytes_read, bytes_written }: Cost,
    ) -> Self {
        Self { stage, passes, tasks, task_seconds, wall_seconds, bytes_read, bytes_written }
    }
}

impl From<dataset_status::Cost> for Cost {
    fn from(wire: dataset_status::Cost) -> Self {
        let dataset_status::Cost {
            stage,
            passes,
            tasks,
            task_seconds,
            wall_seconds,
            bytes_read,
            bytes_written,
        } = wire;
        Self { stage, passes, tasks, task_seconds, wall_seconds, bytes_read, bytes_written }
    }
}
