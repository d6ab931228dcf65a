//! What a descent adapts from step to step, and by which rules.

use super::subproblem::Norm;

/// A step must gain this share of what was predicted.
pub(super) const ACCEPTED: f64 = 0.05;
/// Below this share the next step is shorter.
pub(super) const POOR: f64 = 0.3;
/// Above this share it is longer.
pub(super) const GOOD: f64 = 0.75;
/// And above this one much longer: the proximal term is far more than the constraints' curvature.
const EXACT: f64 = 0.9;
/// Once the misses cost this multiple of the objective, that hardly counts.
pub(super) const DOMINANT: f64 = 300.0;
/// The proximal term stays above this share of its first value, since steps are divided by it.
const LOOSEST: f64 = 1e-6;
/// The funnel starts at this share of the first miss.
const FUNNEL: f64 = 0.03;

#[derive(Clone, Copy)]
pub(super) struct Controls {
    /// The common factor of the proximal term.
    pub(super) proximity: f64,
    /// `ν`.
    pub(super) penalty: f64,
    /// A step that misses the goals by less is judged by the Lagrangian, and not by the merit.
    pub(super) funnel: f64,
    /// About how large a multiplier is.
    pub(super) multiplier: f64,
    /// What the last model promised, as a share of the merit.
    pub(super) promise: f64,
    /// The steps that have been refused in a row.
    refusals: u32,
    /// Below 1 once rough gradients have misled.
    trust: f64,
    first_objective: f64,
    first_proximity: f64,
    /// Whether the last step found `proximity` no larger than it has to be.
    is_tight: bool,
    /// What a model promised at this iterate before `proximity` was lowered.
    probed: f64,
}

/// `Σ (s + s²/2)`.
pub(super) fn infeasibility(misses: &[f64]) -> f64 {
    misses.iter().map(|miss| miss + 0.5 * miss * miss).sum()
}

impl Controls {
    /// Scales from the constraint that is missed most, as if it were alone and there were no bounds.
    /// A start that meets the goals tells the size of the answer by its own `objective`.
    pub(super) fn new(norm: Norm, gradient: &[f64], miss: f64, objective: f64) -> Self {
        let norms = Norm::ALL.map(|norm| norm.of(gradient));
        let [total, squared, largest] = if norms[1] > 1e-280 { norms } else { [1.0; 3] };
        let reach = match norm {
            Norm::Total => objective * largest,
            Norm::Squared => (objective * squared).sqrt(),
            Norm::Largest => objective * total,
        };
        let miss = miss.max(reach.min(1.0)).max(1e-12);
        let multiplier = match norm {
            Norm::Total => largest.recip(),
            Norm::Squared => 2.0 * miss / squared,
            Norm::Largest => total.recip(),
        };
        let proximity = 0.5 * multiplier * squared / miss;
        Self {
            proximity,
            penalty: 3.0 * multiplier,
            funnel: FUNNEL * miss.min(1.0),
            multiplier,
            promise: 1.0,
            refusals: 0,
            trust: 1.0,
            first_objective: multiplier * miss,
            first_proximity: proximity,
            is_tight: false,
            probed: 0.0,
        }
    }

    /// For another start. Its first steps are short and its penalty is high, or it would be left
    /// before it had been explored.
    pub(super) fn for_restart(self) -> Self {
        let (proximity, penalty) = (4.0 * self.first_proximity, 2.0 * self.penalty);
        Self { proximity, penalty, promise: 1.0, is_tight: false, probed: 0.0, ..self }
    }

    /// For the same iterate on a finer graph.
    pub(super) fn for_finer(self) -> Self {
        Self { promise: 1.0, is_tight: false, probed: 0.0, funnel: FUNNEL, ..self }
    }

    pub(super) fn merit(&self, objective: f64, misses: &[f64]) -> f64 {
        objective + self.penalty * infeasibility(misses)
    }

    /// How rough the gradients may be, beside those of a first step. An error in them costs about its
    /// square.
    pub(super) fn roughness(&self) -> f64 {
        self.trust * (5.0 * self.promise.sqrt()).clamp(5e-3, 1.0)
    }

    /// Whether so few steps have been refused in a row that the next may be put down to something else
    /// than its length.
    pub(super) fn has_patience(&self) -> bool {
        self.refusals < 2
    }

    /// Counts a refused step, and says whether the gradients should be found more closely. Where
    /// weights differ by orders of magnitude, a small error in an adjoint is a large one in some of them.
    pub(super) fn doubts_gradients(&mut self) -> bool {
        self.refusals += 1;
        let is_in_doubt = self.refusals.is_multiple_of(3) && self.trust > 1e-7;
        self.trust *= if is_in_doubt { 1e-2 } else { 1.0 };
        is_in_doubt
    }

    /// Whether the goals' `misses` cost less than so many `times` the `objective`.
    pub(super) fn is_within(&self, times: f64, objective: f64, misses: &[f64]) -> bool {
        let objective = objective.max(self.first_objective).max(1e-3 * self.multiplier);
        self.penalty * infeasibility(misses).max(1e-3) < times * objective
    }

    pub(super) fn raise_penalty(&mut self, factor: f64) {
        self.penalty *= factor;
        self.proximity *= factor.sqrt().sqrt();
        (self.is_tight, self.probed) = (false, 0.0);
    }

    /// Where the proximal term is too small, the dual has kinks at every turn.
    pub(super) fn smooth(&mut self, norm: Norm) {
        self.proximity = 10.0 * self.proximity.max(0.5 * norm.curvature());
        self.is_tight = true;
    }

    /// From here on, steps are for the goals, and hardly for the objective.
    pub(super) fn brake(&mut self, norm: Norm) {
        self.smooth(norm);
        (self.proximity, self.penalty) =
            (10.0 * self.proximity.max(self.first_proximity), 100.0 * self.penalty);
    }

    /// Takes the news that a model has `predicted` too little, and says whether that shows the iterate
    /// to be stationary. It does not while the proximal term may be all that holds the step back;
    /// that is then lowered.
    pub(super) fn is_stationary(
        &mut self,
        norm: Norm,
        predicted: f64,
        is_negligible: bool,
    ) -> bool {
        let is_bounded = predicted < 2.0 * std::mem::replace(&mut self.probed, predicted);
        let loosest = (0.1 * norm.curvature()).max(LOOSEST * self.first_proximity);
        let is_stationary =
            is_negligible || is_bounded || self.is_tight || self.proximity <= loosest;
        if !is_stationary {
            self.proximity *= 0.1;
        }
        is_stationary
    }

    /// After a step that gained this `ratio` of what was predicted, and was not taken.
    pub(super) fn shorten(&mut self, norm: Norm, ratio: f64) {
        // Far below P2's own curvature, the proximal term would change nothing.
        let least = 0.05 * norm.curvature();
        self.proximity = self.proximity.max(least) * if ratio < -3.0 { 8.0 } else { 3.0 };
        self.is_tight = true;
    }

    /// After a step that was taken. Its model `needed` a penalty of so much to meet the goals, and it
    /// `is_held_back` if the proximal term had a part in its length.
    pub(super) fn adapt(&mut self, norm: Norm, ratio: f64, needed: f64, is_held_back: bool) {
        match ratio {
            GOOD.. if !is_held_back => {}
            EXACT.. => self.proximity *= 0.3,
            GOOD.. => self.proximity *= 0.6,
            POOR.. => {}
            _ => self.proximity = 2.0 * self.proximity.max(0.05 * norm.curvature()),
        }
        self.proximity = self.proximity.max(LOOSEST * self.first_proximity);
        (self.is_tight, self.probed, self.refusals) = (ratio < EXACT, 0.0, 0);
        if 0.0 < needed && needed < self.penalty {
            (self.penalty, self.multiplier) = ((2.0 * needed).max(self.penalty / 4.0), needed);
        }
    }
}
