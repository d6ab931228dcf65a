//! The child's calls into C: HiGHS, whose safe wrapper has no callbacks, and two of the system's.
#![expect(unsafe_code, reason = "this is the boundary to HiGHS and the system")]

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr;

use highs_sys::*;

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
    let solver = Solver::new();
    solver.set(c"output_flag", c"false")?;
    solver.set(c"threads", c"1")?;
    solver.set(c"mip_rel_gap", c"0")?;
    solver.load(milp)?;
    solver.run(&listener)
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
    // SAFETY: HiGHS passes its own valid data, and the listener that `Solver::run` lent it.
    let (news, listener) = unsafe { (&*news, &*listener.cast::<Listener>()) };
    if kind == ON_INTERRUPT_CHECK {
        listener.bound(news.mip_dual_bound);
    } else if kind == ON_BETTER_ANSWER && !news.mip_solution.is_null() {
        let count = news.mip_solution_size as usize;
        // SAFETY: HiGHS keeps that many values there for the length of the call.
        listener.answer(unsafe { std::slice::from_raw_parts(news.mip_solution, count) });
    }
}

/// A live HiGHS instance.
struct Solver(*mut c_void);

impl Solver {
    fn new() -> Self {
        // SAFETY: this has no preconditions.
        Self(unsafe { Highs_create() })
    }

    fn set(&self, option: &CStr, value: &CStr) -> Result<(), String> {
        // SAFETY: both are C strings. HiGHS parses the value as the option's own type.
        let status = unsafe { Highs_setStringOptionValue(self.0, option.as_ptr(), value.as_ptr()) };
        check(status, &format!("it refused the option {option:?}"))
    }

    fn load(&self, milp: Milp) -> Result<(), String> {
        let count = |count| HighsInt::try_from(count).map_err(|_| "the model is too large for it");
        let columns = milp.column_lower.len();
        let (mut costs, mut kinds) = (vec![0.0; columns], vec![VAR_TYPE_CONTINUOUS; columns]);
        costs[..milp.binaries].fill(1.0);
        kinds[..milp.binaries].fill(VAR_TYPE_INTEGER);
        let indices = |indices| bytemuck::cast_slice::<u32, HighsInt>(indices).as_ptr();
        // SAFETY: `read_model` sized each array by the count that is passed for it. HiGHS copies
        // the arrays and checks the indices.
        let status = unsafe {
            Highs_passMip(
                self.0,
                count(columns)?,
                count(milp.row_starts.len())?,
                count(milp.values.len())?,
                MATRIX_FORMAT_ROW_WISE,
                OBJECTIVE_SENSE_MINIMIZE,
                0.0,
                costs.as_ptr(),
                milp.column_lower.as_ptr(),
                milp.column_upper.as_ptr(),
                milp.row_lower.as_ptr(),
                milp.row_upper.as_ptr(),
                indices(&milp.row_starts),
                indices(&milp.columns),
                milp.values.as_ptr(),
                kinds.as_ptr(),
            )
        };
        check(status, "it refused the model")?;
        if milp.start.is_empty() {
            return Ok(());
        }
        let mut values = vec![0.0; columns];
        milp.start.iter().for_each(|&column| values[column as usize] = 1.0);
        let none = ptr::null();
        // SAFETY: there is one value for each column, and the other three arrays are optional.
        let status = unsafe { Highs_setSolution(self.0, values.as_ptr(), none, none, none) };
        check(status, "it refused the starting answer")
    }

    fn run(self, listener: &Listener) -> Result<(), String> {
        // SAFETY: the listener outlives the instance, which ends with this call. With one thread,
        // HiGHS calls back on this one only.
        let status = unsafe {
            Highs_setCallback(self.0, Some(callback), ptr::from_ref(listener).cast_mut().cast());
            Highs_startCallback(self.0, ON_BETTER_ANSWER);
            Highs_startCallback(self.0, ON_INTERRUPT_CHECK);
            Highs_run(self.0);
            Highs_getModelStatus(self.0)
        };
        match status {
            MODEL_STATUS_OPTIMAL => {}
            MODEL_STATUS_INFEASIBLE => return Err("it took the model for infeasible".to_owned()),
            status => return Err(format!("it ended with model status {status}")),
        }
        let (mut bound, none) = (0.0, ptr::null_mut());
        // SAFETY: there is room for a value for each column, and the other arrays are optional.
        let values = unsafe {
            let mut values = vec![0.0; Highs_getNumCol(self.0) as usize];
            Highs_getSolution(self.0, values.as_mut_ptr(), none, none, none);
            Highs_getDoubleInfoValue(self.0, c"mip_dual_bound".as_ptr(), &mut bound);
            values
        };
        listener.answer(&values);
        listener.bound(bound);
        Ok(())
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        // SAFETY: the instance came from `Highs_create`, and is not used again.
        unsafe { Highs_destroy(self.0) };
    }
}

fn check(status: HighsInt, failure: &str) -> Result<(), String> {
    if status == STATUS_ERROR { Err(failure.to_owned()) } else { Ok(()) }
}
