//! Whole targets with symmetric weights or under PageRank: running a problem, and checking it.

use std::cell::Cell;
use std::time::Instant;

use perron_core::Problem;
use perron_core::coupled::{Constraint, Coupled, CoupledError, Offer, Program, Search, Solved};

use crate::check::check_bound;
use crate::highs::error::{Halt, HighsError};
use crate::highs::milp::Milp;
use crate::highs::wire::{Event, whole_bound};
use crate::{BoundOn, Control, Error, JobSpec, ProblemResult, Rejection, Status};

/// Before HiGHS, the search may look at so many links, which takes about a second.
const SEARCH_WORK: u64 = 7_000_000;
/// It hands over sooner after so many descents in a row without a gain.
const IDLE_DESCENTS: usize = 30;
/// With more links than this, HiGHS does not get past its first relaxation.
pub(crate) const MAX_HIGHS_LINKS: usize = 200_000;

/// Weights, and a lower bound on their problem.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bounded {
    /// One for each arc.
    pub weights: Vec<f64>,
    /// For P1 to P4, the proof of the bound: one for each equation.
    pub multipliers: Vec<f64>,
    /// The objective at these weights.
    pub objective: f64,
    /// No weights do better.
    pub bound: f64,
}

/// P1 to P4 run to their end. P5 and P6 tell `on_better` of each better answer or bound, and
/// return the best at the time limit.
pub(crate) fn solve(
    coupled: &Coupled,
    spec: &JobSpec,
    problem: Problem,
    control: &Control,
    on_better: &mut dyn FnMut(Bounded),
) -> Result<Bounded, Error> {
    let Some(solved) = coupled.solve(problem, &|| control.is_cancelled()) else {
        return count(coupled, spec, problem, control, on_better);
    };
    let Solved { weights, mut multipliers } = solved?;
    let wrong = |cause| Error::WrongAnswer { problem, cause };
    let objective = coupled.objectives(&weights).map_err(|error| wrong(error.into()))?[problem];
    let bound = coupled.dual_bound(problem, &weights, objective, &multipliers).or_else(|| {
        // Multipliers that have left the range of a double prove nothing. These prove a little.
        multipliers.fill(0.0);
        coupled.dual_bound(problem, &weights, objective, &multipliers)
    });
    let bound = bound.ok_or_else(|| wrong(Rejection::Multipliers))?;
    Ok(Bounded { weights, multipliers, objective, bound })
}

/// A search for P5 or P6, with the best bound that HiGHS has given it.
struct Count<'a> {
    search: Search<'a>,
    offered_bound: usize,
    on_better: &'a mut dyn FnMut(Bounded),
}

fn count(
    coupled: &Coupled,
    spec: &JobSpec,
    problem: Problem,
    control: &Control,
    on_better: &mut dyn FnMut(Bounded),
) -> Result<Bounded, Error> {
    let (started, cancelled) = (Instant::now(), || control.is_cancelled());
    let interrupted = || cancelled() || started.elapsed() >= spec.time_limit;
    let search = Search::start(coupled, problem, &cancelled, &interrupted)?;
    let mut count = Count { search, offered_bound: 0, on_better };
    count.tell();

    let suits_highs = coupled.link_count() <= MAX_HIGHS_LINKS;
    let mut ended = count.descend(suits_highs, &interrupted);
    if ended.is_ok() && suits_highs && count.is_open() {
        ended = count.prove(&Program::new(coupled, problem), control, &interrupted);
    }
    control.proceed()?;
    match ended {
        Ok(()) | Err(Halt::Interrupted) => {}
        Err(Halt::Unsolved(cause)) => {
            tracing::info!(cause, "HiGHS could not solve {problem}, so its answer has no proof");
            count.offered_bound = 0;
        }
        Err(Halt::Failed(error)) => return Err(error.into()),
    }
    Ok(best(&count.search, count.offered_bound))
}

fn best(search: &Search<'_>, offered_bound: usize) -> Bounded {
    // A bound above a known answer is false.
    let bounds = [search.bound(), offered_bound].into_iter();
    let bound = bounds.filter(|&bound| bound <= search.objective()).max().unwrap_or(0);
    let (objective, bound) = (search.objective() as f64, bound as f64);
    Bounded { weights: search.weights(), multipliers: Vec::new(), objective, bound }
}

impl From<CoupledError> for Halt {
    fn from(error: CoupledError) -> Self {
        match error {
            CoupledError::Interrupted => Self::Interrupted,
            error => Self::Unsolved(error.to_string()),
        }
    }
}

impl Count<'_> {
    fn tell(&mut self) {
        (self.on_better)(best(&self.search, self.offered_bound));
    }

    fn is_open(&self) -> bool {
        self.search.bound().max(self.offered_bound) < self.search.objective()
    }

    /// The budget is in work, so that HiGHS always gets the same start.
    fn descend(&mut self, has_budget: bool, interrupted: &dyn Fn() -> bool) -> Result<(), Halt> {
        let idle = Cell::new(0);
        while self.is_open()
            && (!has_budget || self.search.work() < SEARCH_WORK && idle.get() < IDLE_DESCENTS)
        {
            if interrupted() {
                return Err(Halt::Interrupted);
            }
            idle.set(idle.get() + 1);
            self.search.descend(&mut |search| {
                idle.set(0);
                (self.on_better)(best(search, 0));
            })?;
        }
        Ok(())
    }

    /// HiGHS accepts rows that are violated by 1e-6, so each of its answers is tried with a flow.
    /// One that fails is cut off by that flow's minimum cut, in the next run.
    fn prove(
        &mut self,
        program: &Program<'_>,
        control: &Control,
        interrupted: &dyn Fn() -> bool,
    ) -> Result<(), Halt> {
        let unsolved = |cause: &str| Err(Halt::Unsolved(cause.to_owned()));
        let (mut cuts, mut has_start, is_trusted) = (Vec::new(), true, program.is_well_scaled());
        while self.is_open() {
            let highs = control.highs.as_ref().ok_or(HighsError::NoHighs)?;
            let start = if has_start { self.search.chosen() } else { Vec::new() };
            let milp = Milp { start, ..milp(program, &cuts) };
            let (mut run, given) = (highs.start(milp, interrupted)?, cuts.len());
            while self.is_open() {
                let before = (self.search.objective(), self.offered_bound);
                match run.next_event()? {
                    Event::Answer(on) if on.iter().any(|&x| x as usize >= program.binaries()) => {
                        return unsolved("its answer names a column that the model does not have");
                    }
                    Event::Answer(on) => match self.search.offer(&on)? {
                        Offer::Works => {}
                        Offer::Fails(cut) => cuts.push(cut),
                    },
                    Event::Bound(bound) if !is_trusted => {
                        if whole_bound(bound) >= self.search.objective() {
                            return unsolved("the model is too badly scaled to trust its proof");
                        }
                    }
                    Event::Bound(bound) => {
                        self.offered_bound = self.offered_bound.max(whole_bound(bound));
                    }
                    Event::Done if cuts.len() > given => break,
                    // It has been seen to return its start in place of the optimum that it proved.
                    Event::Done if std::mem::take(&mut has_start) => break,
                    Event::Done => return unsolved("it ended without a proof"),
                    Event::Failed(cause) => return unsolved(&cause),
                }
                if before != (self.search.objective(), self.offered_bound) {
                    self.tell();
                }
            }
        }
        match self.offered_bound > self.search.objective() {
            true => unsolved("its bound lies above a known answer"),
            false => Ok(()),
        }
    }
}

pub(crate) fn milp(program: &Program<'_>, cuts: &[Constraint]) -> Milp {
    let mut milp = Milp::with_binaries(program.binaries());
    (0..program.continuous()).for_each(|_| _ = milp.push_column(0.0, 1.0));
    for Constraint { lower, terms, upper } in program.constraints().chain(cuts.iter().cloned()) {
        milp.push_row(lower, terms, upper);
    }
    milp
}

/// Checks the weights, and that the multipliers prove the bound. A bound on P5 or P6 has no short
/// proof, and must only not refute itself.
pub(crate) fn check(
    coupled: &Coupled,
    problem: Problem,
    answer: &Bounded,
) -> Result<(), Rejection> {
    let Bounded { weights, multipliers, objective: claimed, bound } = answer;
    let objective = coupled.certify(weights)?.objectives[problem];
    if *claimed != objective {
        return Err(Rejection::Objective { claimed: *claimed, objective });
    }
    check_bound(*bound, objective)?;
    if problem.counts() {
        let is_count = *bound >= 0.0 && bound.fract() == 0.0;
        return is_count.then_some(()).ok_or(Rejection::Unproved { bound: *bound, proved: 0.0 });
    }
    let proved = coupled.dual_bound(problem, weights, objective, multipliers);
    match proved.ok_or(Rejection::Multipliers)? {
        proved if *bound <= proved && bound.is_finite() => Ok(()),
        proved => Err(Rejection::Unproved { bound: *bound, proved }),
    }
}

/// `bound` is that of an answer which has been [checked](check).
pub(crate) fn certify(
    coupled: &Coupled,
    problem: Problem,
    weights: &[f64],
    bound: Option<f64>,
) -> Result<ProblemResult, Rejection> {
    let mut result = ProblemResult::new(problem, coupled.certify(weights)?);
    result.bound = bound.ok_or(Rejection::Multipliers)?;
    check_bound(result.bound, result.objective())?;
    if coupled.is_proved(problem, weights, result.objective(), result.bound) {
        result.status = Status::Optimal;
    }
    if !problem.counts() {
        result.bound_on = BoundOn::SameCentrality;
    }
    Ok(result)
}
