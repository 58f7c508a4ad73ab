//! Folders and archives as inputs: nothing in them is skipped or misread in silence.

use crate::common::*;

const SCRIPT: &str = "(declare-const a Int)(assert (> a 1234))(check-sat)\n";

fn shell(folder: &Folder, command: &str) {
    folder.run(&["sh", "-ec", command], "").ok();
}

#[test]
fn the_checksum_of_each_compression_is_read() {
    // With how far from the end a byte of the checksum is. In xz it is that of the footer.
    for (program, extension, from_end) in [
        ("gzip", "gz", 6),
        ("xz", "xz", 10),
        ("bzip2", "bz2", 2),
        ("zstd", "zst", 2),
    ] {
        let folder = Folder::new();
        let name = format!("a.tar.{extension}");
        folder.write("a.smt2", SCRIPT);
        // The large blocking factor puts much padding between the last member and the checksum.
        shell(
            &folder,
            &format!("tar -b 4000 -cf - a.smt2 | {program} > {name}"),
        );
        folder.smelt(&[&name, "-o", "whole"], "").ok();

        let mut bytes = std::fs::read(folder.path(&name)).unwrap();
        let at = bytes.len() - from_end;
        bytes[at] ^= 0xff;
        folder
            .write(&name, bytes)
            .smelt(&[&name, "-o", "damaged"], "")
            .fails(3, "cannot read");
    }
}

#[test]
fn zeros_may_follow_a_gzipped_archive() {
    let folder = Folder::new();
    shell(
        folder.write("a.smt2", SCRIPT),
        "tar czf a.tgz a.smt2; head -c 700 /dev/zero >> a.tgz",
    );
    folder.smelt(&["a.tgz", "-o", "out"], "").ok();
    assert_eq!(folder.names("out"), ["a.smt2"]);
}

#[test]
fn links_in_an_archive_are_followed_or_reported() {
    let folder = Folder::new();
    folder
        .write("in/data", SCRIPT)
        .write("outside.smt2", SCRIPT);
    shell(
        &folder,
        "cd in; ln data hard.smt2; ln -s ../in/hard.smt2 soft.smt2; ln -s soft.smt2 chain.smt2",
    );
    shell(
        &folder,
        "tar czf good.tgz in/chain.smt2 in/data in/hard.smt2 in/soft.smt2",
    );
    folder
        .smelt(&["good.tgz", "-p", "none", "-o", "out"], "")
        .ok();
    assert_eq!(
        folder.names("out/in"),
        ["chain.smt2", "hard.smt2", "soft.smt2"]
    );
    assert!(folder.read("out/in/chain.smt2").contains("1234"));

    shell(
        &folder,
        "cd in; ln -s ../outside.smt2 away.smt2; ln -s loop.smt2 loop.smt2; cd ..; tar cf bad.tar in good.tgz",
    );
    let result = folder.smelt(&["bad.tar", "-o", "rest"], "");
    for name in ["in/away.smt2", "in/loop.smt2", "good.tgz"] {
        result.fails(3, &format!("cannot read bad.tar/{name}"));
    }
}

#[test]
fn boolean_files_in_a_folder_are_compiled_or_reported() {
    let folder = Folder::new();
    folder
        .write("in/a.cnf", "p cnf 1 2\n1 0\n-1 0\n")
        .write("in/a.smt2", SCRIPT);
    folder
        .write("in/b.qdimacs", "p cnf 1 1\na 1 0\n1 0\n")
        .write("in/c.qcir", "#QCIR-G14\nexists(x)\noutput(x)\n");
    folder.smelt(&["in", "-o", "out"], "").ok();
    for (name, answer) in [
        ("a.cnf.smt2", "unsat"),
        ("a.smt2", "sat"),
        ("b.smt2", "unsat"),
        ("c.smt2", "sat"),
    ] {
        assert_eq!(
            says(Z3, &folder.read(&format!("out/{name}"))),
            answer,
            "{name}"
        );
    }
    assert_eq!(
        folder
            .smelt(&["audit", "in", "--format", "json"], "")
            .out
            .matches("not-smtlib")
            .count(),
        3
    );
    for tool in ["trace", "bench"] {
        folder
            .smelt(&[tool, "in", "--solver", "z3 -in"], "")
            .fails(0, "left out: 3");
    }
}
