//! The constraints that a step's model holds.
//!
//! A rank has one for every other node, and each takes a linear solve. So only those are kept that
//! are broken most, or that have had a multiplier lately.

use std::collections::BTreeMap;

use super::constraints::{Constraint, Standing};
use super::dual::{penalty_needed, sums_by_goal};
use crate::NodeId;
use crate::centrality::sensitivity::{Adjoint, Point};

/// A constraint without a multiplier is dropped after so many steps.
const IDLE_STEPS: u8 = 3;

/// So many rivals are worth [pooling](WorkingSet::solve).
const POOL: usize = 4;
/// A rival with this share of its goal's multipliers is not pooled.
const MAJOR: f64 = 0.1;
/// Nor is any for more steps than this in a row.
const POOLED_STEPS: u8 = 8;

struct Tracked {
    constraint: Constraint,
    adjoint: Adjoint,
    /// The relative residual that the adjoint has at the iterate.
    residual: f64,
    multiplier: f64,
    idle_steps: u8,
    pooled_steps: u8,
}

#[derive(Default)]
pub(super) struct WorkingSet {
    members: Vec<Tracked>,
    is_out_of_date: bool,
    may_pool: bool,
}

impl WorkingSet {
    /// Brings it up to date for a new iterate.
    pub(super) fn update(&mut self, standing: &Standing, point: &Point, rival_limit: usize) {
        self.members.retain(|member| {
            let Tracked { constraint, idle_steps, .. } = member;
            standing.keeps(constraint)
                && (*idle_steps < IDLE_STEPS
                    || constraint.over.is_none()
                    || constraint.surplus(&point.values) <= 0.0)
        });
        let is_wanted = |&&(one, surplus): &&(Constraint, f64)| {
            one.over.is_none()
                || surplus <= 1e-9 && -surplus >= 0.5 * standing.misses[one.goal] - 1e-9
        };
        self.admit(
            standing.tightest.iter().filter(is_wanted).map(|&(one, _)| one).collect(),
            rival_limit,
        );
    }

    /// After a step `from` some point: all adjoints are out of date, and the rivals are taken in that
    /// another such step would bring about level. If the step was good, adjoints `may_pool`.
    pub(super) fn advance(
        &mut self,
        from: &Point,
        to: &Standing,
        rival_limit: usize,
        may_pool: bool,
    ) {
        for member in &mut self.members {
            member.residual = f64::INFINITY;
            member.idle_steps =
                if member.multiplier == 0.0 { member.idle_steps.saturating_add(1) } else { 0 };
        }
        self.may_pool = may_pool;
        let is_coming = |&&(one, surplus): &&(Constraint, f64)| {
            0.0 < surplus && surplus < 0.6 * one.surplus(&from.values)
        };
        self.admit(
            to.tightest.iter().filter(is_coming).map(|&(one, _)| one).collect(),
            rival_limit,
        );
    }

    /// Adds those that are new, and says whether there were any. At the limit, each takes the place
    /// of the rival that has been idle longest.
    pub(super) fn admit(&mut self, constraints: Vec<Constraint>, rival_limit: usize) -> bool {
        let mut is_wider = false;
        for constraint in constraints {
            if self.holds(&constraint) {
                continue;
            }
            let rivals =
                || self.members.iter().enumerate().filter(|(_, m)| m.constraint.over.is_some());
            if constraint.over.is_some() && rivals().count() >= rival_limit {
                let idle = rivals()
                    .filter(|(_, member)| member.idle_steps > 0 && member.multiplier == 0.0);
                let Some((place, _)) = idle.max_by_key(|(_, member)| member.idle_steps) else {
                    continue;
                };
                self.members.remove(place);
            }
            let adjoint = Adjoint::new(constraint.node, constraint.over);
            self.members.push(Tracked {
                constraint,
                adjoint,
                residual: f64::INFINITY,
                multiplier: 0.0,
                idle_steps: 0,
                pooled_steps: POOLED_STEPS,
            });
            (is_wider, self.is_out_of_date) = (true, true);
        }
        is_wider
    }

    /// Those that have a multiplier, for another graph in which each node has a new `name`.
    pub(super) fn renamed(&self, name: impl Fn(NodeId) -> NodeId) -> Self {
        let mut renamed = Self::default();
        let binding = self.members.iter().filter(|member| member.multiplier != 0.0);
        let rename = |member: &Tracked| {
            let mut constraint = member.constraint;
            (constraint.node, constraint.over) =
                (name(constraint.node), constraint.over.map(&name));
            (constraint, member.multiplier)
        };
        let (constraints, multipliers): (_, Vec<_>) = binding.map(rename).unzip();
        renamed.admit(constraints, usize::MAX);
        renamed.set_multipliers(&multipliers);
        renamed
    }

    fn holds(&self, constraint: &Constraint) -> bool {
        self.members.iter().any(|member| member.constraint == *constraint)
    }

    /// The constraints outside the set that a `trial` breaks by more than any inside.
    pub(super) fn intruders(
        &self,
        trial: &Standing,
        centre: &Standing,
        point: &Point,
    ) -> Vec<Constraint> {
        let mut known = vec![0.0_f64; trial.misses.len()];
        for Tracked { constraint, .. } in
            self.members.iter().filter(|m| m.constraint.over.is_some())
        {
            known[constraint.goal] = known[constraint.goal].max(-constraint.surplus(&point.values));
        }
        let intrudes = |&&(one, surplus): &&(Constraint, f64)| {
            one.over.is_some()
                && -surplus > known[one.goal]
                && centre.keeps(&one)
                && !self.holds(&one)
        };
        trial.tightest.iter().filter(intrudes).map(|&(one, _)| one).collect()
    }

    /// Whether adjoints must be solved for again, although the iterate is the same.
    pub(super) fn is_out_of_date(&self) -> bool {
        self.is_out_of_date
    }

    /// Has `solve` bring the adjoints to this relative `residual`.
    ///
    /// Where a rank has many rivals, their adjoints change mostly in what they have in common. If
    /// a solve `is_dear`, only their mean, weighted by the multipliers, is solved for, and each is
    /// shifted by as much as the mean was. The prices are then still right.
    pub(super) fn solve<T>(
        &mut self,
        residual: f64,
        is_dear: bool,
        solve: impl FnOnce(&mut [&mut Adjoint]) -> T,
    ) -> T {
        self.is_out_of_date = false;
        let sums = sums_by_goal(&self.constraints(), &self.multipliers());
        let (mut own, mut pools) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for member in self.members.iter_mut().filter(|member| member.residual > 4.0 * residual) {
            let Constraint { goal, over, .. } = member.constraint;
            let is_minor =
                member.multiplier < MAJOR * sums[goal] && member.pooled_steps < POOLED_STEPS;
            match is_dear && self.may_pool && over.is_some() && is_minor {
                true => pools.entry((goal, member.constraint.is_lead)).or_default().push(member),
                false => own.push(member),
            }
        }
        let total =
            |pool: &[&mut Tracked]| pool.iter().map(|member| member.multiplier).sum::<f64>();
        let (pools, few): (Vec<_>, Vec<_>) =
            pools.into_values().partition(|pool| pool.len() >= POOL && total(pool) > 0.0);
        own.extend(few.into_iter().flatten());
        let mean = |pool: &Vec<&mut Tracked>| {
            let shares =
                pool.iter().map(|member| (&member.adjoint, member.multiplier / total(pool)));
            let (adjoints, shares): (Vec<_>, Vec<_>) = shares.unzip();
            Adjoint::sum(&adjoints, &shares)
        };
        let mut means: Vec<_> = pools.iter().map(mean).collect();
        let before = means.clone();
        own.iter_mut().for_each(|member| (member.residual, member.pooled_steps) = (residual, 0));
        let solved = solve(&mut Vec::from_iter(
            means.iter_mut().chain(own.into_iter().map(|member| &mut member.adjoint)),
        ));
        for ((pool, mut change), before) in pools.into_iter().zip(means).zip(before) {
            change.shift(-1.0, &before);
            for member in pool {
                member.adjoint.shift(1.0, &change);
                member.pooled_steps += 1;
            }
        }
        solved
    }

    /// Has the adjoints solved for again, if a smaller residual is then asked of them.
    pub(super) fn doubt(&mut self) {
        self.is_out_of_date = true;
    }

    /// Has the pooled adjoints solved for one by one, and says whether there are any.
    pub(super) fn stop_pooling(&mut self) -> bool {
        let is_pooled = self.members.iter().any(|member| member.pooled_steps > 0);
        self.is_out_of_date |= is_pooled;
        std::mem::take(&mut self.may_pool) && is_pooled
    }

    pub(super) fn adjoints(&self) -> Vec<&Adjoint> {
        self.members.iter().map(|member| &member.adjoint).collect()
    }

    pub(super) fn constraints(&self) -> Vec<Constraint> {
        self.members.iter().map(|member| member.constraint).collect()
    }

    pub(super) fn multipliers(&self) -> Vec<f64> {
        self.members.iter().map(|member| member.multiplier).collect()
    }

    pub(super) fn set_multipliers(&mut self, multipliers: &[f64]) {
        self.members
            .iter_mut()
            .zip(multipliers)
            .for_each(|(member, &size)| member.multiplier = size);
    }

    /// The least penalty at which the last model would have met every goal.
    pub(super) fn penalty_needed(&self) -> f64 {
        penalty_needed(&self.constraints(), &self.multipliers())
    }

    /// The multipliers, with a share for each constraint that is missed and has none yet.
    pub(super) fn likely_multipliers(&self, point: &Point) -> Vec<f64> {
        let known = self.penalty_needed();
        let share = if known > 0.0 { 0.1 * known } else { 1.0 };
        let likely = |&Tracked { constraint, multiplier, .. }: &Tracked| {
            let surplus = constraint.surplus(&point.values);
            if multiplier == 0.0 {
                share * constraint.miss(surplus).copysign(-surplus)
            } else {
                multiplier
            }
        };
        self.members.iter().map(likely).collect()
    }

    /// How much errors in the nodes' equations can be magnified in a constraint.
    pub(super) fn condition(&self) -> f64 {
        self.members.iter().map(|member| member.adjoint.condition()).fold(1.0, f64::max)
    }

    /// The adjoint of the constraint that is missed most, and its miss.
    pub(super) fn worst(&self, point: &Point) -> (Option<&Adjoint>, f64) {
        let miss = |Tracked { constraint, .. }: &Tracked| {
            constraint.miss(constraint.surplus(&point.values))
        };
        let misses = self.members.iter().map(|member| (Some(&member.adjoint), miss(member)));
        misses.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }

    /// The constraints of ranks that have a multiplier, each with that.
    pub(super) fn binding(&self) -> impl Iterator<Item = (Constraint, f64)> {
        let binding =
            self.members.iter().filter(|m| m.constraint.over.is_some() && m.multiplier > 0.0);
        binding.map(|member| (member.constraint, member.multiplier))
    }
}
