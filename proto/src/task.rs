//! Tasks on the wire.

use std::sync::Arc;

use perron_core::coupled::Coupled;
use perron_core::{ArcId, Instance, Method, Network, NodeId, Problem, Shard, ShardColumns};
use perron_solve::{Control, JobSpec, Task, TaskKind};

use crate::graph::{self, Assembly};
use crate::parts::{self, PART_VALUES};
use crate::status::FieldError;
use crate::v1::read_task_response::Part;
use crate::v1::{self, GraphSize, InstancePart, ReadTaskResponse, ShardPart};

/// A shard this small is solved in less time than it takes to wake another thread.
const TRIVIAL_ARCS: usize = 1024;

/// The wire's number for `kind`.
pub fn kind_number(kind: TaskKind) -> i32 {
    match kind {
        TaskKind::Shard => v1::TaskKind::Shard.into(),
        TaskKind::P5 => v1::TaskKind::P5.into(),
        TaskKind::Goals => v1::TaskKind::Goals.into(),
        TaskKind::Coupled => v1::TaskKind::Coupled.into(),
        TaskKind::Dataset => v1::TaskKind::Dataset.into(),
    }
}

impl v1::Hello {
    /// The kinds of task that both this release and the worker know.
    pub fn known_kinds(&self) -> Vec<TaskKind> {
        if self.task_kinds.is_empty() {
            return vec![TaskKind::Shard, TaskKind::P5];
        }
        let is_named = |&kind: &TaskKind| self.task_kinds.contains(&kind_number(kind));
        TaskKind::ALL.into_iter().filter(is_named).collect()
    }
}

/// The messages that carry `task`. Each is built when it is asked for.
pub fn parts(task: Task) -> impl Iterator<Item = ReadTaskResponse> {
    let parts: Box<dyn Iterator<Item = Part> + Send> = match task {
        Task::Shard(shard, _) => Box::new(shard_parts(shard).map(Part::Shard)),
        Task::P5(instance, spec) => {
            let network = network_parts(instance.network().clone(), &spec);
            Box::new(network.chain(target_parts(instance, Instance::target)).map(Part::Instance))
        }
        Task::Coupled(instance, spec, _) => {
            let network = network_parts(instance.network().clone(), &spec);
            Box::new(network.chain(target_parts(instance, Coupled::target)).map(Part::Instance))
        }
        Task::Goals(question, spec, _) => {
            Box::new(network_parts(question.network().clone(), &spec).map(Part::Instance))
        }
        Task::Step(step) => Box::new(
            Vec::from_iter(step.chunks(PART_VALUES).map(|it| Part::Step(it.to_vec()))).into_iter(),
        ),
    };
    parts.map(|part| ReadTaskResponse { part: Some(part) })
}

fn shard_parts(shard: Shard) -> impl Iterator<Item = ShardPart> {
    let tolerance = shard.tolerance();
    let ShardColumns { degrees, coefficients, start, lower, upper, costs } = shard.into_columns();
    let count = degrees.len().max(coefficients.len()).div_ceil(PART_VALUES);
    let mut degrees = degrees.into_iter();
    let mut columns = [coefficients, start, lower, upper, costs].map(Vec::into_iter);
    (0..count).map(move |_| {
        let [coefficients, start, lower, upper, costs] = columns.each_mut().map(parts::take);
        let degrees = parts::take(&mut degrees);
        ShardPart { tolerance, degrees, coefficients, start, lower, upper, costs }
    })
}

fn network_parts(
    network: Arc<Network>,
    spec: &JobSpec,
) -> impl Iterator<Item = InstancePart> + use<> {
    let size = Some(GraphSize::of(network.graph()));
    let first = InstancePart { spec: Some(spec.into()), size, ..InstancePart::default() };
    let teleport = graph::teleport_parts(network.clone());
    let arcs = graph::arc_parts(network.graph()).map(move |places| {
        let graph = network.graph();
        let mut head = graph.ends(ArcId(places.start as u32)).1;
        let ends = places.clone().map(|arc| {
            while graph.in_arcs(head).end <= arc {
                head = NodeId(head.0 + 1);
            }
            (graph.tails()[arc], head)
        });
        graph::arc_part(&network, places.map(|arc| ArcId(arc as u32)), ends)
    });
    let part = |columns| InstancePart { columns: Some(columns), ..InstancePart::default() };
    std::iter::once(first).chain(arcs.chain(teleport).map(part))
}

fn target_parts<T>(
    instance: Arc<T>,
    target: fn(&T) -> &[f64],
) -> impl Iterator<Item = InstancePart> {
    (0..target(&instance).len()).step_by(PART_VALUES).map(move |first| {
        let target = parts::take(&mut target(&instance)[first..].iter().copied());
        InstancePart { target, ..InstancePart::default() }
    })
}

/// A task, joined from its parts.
#[derive(Debug, Default)]
pub struct TaskAssembly {
    shard: Option<(ShardColumns, f64)>,
    whole: Option<(Assembly, JobSpec)>,
    target: Vec<f64>,
    step: Vec<u8>,
}

impl TaskAssembly {
    /// Takes in the next part.
    pub fn add(&mut self, message: ReadTaskResponse) -> Result<(), FieldError> {
        match message.part.ok_or_else(|| FieldError::new("part", "this kind of task is unknown"))? {
            Part::Shard(part) => {
                let (shard, _) =
                    self.shard.get_or_insert_with(|| (ShardColumns::default(), part.tolerance));
                parts::append(&mut shard.degrees, part.degrees);
                parts::append(&mut shard.coefficients, part.coefficients);
                parts::append(&mut shard.start, part.start);
                parts::append(&mut shard.lower, part.lower);
                parts::append(&mut shard.upper, part.upper);
                parts::append(&mut shard.costs, part.costs);
            }
            Part::Step(part) => parts::append(&mut self.step, part),
            Part::Instance(part) => {
                if let (Some(size), Some(spec)) = (part.size, &part.spec) {
                    self.whole = Some((Assembly::new(size), spec.read()?));
                }
                let (graph, _) = self.whole.as_mut().ok_or_else(|| FieldError::missing("size"))?;
                graph.add(part.columns.unwrap_or_default())?;
                parts::append(&mut self.target, part.target);
            }
        }
        Ok(())
    }

    /// Whether the task is a step of a job on a dataset.
    pub fn is_step(&self) -> bool {
        !self.step.is_empty()
    }

    /// Whether the task takes so little time that it is not worth a thread.
    pub fn is_trivial(&self) -> bool {
        self.shard.as_ref().is_some_and(|(shard, _)| shard.coefficients.len() <= TRIVIAL_ARCS)
    }

    /// The task of `problem`, if all of it came. For a whole task this takes time.
    pub fn finish(self, problem: Problem, control: &Control) -> Result<Task, FieldError> {
        match (problem.method(), self.shard, self.whole) {
            (_, None, None) if !self.step.is_empty() => Ok(Task::Step(self.step)),
            (Method::Rule(rule), Some((columns, tolerance)), None) => {
                let shard = Shard::new(columns, tolerance);
                Ok(Task::Shard(shard.map_err(|error| FieldError::new("shard", error))?, rule))
            }
            (_, None, Some((graph, spec))) if spec.goals.is_some() => {
                Task::of_goals(Arc::new(graph.into_network()?.0), spec, problem, control)
                    .map_err(|error| FieldError::new("instance", error))
            }
            (_, None, Some((graph, spec))) if spec.is_coupled() => {
                let network = Arc::new(graph.into_network()?.0);
                Task::of_coupled(network, self.target, spec, problem, control)
                    .map_err(|error| FieldError::new("instance", error))
            }
            (Method::Covering, None, Some((graph, spec))) => {
                let network = Arc::new(graph.into_network()?.0);
                let instance = Instance::new(network, self.target, spec.settings)
                    .map_err(|error| FieldError::new("instance", error))?;
                Ok(Task::P5(Arc::new(instance), spec))
            }
            (Method::Rule(_) | Method::Covering, ..) => {
                Err(FieldError::new("part", format_args!("the task is not one of {problem}")))
            }
        }
    }
}

#[test]
fn every_kind_on_the_wire_is_one_that_a_worker_names() {
    let on_the_wire = (1..).take_while(|&number| v1::TaskKind::try_from(number).is_ok());
    assert_eq!(on_the_wire.collect::<Vec<_>>(), TaskKind::ALL.map(kind_number));
}
