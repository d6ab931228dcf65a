//! An undirected network is one that has both arcs of each edge, with the same numbers on them.

use rayon::prelude::*;

use crate::vectors::PIECE_NODES;
use crate::{ArcId, Column, Graph, Network};

/// An arc that keeps a network from being undirected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("arc {arc} {}", self.fault())]
#[non_exhaustive]
pub struct Asymmetry {
    /// The arc.
    pub arc: ArcId,
    /// The column in which its reverse differs from it; `None` if it has no reverse.
    pub column: Option<Column>,
}

impl Asymmetry {
    pub(crate) fn fault(&self) -> String {
        match self.column {
            Some(column) => format!("differs from its reverse in {column}"),
            None => "has no reverse".to_owned(),
        }
    }
}

impl Network {
    /// Each arc's reverse. A loop is its own, and parallel arcs are paired in their order.
    pub fn reverse_arcs(&self) -> Result<Vec<ArcId>, Asymmetry> {
        let reverses = pair(self.graph()).map_err(|arc| Asymmetry { arc, column: None })?;
        let columns = self.columns();
        let unequal = [
            (Column::Weights, first_unequal(&columns.weights, &reverses)),
            (Column::Lower, first_unequal(&columns.lower, &reverses)),
            (Column::Upper, first_unequal(&columns.upper, &reverses)),
            (Column::Costs, first_unequal(&columns.costs, &reverses)),
            (Column::Locked, first_unequal(&columns.locked, &reverses)),
        ];
        match unequal.into_iter().find_map(|(column, arc)| Some((Some(column), arc?))) {
            Some((column, arc)) => Err(Asymmetry { arc, column }),
            None => Ok(reverses),
        }
    }
}

fn first_unequal<T: PartialEq>(column: &Option<Vec<T>>, reverses: &[ArcId]) -> Option<ArcId> {
    let column = column.as_ref()?;
    let arc = column.iter().zip(reverses).position(|(own, back)| *own != column[back.index()])?;
    Some(ArcId(arc as u32))
}

/// With each node's in-arcs sorted by tail, going through the heads in order meets every node's
/// in-arcs in that same order. The error is an arc without a reverse.
fn pair(graph: &Graph) -> Result<Vec<ArcId>, ArcId> {
    let tail = |arc: ArcId| graph.tails()[arc.index()];
    let mut sorted: Vec<_> = (0..graph.arc_count() as u32).map(ArcId).collect();
    let mut rest = sorted.as_mut_slice();
    let lists = graph.nodes().map_while(|head| rest.split_off_mut(..graph.in_arcs(head).len()));
    let lists = Vec::from_iter(lists).into_par_iter().with_min_len(PIECE_NODES);
    lists.for_each(|list| list.sort_unstable_by_key(|&arc| (tail(arc), arc)));
    let mut unpaired: Vec<_> = graph.nodes().map(|node| graph.in_arcs(node)).collect();
    let mut reverses = vec![ArcId(0); sorted.len()];
    for (&arc, head) in sorted.iter().zip(graph.heads()) {
        let back = unpaired[tail(arc).index()].next().map(|place| sorted[place]).ok_or(arc)?;
        if tail(back) != head {
            // An arc from an earlier node has missed its turn.
            return Err(if tail(back) < head { back } else { arc });
        }
        reverses[arc.index()] = back;
    }
    Ok(reverses)
}

#[test]
fn an_arc_is_blamed_only_if_it_outnumbers_its_reverses() {
    let (mut rng, mut paired) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..500 {
        let mut arcs: Vec<_> = (0..6).map(|_| (rng.u32(..4), rng.u32(..4))).collect();
        arcs.extend(arcs.clone().into_iter().map(|(tail, head)| (head, tail)));
        rng.shuffle(&mut arcs);
        arcs.truncate(rng.usize(10..=12));
        let (tails, heads): (Vec<_>, Vec<_>) = arcs.iter().copied().unzip();
        let (graph, _) = Graph::from_arcs(4, &tails, &heads).unwrap();
        match pair(&graph) {
            Ok(reverses) => {
                paired += 1;
                for (arc, back) in (0..).map(ArcId).zip(&reverses) {
                    let (tail, head) = graph.ends(arc);
                    assert_eq!((graph.ends(*back), reverses[back.index()]), ((head, tail), arc));
                }
            }
            Err(arc) => {
                let (tail, head) = graph.ends(arc);
                let count = |ends| arcs.iter().filter(|&&other| other == ends).count();
                assert!(count((tail.0, head.0)) > count((head.0, tail.0)), "{arcs:?}");
            }
        }
    }
    assert!((150..350).contains(&paired));
}
