//! The first step: fills in all that a request leaves open.

use std::sync::Arc;

use perron_core::centrality::Centrality;
use perron_core::goals::Question;
use perron_core::{ArcId, Measure, Network, Problem};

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
    /// Empty under goals.
    #[doc(hidden)]
    pub target: Arc<[f64]>,
    pub(crate) question: Option<Arc<Question>>,
    /// What to solve, and how.
    pub spec: JobSpec,
    /// What posing found worth saying.
    pub notices: Vec<Notice>,
    /// The target came as numbers, which someone may have rounded.
    pub(crate) is_target_given: bool,
}

/// Checks the request's settings, and computes today's centrality and ρ where it builds on them.
pub fn pose(request: &Request, control: &Control) -> Result<Posed, Error> {
    check(request)?;
    Today::new(request.network.clone(), request.measure)?.pose(request, control)
}

fn check(request: &Request) -> Result<(), Error> {
    let Request { wanted, measure, problems, symmetric, .. } = request;
    let is_repeat = |place| problems[..place].contains(&problems[place]);
    if problems.is_empty() || (0..problems.len()).any(is_repeat) {
        return Err(Error::Problems(problems.clone()));
    }
    request.spec(measure.unwrap_or(DEFAULT_MEASURE)).settings.check()?;
    match (wanted, measure) {
        (Wanted::Goals(_), Some(Measure::Eigenvector { .. })) => Err(Error::RhoWithGoals),
        (Wanted::Goals(_), _) if problems.contains(&Problem::P4) => Err(Error::CostWithGoals),
        (Wanted::Goals(_), _) => Ok(()),
        (_, Some(Measure::PageRank { .. })) if *symmetric => Err(Error::NeedsGoals),
        _ => Ok(()),
    }
}

impl Today {
    /// As [`pose`]. Requests on this network and measure share today's centrality.
    pub fn pose(&mut self, request: &Request, control: &Control) -> Result<Posed, Error> {
        if !self.is_of(request) {
            return pose(request, control);
        }
        check(request)?;
        let Request { network, wanted, measure, symmetric, .. } = request;
        let (target, question, mut spec) = if let Wanted::Goals(goals) = wanted {
            let spec = request.spec(measure.unwrap_or(DEFAULT_MEASURE));
            let today = self.centrality(control)?.values.as_slice().into();
            let question = Question::new(network.clone(), goals, spec.settings, *symmetric, today)?;
            (Arc::default(), Some(Arc::new(question)), spec)
        } else {
            let target = self.target(wanted, control)?;
            self.check_is_unique(control)?;
            (target, None, request.spec(measure.map_or_else(|| self.measure(control), Ok)?))
        };
        spec.shard_arcs = shard_arcs_for(spec.shard_arcs, network.graph().arc_count());
        let zero_floors = (request.lower == Some(0.0)).then_some(Notice::ZeroFloors);
        let notices = self.notice().into_iter().chain(zero_floors).collect();
        let is_target_given = matches!(wanted, Wanted::Target(_));
        Ok(Posed { network: network.clone(), target, question, spec, notices, is_target_given })
    }
}

/// The size of a shard, where that `asked` for is too small for so many `arcs`.
pub(crate) fn shard_arcs_for(asked: usize, arcs: usize) -> usize {
    asked.max(arcs.div_ceil(MAX_SHARDS)).max(1)
}

impl Posed {
    /// The centrality that each node is to have, where the request settles that for all of them.
    pub fn target(&self) -> Option<&[f64]> {
        self.question.is_none().then_some(&self.target)
    }

    /// The floor and the cap of `arc`.
    #[doc(hidden)]
    pub fn bounds(&self, arc: ArcId) -> (f64, f64) {
        self.spec.settings.bounds(&self.network, arc)
    }

    /// The goals, where the request names only some nodes.
    pub fn question(&self) -> Option<&Question> {
        self.question.as_deref()
    }

    /// The centrality that `weights` give, computed afresh and put on the scale of the target, if
    /// there is one. Without them, every arc weighs 1.
    pub fn centrality(
        &self,
        weights: Option<&[f64]>,
        control: &Control,
    ) -> Result<Centrality, Error> {
        let measure = self.spec.settings.measure;
        let mut found = forward(&self.network, Some(measure), weights, control)?;
        if measure.is_scale_free() && self.question.is_none() {
            // The target's total, in two factors: it may be more than a double holds.
            let largest = self.target.iter().copied().fold(0.0, f64::max);
            let multiple: f64 = self.target.iter().map(|value| value / largest).sum();
            found.values.iter_mut().for_each(|share| *share = *share * multiple * largest);
        }
        Ok(found)
    }
}
