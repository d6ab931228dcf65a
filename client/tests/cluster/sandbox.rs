//! Private mounts, for a disk that fills up and a name that moves.

use std::process::Command;

use crate::support::{Process, skip, until};

/// `script` under `sh`, where it may mount things that nobody else sees.
pub(crate) fn unshared(script: &str) -> Option<Command> {
    let command = |script: &str| {
        let mut command = Command::new("unshare");
        command.args(["--map-root-user", "--mount", "sh", "-c", script, "sh"]);
        command
    };
    let works =
        command("mount -t tmpfs none /tmp").output().is_ok_and(|output| output.status.success());
    if !works {
        skip("this machine allows no private mounts");
    }
    works.then(|| command(script))
}

/// A file system in memory, which lasts as long as this does.
pub(crate) struct SmallDisk {
    _holder: Process,
    pub(crate) path: String,
}

impl SmallDisk {
    pub(crate) fn mount(options: &str) -> Option<Self> {
        let holder = Process::start(&mut unshared(&format!(
            "mount -t tmpfs -o {options} none /tmp && echo mounted && exec sleep 600"
        ))?);
        until("the disk is mounted", || holder.stdout().contains("mounted"));
        Some(Self { path: format!("/proc/{}/root/tmp", holder.id()), _holder: holder })
    }
}
