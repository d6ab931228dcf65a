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

/// Below this share of its row, a number is within reach of a solver's tolerances. A term that can
/// add less is left out, and the row is widened by it.
const SMALLEST: f64 = 1e-5;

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
    /// where a row's gap is very small, or is small and some terms are very small.
    pub fn is_well_scaled(&self) -> bool {
        let transport = self.switches.coupled.transport();
        let rows = || 0..transport.rows.len();
        let mut terms = rows().flat_map(|row| self.terms(row));
        let has_faint = terms.any(|(_, term)| (SMALLEST / 100.0..SMALLEST).contains(&term.abs()));
        let least_gap = if has_faint { 100.0 * SMALLEST } else { SMALLEST };
        rows().all(|row| {
            let (own, start) =
                (transport.rows[row], transport.total(row, |at| transport.start(at)));
            own.admits(start) || own.gap(start).abs() >= least_gap
        })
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

    /// Each column of `row`, and the share of the row that it can add.
    fn terms(&self, row: usize) -> impl Iterator<Item = (u32, f64)> {
        let transport = self.switches.coupled.transport();
        transport.links_of(row).flat_map(move |link| {
            let [fall, rise] = self.covering.rooms[link];
            let share = |change| transport.links[link].rate * change / transport.rows[row].scale;
            self.columns(link).into_iter().zip([-fall, rise].map(share))
        })
    }

    fn equation(&self, row: usize) -> Option<Constraint> {
        let transport = self.switches.coupled.transport();
        let own = transport.rows[row];
        let gap = own.gap(transport.total(row, |link| transport.start(link)));
        let slack = own.slack / own.scale;
        let mut equation = Constraint { lower: gap - slack, terms: Vec::new(), upper: gap + slack };
        for (column, term) in self.terms(row) {
            match term {
                _ if term.abs() >= SMALLEST => equation.terms.push((column, term)),
                _ if term > 0.0 => equation.lower -= term,
                _ => equation.upper -= term,
            }
        }
        Some(equation).filter(|equation| !equation.terms.is_empty())
    }
}
