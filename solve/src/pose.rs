//! The first step: fills in all that a request leaves open.

use std::sync::Arc;

use perron_core::Network;
use perron_core::centrality::Centrality;

use crate::today::{DEFAULT_MEASURE, forward};
use crate::{Control, Error, JobSpec, Notice, Request, Today, Wanted};

/// Bounds a job's bookkeeping, whatever shard size it asks for.
const MAX_SHARDS: usize = 1 << 16;

/// A request whose target and measure have been worked out. It may still be infeasible.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Posed {
    #[doc(hidden)]
    pub network: Arc<Network>,
    #[doc(hidden)]
    pub target: Arc<[f64]>,
    /// What to solve, and how.
    pub spec: JobSpec,
    /// What posing found worth saying.
    pub notices: Vec<Notice>,
    /// The target came as numbers, which someone may have rounded.
    pub(crate) is_target_given: bool,
}

/// Checks the request's settings, and computes today's centrality and ρ where it builds on them.
pub fn pose(request: &Request, control: &Control) -> Result<Posed, Error> {
    let Request { network, wanted, measure, problems, .. } = request;
    let is_repeat = |place| problems[..place].contains(&problems[place]);
    if problems.is_empty() || (0..problems.len()).any(is_repeat) {
        return Err(Error::Problems(problems.clone()));
    }
    request.spec(measure.unwrap_or(DEFAULT_MEASURE)).settings.check()?;

    let mut today = Today::new(network.clone(), *measure)?;
    let target = today.target(wanted, control)?;
    let mut spec = request.spec(today.measure(control)?);
    spec.shard_arcs = shard_arcs_for(spec.shard_arcs, network.graph().arc_count());
    let zero_floors = (request.lower == Some(0.0)).then_some(Notice::ZeroFloors);
    let notices = today.notice().into_iter().chain(zero_floors).collect();
    let is_target_given = matches!(wanted, Wanted::Target(_));
    Ok(Posed { network: network.clone(), target, spec, notices, is_target_given })
}

/// The size of a shard, where that `asked` for is too small for so many `arcs`.
pub(crate) fn shard_arcs_for(asked: usize, arcs: usize) -> usize {
    asked.max(arcs.div_ceil(MAX_SHARDS)).max(1)
}

impl Posed {
    /// The centrality that each node is to have, where the request settles that for all of them.
    pub fn target(&self) -> Option<&[f64]> {
        Some(&self.target)
    }

    /// The centrality that `weights` give, computed afresh and put on the target's scale. Without
    /// them, every arc weighs 1.
    pub fn centrality(
        &self,
        weights: Option<&[f64]>,
        control: &Control,
    ) -> Result<Centrality, Error> {
        let measure = self.spec.settings.measure;
        let mut found = forward(&self.network, Some(measure), weights, control)?;
        if measure.is_scale_free() {
            // The target's total, in two factors: it may be more than a double holds.
            let largest = self.target.iter().copied().fold(0.0, f64::max);
            let multiple: f64 = self.target.iter().map(|value| value / largest).sum();
            found.values.iter_mut().for_each(|share| *share = *share * multiple * largest);
        }
        Ok(found)
    }
}
