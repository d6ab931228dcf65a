//! What would make an infeasible request feasible, in numbers that can be typed back in.

use perron_core::text::significant;
use perron_core::{Infeasibility, Measure, Settings};

use crate::{Plan, Posed};

/// One setting that, changed alone, makes the target reachable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Remedy {
    /// `epsilon` or `rho`.
    pub setting: &'static str,
    /// A value that works. It has seven significant digits, or more if it needs them.
    pub value: f64,
    /// Whether that is more than the request had.
    pub is_raised: bool,
}

impl Remedy {
    /// Those that `why` offers, where trying them would take passes over a dataset. A lower ε
    /// always works too, so that is rounded; ρ is not.
    #[doc(hidden)]
    pub fn untried(why: &Infeasibility) -> Vec<Self> {
        let epsilon = why.largest_epsilon.map(|limit| rounded(limit, 7, false));
        let all = [
            ("epsilon", epsilon, false),
            ("rho", why.smallest_rho, true),
            ("rho", why.largest_rho, false),
        ];
        all.into_iter()
            .filter_map(|(setting, value, is_raised)| {
                Some(Self { setting, value: value?, is_raised })
            })
            .collect()
    }
}

impl Posed {
    /// The remedies that `why` offers. Each is rounded and then tried, since locked arcs can leave
    /// a range that is too narrow for a short number.
    pub fn remedies(&self, why: &Infeasibility) -> Vec<Remedy> {
        let remedy = |setting, limit: Option<f64>, is_raised, apply: fn(&mut Settings, f64)| {
            let limit = limit?;
            let works = |&value: &f64| {
                let mut changed = self.clone();
                apply(&mut changed.spec.settings, value);
                Plan::new(&changed).is_ok()
            };
            let value = (7..=17).map(|digits| rounded(limit, digits, is_raised)).find(works)?;
            Some(Remedy { setting, value, is_raised })
        };
        let set_rho =
            |settings: &mut Settings, rho| settings.measure = Measure::Eigenvector { rho };
        let remedies = [
            remedy("epsilon", why.largest_epsilon, false, |settings, to| settings.epsilon = to),
            remedy("rho", why.smallest_rho, true, set_rho),
            remedy("rho", why.largest_rho, false, set_rho),
        ];
        remedies.into_iter().flatten().collect()
    }
}

/// `value` with so many significant `digits`, rounded `up` or else down.
fn rounded(value: f64, digits: usize, up: bool) -> f64 {
    let nearest = |value: f64| significant(value, digits).parse().unwrap_or(value);
    let unit = 10_f64.powi(value.log10().floor() as i32 + 1 - digits as i32);
    match nearest(value) {
        near if up && near < value => nearest(near + unit),
        near if !up && near > value => nearest(near - unit),
        near => near,
    }
}
