//! Today's centrality and ρ: in passes over the blocks, or in memory if the arcs are few.

use std::ops::Range;

use bytemuck::cast_slice;
use perron_core::Measure;
use perron_core::centrality::{self, ACCURACY, CentralityError};
use perron_core::passes::{Iterate, MEMORY};
use perron_core::text::significant;
use perron_files::FileError;
use perron_files::dataset::PartWriter;
use serde::{Deserialize, Serialize};

use super::blocks::{Graph, Part, Stored};
use super::error::Fault;
use super::nodes::Labels;
use super::plan::Notes;
use super::stages::Conductor;
use super::step::{Context, File, Files, Step};
use super::weights::GROUP_ROWS;
use super::{Error, Result};
use crate::Notice;

const MAX_PASSES: usize = 10_000;
/// After twice so many passes, the last so many tell whether the rest can suffice. Until then the
/// residual may stand still while the smallest entries fall to their values.
const TREND_PASSES: usize = 500;

/// Passes do not know ρ, and so cannot say more.
const UNBOUNDED: &str = "the Katz centrality has grown past 1e11, where passes cannot tell it from \
                         one that does not exist, as when alpha is 1/rho or more: lower alpha";

/// The section of a vector's file at which its secant begins.
const SECANT: usize = 5;

fn weight_columns(at: &Context<'_>) -> usize {
    at.run.reading.weights.iter().count()
}

fn explain(at: &Context<'_>, labels: File, error: CentralityError) -> Fault {
    let cause = error.to_string();
    Fault::Other(match error {
        CentralityError::Interrupted => Error::Cancelled,
        CentralityError::Underflow { node, .. } => match at.dictionary(labels) {
            Ok(names) => {
                Error::Failed(format!("{cause}, first at node {}", names.label(node.0).quoted()))
            }
            Err(error) => return error.into(),
        },
        CentralityError::NotConverged { .. } => Error::Failed(cause),
        _ => Error::Input(cause),
    })
}

/// Computes it as for a file.
#[derive(Serialize, Deserialize)]
pub(super) struct Gather {
    graph: Stored,
    labels: File,
    alpha: Option<f64>,
}

impl Step for Gather {
    /// ρ, unless it is Katz centrality, and the estimated error if that is too large to trust.
    type Report = (Option<f64>, Option<f64>);

    fn run(&self, at: &Context<'_>) -> Result<Self::Report, Fault> {
        let gathered = self.graph.gather(at, self.graph.kept(at)?, weight_columns(at))?.finish();
        let (graph, weights, nodes) =
            gathered.ok_or_else(|| Error::Input("the graph has no arcs".to_owned()))?;
        let measure = self.alpha.map(|alpha| Measure::Katz { alpha });
        let found = centrality::of(measure, &graph, weights.as_deref(), &|| at.proceed().is_err());
        let found = found.map_err(|mut error| {
            if let CentralityError::Underflow { node, .. } = &mut error {
                *node = nodes[node.index()];
            }
            explain(at, self.labels, error)
        })?;
        let mut values = vec![0.0; self.graph.nodes as usize];
        nodes.iter().zip(&found.values).for_each(|(node, &value)| values[node.index()] = value);
        at.write(&[cast_slice(&values)])?;
        Ok((found.measure.rho(), (!found.is_trusted()).then_some(found.error)))
    }
}

/// The vector of a pass.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Vector {
    /// The first pass has none.
    file: Option<File>,
    alpha: Option<f64>,
}

impl Vector {
    fn read(self, at: &Context<'_>, graph: Stored, is_whole: bool) -> Result<Iterate, FileError> {
        let Some(file) = self.file else { return Ok(Iterate::start(&graph.kept(at)?, self.alpha)) };
        let file = at.open(file)?;
        let x = file.read(0)?;
        if !is_whole {
            return Ok(Iterate { x, ..Iterate::default() });
        }
        let [rho, omega] = file.read(4)?.try_into().map_err(|_| file.damaged())?;
        Ok(Iterate {
            x,
            last: file.read(1)?,
            taken: file.read(2)?,
            gram: file.read(3)?,
            rho,
            omega,
        })
    }
}

/// One block's share of `Aᵀx`.
#[derive(Serialize, Deserialize)]
pub(super) struct Multiply(Part, Vector);

impl Step for Multiply {
    type Report = ();

    fn run(&self, at: &Context<'_>) -> Result<(), Fault> {
        let Self(part, vector) = *self;
        let block = part.load(at, weight_columns(at))?;
        let inflows = block.inflows(&at.shared(|| vector.read(at, part.0, false))?.x);
        Ok(at.write(&[cast_slice(&block.heads), cast_slice(&inflows)])?)
    }
}

/// Takes in a whole pass, and writes the next vector.
#[derive(Serialize, Deserialize)]
pub(super) struct Advance {
    graph: Stored,
    labels: File,
    vector: Vector,
    products: Files,
    /// Set if it extrapolates: what the last passes wrote, newest first.
    remembered: Option<Vec<File>>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Advanced {
    /// With the residual.
    Open(f64),
    /// With ρ, unless it is Katz centrality.
    Settled(Option<f64>),
}

impl Step for Advance {
    type Report = Advanced;

    fn run(&self, at: &Context<'_>) -> Result<Advanced, Fault> {
        let mut inflows = vec![0.0; self.graph.nodes as usize];
        at.read_each(
            &self.products.all(),
            |file| Ok((file.read::<u32>(0)?, file.read(1)?)),
            |(heads, sums)| {
                heads.into_iter().zip(sums).for_each(|(head, sum)| inflows[head as usize] = sum);
            },
        )?;
        let mut iterate = self.vector.read(at, self.graph, true)?;
        let failed = |error| match error {
            CentralityError::Overflow => Error::Input(UNBOUNDED.to_owned()).into(),
            error => explain(at, self.labels, error),
        };
        let measured = iterate.measure(&inflows, self.vector.alpha).map_err(failed)?;
        if let Some(measure) = iterate.settle(&inflows, &measured).map_err(failed)? {
            at.write(&[cast_slice(&iterate.x)])?;
            return Ok(Advanced::Settled(measure.rho()));
        }
        let [errors, steps] = match &self.remembered {
            Some(files) => {
                let recall = |age: usize, column| at.open(files[age])?.read(SECANT + column);
                iterate.extrapolate(inflows, &measured, recall)?
            }
            None => {
                iterate.step(&inflows, &measured);
                Default::default()
            }
        };
        let Iterate { x, last, taken, gram, rho, omega } = &iterate;
        let state = [cast_slice(x), cast_slice(last), cast_slice(taken), cast_slice(gram)];
        at.write(
            &[&state[..], &[cast_slice(&[*rho, *omega]), cast_slice(&errors), cast_slice(&steps)]]
                .concat(),
        )?;
        Ok(Advanced::Open(measured.residual))
    }
}

/// Whether plain passes no longer halve the `residuals`, so that extrapolation is worth its cost.
fn is_slow(residuals: &[f64]) -> bool {
    matches!(residuals, [_, _, _, _, .., before, _, _, _, now] if now * 16.0 > *before)
}

/// Whether the `residuals` fall too slowly ever to reach the accuracy.
fn is_hopeless(residuals: &[f64]) -> bool {
    let passes = residuals.len();
    passes >= 2 * TREND_PASSES && {
        let least = |range: Range<usize>| residuals[range].iter().copied().fold(1.0, f64::min);
        let (before, now) = (least(0..passes - TREND_PASSES), least(0..passes));
        let trends_left = MAX_PASSES.saturating_sub(passes) as f64 / TREND_PASSES as f64;
        now * (now / before).powf(trends_left) > ACCURACY
    }
}

/// Katz centrality with this `alpha`, or else the eigenvector with its ρ.
pub(super) fn compute(
    plan: &mut Conductor<'_>,
    graph: &Graph,
    alpha: Option<f64>,
    notes: &mut Notes<'_>,
) -> Result<(Measure, File)> {
    let measure = |rho: Option<f64>| match alpha {
        Some(alpha) => Measure::Katz { alpha },
        None => Measure::Eigenvector { rho: rho.unwrap_or(f64::NAN) },
    };
    let (stored, labels) = (graph.stored, graph.labels.file);
    // The methods in memory keep some 40 vectors.
    let gathered = 560 * graph.nodes + 56 * graph.arcs;
    if gathered <= 128 * graph.few_arcs && graph.arcs <= graph.few_arcs {
        let ((rho, error), values) =
            plan.one(Gather { graph: stored, labels, alpha }, gathered + graph.per_node(8))?;
        let measure = measure(rho);
        error
            .into_iter()
            .for_each(|error| notes.of_solving(&Notice::IllConditioned { measure, error }));
        return Ok((measure, values));
    }
    let (mut vector, mut residuals) = (Vector { file: None, alpha }, Vec::new());
    let (mut vectors, mut extrapolates) = (Vec::new(), false);
    let per_arc = if plan.run.reading.weights.is_some() { 20 } else { 12 };
    while !is_hopeless(&residuals) {
        let (_, products) =
            plan.all(graph.each(|part| Multiply(part, vector), graph.per_node(8), per_arc))?;
        extrapolates |= is_slow(&residuals);
        let remembered = extrapolates.then(|| vectors.clone());
        let bytes = graph.per_node(if extrapolates { 40 } else { 24 });
        let (advanced, next) =
            plan.one(Advance { graph: stored, labels, vector, products, remembered }, bytes)?;
        vector.file = Some(next);
        vectors.insert(0, next);
        let forgotten = vectors.split_off(vectors.len().min(if extrapolates { MEMORY } else { 1 }));
        plan.discard(forgotten.iter().map(|file| file.stage).chain([products.stage]));
        plan.residual = None;
        match advanced {
            Advanced::Open(residual) => residuals.push(*plan.residual.insert(residual)),
            Advanced::Settled(rho) => {
                plan.discard(vectors[1..].iter().map(|file| file.stage));
                return Ok((measure(rho), next));
            }
        }
    }
    let (passes, residual) = (residuals.len(), significant(plan.residual.unwrap_or(1.0), 2));
    let cause = match alpha {
        Some(_) => "alpha may be too close to its limit of 1/rho, or past it",
        None => {
            "the graph mixes too slowly. Stronger methods apply to a file, and to a dataset whose \
             shards are raised to half its arcs. A whole target with rho given needs no centrality"
        }
    };
    Err(Error::Failed(format!(
        "the centrality did not converge: after {passes} passes, the nodes' equations still disagree by a relative {residual}: {cause}"
    )))
}

/// Writes the centrality of some nodes as a part.
#[derive(Serialize, Deserialize)]
pub(super) struct Write {
    labels: Labels,
    values: File,
    nodes: Range<u32>,
}

impl Step for Write {
    type Report = ();

    fn run(&self, at: &Context<'_>) -> Result<(), Fault> {
        let (dictionary, values) =
            (at.dictionary(self.labels.file)?, at.shared(|| at.open(self.values)?.read::<f64>(0))?);
        let mut part =
            PartWriter::new(&dictionary, self.labels.are_text, &["node"], &["centrality"])?;
        let kept = Vec::from_iter(self.nodes.clone().filter(|&node| values[node as usize] != 0.0));
        for nodes in kept.chunks(GROUP_ROWS) {
            part.add(&[nodes], &[nodes.iter().map(|&node| values[node as usize]).collect()])?;
        }
        Ok(at.proceed().and_then(|()| part.finish(at.storage, &at.run.workplace, at.own.step))?)
    }
}

/// Returns how many parts there are.
pub(super) fn write(plan: &mut Conductor<'_>, graph: &Graph, values: File) -> Result<u32> {
    let (labels, rows) = (graph.labels, graph.few_arcs.min(graph.labels.count.into()) as u32);
    let step = |first: u32| {
        let nodes = first..first.saturating_add(rows).min(labels.count);
        (Write { labels, values, nodes }, labels.bytes + graph.per_node(8) + 64 * u64::from(rows))
    };
    Ok(plan.all((0..labels.count).step_by(rows as usize).map(step))?.1.count)
}
