//! The target: one value for each node.

use bytemuck::cast_slice;
use perron_core::Settings;
use perron_core::passes::{Block, NodeSet, Obstacles, Rows, is_usable_target};
use perron_files::Notice;
use serde::{Deserialize, Serialize};

use super::blocks::{Graph, Stored};
use super::error::Fault;
use super::nodes::find;
use super::plan::Notes;
use super::request::Terms;
use super::stages::Conductor;
use super::step::{Context, File, Step};
use super::survey::TargetTable;
use super::weights::{Aim, GROUP_ROWS, Hindrance};
use super::{Edit, Error, Result, Wanted};

/// Writes the target.
#[derive(Serialize, Deserialize)]
pub(super) struct Target {
    graph: Stored,
    labels: File,
    terms: Terms,
    /// Without it, the target is today's centrality after the `edits`, or uniform without those.
    table: Option<TargetTable>,
    edits: Option<Vec<Edit>>,
    today: Option<File>,
}

impl Step for Target {
    /// How many entries are of nodes that are left out, and what stands in the way at the nodes
    /// that are in no block, for want of an in-arc.
    type Report = (usize, Hindrance);

    fn run(&self, at: &Context<'_>) -> Result<Self::Report, Fault> {
        let (dictionary, mut kept) = (at.dictionary(self.labels)?, self.graph.kept(at)?);
        let settings = Settings::from(self.terms);
        let today = || self.today.map_or(Ok(Vec::new()), |file| at.open(file)?.read::<f64>(0));
        let (values, unused) = match (&self.table, &self.edits) {
            (Some((table, parts)), _) => {
                let read =
                    table.read_target(at.storage, parts, (&dictionary, &kept), &|| at.proceed())?;
                (read.values, read.unused)
            }
            (None, Some(edits)) => {
                let mut values = today()?;
                let node = |name: &str| match find(&dictionary, name)? as usize {
                    node if kept[node] => Ok(node),
                    _ => Err(Error::Input(format!("node {name:?} is outside the giant component"))),
                };
                for edit in edits {
                    match edit {
                        Edit::Swap(a, b) => values.swap(node(a)?, node(b)?),
                        Edit::Scale(name, factor) => values[node(name)?] *= factor,
                    }
                }
                (values, 0)
            }
            (None, None) => {
                let total =
                    if settings.measure.is_scale_free() { 1.0 } else { today()?.iter().sum() };
                let mean = total / kept.count_ones(..) as f64;
                ((0..kept.len()).map(|node| if kept[node] { mean } else { 0.0 }).collect(), 0)
            }
        };
        if let Some(node) =
            kept.ones().find(|&node| !is_usable_target(settings.measure, values[node]))
        {
            let (node, value) = (dictionary.label(node as u32).quoted(), values[node]);
            let cause =
                format!("the target of node {node} is {value:e}, too extreme to compute with");
            return Err(Error::Input(cause).into());
        }
        at.write(&[cast_slice(&values)])?;

        if settings.measure.needs_strong_connectivity() {
            return Ok((unused, Hindrance::default()));
        }
        at.read_each(
            &self.graph.blocks.all(),
            |file| file.read::<u32>(0),
            |heads| {
                heads.into_iter().for_each(|head| kept.remove(head as usize));
            },
        )?;
        Ok((unused, Hindrance::of(sources_obstacles(&kept, &values, settings), &dictionary)))
    }
}

fn sources_obstacles(sources: &NodeSet, target: &[f64], settings: Settings) -> Obstacles {
    let sources = Vec::from_iter(sources.ones().map(|node| node as u32));
    let obstacles = sources.chunks(GROUP_ROWS).filter_map(|heads| {
        let block =
            Block { heads: heads.to_vec(), degrees: vec![0; heads.len()], ..Block::default() };
        Some(Rows::new(&block, (0..heads.len(), 0..0), &[], target, settings).ok()?.obstacles())
    });
    obstacles.fold(Obstacles::default(), Obstacles::join)
}

pub(super) fn make(
    plan: &mut Conductor<'_>,
    graph: &Graph,
    wanted: &Wanted,
    table: Option<TargetTable>,
    today: Option<File>,
    settings: Settings,
    notes: &mut Notes<'_>,
) -> Result<(Aim, Hindrance)> {
    let (labels, terms) = (graph.labels, settings.into());
    let edits = if let Wanted::Edited(edits) = wanted { Some(edits.clone()) } else { None };
    let pages = table.as_ref().map_or(0, |(table, _)| table.layout.page_bytes);
    let step = Target { graph: graph.stored, labels: labels.file, terms, table, edits, today };
    let ((entries, sources), target) = plan.one(step, pages + labels.bytes + graph.per_node(13))?;
    if entries > 0 {
        notes.of_reading(&Notice::TargetEntriesUnused { entries });
    }
    Ok((Aim { labels, target, terms }, sources))
}
