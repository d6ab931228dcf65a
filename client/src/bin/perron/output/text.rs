//! Numbers and names, as people read them.

use perron_client::files::LabelledNetwork;
use perron_core::text::visible;
use perron_core::{Measure, NodeId, Problem};

/// Seven significant digits, without trailing zeros.
pub(crate) fn number(value: f64) -> String {
    significant(value, 7)
}

pub(crate) fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e10).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Seven digits that are not above `value`.
pub(crate) fn rounded_down(value: f64) -> String {
    rounded_with(value, f64::floor)
}

/// Seven digits that are not below `value`.
pub(crate) fn rounded_up(value: f64) -> String {
    rounded_with(value, f64::ceil)
}

fn rounded_with(value: f64, round: fn(f64) -> f64) -> String {
    let unit = 10_f64.powi((value.abs().log10().floor() as i32).saturating_sub(6));
    number(if unit.is_normal() { unit * round(value / unit) } else { value })
}

/// A value of `problem`'s objective. Counts are never rounded.
pub(crate) fn objective(problem: Problem, value: f64) -> String {
    if problem.counts() { value.to_string() } else { number(value) }
}

pub(crate) fn seconds(seconds: f64) -> String {
    if seconds < 1.0 {
        format!("{} ms", significant(seconds * 1e3, 2))
    } else {
        format!("{seconds:.1} s")
    }
}

pub(crate) fn measure(measure: Measure) -> String {
    match measure {
        Measure::Eigenvector { rho } => format!("rho {}", number(rho)),
        Measure::Katz { alpha } => format!("Katz centrality with alpha {}", number(alpha)),
        other => format!("{other:?}"),
    }
}

/// `text` with all that could steer a terminal spelled out.
pub(crate) fn printable(text: &str) -> String {
    visible(text, usize::MAX)
}

/// A node's label for a message or a table: printable, and not too long.
pub(crate) fn label(network: &LabelledNetwork, node: NodeId) -> String {
    visible(network.label(node), 60)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let shown = [2.678436006, 3.0, 0.0, 516836892.5, 4.4e-16, -1.25e30].map(number);
        assert_eq!(shown, ["2.678436", "3", "0", "516836900", "4.4e-16", "-1.25e30"]);
    }

    #[test]
    fn a_limit_is_rounded_to_its_safe_side() {
        assert_eq!(
            (rounded_down(0.12345678), rounded_up(3.1447441)),
            ("0.1234567".into(), "3.144745".into())
        );
    }
}
