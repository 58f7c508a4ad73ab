//! A full disk, a closed pipe and signals leave no half-written output, and no solver running.

use std::process::{Child, Command};

use crate::common::*;
use crate::solving::wait_until;

fn signal(child: &mut Child, name: &str) {
    run(&["sh", "-c", &format!("kill -{name} {}", child.id())], "").ok();
    assert!(child.wait().unwrap().code().is_none());
}

#[test]
fn a_write_that_fails_leaves_the_old_output() {
    let folder = Folder::new();
    folder.write(
        "in.cnf",
        smelt(&["gen", "sat", "-n", "100", "-m", "1000"], "").ok(),
    );
    for options in [
        "gen sat -n 100 -m 10000 -o out",
        "in.cnf -o out",
        "in.cnf --map out",
        "in.cnf -p 'write(\"out\")'",
    ] {
        let command = format!("ulimit -f 1; exec {SMELT} {options}");
        folder
            .write("out", "old")
            .run(&["sh", "-c", &command], "")
            .fails(3, "cannot write out: File too large");
        assert_eq!(
            (folder.names(""), folder.read("out")),
            (vec!["in.cnf".into(), "out".into()], "old".into())
        );
    }
    smelt(&["-o", "/dev/full"], "(check-sat)").fails(3, "cannot write /dev/full: No space left");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    assert_eq!(
        run(
            &[
                "sh",
                "-c",
                &format!("{SMELT} gen sat -n 100 -m 50000 | head -c 1")
            ],
            ""
        )
        .err,
        ""
    );
}

#[test]
fn a_closed_pipe_ends_the_solver() {
    let folder = Folder::new();
    let solver = "sh -c 'echo $$ > pid; echo sat; exec sleep 6000'";
    let mut smelt = start(
        Command::new(SMELT)
            .args(["solve", "--solver", solver])
            .current_dir(folder.path("")),
    );
    drop(smelt.stdout.take());
    std::io::Write::write_all(&mut smelt.stdin.take().unwrap(), b"(check-sat)").unwrap();
    assert!(smelt.wait().unwrap().success());
    assert_ne!(folder.run(&["sh", "-c", "kill -0 $(cat pid)"], "").code, 0);
}

#[test]
fn a_signal_during_a_write_leaves_the_old_output() {
    for (name, files_left) in [("INT", 1), ("TERM", 1), ("KILL", 2)] {
        let folder = Folder::new();
        folder.write("out", "old");
        // A stream keeps its output open for as long as its input is.
        let mut smelt = start(
            Command::new(SMELT)
                .args(["--stream", "-o", "out"])
                .current_dir(folder.path("")),
        );
        let _input = smelt.stdin.take();
        wait_until("the temporary file is there", || {
            folder.names("").len() == 2
        });
        signal(&mut smelt, name);
        assert_eq!(
            (folder.names("").len(), folder.read("out")),
            (files_left, "old".into()),
            "{name}"
        );
    }
}

#[test]
fn no_output_replaces_another_file_of_the_run() {
    let folder = Folder::new();
    folder.write("in.smt2", "(check-sat)");
    for options in [
        "in.smt2 --map ./in.smt2",
        "in.smt2 -o same --map same",
        "audit in.smt2 -o in.smt2",
    ] {
        folder
            .smelt(&options.split(' ').collect::<Vec<_>>(), "")
            .fails(2, "would replace");
    }
    assert_eq!(
        (folder.names("").len(), folder.read("in.smt2")),
        (1, "(check-sat)".into())
    );
}

#[test]
fn a_full_disk_is_no_result_of_a_run() {
    let folder = Folder::new();
    folder.write(
        "in.smt2",
        smelt(&["gen", "linear", "-n", "200", "--ge", "1"], "").ok(),
    );
    let campaign = format!(
        "ulimit -f 2; exec {SMELT} bench in.smt2 -p inline --solver 'z3 -in' --results log"
    );
    folder
        .run(&["sh", "-c", &campaign], "")
        .fails(3, "File too large");
    assert_eq!(folder.read("log"), "");
    let trace = format!("exec {SMELT} trace in.smt2 --solver 'z3 -in' --compatible >/dev/full");
    folder
        .run(&["sh", "-c", &trace], "")
        .fails(3, "No space left");
}
