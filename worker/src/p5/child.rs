//! The HiGHS child: it reads one model, solves it, and reports as it goes.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::thread;

use super::ffi;
use super::wire::{self, Event};

/// The whole of the child process that [`Highs`](super::Highs) starts.
///
/// It reads a model from standard input and writes events to standard output. It ends as soon as
/// standard input closes, so it cannot outlive its parent, however that dies.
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
