//! The last stages: each block is solved, checked and written, and the certificates are merged.

use std::ops::Range;
use std::time::Instant;

use bytemuck::cast_slice;
use perron_core::passes::{Block, NodeSet, Obstacles, Rows, RowsError};
use perron_core::{Certificate, InfeasibleNode, Method, NodeId, PerProblem, Problem};
use perron_files::dataset::{Dictionary, PartWriter, pack};
use serde::{Deserialize, Serialize};

use super::blocks::{Graph, Part, arc_name};
use super::error::Fault;
use super::nodes::Labels;
use super::plan::Notes;
use super::request::Terms;
use super::stages::Conductor;
use super::step::{Context, File, Files, Step};
use super::{Ending, Error, Reading, Request, Result, Wanted, cover};
use crate::merge::judge;
use crate::plan::TinyGaps;
use crate::{JobSpec, Notice, ProblemResult};

/// So many arcs are solved at a time, and make a row group.
pub(super) const GROUP_ROWS: usize = 1 << 17;

/// The target, and the terms on which it is to be reached.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Aim {
    pub(super) labels: Labels,
    pub(super) target: File,
    pub(super) terms: Terms,
}

/// A block, and the places of some of its heads and of their arcs.
type Run<'a> = (&'a Block, (Range<usize>, Range<usize>));

impl Aim {
    /// What a visit takes: beside the block, and for each arc.
    pub(super) fn memory(graph: &Graph, reading: &Reading) -> (u64, u64) {
        let per_arc = 6 + 8 * reading.columns().count() as u64;
        (graph.per_node(8) + (24 + per_arc) * graph.arcs.min(GROUP_ROWS as u64), per_arc)
    }

    /// Hands `visit` a block's rows run by run, for as long as it returns true. Returns whether it did.
    fn visit(
        &self,
        at: &Context<'_>,
        part: Part,
        mut visit: impl FnMut(Rows<'_>, Run<'_>) -> Result<bool, Fault>,
    ) -> Result<bool, Fault> {
        let kinds = Vec::from_iter(at.run.reading.columns().map(|(kind, _)| kind));
        let (block, target) =
            (part.load(at, kinds.len())?, at.shared(|| at.open(self.target)?.read::<f64>(0))?);
        for run in block.runs(GROUP_ROWS) {
            at.proceed()?;
            let name = |ends| at.dictionary(self.labels.file).map(|labels| arc_name(labels, ends));
            let cause = match Rows::new(&block, run.clone(), &kinds, &target, self.terms.into()) {
                Ok(rows) => match visit(rows, (&block, run))? {
                    true => continue,
                    false => return Ok(false),
                },
                Err(RowsError::Value(ends, column, value)) => {
                    format!("{} has {value:?} in {column}: {}", name(ends)?, column.requirement())
                }
                Err(RowsError::Start(ends, [start, lower, _])) if start < lower => {
                    format!("{} starts at {start}, below its floor of {lower}", name(ends)?)
                }
                Err(RowsError::Start(ends, [start, _, upper])) => {
                    format!("{} starts at {start}, above its cap of {upper}", name(ends)?)
                }
            };
            return Err(Error::Input(cause).into());
        }
        Ok(true)
    }

    /// As [`Self::visit`], up to the first node that is infeasible. Returns whether there is none.
    pub(super) fn visit_feasible(
        &self,
        at: &Context<'_>,
        part: Part,
        mut visit: impl FnMut(Rows<'_>, Run<'_>) -> Result<(), Fault>,
    ) -> Result<bool, Fault> {
        self.visit(at, part, |rows, run| Ok(rows.is_feasible() && visit(rows, run).map(|()| true)?))
    }
}

/// Solves and checks one block, and writes its part. Its scratch file has the nodes that act.
#[derive(Serialize, Deserialize)]
pub(super) struct Solve {
    part: Part,
    aim: Aim,
    /// Each as its place in [`Problem::ALL`].
    problems: Vec<usize>,
    chosen: Option<File>,
    writes: bool,
    counts_tiny_gaps: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Certified {
    /// For each problem: the residual, the objectives, and the seconds.
    problems: Vec<(f64, [f64; 6], f64)>,
    tiny_gaps: (usize, f64),
}

impl Step for Solve {
    /// `None` if a node is infeasible.
    type Report = Option<Certified>;

    fn run(&self, at: &Context<'_>) -> Result<Self::Report, Fault> {
        let problems = Vec::from_iter(self.problems.iter().map(|&place| Problem::ALL[place]));
        let chosen =
            at.shared(|| self.chosen.map_or(Ok(NodeSet::new()), |it| at.open(it)?.read_set(0)))?;
        let labels = self.aim.labels;
        let dictionary = self.writes.then(|| at.dictionary(labels.file)).transpose()?;
        let names = Vec::from_iter(
            problems.iter().map(|it| if problems.len() == 1 { "weight" } else { it.id() }),
        );
        let writer = |known| PartWriter::new(known, labels.are_text, &["source", "target"], &names);
        let mut part = dictionary.as_deref().map(writer).transpose()?;

        let none = NodeSet::with_capacity(labels.count as usize);
        let mut tallies = vec![(Certificate::default(), none, 0.0); problems.len()];
        let (mut tiny, settings) =
            (TinyGaps::default(), perron_core::Settings::from(self.aim.terms));
        let is_feasible = self.aim.visit_feasible(at, self.part, |rows, (block, (heads, arcs))| {
            let mut columns = Vec::new();
            for (&problem, (whole, acting, seconds)) in problems.iter().zip(&mut tallies) {
                let began = Instant::now();
                let (weights, certificate) = rows.solve(problem.method(), &chosen, acting).map_err(|why| {
                    let part = at.own.step;
                    Error::Failed(format!("the weights found for {problem} in part {part} failed their check: {why}"))
                })?;
                (*whole, *seconds) = (whole.join(&certificate), *seconds + began.elapsed().as_secs_f64());
                columns.push(weights);
            }
            if self.counts_tiny_gaps {
                tiny = tiny.join(TinyGaps::among(&rows.gaps(), settings.tolerance));
            }
            let Some(part) = &mut part else { return Ok(()) };
            let mut targets = Vec::with_capacity(arcs.len());
            for (&head, &degree) in block.heads[heads.clone()].iter().zip(&block.degrees[heads]) {
                targets.resize(targets.len() + degree as usize, head);
            }
            Ok(part.add(&[&block.tails[arcs], &targets], &columns)?)
        })?;
        if !is_feasible {
            return Ok(None);
        }
        let acting = Vec::from_iter(tallies.iter().map(|(_, acting, _)| pack(acting)));
        at.write(&Vec::from_iter(acting.iter().map(|set| cast_slice(set))))?;
        part.map_or(Ok(()), |part| part.finish(at.storage, &at.run.workplace, at.own.step))?;
        let figures = |(whole, _, seconds): &(Certificate, _, f64)| {
            (whole.residual, Problem::ALL.map(|problem| whole.objectives[problem]), *seconds)
        };
        Ok(Some(Certified {
            problems: tallies.iter().map(figures).collect(),
            tiny_gaps: (tiny.nodes, tiny.largest),
        }))
    }
}

/// Counts the nodes that act in any block, under one problem.
#[derive(Serialize, Deserialize)]
pub(super) struct Tally(Files);

impl Step for Tally {
    type Report = u64;

    fn run(&self, at: &Context<'_>) -> Result<u64, Fault> {
        let mut acting = NodeSet::new();
        at.read_each(
            &self.0.all(),
            |file| file.read_set(at.own.step as usize),
            |set| acting.union_with(&set),
        )?;
        Ok(acting.count_ones(..) as u64)
    }
}

/// [`Obstacles`] on their way, with the labels of the worst nodes.
#[derive(Serialize, Deserialize)]
pub(super) struct Hindrance {
    count: usize,
    worst: Vec<(u32, String, [f64; 2], Option<f64>)>,
    epsilon: f64,
    rho: (f64, f64),
}

impl Default for Hindrance {
    fn default() -> Self {
        let Obstacles { count, epsilon, rho, .. } = Obstacles::default();
        Self { count, worst: Vec::new(), epsilon, rho }
    }
}

impl Hindrance {
    pub(super) fn of(
        Obstacles { count, worst, epsilon, rho }: Obstacles,
        labels: &Dictionary,
    ) -> Self {
        let named = |InfeasibleNode { node, target, lowest, highest }| {
            let label = labels.label(node.0).to_string().chars().take(LONGEST_LABEL).collect();
            (node.0, label, [target, lowest], highest)
        };
        Self { count, worst: worst.into_iter().map(named).collect(), epsilon, rho }
    }

    fn obstacles(&self) -> Obstacles {
        let node = |&(node, _, [target, lowest], highest): &(_, String, [f64; 2], _)| {
            InfeasibleNode { node: NodeId(node), target, lowest, highest }
        };
        let Self { count, epsilon, rho, .. } = *self;
        Obstacles { count, worst: self.worst.iter().map(node).collect(), epsilon, rho }
    }
}

/// A job's record keeps so many characters of a label.
const LONGEST_LABEL: usize = 1000;

/// Finds all that stands in the way in one block.
#[derive(Serialize, Deserialize)]
pub(super) struct Explain(Part, Aim);

impl Step for Explain {
    type Report = Hindrance;

    fn run(&self, at: &Context<'_>) -> Result<Hindrance, Fault> {
        let mut all = Obstacles::default();
        self.1.visit(at, self.0, |rows, _| {
            all = std::mem::take(&mut all).join(rows.obstacles());
            Ok(true)
        })?;
        Ok(Hindrance::of(all, &*at.dictionary(self.1.labels.file)?))
    }
}

pub(super) fn solve(
    plan: &mut Conductor<'_>,
    graph: &Graph,
    (aim, sources): (Aim, Hindrance),
    request: &Request,
    spec: &JobSpec,
    notes: &mut Notes<'_>,
) -> Result<Ending> {
    if spec.settings.lower == Some(0.0) {
        notes.of_solving(&Notice::ZeroFloors);
    }
    if sources.count == 0
        && let Some(results) = solve_if_feasible(plan, graph, aim, request, spec, notes)?
    {
        return Ok(Ending::Solved(results));
    }
    let (beside, per_arc) = Aim::memory(graph, &request.reading);
    let (mut found, _) =
        plan.all(graph.each(|part| Explain(part, aim), beside + aim.labels.bytes, per_arc))?;
    found.push(sources);
    let why = found.iter().map(Hindrance::obstacles).fold(Obstacles::default(), Obstacles::join);
    let label = |worst: &InfeasibleNode| {
        let mut all = found.iter().flat_map(|found| &found.worst);
        all.find(|(node, ..)| *node == worst.node.0)
            .map(|(_, label, ..)| label.clone())
            .unwrap_or_default()
    };
    let labels = why.worst.iter().map(label).collect();
    Ok(Ending::Infeasible(why.explain(&spec.settings), labels))
}

fn solve_if_feasible(
    plan: &mut Conductor<'_>,
    graph: &Graph,
    aim: Aim,
    request: &Request,
    spec: &JobSpec,
    notes: &mut Notes<'_>,
) -> Result<Option<Vec<ProblemResult>>> {
    let (problems, writes) = (&spec.problems, request.out.is_some());
    let mut chosen = None;
    if problems.iter().any(|problem| problem.method() == Method::Covering) {
        let Some(found) = cover::choose(plan, graph, aim, spec)? else { return Ok(None) };
        chosen = Some(found);
    }
    let counts_tiny_gaps =
        matches!(request.wanted, Wanted::Target(_)) && problems.iter().any(|it| it.counts());
    let step = |part| {
        let problems = problems.iter().map(|&problem| problem as usize).collect();
        Solve { part, aim, problems, chosen: chosen.map(|it| it.nodes), writes, counts_tiny_gaps }
    };
    let (mut beside, mut per_arc) = Aim::memory(graph, &request.reading);
    beside += graph.per_node(1) * problems.len() as u64 / 4;
    if writes {
        let label = if aim.labels.are_text { 12 + aim.labels.bytes / graph.per_node(2) } else { 4 };
        (beside, per_arc) =
            (beside + aim.labels.bytes, per_arc + label + 8 * problems.len() as u64);
    }
    let (reports, files) = plan.all(graph.each(step, beside, per_arc))?;
    let Some(reports) = reports.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
    let (acting, _) = plan.all(problems.iter().map(|_| (Tally(files), graph.per_node(1))))?;

    let tiny = reports.iter().map(|it| TinyGaps { nodes: it.tiny_gaps.0, largest: it.tiny_gaps.1 });
    let rounded = tiny.fold(TinyGaps::default(), TinyGaps::join).notice(graph.nodes as usize);
    rounded.iter().for_each(|notice| notes.of_solving(notice));
    let merge = |(place, &problem): (usize, &Problem)| {
        let chosen = chosen.filter(|_| problem.method() == Method::Covering);
        let (mut whole, mut seconds) =
            (Certificate::default(), chosen.map_or(0.0, |it| it.seconds));
        for &(residual, objectives, took) in reports.iter().map(|report| &report.problems[place]) {
            whole = whole.join(&Certificate::new(
                residual,
                PerProblem::from_fn(|it| objectives[it as usize]),
            ));
            seconds += took;
        }
        whole.objectives[Problem::P5] = acting[place] as f64;
        let result = judge(problem, whole, chosen.map(|it| it.bound as f64));
        let failed = |why| {
            Error::Failed(format!("the weights found for {problem} failed their check: {why}"))
        };
        Ok(ProblemResult { seconds, ..result.map_err(failed)? })
    };
    problems.iter().enumerate().map(merge).collect::<Result<_>>().map(Some)
}
