//! The few numbers that, with a network and a target, pose an instance.

use crate::{Column, MIN_WEIGHT, Measure};

/// The paper's ε.
pub const DEFAULT_EPSILON: f64 = 1e-3;
/// The relative error to which a node's equation must hold, unless told otherwise.
pub const DEFAULT_TOLERANCE: f64 = 1e-9;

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
    /// `rho`, `alpha`, `damping`, or a field of [`Settings`].
    pub name: &'static str,
    /// What it was set to.
    pub value: f64,
    pub(crate) requirement: &'static str,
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
        let (name, value) = self.measure.parameter();
        require(value > 0.0 && value.is_normal(), name, value, "it must be a positive number")?;
        if let Measure::PageRank { damping } = self.measure {
            require(damping <= 1.0, name, damping, "it is a probability, and at most 1")?;
        }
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
