//! Histograms of seconds, described before they hold anything.

use opentelemetry::metrics::{Histogram, Meter};

/// A histogram and all its series. OpenTelemetry knows of a series only from its first value on.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// With dots, and without the unit.
    pub name: &'static str,
    /// What is timed.
    pub description: &'static str,
    /// The upper bounds of the buckets.
    pub bounds: &'static [f64],
    /// The labels of each series.
    pub series: fn() -> Vec<Labels>,
}

/// Names and values.
pub type Labels = Vec<(&'static str, &'static str)>;

impl Timing {
    /// The instrument that records it.
    #[must_use]
    pub fn histogram(&self, meter: &Meter) -> Histogram<f64> {
        meter
            .f64_histogram(self.name)
            .with_description(self.description)
            .with_unit("s")
            .with_boundaries(self.bounds.into())
            .build()
    }
}
