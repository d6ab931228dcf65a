//! Solves a dataset in this process.

use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::PathBuf;

use perron_solve::dataset::{Error, Local, Outcome, Place, Request, Today};
use perron_solve::{Control, Progress};

use crate::failure::Failure;
use crate::flags::StorageFlags;
use crate::{embedded, progress, signals};

/// Ctrl-C ends it, and its scratch files go.
pub(super) fn solve(
    request: &Request,
    flags: &StorageFlags,
    memory: u64,
) -> Result<(Outcome, Option<Today>), Failure> {
    let (stop, bar) = (signals::stop_request()?, progress::bar("solving", 1));
    let _disarm = stop.drop_guard_ref();
    let show = |progress| match progress {
        Progress::Stage { name, pass, residual, done, total, .. } => {
            progress::show(&bar, done as u64, total as u64, progress::stage(name, pass, residual));
        }
        Progress::Best { problem, objective, bound, .. } => {
            progress::show_gap(&bar, problem, objective as u64, bound as u64);
        }
        _ => {}
    };
    let control = Control::default().highs(embedded::highs()?).on_progress(show);
    let control = &control.cancel_when(|| stop.is_cancelled());
    let temporary = &request.out.clone().map_or_else(temporary_folder, Ok)?;
    let local = Local {
        storage: &flags.storage()?,
        temporary,
        threads: embedded::cores(),
        memory,
        control,
    };
    local.solve(request).map_err(|error| match error {
        Error::Cancelled => Failure::interrupted("nothing was written"),
        Error::Memory(ref stage, _) if stage == "search" => Failure::bad_input(error)
            .hint("P5 is solved whole: raise --memory, or choose another --problem"),
        Error::Memory(..) => Failure::bad_input(error)
            .hint("raise --memory; a lower --shard-arcs helps unless it is the nodes that take it"),
        _ if error.is_bad_input() => Failure::bad_input(error),
        _ => Failure::failed(error),
    })
}

/// A folder of this user's alone. `/tmp` is often in memory, and `/var/tmp` is not.
fn temporary_folder() -> Result<Place, Failure> {
    let user = rustix::process::geteuid().as_raw();
    let make = |parent: &PathBuf| {
        let folder = parent.join(format!("perron-{user}"));
        std::fs::DirBuilder::new().mode(0o700).create(&folder).ok();
        let about = std::fs::symlink_metadata(&folder).ok()?;
        (about.is_dir() && about.uid() == user).then_some(folder)
    };
    let given = std::env::var_os("TMPDIR").filter(|folder| !folder.is_empty());
    let parents =
        given.map_or_else(|| vec!["/var/tmp".into(), "/tmp".into()], |given| vec![given.into()]);
    let folder = parents.iter().find_map(make).ok_or_else(|| {
        Failure::failed(format_args!("no folder for scratch files can be made in {:?}", parents[0]))
            .hint("set TMPDIR, or give --out a folder")
    })?;
    Ok(Place::of(&folder)?)
}
