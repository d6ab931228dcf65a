//! What a worker times.

use perron_core::Problem;
use perron_proto::timing::Timing;

pub(crate) const SOLVE_DURATION: Timing = Timing {
    name: "perron.worker.solve.duration",
    description: "Time spent solving one task",
    bounds: &[0.0001, 0.001, 0.01, 0.1, 1.0, 10.0, 60.0, 600.0],
    series: || Problem::ALL.map(|problem| vec![("problem", problem.id())]).into(),
};

/// Every histogram of a worker.
pub const TIMINGS: &[Timing] = &[SOLVE_DURATION];
