//! Progress bars. They are drawn on standard error, and only if that is a terminal.

use std::io::IsTerminal;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, Mutex, mpsc};
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use perron_core::Problem;
use perron_core::goals::Step;
use perron_core::text::significant;
use perron_solve::{Control, Progress};

const FRAME: Duration = Duration::from_millis(100);

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

pub(crate) fn is_shown() -> bool {
    std::io::stderr().is_terminal()
}

/// Takes the bars off the screen while `write` runs.
pub(crate) fn suspended<T>(write: impl FnOnce() -> T) -> T {
    BARS.suspend(write)
}

fn start(template: &str, length: u64, doing: &'static str) -> ProgressBar {
    if !is_shown() {
        return ProgressBar::hidden();
    }
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(length).with_style(style.progress_chars("=> ")).with_prefix(doing);
    let bar = BARS.add(bar.with_finish(ProgressFinish::AndClear));
    bar.enable_steady_tick(FRAME);
    bar
}

/// A bar that goes away when it is dropped.
pub(crate) fn bar(doing: &'static str, length: u64) -> ProgressBar {
    start("{prefix:>9} [{bar:16}] {percent:>3}% {elapsed:>3}  {msg}", length, doing)
}

/// For work of unknown length.
pub(crate) fn spinner(doing: &'static str) -> ProgressBar {
    start("{spinner} {prefix} {elapsed}  {msg}", 0, doing)
}

/// Shows a spinner for each long step of posing, until it is dropped.
pub(crate) fn posing() -> Control<'static> {
    let shown = Mutex::new(None);
    Control::default().on_progress(move |progress| {
        let is_rho = progress == Progress::SpectralRadius;
        if let Ok(mut shown) = shown.lock() {
            *shown =
                Some(spinner(if is_rho { "computing rho" } else { "computing the centrality" }));
        }
    })
}

pub(crate) fn show(bar: &ProgressBar, position: u64, length: u64, message: String) {
    bar.set_length(length);
    bar.set_position(position);
    bar.set_message(message);
}

/// How far the bound on P5 or P6 has come toward its answer.
pub(crate) fn show_gap(bar: &ProgressBar, problem: Problem, objective: u64, bound: u64) {
    show(bar, bound, objective, gap(problem, objective, bound));
}

pub(crate) fn gap(problem: Problem, objective: u64, bound: u64) -> String {
    let share = objective.saturating_sub(bound) as f64 / objective.max(1) as f64;
    let counted = if problem == Problem::P5 { "nodes" } else { "changes" };
    format!("{problem} has {objective} {counted}, bound {bound}, gap {:.1}%", 100.0 * share)
}

/// A dataset's stage.
pub(crate) fn stage(name: &str, pass: u32, residual: Option<f64>) -> String {
    let pass = if pass > 1 { format!(", pass {pass}") } else { String::new() };
    let residual =
        residual.map(|error| format!(", off by {}", significant(error, 2))).unwrap_or_default();
    format!("stage {name}{pass}{residual}")
}

/// Where a search for goals stands.
pub(crate) fn step(problem: Problem, step: &Step) -> String {
    let (objective, miss) = (significant(step.objective, 4), significant(step.miss, 2));
    format!("{problem} at step {}: objective {objective}, off the goals by {miss}", step.steps)
}

/// Runs `read`, showing the count of bytes that it keeps.
pub(crate) fn reading<T>(path: &Path, read: impl FnOnce(Option<Arc<AtomicU64>>) -> T) -> T {
    if !is_shown() {
        return read(None);
    }
    let length = std::fs::metadata(path).map_or(0, |file| file.len());
    let bar = if length > 0 { bar("reading", length) } else { spinner("reading") };
    let bytes = Arc::new(AtomicU64::new(0));
    std::thread::scope(|scope| {
        let (_reading, done) = mpsc::channel::<()>();
        let counted = bytes.clone();
        scope.spawn(move || {
            while done.recv_timeout(FRAME) == Err(mpsc::RecvTimeoutError::Timeout) {
                bar.set_position(counted.load(Ordering::Relaxed));
            }
        });
        read(Some(bytes))
    })
}
