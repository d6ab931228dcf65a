//! Shows Prometheus each histogram's series at zero until it has a value.
//!
//! A series that first appears with a count of 1 has no rate, so its first job would never be
//! drawn. The SDK cannot make an empty series. OTLP needs none, as its points say when they began.

use std::collections::BTreeSet;

use perron_proto::timing::{Labels, Timing};
use prometheus::core::Collector;
use prometheus::proto::{Metric, MetricFamily};
use prometheus::{Histogram, HistogramOpts};

/// Adds to `families` the series of `timings` that they lack.
pub(super) fn add(families: &mut Vec<MetricFamily>, timings: &[Timing]) -> prometheus::Result<()> {
    for timing in timings {
        for labels in (timing.series)() {
            empty(timing, labels)?.into_iter().for_each(|family| merge(families, family));
        }
    }
    Ok(())
}

fn empty(timing: &Timing, labels: Labels) -> prometheus::Result<Vec<MetricFamily>> {
    let name = format!("{}_seconds", timing.name.replace('.', "_"));
    let options = HistogramOpts::new(name, timing.description).buckets(timing.bounds.into());
    let options =
        labels.into_iter().fold(options, |options, (name, value)| options.const_label(name, value));
    Ok(Histogram::with_opts(options)?.collect())
}

fn merge(families: &mut Vec<MetricFamily>, mut empty: MetricFamily) {
    let Some(family) = families.iter_mut().find(|family| family.name() == empty.name()) else {
        families.push(empty);
        return;
    };
    for series in empty.take_metric() {
        let wanted = labels_of(&series);
        if !family.get_metric().iter().any(|present| labels_of(present) == wanted) {
            family.mut_metric().push(series);
        }
    }
}

fn labels_of(series: &Metric) -> BTreeSet<(&str, &str)> {
    series.get_label().iter().map(|label| (label.name(), label.value())).collect()
}
