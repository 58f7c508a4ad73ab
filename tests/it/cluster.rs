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
        on_slurm.err.matches("submitted 2 of 3").count() == 1
            && on_slurm.err.matches("submitted 1 of 3").count() == 2,
        "{on_slurm:?}"
    );
    assert_eq!(on_slurm.ok(), folder.run(&audit, "").ok());
}

/// Audits the folder's files in `shards`, with these scripts for Slurm's commands. The report must be that of one process.
fn audit_on_mock(folder: &Folder, commands: &[(&str, &str)], shards: &str) {
    for (name, script) in commands {
        folder.write(&format!("bin/{name}"), format!("#!/bin/bash\n{script}\n"));
    }
    let command = format!(
        "chmod +x bin/*; SQUEUE_PARTITION=other PATH=$PWD/bin:$PATH exec {SMELT} audit in --format json --slurm {shards}"
    );
    assert_eq!(
        folder.run(&["sh", "-c", &command], "").ok(),
        folder.smelt(&["audit", "in", "--format", "json"], "").ok()
    );
}

#[test]
fn a_job_that_slurm_has_forgotten_has_ended() {
    let commands = [
        ("scontrol", "exit 1"),
        ("sbatch", "SLURM_ARRAY_TASK_ID=1 sh ${!#}; echo 7"),
        (
            "squeue",
            "case $* in *--jobs*) echo unbekannt >&2; exit 1;; esac; echo 77",
        ),
    ];
    audit_on_mock(&library(2), &commands, "1");
}

#[test]
fn a_job_on_another_cluster_is_watched_there_whatever_squeue_is_told_by_default() {
    // The task runs only once the job has been seen in the queue.
    let squeue = r#"[[ $* = *--clusters=far* && -z $SQUEUE_PARTITION ]] || exit 0
        echo 'CLUSTER: far'
        if [ -e seen ]; then SLURM_ARRAY_TASK_ID=1 sh $(cat submitted); else touch seen; echo 7; fi"#;
    let commands = [
        ("scontrol", "[[ $* = *--clusters=far* ]] && touch asked"),
        ("sbatch", "echo ${!#} >> submitted; echo '7;far'"),
        ("squeue", squeue),
    ];
    let folder = library(2);
    audit_on_mock(&folder, &commands, "1 --sbatch=-Mfar");
    assert!(folder.read("submitted").lines().count() == 1 && folder.path("asked").exists());
}

#[test]
fn more_shards_than_an_array_holds_go_in_several_as_the_queue_takes_them() {
    let sbatch = r#"[ -e full ] && exit 1
        for word; do [[ $word = --array=* ]] && list=${word#*=}; done
        echo $list >> arrays; touch full
        for index in $(seq ${list%-*} ${list#*-}); do SLURM_ARRAY_TASK_ID=$index sh ${!#}; done
        echo 7"#;
    let commands = [
        ("scontrol", "echo 'MaxArraySize            = 4'"),
        ("sbatch", sbatch),
        ("squeue", "rm -f full"),
    ];
    let folder = library(20);
    audit_on_mock(&folder, &commands, "7");
    assert_eq!(folder.read("arrays"), "1-3\n1-3\n1\n");
}
