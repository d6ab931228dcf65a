//! The few numbers that, with a network and a target, pose an instance.

use crate::{Column, MIN_WEIGHT};

/// The paper's ε.
pub const DEFAULT_EPSILON: f64 = 1e-3;
/// The relative error to which a node's equation must hold, unless told otherwise.
pub const DEFAULT_TOLERANCE: f64 = 1e-9;

/// The centrality that the target prescribes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Measure {
    /// `Aᵀc = ρ·c`. The target's scale does not matter.
    Eigenvector {
        /// The spectral radius that the new weights are to have.
        rho: f64,
    },
    /// `c = α·Aᵀc + 1`, on that absolute scale.
    Katz {
        /// The attenuation.
        alpha: f64,
    },
}

impl Measure {
    /// `Σ c_i·w_ij` at a node of this centrality: the right-hand side of its equation.
    #[inline]
    pub fn inflow_for(self, centrality: f64) -> f64 {
        match self {
            Self::Eigenvector { rho } => rho * centrality,
            Self::Katz { alpha } => (centrality - 1.0) / alpha,
        }
    }

    /// The inverse of [`Self::inflow_for`].
    pub fn centrality_for(self, inflow: f64) -> f64 {
        match self {
            Self::Eigenvector { rho } => inflow / rho,
            Self::Katz { alpha } => 1.0 + alpha * inflow,
        }
    }
}

/// The measure, and the limits of arcs that have none of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The centrality that the target prescribes.
    pub measure: Measure,
    /// An arc without a floor keeps at least this share of its starting weight.
    pub epsilon: f64,
    /// The relative error to which each node's equation must hold. A node that meets it with
    /// its starting weights is balanced, and only P4 changes its in-arcs.
    pub tolerance: f64,
    /// One floor for all arcs, in place of the one from `epsilon`.
    pub lower: Option<f64>,
    /// One cap for all arcs.
    pub upper: Option<f64>,
}

/// A setting outside its range.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{name} is {value}, but {requirement}")]
#[non_exhaustive]
pub struct SettingError {
    /// `rho`, `alpha`, or a field of [`Settings`].
    pub name: &'static str,
    /// What it was set to.
    pub value: f64,
    requirement: &'static str,
}

impl Settings {
    /// The paper's settings for `measure`.
    pub fn new(measure: Measure) -> Self {
        Self {
            measure,
            epsilon: DEFAULT_EPSILON,
            tolerance: DEFAULT_TOLERANCE,
            lower: None,
            upper: None,
        }
    }

    /// Checks each number against its range.
    pub fn check(&self) -> Result<(), SettingError> {
        let require = |holds: bool, name, value, requirement| match holds {
            true => Ok(()),
            false => Err(SettingError { name, value, requirement }),
        };
        let (name, value) = match self.measure {
            Measure::Eigenvector { rho } => ("rho", rho),
            Measure::Katz { alpha } => ("alpha", alpha),
        };
        require(value > 0.0 && value.is_normal(), name, value, "it must be a positive number")?;
        let Self { epsilon, tolerance, .. } = *self;
        require(
            (MIN_WEIGHT..=1.0).contains(&epsilon),
            "epsilon",
            epsilon,
            "it must lie between 1e-100 and 1",
        )?;
        require(
            (1e-13..=0.1).contains(&tolerance),
            "tolerance",
            tolerance,
            "it must lie between 1e-13 and 0.1",
        )?;
        for (column, value) in [(Column::Lower, self.lower), (Column::Upper, self.upper)] {
            if let Some(value) = value {
                require(column.admits(value), column.name(), value, column.requirement())?;
            }
        }
        Ok(())
    }
}

/// The part of `tolerance` that a rule may leave open. The rest is kept for rounding, so that
/// the certificate never refuses what a rule accepted.
#[inline]
pub(crate) fn slack(tolerance: f64) -> f64 {
    tolerance - (1e-3 * tolerance).min(1e-12) - 4e-14
}
