//! The HiGHS child: it reads one model, solves it, and reports as it goes.

use std::io::{self, IsTerminal, Write};
use std::os::unix::process::parent_id;
use std::path::Path;
use std::process::ExitCode;
use std::thread;
use std::time::Duration;

use super::ffi;
use super::process::Highs;
use super::wire::{self, Event};

/// The argument by which a copy of the program knows that it is the child.
const CHILD: &str = "highs-child";

impl Highs {
    /// The child is another copy of this program. **Call this first in `main`:** in that copy it
    /// runs HiGHS and then ends the process, so whatever comes before it is done again.
    pub fn in_this_program() -> io::Result<Self> {
        if std::env::args_os().nth(1).is_some_and(|word| word == CHILD) {
            std::process::exit((child_main() != ExitCode::SUCCESS).into());
        }
        // On Linux this name stays good when the file is replaced by an upgrade.
        let running = Path::new("/proc/self/exe");
        let program = if running.exists() { running.to_owned() } else { std::env::current_exe()? };
        Ok(Self::new(program, [CHILD]))
    }
}

/// The whole of the child process that [`Highs`] starts.
///
/// It reads a model from standard input and writes events to standard output. It ends as soon as
/// standard input closes or its parent is gone, so it cannot outlive that, however it dies.
pub fn child_main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // A model that breaks off means that the parent is gone, and nobody is left to tell.
            if error.kind() != io::ErrorKind::UnexpectedEof {
                eprintln!("the HiGHS process cannot run: {error}");
            }
            ExitCode::FAILURE
        }
    }
}

fn run() -> io::Result<()> {
    if io::stdin().is_terminal() {
        return Err(io::Error::other("only Perron itself can give it a model"));
    }
    ffi::ignore_requests_to_terminate();
    // A fork of the parent, as Python makes them, would hold standard input open.
    let parent = parent_id();
    thread::Builder::new().spawn(move || {
        while parent_id() == parent {
            thread::sleep(Duration::from_millis(200));
        }
        ffi::exit_at_once();
    })?;
    let mut milp = wire::read_model(&mut io::stdin().lock())?;
    thread::Builder::new().spawn(|| {
        // An error says the same as the end of the input.
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        ffi::exit_at_once();
    })?;
    milp.allow_for_dropped_terms();
    send(ffi::solve(milp, send).map_or_else(Event::Failed, |()| Event::Done));
    Ok(())
}

fn send(event: Event) {
    // The first line break ends anything that HiGHS has printed.
    if io::stdout().write_all(format!("\n{event}\n").as_bytes()).is_err() {
        ffi::exit_at_once();
    }
}
