//! A graph on the wire: cut into parts, named by its digest, and joined again.

use std::borrow::Cow;
use std::ops::{Deref, Range};

use perron_core::{ArcColumns, ArcId, ArcOrder, Graph, GraphError, Network, NetworkError, NodeId};

use crate::parts::{self, PART_VALUES};
use crate::status::FieldError;
use crate::v1::{GraphColumns, GraphSize};

const LABEL_BYTES_PER_PART: usize = 1 << 20;

impl GraphSize {
    /// The size of `graph`.
    pub fn of(graph: &Graph) -> Self {
        Self { nodes: graph.node_count() as u64, arcs: graph.arc_count() as u64 }
    }
}

/// The parts that hold `labels`.
pub fn label_parts<'a>(
    mut labels: impl Iterator<Item = &'a str>,
) -> impl Iterator<Item = GraphColumns> {
    std::iter::from_fn(move || {
        let (mut part, mut bytes) = (GraphColumns::default(), 0);
        while bytes < LABEL_BYTES_PER_PART
            && let Some(label) = labels.next()
        {
            bytes += label.len() + 8;
            part.labels.push(label.to_owned());
        }
        (bytes > 0).then_some(part)
    })
}

/// The parts that hold the teleport of `network`, if it has one.
pub fn teleport_parts(network: impl Deref<Target = Network>) -> impl Iterator<Item = GraphColumns> {
    (0..).step_by(PART_VALUES).map_while(move |first| {
        let teleport = parts::take(&mut network.teleport()?.get(first..)?.iter().copied());
        (!teleport.is_empty()).then(|| GraphColumns { teleport, ..GraphColumns::default() })
    })
}

/// The places of the arcs that each part holds.
pub fn arc_parts(graph: &Graph) -> impl Iterator<Item = Range<usize>> + use<> {
    let count = graph.arc_count();
    (0..count).step_by(PART_VALUES).map(move |first| first..count.min(first + PART_VALUES))
}

/// The part that holds `arcs` of `network`, which have those `ends`.
pub fn arc_part(
    network: &Network,
    arcs: impl Iterator<Item = ArcId> + Clone,
    ends: impl Iterator<Item = (NodeId, NodeId)>,
) -> GraphColumns {
    fn pick<T: Copy>(column: &Option<Vec<T>>, arcs: impl Iterator<Item = ArcId>) -> Vec<T> {
        column.as_ref().map_or(Vec::new(), |column| arcs.map(|arc| column[arc.index()]).collect())
    }

    let columns = network.columns();
    let (tails, heads) = ends.map(|(tail, head)| (tail.0, head.0)).unzip();
    GraphColumns {
        tails,
        heads,
        weights: pick(&columns.weights, arcs.clone()),
        lower: pick(&columns.lower, arcs.clone()),
        upper: pick(&columns.upper, arcs.clone()),
        costs: pick(&columns.costs, arcs.clone()),
        locked: pick(&columns.locked, arcs),
        ..GraphColumns::default()
    }
}

// Digests and stored columns take numbers as they lie in memory.
const _: () = assert!(cfg!(target_endian = "little"), "Perron needs a little-endian machine");

/// Works out a graph's id from its parts, as `UploadGraphResponse` defines it.
#[derive(Debug, Default)]
pub struct Digest(Box<[blake3::Hasher; 9]>);

impl Digest {
    /// Takes in the next part.
    pub fn add(&mut self, part: &GraphColumns) {
        let mut labels = Vec::new();
        for label in &part.labels {
            labels.extend((label.len() as u32).to_le_bytes());
            labels.extend(label.as_bytes());
        }
        let columns: [&[u8]; 9] = [
            &labels,
            bytemuck::cast_slice(&part.tails),
            bytemuck::cast_slice(&part.heads),
            bytemuck::cast_slice(&part.weights),
            bytemuck::cast_slice(&part.lower),
            bytemuck::cast_slice(&part.upper),
            bytemuck::cast_slice(&part.costs),
            bytemuck::cast_slice(&part.locked),
            bytemuck::cast_slice(&part.teleport),
        ];
        for (hasher, bytes) in self.0.iter_mut().zip(columns) {
            hasher.update(bytes);
        }
    }

    /// The digest of the whole; its hex form is the graph's id.
    pub fn finish(&self, size: GraphSize) -> blake3::Hash {
        let mut whole = blake3::Hasher::new();
        whole.update(&size.nodes.to_le_bytes());
        // Graphs without a teleport keep the ids that they had before there was such a column.
        let [always @ .., teleport] = &*self.0;
        for column in always.iter().chain((teleport.count() > 0).then_some(teleport)) {
            whole.update(column.finalize().as_bytes());
        }
        whole.finalize()
    }
}

/// How many values each column of numbers has had.
#[derive(Debug)]
pub struct Lengths {
    size: GraphSize,
    counts: [u64; 8],
}

impl Lengths {
    /// Expects a graph of `size`.
    pub fn new(size: GraphSize) -> Self {
        Self { size, counts: [0; 8] }
    }

    /// Counts the next part, and fails if a column is too long.
    pub fn add(&mut self, part: &GraphColumns) -> Result<(), FieldError> {
        let GraphColumns {
            labels: _,
            tails,
            heads,
            weights,
            lower,
            upper,
            costs,
            locked,
            teleport,
        } = part;
        let lengths = [
            tails.len(),
            heads.len(),
            weights.len(),
            lower.len(),
            upper.len(),
            costs.len(),
            locked.len(),
            teleport.len(),
        ];
        self.counts.iter_mut().zip(lengths).for_each(|(count, length)| *count += length as u64);
        self.check(|_, length, whole| length <= whole)
    }

    /// Fails unless each column is whole, or may be left out and is.
    pub fn check_whole(&self) -> Result<(), FieldError> {
        self.check(|name, length, whole| {
            length == whole || length == 0 && !matches!(name, "tails" | "heads")
        })
    }

    fn check(&self, fits: impl Fn(&str, u64, u64) -> bool) -> Result<(), FieldError> {
        let by_arc = ["tails", "heads", "weights", "lower", "upper", "costs", "locked"];
        let by_arc = by_arc.map(|name| (name, self.size.arcs, "arcs"));
        let columns = by_arc.into_iter().chain([("teleport", self.size.nodes, "nodes")]);
        for ((name, whole, unit), length) in columns.zip(self.counts) {
            if !fits(name, length, whole) {
                let reason = format_args!("{length} values came for {whole} {unit}");
                return Err(FieldError::new(name, reason));
            }
        }
        Ok(())
    }
}

/// A graph, joined from parts. Labels are left to the caller.
#[derive(Debug)]
pub struct Assembly {
    size: GraphSize,
    lengths: Lengths,
    whole: GraphColumns,
}

/// Arcs and their columns, in the order in which they were sent, and the nodes' teleport.
#[derive(Debug)]
#[expect(missing_docs, reason = "named as on the wire")]
pub struct Arcs {
    pub tails: Vec<u32>,
    pub heads: Vec<u32>,
    pub columns: ArcColumns,
    pub teleport: Option<Vec<f64>>,
}

impl Assembly {
    /// Expects a graph of `size`.
    pub fn new(size: GraphSize) -> Self {
        Self { size, lengths: Lengths::new(size), whole: GraphColumns::default() }
    }

    /// Takes in the next part, and hands back its labels.
    pub fn add(&mut self, part: GraphColumns) -> Result<Vec<String>, FieldError> {
        self.lengths.add(&part)?;
        let whole = &mut self.whole;
        parts::append(&mut whole.tails, part.tails);
        parts::append(&mut whole.heads, part.heads);
        parts::append(&mut whole.weights, part.weights);
        parts::append(&mut whole.lower, part.lower);
        parts::append(&mut whole.upper, part.upper);
        parts::append(&mut whole.costs, part.costs);
        parts::append(&mut whole.locked, part.locked);
        parts::append(&mut whole.teleport, part.teleport);
        Ok(part.labels)
    }

    /// The arcs, if each column is whole.
    pub fn into_arcs(self) -> Result<Arcs, FieldError> {
        fn optional<T>(column: Vec<T>) -> Option<Vec<T>> {
            (!column.is_empty()).then_some(column)
        }

        self.lengths.check_whole()?;
        let (whole, mut columns) = (self.whole, ArcColumns::default());
        columns.weights = optional(whole.weights);
        columns.lower = optional(whole.lower);
        columns.upper = optional(whole.upper);
        columns.costs = optional(whole.costs);
        columns.locked = optional(whole.locked);
        let teleport = optional(whole.teleport);
        Ok(Arcs { tails: whole.tails, heads: whole.heads, columns, teleport })
    }

    /// The checked network, and where each arc went in it.
    pub fn into_network(self) -> Result<(Network, ArcOrder), FieldError> {
        let nodes = usize::try_from(self.size.nodes).unwrap_or(usize::MAX);
        let Arcs { tails, heads, mut columns, teleport } = self.into_arcs()?;
        let (graph, order) =
            Graph::from_arcs(nodes, &tails, &heads).map_err(|error| match error {
                GraphError::NodeOutOfRange { position, node, .. } => {
                    let column = if tails[position] == node { "tails" } else { "heads" };
                    FieldError::new(format!("{column}[{position}]"), error)
                }
                _ => FieldError::new("tails", error),
            })?;
        drop((tails, heads));

        for column in
            [&mut columns.weights, &mut columns.lower, &mut columns.upper, &mut columns.costs]
        {
            *column = column.take().map(|given| order.to_graph_order(Cow::Owned(given)));
        }
        columns.locked = columns.locked.map(|given| order.to_graph_order(Cow::Owned(given)));
        let mut network = Network::new(graph, columns).map_err(|error| match error {
            NetworkError::Value { column, arc, value } => FieldError::new(
                format!("{column}[{}]", order.position(arc)),
                format_args!("it is {value}, but {}", column.requirement()),
            ),
            _ => FieldError::new("tails", error),
        })?;
        if let Some(teleport) = teleport {
            network.set_teleport(teleport).map_err(|error| match error {
                NetworkError::TeleportValue { node, .. } => {
                    FieldError::new(format!("teleport[{node}]"), error)
                }
                _ => FieldError::new("teleport", error),
            })?;
        }
        Ok((network, order))
    }
}
