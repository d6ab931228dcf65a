//! Where output goes, and what a failure leaves behind.

use std::{fs, io};

use perron_files::{check_output, write_atomically, write_weights};

use crate::{assert_says, file, options, read};

#[test]
fn a_failed_write_spoils_nothing_and_leaves_nothing() {
    let (folder, old) = file("old.csv", "precious");
    for path in [old.clone(), folder.path().join("new.csv")] {
        let failure = write_atomically(&path, |out| {
            out.write_all(&[b'x'; 200_000])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        let error = failure.unwrap_err();
        assert!(!error.is_bad_input() && !error.is_broken_pipe());
    }
    assert_eq!(fs::read_to_string(old).unwrap(), "precious");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn an_unusable_output_is_refused_beforehand() {
    let (folder, _) = file("plain", "");
    for (name, columns, words) in [
        ("out.xlsx", 1, &["xlsx", ".graphml"][..]),
        ("out.mtx.gz", 2, &["one problem"]),
        ("missing/out.csv", 1, &["folder does not exist"]),
        ("plain/out.csv", 1, &["cannot be written"]),
        ("", 1, &["directory"]),
    ] {
        let error = check_output(&folder.path().join(name), columns).unwrap_err();
        assert_says(&error, words);
        assert!(error.is_bad_input());
    }
    check_output(&folder.path().join("out.GEXF"), 6).unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn what_a_format_cannot_hold_is_refused() {
    let network = read("from,to\na\u{1},b\n", &options(|_| {})).unwrap();
    let (folder, _) = file("plain", "");
    let write = |name, values| write_weights(&folder.path().join(name), &network, &[("w", values)]);
    assert_says(&write("a.graphml", &[1.0]).unwrap_err(), &["a\\u{1}", "CSV"]);
    assert_says(&write("a.json", &[f64::NAN]).unwrap_err(), &["NaN"]);
    assert_says(&write("a.csv", &[]).unwrap_err(), &["0 values"]);
}

#[cfg(unix)]
mod unix {
    use std::io::Read;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
    use std::path::Path;

    use super::*;

    #[test]
    fn links_and_permissions_are_kept() {
        let (folder, real) = file("real.csv", "old");
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        let (link, new) = (folder.path().join("link.csv"), folder.path().join("new.csv"));
        write_atomically(&new, |_| Ok(())).unwrap();
        assert_eq!(mode(&new), mode(&real));

        fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
        symlink("real.csv", &link).unwrap();
        write_atomically(&link, |out| out.write_all(b"new")).unwrap();
        assert!(link.is_symlink());
        assert_eq!((fs::read(&real).unwrap(), mode(&real)), (b"new".into(), 0o640));
    }

    /// So a process that is killed as it writes leaves nothing behind.
    #[cfg(target_os = "linux")]
    #[test]
    fn unfinished_output_has_no_name() {
        let (folder, path) = file("out.csv", "old");
        let written = write_atomically(&path, |out| {
            out.write_all(&[b'x'; 200_000])?;
            assert_eq!(fs::read_dir(folder.path())?.count(), 1);
            Ok(())
        });
        written.unwrap();
        assert_eq!(fs::read(path).unwrap().len(), 200_000);
    }

    #[test]
    fn a_named_pipe_is_written_and_not_replaced() {
        let (folder, _) = file("plain", "");
        let pipe = folder.path().join("pipe");
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        check_output(&pipe, 1).unwrap();
        std::thread::scope(|scope| {
            let reader = scope.spawn(|| fs::read(&pipe).unwrap());
            write_atomically(&pipe, |out| out.write_all(b"through")).unwrap();
            assert_eq!(reader.join().unwrap(), b"through");
        });
        assert!(fs::metadata(&pipe).unwrap().file_type().is_fifo());
    }

    #[test]
    fn a_reader_that_leaves_is_a_broken_pipe() {
        let (mut reader, writer) = io::pipe().unwrap();
        let path = format!("/dev/fd/{}", writer.as_raw_fd());
        let reader = std::thread::spawn(move || reader.read_exact(&mut [0]).unwrap());
        let written = write_atomically(path.as_ref(), |out| out.write_all(&vec![0; 4 << 20]));
        assert!(written.unwrap_err().is_broken_pipe());
        reader.join().unwrap();
    }
}
