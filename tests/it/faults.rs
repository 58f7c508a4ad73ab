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
    folder.write("in.cnf", smelt(&["gen", "sat", "-n", "100", "-m", "1000"], "").ok());
    for options in ["gen sat -n 100 -m 10000 -o out", "in.cnf -o out", "in.cnf --map out", "in.cnf -p 'write(\"out\")'"]
    {
        let command = format!("ulimit -f 1; exec {SMELT} {options}");
        folder.write("out", "old").run(&["sh", "-c", &command], "").fails(3, "cannot write out: File too large");
        assert_eq!((folder.names(""), folder.read("out")), (vec!["in.cnf".into(), "out".into()], "old".into()));
    }
    smelt(&["-o", "/dev/full"], "(check-sat)").fails(3, "cannot write /dev/full: No space left");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    assert_eq!(run(&["sh", "-c", &format!("{SMELT} gen sat -n 100 -m 50000 | head -c 1")], "").err, "");
}

#[test]
fn a_closed_pipe_ends_the_solver() {
    let folder = Folder::new();
    let solver = "sh -c 'echo $$ > pid; echo sat; exec sleep 60'";
    let mut smelt = start(Command::new(SMELT).args(["solve", "--solver", solver]).current_dir(folder.path("")));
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
        let mut smelt = start(Command::new(SMELT).args(["--stream", "-o", "out"]).current_dir(folder.path("")));
        let _input = smelt.stdin.take();
        wait_until("the temporary file is there", || folder.names("").len() == 2);
        signal(&mut smelt, name);
        assert_eq!((folder.names("").len(), folder.read("out")), (files_left, "old".into()), "{name}");
    }
}
