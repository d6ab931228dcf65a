//! Counts weights along one logarithmic axis.

use std::ops::RangeInclusive;

use crate::arcs::Arcs;
use crate::study::Direction;

pub(crate) const BINS: usize = 64;

/// Its ends are decimal logarithms.
pub(crate) struct Axis {
    low: f64,
    high: f64,
}

impl Axis {
    /// Holds both weights, with a little to spare. Should it hold 1, that is the middle of a bin.
    pub(crate) fn spanning(least: f64, greatest: f64) -> Self {
        let (low, high) = (least.log10(), greatest.log10());
        let bin = (high - low).max(0.01) / (BINS - 4) as f64;
        let low = ((low.midpoint(high) / bin).round() - 0.5 - (BINS / 2) as f64) * bin;
        Self { low, high: low + BINS as f64 * bin }
    }

    /// From 0 at the left end to 1 at the right.
    pub(crate) fn share(&self, weight: f64) -> f64 {
        (weight.log10() - self.low) / (self.high - self.low)
    }

    /// A few round weights to mark.
    pub(crate) fn ticks(&self) -> Vec<f64> {
        let (first, last) = (self.low.floor() as i32, self.high.ceil() as i32);
        let [least, greatest] = [self.low, self.high].map(|end| 10_f64.powf(end));
        let multiples = |digits: &'static [f64], powers: RangeInclusive<i32>| {
            powers.flat_map(move |power| digits.iter().map(move |digit| digit * 10_f64.powi(power)))
        };
        let mut ticks: Vec<f64> = match self.high - self.low {
            2.5.. => {
                let step = (last - first) / 7 + 1;
                let powers = (first..=last).filter(|power| power % step == 0);
                powers.map(|power| 10_f64.powi(power)).collect()
            }
            0.8.. => multiples(&[1.0, 3.0], first..=last).collect(),
            _ => {
                let mut steps = multiples(&[1.0, 2.0, 5.0], first - 3..=last);
                let step = steps.find(|step| 5.0 * step > greatest - least).unwrap_or(greatest);
                (0..6).map(|count| ((least / step).ceil() + f64::from(count)) * step).collect()
            }
        };
        ticks.retain(|tick| (least..greatest).contains(tick));
        ticks
    }

    /// For each bin, how many of its arcs went in each [`Direction`].
    pub(crate) fn count(&self, arcs: &Arcs<'_>, weights: &[f64]) -> [[usize; 3]; BINS] {
        let mut bins = [[0; 3]; BINS];
        for arc in arcs.all() {
            let weight = weights[arc];
            let bin = ((self.share(weight) * BINS as f64) as usize).min(BINS - 1);
            bins[bin][Direction::of(arcs.start(arc), weight) as usize] += 1;
        }
        bins
    }
}

/// The least weight, the median and the greatest.
pub(crate) fn extremes_and_median(mut weights: Vec<f64>) -> [f64; 3] {
    let (middle, is_even) = (weights.len() / 2, weights.len().is_multiple_of(2));
    let (below, &mut upper, above) = weights.select_nth_unstable_by(middle, f64::total_cmp);
    let lower = if is_even { below.iter().copied().fold(0.0, f64::max) } else { upper };
    let least = below.iter().copied().fold(upper, f64::min);
    [least, lower.midpoint(upper), above.iter().copied().fold(upper, f64::max)]
}

#[test]
fn the_median_of_an_even_count_lies_between_two() {
    assert_eq!(extremes_and_median(vec![9.0, 1.0, 4.0, 2.0]), [1.0, 3.0, 9.0]);
    assert_eq!(extremes_and_median(vec![9.0, 1.0, 4.0]), [1.0, 4.0, 9.0]);
    assert_eq!(extremes_and_median(vec![5.0]), [5.0; 3]);
}

#[test]
fn any_axis_holds_its_weights_and_a_few_ticks() {
    let ranges = [(1.0, 1.0), (0.75, 2.0), (0.4, 3.0), (0.1, 25.0), (0.001, 2.9), (1e-100, 1e100)];
    for (least, greatest) in ranges {
        let axis = Axis::spanning(least, greatest);
        assert!(0.0 < axis.share(least) && axis.share(greatest) < 1.0, "{least} to {greatest}");
        assert!((2..=8).contains(&axis.ticks().len()), "{least} to {greatest}: {:?}", axis.ticks());
    }
}
