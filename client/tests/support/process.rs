//! A process in the background, which does not outlive its test.

use std::fs;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use super::{Ran, Scratch, eventually};

pub(crate) struct Process {
    child: Child,
    output: Scratch,
}

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        // An ignored signal is inherited: a shell's background job ignores SIGINT and SIGQUIT, and
        // `nohup` SIGHUP. A test must not depend on how it was started.
        let signals = [Signal::HUP, Signal::INT, Signal::QUIT, Signal::TERM];
        set_action(command, signals, libc::SIG_DFL);

        let output = Scratch::new();
        let file = |name| fs::File::create(output.path(name)).unwrap();
        let child =
            command.stdin(Stdio::null()).stdout(file("stdout")).stderr(file("stderr")).spawn();
        Self { child: child.unwrap_or_else(|error| panic!("{command:?}: {error}")), output }
    }

    /// As [`Self::start`], but as if the test's runner ignored `signal`.
    pub(crate) fn start_from_runner_that_ignores(signal: Signal, command: &mut Command) -> Self {
        set_action(command, [signal], libc::SIG_IGN);
        Self::start(command)
    }

    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }

    pub(crate) fn stdout(&self) -> String {
        self.output.read("stdout")
    }

    pub(crate) fn stderr(&self) -> String {
        self.output.read("stderr")
    }

    /// Waits for a line of the JSON log that has `field`, and returns that field.
    #[track_caller]
    pub(crate) fn logged(&mut self, field: &str) -> String {
        eventually(&format!("{field} is logged"), || {
            let (running, log) = (self.is_running(), self.stderr());
            let entries =
                log.lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
            let found = entries.filter_map(|entry| entry[field].as_str().map(str::to_owned)).next();
            assert!(running || found.is_some(), "the process ended: {log}");
            found
        })
    }

    pub(crate) fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub(crate) fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// kill -9.
    pub(crate) fn kill(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }

    #[track_caller]
    pub(crate) fn wait(&mut self) -> Ran {
        let status = eventually("the process ends", || self.child.try_wait().unwrap());
        Ran { code: status.code(), stdout: self.stdout(), stderr: self.stderr() }
    }

    /// The ids of the processes that this one has started.
    pub(crate) fn children(&self) -> Vec<u32> {
        let is_child = |&id: &u32| status_field(id, "PPid") == Some(self.id().to_string());
        fs::read_dir("/proc")
            .unwrap()
            .flatten()
            .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
            .filter(is_child)
            .collect()
    }

    pub(crate) fn resident_bytes(&self) -> u64 {
        status_field(self.id(), "VmRSS").unwrap().parse::<u64>().unwrap() << 10
    }

    /// The most that it has held.
    pub(crate) fn peak_bytes(&self) -> u64 {
        status_field(self.id(), "VmHWM").unwrap().parse::<u64>().unwrap() << 10
    }

    /// A zombie that waits for init to reap it has ended too.
    pub(crate) fn has_ended(id: u32) -> bool {
        status_field(id, "State").is_none_or(|state| state == "Z")
    }
}

/// Has the child take `action`, which is `SIG_DFL` or `SIG_IGN`, on each of `signals`.
#[allow(unsafe_code, reason = "std has no safe way to set a child's signals")]
fn set_action<const N: usize>(
    command: &mut Command,
    signals: [Signal; N],
    action: libc::sighandler_t,
) {
    // SAFETY: `signal` may be called between fork and exec, and neither action runs any code.
    unsafe {
        command.pre_exec(move || {
            for signal in signals {
                libc::signal(signal.as_raw(), action);
            }
            Ok(())
        });
    }
}

fn status_field(id: u32, name: &str) -> Option<String> {
    let status = fs::read_to_string(format!("/proc/{id}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))?;
    line.split_whitespace().next().map(str::to_owned)
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let log = self.stderr();
            let tail: Vec<_> = log.lines().rev().take(15).collect();
            eprintln!(
                "--- process {} ended with:\n{}",
                self.id(),
                tail.into_iter().rev().collect::<Vec<_>>().join("\n")
            );
        }
    }
}
