//! The child's calls into C: HiGHS, with the callbacks that its safe wrapper lacks, and the system.
#![expect(unsafe_code, reason = "this is the boundary to HiGHS and the system")]

use std::cell::Cell;
use std::ffi::{c_char, c_int, c_void};
use std::ptr;

use highs::{HighsModelStatus, Model, RowProblem};
use highs_sys::{
    Highs_setCallback, Highs_startCallback, HighsCallbackDataIn, HighsCallbackDataOut, HighsInt,
};

use super::milp::Milp;
use super::wire::Event;

// The header defines these as static constants, of which the library exports no symbols.
const ON_BETTER_ANSWER: c_int = 4;
const ON_INTERRUPT_CHECK: c_int = 6;

/// A service manager signals every process of the service. The parent decides when this one ends.
pub(super) fn ignore_requests_to_terminate() {
    for signal in [libc::SIGINT, libc::SIGTERM] {
        // SAFETY: ignoring a signal installs no handler.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
}

/// Ends the process without running C++ destructors under the feet of the solving thread.
pub(super) fn exit_at_once() -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(1) }
}

/// Solves `milp` to the end on one thread, and hands each better answer and bound to `send`.
pub(super) fn solve(milp: Milp, send: fn(Event)) -> Result<(), String> {
    let listener = Listener { binaries: milp.binaries, bound: Cell::new(0.0), send };
    let mut model = load(milp)?;
    // SAFETY: the listener outlives the model, which is dropped first. With one thread, HiGHS
    // calls back on this one only.
    unsafe {
        let listener = ptr::from_ref(&listener).cast_mut().cast();
        Highs_setCallback(model.as_mut_ptr(), Some(callback), listener);
        Highs_startCallback(model.as_mut_ptr(), ON_BETTER_ANSWER);
        Highs_startCallback(model.as_mut_ptr(), ON_INTERRUPT_CHECK);
    }
    let solved = model.try_solve().map_err(|_| "it ended with an error")?;
    match solved.status() {
        HighsModelStatus::Optimal => {}
        HighsModelStatus::Infeasible => return Err("it took the model for infeasible".to_owned()),
        status => return Err(format!("it ended with the status {status:?}")),
    }
    listener.answer(solved.get_solution().columns());
    // The optimum is the proved bound. HiGHS's own dual bound can stay a whole node below it.
    listener.bound(solved.objective_value().round());
    Ok(())
}

struct Listener {
    binaries: usize,
    bound: Cell<f64>,
    send: fn(Event),
}

impl Listener {
    fn answer(&self, values: &[f64]) {
        let binaries = (0..).zip(values.iter().take(self.binaries));
        let ones = binaries.filter_map(|(column, &value)| (value > 0.5).then_some(column));
        (self.send)(Event::Answer(ones.collect()));
    }

    fn bound(&self, bound: f64) {
        if bound.is_finite() && bound > self.bound.get() {
            self.bound.set(bound);
            (self.send)(Event::Bound(bound));
        }
    }
}

unsafe extern "C" fn callback(
    kind: c_int,
    _message: *const c_char,
    news: *const HighsCallbackDataOut,
    _reply: *mut HighsCallbackDataIn,
    listener: *mut c_void,
) {
    // SAFETY: HiGHS passes its own valid data, and the listener that `solve` lent it.
    let (news, listener) = unsafe { (&*news, &*listener.cast::<Listener>()) };
    if kind == ON_INTERRUPT_CHECK {
        listener.bound(news.mip_dual_bound);
    } else if kind == ON_BETTER_ANSWER && !news.mip_solution.is_null() {
        let count = news.mip_solution_size as usize;
        // SAFETY: HiGHS keeps that many values there for the length of the call.
        listener.answer(unsafe { std::slice::from_raw_parts(news.mip_solution, count) });
    }
}

fn load(milp: Milp) -> Result<Model, String> {
    if milp.values.len().max(milp.column_lower.len()) > HighsInt::MAX as usize {
        return Err("the model is too large for it".to_owned());
    }
    let mut problem = RowProblem::new();
    let bounds = milp.column_lower.iter().zip(&milp.column_upper).enumerate();
    let column = |(column, (&lower, &upper))| {
        let is_binary = column < milp.binaries;
        problem.add_column_with_integrality(
            f64::from(u8::from(is_binary)),
            lower..=upper,
            is_binary,
        )
    };
    let columns: Vec<_> = bounds.map(column).collect();
    for (row, &first) in milp.row_starts.iter().enumerate() {
        let end = milp.row_starts.get(row + 1).map_or(milp.values.len(), |&next| next as usize);
        let term = |term: usize| (columns[milp.columns[term] as usize], milp.values[term]);
        problem.add_row(milp.row_lower[row]..=milp.row_upper[row], (first as usize..end).map(term));
    }
    let mut model = Model::try_new(problem).map_err(|_| "it refused the model")?;
    model.try_set_option("threads", 1).map_err(|_| "it refused to keep to one thread")?;
    model.try_set_option("mip_rel_gap", 0.0).map_err(|_| "it refused to close the gap")?;
    if !milp.start.is_empty() {
        let mut values = vec![0.0; columns.len()];
        milp.start.iter().for_each(|&column| values[column as usize] = 1.0);
        model
            .try_set_solution(Some(&values), None, None, None)
            .map_err(|_| "it refused the starting answer")?;
    }
    Ok(model)
}
