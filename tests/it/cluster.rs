//! Shards, on one machine and on a real Slurm cluster.

use crate::common::*;
use crate::running::library;

#[test]
fn shards_of_a_folder_make_up_the_whole() {
    let folder = library(7);
    folder.smelt(&["in", "-o", "whole"], "").ok();
    folder
        .smelt(&["in", "-o", "parts", "--shard", "1/2"], "")
        .ok();
    assert_eq!(folder.run(&["diff", "-r", "whole", "parts"], "").code, 1);
    folder
        .smelt(&["in", "-o", "parts", "--shard", "2/2"], "")
        .ok();
    folder.run(&["diff", "-r", "whole", "parts"], "").ok();
}

#[test]
fn a_cancelled_task_is_submitted_again() {
    let folder = library(7);
    let cluster = project("tests/slurm.sh");
    let audit = [SMELT, "audit", "in", "--format", "json"];
    let is_root = run(&["id", "-u"], "").ok() == "0\n";
    let unshare: &[_] = if is_root {
        &["unshare", "-n", "-u"]
    } else {
        &["unshare", "-r", "-n", "-u"]
    };
    let on_slurm = folder.run(
        &[
            unshare,
            &["bash", cluster.to_str().unwrap()],
            &audit,
            &["--slurm", "3"],
        ]
        .concat(),
        "",
    );
    assert!(
        on_slurm.err.contains("submitted 3 of 3") && on_slurm.err.contains("submitted 1 of 3"),
        "{on_slurm:?}"
    );
    assert_eq!(on_slurm.ok(), folder.run(&audit, "").ok());
}

#[test]
fn a_job_that_slurm_has_forgotten_has_ended() {
    let folder = library(2);
    folder.write(
        "bin/sbatch",
        "#!/bin/sh\nfor script; do :; done\nSLURM_ARRAY_TASK_ID=1 sh $script\necho 7\n",
    );
    folder.write(
        "bin/squeue",
        "#!/bin/sh\ncase $* in *--jobs*) echo unbekannt >&2; exit 1;; esac\necho 77\n",
    );
    let command = format!("chmod +x bin/*; PATH=$PWD/bin:$PATH exec {SMELT} audit in --slurm 1");
    assert_eq!(
        folder.run(&["sh", "-c", &command], "").ok(),
        folder.smelt(&["audit", "in"], "").ok()
    );
}
