//! P5 and P6 as a mixed-integer program.
//!
//! A link's change is `rise·p − fall·q`, with `p` and `q` between 0 and 1, where `rise` and `fall`
//! are as far as it can go in any solution. So each link has its own big M.
//!
//! ```text
//! min Σ x     subject to     p + q ≤ x  for each switch of each link,
//!                            each row's equation, to the tolerance,  and the covering rows
//! ```

use super::Coupled;
use super::covering::Covering;
use super::switches::Switches;
use crate::Problem;

/// A term that can add less than this share of its row is left out, and the row is widened by it.
/// A solver's tolerances are of that size, and it has been seen to prove false bounds with them.
const SMALLEST_TERM: f64 = 1e-7;

/// Where a gap, or the part of one that a link can close, is less than this, a solver's tolerances
/// are within reach of it.
const SMALLEST_TRUSTED: f64 = 1e-5;

/// `lower ≤ Σ value·column ≤ upper`.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "the formula says it")]
pub struct Constraint {
    pub lower: f64,
    pub terms: Vec<(u32, f64)>,
    pub upper: f64,
}

impl Constraint {
    pub(super) fn at_least_one(terms: Vec<(u32, f64)>) -> Self {
        Self { lower: 1.0, terms, upper: f64::INFINITY }
    }
}

/// Its first columns are the binaries, whose sum is to be least. Then come `p` and `q` of each link.
pub struct Program<'a> {
    switches: Switches<'a>,
    covering: Covering,
}

impl<'a> Program<'a> {
    /// That of P5 or P6.
    pub fn new(coupled: &'a Coupled, problem: Problem) -> Self {
        let switches = Switches::new(coupled, problem);
        Self { switches, covering: Covering::new(switches) }
    }

    /// How many binaries it has.
    pub fn binaries(&self) -> usize {
        self.switches.count()
    }

    /// How many other columns it has. Each lies between 0 and 1.
    pub fn continuous(&self) -> usize {
        2 * self.covering.rooms.len()
    }

    /// Whether a solver's bound on it can be believed. HiGHS has been seen to prove false ones
    /// where the equations have very small numbers.
    pub fn is_well_scaled(&self) -> bool {
        let is_faint = |equation: Constraint| {
            let gap = equation.lower.max(-equation.upper);
            let terms = equation.terms.iter().map(|&(_, term)| term.abs());
            terms.chain((gap > 0.0).then_some(gap)).any(|number| number < SMALLEST_TRUSTED)
        };
        !(0..self.switches.coupled.row_count()).filter_map(|row| self.equation(row)).any(is_faint)
    }

    /// All its constraints.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> {
        let Covering { is_forced, rows, rooms } = &self.covering;
        let forced = (0..).zip(is_forced).filter(|(_, is_forced)| **is_forced);
        let forced = forced.map(|(switch, _)| vec![(switch, 1.0)]);
        let switched = (0..rooms.len()).flat_map(move |link| {
            self.switches.of(link).filter(|&switch| !is_forced[switch]).map(move |switch| {
                let [q, p] = self.columns(link);
                let terms = vec![(switch as u32, -1.0), (q, 1.0), (p, 1.0)];
                Constraint { lower: f64::NEG_INFINITY, terms, upper: 0.0 }
            })
        });
        let equations = (0..self.switches.coupled.row_count()).filter_map(|row| self.equation(row));
        equations
            .chain(switched)
            .chain(forced.chain(rows.iter().cloned()).map(Constraint::at_least_one))
    }

    /// Those of its fall and its rise.
    fn columns(&self, link: usize) -> [u32; 2] {
        [0, 1].map(|rises| (self.binaries() + 2 * link + rises) as u32)
    }

    fn equation(&self, row: usize) -> Option<Constraint> {
        let transport = self.switches.coupled.transport();
        let own = transport.rows[row];
        let gap = own.gap(transport.total(row, |link| transport.start(link)));
        let slack = own.slack / own.scale;
        let mut equation = Constraint { lower: gap - slack, terms: Vec::new(), upper: gap + slack };
        for link in transport.links_of(row) {
            let [fall, rise] = self.covering.rooms[link];
            for (column, change) in self.columns(link).into_iter().zip([-fall, rise]) {
                match transport.links[link].rate * change / own.scale {
                    term if term.abs() >= SMALLEST_TERM => equation.terms.push((column, term)),
                    term if term > 0.0 => equation.lower -= term,
                    term => equation.upper -= term,
                }
            }
        }
        Some(equation).filter(|equation| !equation.terms.is_empty())
    }
}
