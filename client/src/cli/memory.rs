//! How a client keeps to `--memory`.

use std::time::Duration;

use perron_core::text::mebibytes;

use super::output;
use crate::front::Failure;

/// No faster than this does a process fill fresh memory, in bytes a second.
const FILLING_RATE: f64 = 8e9;

fn resident() -> Option<u64> {
    let pages = std::fs::read_to_string("/proc/self/statm").ok()?;
    let pages: u64 = pages.split_whitespace().nth(1)?.parse().ok()?;
    Some(pages * rustix::param::page_size() as u64)
}

/// Ends the process with an error once it holds more than `budget`, where the kernel would kill it
/// without a word. A client cannot wait for room, since all that it holds is one run's.
pub(crate) fn enforce(budget: u64) {
    let watch = move || {
        while let Some(held) = resident() {
            let Some(left) = budget.checked_sub(held) else {
                let budget = mebibytes(budget);
                let failure = Failure::bad_input(format_args!(
                    "this run needs more memory than its {budget}"
                ))
                .hint("raise --memory, or the container's limit");
                std::process::exit(output::report(&failure).into());
            };
            let pause = (left as f64 / FILLING_RATE).clamp(0.002, 1.0);
            std::thread::sleep(Duration::from_secs_f64(pause));
        }
    };
    // Where not even a thread can be had, the run will soon say so itself.
    std::thread::Builder::new().stack_size(128 << 10).spawn(watch).ok();
}
