//! Why a target cannot be reached, to and from the wire.

use perron_core::{Amount, Infeasibility, InfeasibleNode, NodeId, NodeSet, Shortfall};

use crate::v1;

impl From<Infeasibility> for v1::Infeasibility {
    fn from(why: Infeasibility) -> Self {
        let node = |InfeasibleNode { node, target, lowest, highest }| v1::InfeasibleNode {
            node: node.0,
            target,
            lowest,
            highest,
        };
        let sides = why.bipartite_sides.into_iter().flat_map(|sides| *sides);
        Self {
            node_count: why.node_count as u64,
            nodes: why.nodes.into_iter().map(node).collect(),
            largest_epsilon: why.largest_epsilon,
            smallest_rho: why.smallest_rho,
            largest_rho: why.largest_rho,
            shortfall: why.shortfall.map(|shortfall| v1::Shortfall {
                nodes: Some(shortfall.nodes.into()),
                neighbours: Some(shortfall.neighbours.into()),
                outgoing: shortfall.is_outgoing,
            }),
            bipartite_sides: sides.map(Into::into).collect(),
        }
    }
}

impl From<v1::Infeasibility> for Infeasibility {
    fn from(wire: v1::Infeasibility) -> Self {
        let node = |v1::InfeasibleNode { node, target, lowest, highest }| InfeasibleNode {
            node: NodeId(node),
            target,
            lowest,
            highest,
        };
        let mut why = Self::default();
        why.node_count = wire.node_count as usize;
        why.nodes = wire.nodes.into_iter().map(node).collect();
        why.largest_epsilon = wire.largest_epsilon;
        why.smallest_rho = wire.smallest_rho;
        why.largest_rho = wire.largest_rho;
        why.shortfall = wire.shortfall.map(|v1::Shortfall { nodes, neighbours, outgoing }| {
            let [nodes, neighbours] = [nodes, neighbours].map(|set| set.unwrap_or_default().into());
            Box::new(Shortfall::new(nodes, neighbours, outgoing))
        });
        let sides = <[_; 2]>::try_from(wire.bipartite_sides).ok();
        why.bipartite_sides = sides.map(|sides| Box::new(sides.map(Into::into)));
        why
    }
}

impl From<NodeSet> for v1::NodeSet {
    fn from(NodeSet { count, total, largest, .. }: NodeSet) -> Self {
        let amount = |Amount { node, amount, .. }| v1::Amount { node: node.0, amount };
        Self { count: count as u64, total, largest: largest.into_iter().map(amount).collect() }
    }
}

impl From<v1::NodeSet> for NodeSet {
    fn from(v1::NodeSet { count, total, largest }: v1::NodeSet) -> Self {
        let amount = |v1::Amount { node, amount }| Amount::new(NodeId(node), amount);
        Self::new(count as usize, total, largest.into_iter().map(amount).collect())
    }
}
