//! P5: each block gives its covering rows, and one step gathers and solves them.

use std::time::Duration;

use bytemuck::cast_slice;
use perron_core::p5::Cover;
use perron_core::passes::{NodeSet, Ranked};
use perron_core::{Graph as InMemory, Problem};
use perron_files::dataset::{Sections, pack};
use serde::{Deserialize, Serialize};

use super::blocks::{Graph, Part};
use super::error::Fault;
use super::stages::Conductor;
use super::step::{Context, File, Files, Step};
use super::weights::Aim;
use super::{Error, Result};
use crate::outline::p5_bytes;
use crate::{JobSpec, Progress, p5};

/// Writes a block's rows: their needs and lengths, and their tails and amounts.
#[derive(Serialize, Deserialize)]
pub(super) struct Eliminate(Part, Aim);

impl Step for Eliminate {
    /// How many entries they have. `None` if a node is infeasible.
    type Report = Option<u64>;

    fn run(&self, at: &Context<'_>) -> Result<Option<u64>, Fault> {
        let (mut needs, mut lengths, mut tails, mut amounts) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let is_feasible = self.1.visit_feasible(at, self.0, |rows, _| {
            rows.cover(|need, entries| {
                let before = tails.len();
                for (tail, amount) in entries {
                    tails.push(tail);
                    amounts.push(amount);
                }
                needs.push(need);
                lengths.push((tails.len() - before) as u32);
            });
            Ok(())
        })?;
        at.write(&[
            cast_slice(&needs),
            cast_slice(&lengths),
            cast_slice(&tails),
            cast_slice(&amounts),
        ])?;
        Ok(is_feasible.then_some(tails.len() as u64))
    }
}

/// Solves the covering problem, on the nodes that stand in any row.
#[derive(Serialize, Deserialize)]
pub(super) struct Search {
    rows: Files,
    nodes: u32,
    time_limit: Duration,
}

/// P5's answer.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Chosen {
    pub(super) nodes: File,
    pub(super) bound: u64,
    pub(super) seconds: f64,
}

impl Step for Search {
    type Report = Chosen;

    fn run(&self, at: &Context<'_>) -> Result<Chosen, Fault> {
        let (files, none) = (self.rows.all(), NodeSet::with_capacity(self.nodes as usize));
        let mut columns = none.clone();
        at.read_each(
            &files,
            |file| file.read::<u32>(2),
            |tails| columns.extend(tails.iter().map(|&it| it as usize)),
        )?;
        let columns = Ranked::new(columns);
        let (mut cover, mut forced) = (Cover::new(columns.count()), none.clone());
        let read =
            |it: Sections| Ok((it.read(0)?, it.read::<u32>(1)?, it.read::<u32>(2)?, it.read(3)?));
        at.read_each(&files, read, |(needs, lengths, tails, amounts)| {
            let mut end = 0;
            for (need, length) in needs.into_iter().zip(lengths) {
                let row = end..end + length as usize;
                end = row.end;
                // Many blocks may force the same node.
                if length > 1 || !forced.put(tails[row.start] as usize) {
                    let entry = |at: usize| Some((columns.rank(tails[at])?, amounts[at]));
                    cover.push_whole_row(need, row.filter_map(entry));
                }
            }
        })?;
        let began = std::time::Instant::now();
        let selection = p5::solve_cover(cover, self.time_limit, at.control, &mut |best| {
            let (objective, bound) = (best.nodes.len() as f64, best.bound as f64);
            at.control.report(Progress::Best { problem: Problem::P5, objective, bound });
        });
        let selection = selection.map_err(|error| match error {
            crate::Error::Cancelled => Error::Cancelled,
            error if error.is_retryable() => Error::Attempt(error.to_string()),
            error => Error::Failed(error.to_string()),
        })?;
        let (mut chosen, names) = (none, columns.members());
        chosen.extend(selection.nodes.iter().map(|column| names[column.index()] as usize));
        // At its time limit a search may end otherwise, so no attempt overwrites another's answer.
        let nodes = at.write_numbered(fastrand::u32(..), &[cast_slice(&pack(&chosen))])?;
        Ok(Chosen { nodes, bound: selection.bound as u64, seconds: began.elapsed().as_secs_f64() })
    }
}

/// `None` if a node is infeasible.
pub(super) fn choose(
    plan: &mut Conductor<'_>,
    graph: &Graph,
    aim: Aim,
    spec: &JobSpec,
) -> Result<Option<Chosen>> {
    let (beside, per_arc) = Aim::memory(graph, &plan.run.reading);
    let (entries, rows) =
        plan.all(graph.each(|part| Eliminate(part, aim), beside, per_arc + 24))?;
    let Some(entries) = entries.into_iter().sum::<Option<u64>>() else { return Ok(None) };
    if entries > InMemory::MAX_SIZE as u64 {
        return Err(Error::Input(format!(
            "P5 is solved whole, and its covering rows have {entries} entries where one process can hold {}",
            InMemory::MAX_SIZE
        )));
    }
    let search = Search { rows, nodes: graph.labels.count, time_limit: spec.time_limit };
    let (chosen, _) =
        plan.one(search, p5_bytes(graph.nodes.min(entries), entries, spec) + graph.per_node(1))?;
    plan.discard([rows.stage]);
    Ok(Some(chosen))
}
