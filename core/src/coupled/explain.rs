//! From the obstacles to what users are told: the nodes, the amounts, and the settings that work.

use super::equations::Equations;
use super::shortfall::{Balance, Hall, Obstacles};
use super::{Coupled, CoupledError};
use crate::infeasibility::LISTED_NODES;
use crate::{Amount, Infeasibility, InfeasibleNode, Measure, NodeId, NodeSet, Settings, Shortfall};

/// Each round of a remedy's search clears the obstacles that it knows, and may meet new ones.
const MAX_ROUNDS: usize = 30;
/// A remedy that moves a setting by more than this factor works only by the tolerance.
const MAX_FACTOR: f64 = 1e6;

impl Coupled {
    /// Leaves this instance with other settings.
    pub(super) fn explain(
        &mut self,
        obstacles: Obstacles,
        interrupted: &dyn Fn() -> bool,
    ) -> Result<Infeasibility, CoupledError> {
        let (mut why, balances) = (self.describe(&obstacles), self.balances(&obstacles));
        let given = self.settings;
        let epsilon = Setting {
            part: |balance| balance.of_epsilon,
            scale: |settings, factor| settings.epsilon *= factor,
        };
        why.largest_epsilon =
            self.remedy(epsilon, &balances, interrupted)?.map(|works| works.epsilon);
        self.settings = given;
        if let Measure::Eigenvector { rho } = given.measure {
            let setting = Setting {
                part: |balance| balance.of_demands,
                scale: |settings, factor| {
                    settings.measure =
                        Measure::Eigenvector { rho: settings.measure.parameter().1 * factor }
                },
            };
            let works = self.remedy(setting, &balances, interrupted)?;
            let works = works.and_then(|works| works.measure.rho());
            why.smallest_rho = works.filter(|&works| works > rho);
            why.largest_rho = works.filter(|&works| works < rho);
        }
        Ok(why)
    }

    fn balances(&self, Obstacles { overfull, sets, .. }: &Obstacles) -> Vec<Balance> {
        let hall = Hall::new(self);
        let of_sets = sets.iter().map(|set| Balance { gifts: Vec::new(), ..hall.balance(set) });
        overfull.iter().map(|&row| hall.overfull(row)).chain(of_sets).collect()
    }

    /// The nearest value of one setting that works, by Dinkelbach's method: each obstacle's excess
    /// is linear in the setting, so move it until all known ones vanish, and look for another.
    fn remedy(
        &mut self,
        setting: Setting,
        first: &[Balance],
        interrupted: &dyn Fn() -> bool,
    ) -> Result<Option<Settings>, CoupledError> {
        let Some(mut factor) = setting.factor(first) else { return Ok(None) };
        let (rises, mut in_all) = (factor > 1.0, 1.0);
        for _ in 0..MAX_ROUNDS {
            in_all *= factor;
            (setting.scale)(&mut self.settings, factor);
            let equations = Equations::new(self.bounds(), &self.target, &self.arcs);
            let is_usable =
                (1.0 / MAX_FACTOR..MAX_FACTOR).contains(&in_all) && self.settings.check().is_ok();
            let (Ok(equations), true) = (equations, is_usable) else { break };
            self.equations = equations;
            let Err(obstacles) = self.settle(interrupted)? else { return Ok(Some(self.settings)) };
            match setting.factor(&self.balances(&obstacles)) {
                Some(next) if (next > 1.0) == rises => factor = next,
                _ => break,
            }
        }
        Ok(None)
    }

    fn describe(&self, Obstacles { overfull, sets, sides }: &Obstacles) -> Infeasibility {
        let (hall, equations, rows) = (Hall::new(self), &self.equations, &self.transport().rows);
        let is_listed =
            |row: &usize| equations.is_outgoing(*row) == equations.is_outgoing(sets[0][0]);
        let mut blamed: Vec<_> = match overfull.is_empty() {
            true => sets.iter().flatten().copied().filter(is_listed).collect(),
            // Their neighbours are short only because of them.
            false => overfull.clone(),
        };
        let fullness = |row: usize| hall.least(row) / rows[row].demand.max(0.0);
        if !overfull.is_empty() {
            blamed.sort_by(|&a, &b| fullness(b).total_cmp(&fullness(a)));
        }
        let range = |&row: &usize| {
            let node: NodeId = equations.node(row);
            let at = |total| equations.centrality(node, total);
            let lowest = at(hall.least(node.index()));
            let highest = overfull.is_empty().then(|| at(hall.balance(&[node.index()]).given));
            InfeasibleNode { node, target: self.target[node.index()], lowest, highest }
        };

        let demands = |set: &[usize]| self.node_set(set.iter().map(|&row| (row, rows[row].demand)));
        let shortfall = sets.first().filter(|_| overfull.is_empty()).map(|set| {
            let neighbours = self.node_set(hall.balance(set).gifts.into_iter());
            Shortfall::new(demands(set), neighbours, equations.is_outgoing(set[0]))
        });
        Infeasibility {
            node_count: blamed.len(),
            nodes: blamed.iter().take(LISTED_NODES).map(range).collect(),
            shortfall: shortfall.map(Box::new),
            bipartite_sides: sides.as_ref().map(|[a, b]| Box::new([demands(a), demands(b)])),
            ..Infeasibility::default()
        }
    }

    fn node_set(&self, flows: impl Iterator<Item = (usize, f64)>) -> NodeSet {
        let Equations { flow_unit, .. } = self.equations;
        let amount = |(row, flow)| Amount::new(self.equations.node(row), flow * flow_unit);
        let mut nodes: Vec<_> = flows.map(amount).collect();
        nodes.sort_by(|a, b| b.amount.total_cmp(&a.amount).then(a.node.cmp(&b.node)));
        let (count, total) = (nodes.len(), crate::row::sum(nodes.len(), |k| nodes[k].amount));
        nodes.truncate(LISTED_NODES);
        NodeSet::new(count, total, nodes)
    }
}

/// ε or ρ.
#[derive(Clone, Copy)]
struct Setting {
    /// The part of an obstacle's excess that grows in proportion to it.
    part: fn(&Balance) -> f64,
    scale: fn(&mut Settings, f64),
}

impl Setting {
    /// The factor nearest to 1 that clears all these obstacles, if one does.
    fn factor(self, balances: &[Balance]) -> Option<f64> {
        let factors = || balances.iter().map(|each| 1.0 - each.excess() / (self.part)(each));
        let least = factors().fold(f64::INFINITY, f64::min);
        let most = factors().fold(f64::NEG_INFINITY, f64::max);
        let factor = if least > 1.0 { most } else { least };
        (factor > 0.0 && factor.is_finite() && (least > 1.0 || most < 1.0)).then_some(factor)
    }
}
