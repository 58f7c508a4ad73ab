//! Plugins in C and Rust, and the C API for embedding.

use std::path::Path;

use smelt::plugin::{Host, Plugin};
use smelt::{ErrorKind, Guarantee, PassInfo, Pipeline, Registry, Script};

use crate::common::*;

const SCRIPT: &str = "(declare-const x Int)(declare-const y Int)(assert (> x 0))(assert (distinct (abs y) 1 2))(check-sat)";

fn compile(folder: &Folder, source: &str, output: &str, flags: &[&str]) {
    let include = project("plugins");
    let source = project(source);
    folder
        .run(
            &[
                &[
                    "cc",
                    "-Wall",
                    "-Wextra",
                    "-Werror",
                    "-I",
                    include.to_str().unwrap(),
                    source.to_str().unwrap(),
                    "-o",
                    output,
                ],
                flags,
            ]
            .concat(),
            "",
        )
        .ok();
}

fn faulty(folder: &Folder, output: &str, [entry, name, version]: [&str; 3]) {
    compile(
        folder,
        "tests/faulty_plugin.c",
        output,
        &[
            "-shared",
            "-fPIC",
            &format!("-DENTRY={entry}"),
            &format!("-DNAME=\"{name}\""),
            &format!("-DVERSION={version}"),
        ],
    );
}

/// Builds with cargo, in a folder of its own so that the binary under test stays as it is.
fn cargo(args: &[&str]) -> String {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("plugins");
    run(
        &[
            &[env!("CARGO")],
            args,
            &[
                "--locked",
                "--quiet",
                "--config",
                "profile.dev.opt-level=0",
                "--target-dir",
                target.to_str().unwrap(),
            ],
        ]
        .concat(),
        "",
    )
    .ok();
    target.join("debug").to_str().unwrap().into()
}

#[test]
fn the_c_example_composes_with_built_in_passes() {
    let folder = Folder::new();
    compile(
        &folder,
        "plugins/c/no_abs.c",
        "no_abs.so",
        &["-shared", "-fPIC"],
    );
    assert!(
        folder
            .smelt(&["passes", "--plugin", "no_abs.so"], "")
            .ok()
            .contains("write abs with ite")
    );
    folder.write(
        "recipes/mine.smelt",
        "plugin \"../no_abs.so\"\nprune, no-abs, simplify",
    );
    let output = folder.smelt(&["-f", "recipes/mine.smelt"], SCRIPT).ok();
    assert!(
        output.contains("(distinct (ite (<= y (- 1)) (- y) y) 1 2)"),
        "{output}"
    );
    folder
        .smelt(&["-p", "no-abs"], SCRIPT)
        .fails(2, "no pass or pipeline called `no-abs`");
}

#[test]
fn the_rust_example_gives_the_same_output_loaded_and_linked() {
    let built = cargo(&[
        "build",
        "-p",
        "expand-distinct",
        "--features",
        "cli",
        "--lib",
        "--example",
        "linked",
    ]);
    let loaded = smelt(
        &[
            "--plugin",
            &format!("{built}/libexpand_distinct.so"),
            "-p",
            "expand-distinct, prune",
        ],
        SCRIPT,
    )
    .ok();
    assert!(loaded.contains("(and (not (= (abs y) 1)) (not (= (abs y) 2)) (not (= 1 2)))"));
    assert_eq!(
        run(
            &[
                &format!("{built}/examples/linked"),
                "-p",
                "expand-distinct, prune"
            ],
            SCRIPT
        )
        .ok(),
        loaded
    );
    run(
        &[
            &format!("{built}/examples/linked"),
            "-p",
            "expand-distinct(limit=2)",
        ],
        SCRIPT,
    )
    .fails(0, "3 operands is left alone");
}

#[test]
fn a_c_program_can_embed_smelt() {
    let folder = Folder::new();
    let built = cargo(&[
        "rustc",
        "--lib",
        "--no-default-features",
        "--features",
        "capi",
        "--crate-type",
        "cdylib",
    ]);
    compile(
        &folder,
        "plugins/c/embed.c",
        "embed",
        &["-L", &built, "-lsmelt", &format!("-Wl,-rpath,{built}")],
    );
    assert_eq!(
        folder
            .run(&[folder.path("embed").to_str().unwrap()], "")
            .ok(),
        "assert >= x 5\n(\n  (define-fun x () Int 7)\n  (define-fun y () Int 8)\n)\n"
    );
}

#[test]
fn each_mistake_of_a_plugin_gives_a_message_exit_3_and_no_file() {
    let folder = Folder::new();
    faulty(&folder, "faulty.so", ["smelt_plugin_entry", "faulty", "1"]);
    faulty(&folder, "other.so", ["other_entry", "faulty", "1"]);
    faulty(&folder, "later.so", ["smelt_plugin_entry", "faulty", "2"]);
    faulty(&folder, "twin.so", ["smelt_plugin_entry", "prune", "1"]);
    folder.write("text.so", "not a library");
    let loading = [
        ("absent.so", "No such file"),
        ("text.so", "not a shared library"),
        ("other.so", "not a smelt plugin"),
        ("later.so", "ABI version 2"),
        ("twin.so", "called `prune`"),
    ];
    for (library, message) in loading.iter() {
        folder
            .smelt(&["--plugin", library, "-o", "out"], SCRIPT)
            .fails(3, message);
    }
    let running = [
        ("id", "4000000000 is not a valid term"),
        ("null", "array is null"),
        ("sort", "expected Bool, found Int"),
        ("assert", "expected sort Bool"),
        ("rule", "the result of a rule"),
        ("scope", "outside its binder"),
        ("error", "out of ideas"),
    ];
    for (fault, message) in running {
        folder
            .smelt(
                &[
                    "--plugin",
                    "faulty.so",
                    "-p",
                    &format!("write(\"mid\"), try {{ faulty(fault={fault}) }}"),
                    "-o",
                    "out",
                ],
                SCRIPT,
            )
            .fails(3, message);
    }
    assert!(folder.names(".").iter().all(|name| name.ends_with(".so")));
    assert!(
        !folder
            .smelt(
                &[
                    "--plugin",
                    "faulty.so",
                    "-p",
                    "try { faulty(fault=declines) } else { simplify }"
                ],
                SCRIPT
            )
            .ok()
            .contains("(> x 0)")
    );
}

#[test]
fn a_plugin_can_declare_symbols_and_record_their_meaning() {
    let folder = Folder::new();
    faulty(&folder, "faulty.so", ["smelt_plugin_entry", "faulty", "1"]);
    let run = folder.smelt(
        &[
            "solve",
            "--plugin",
            "faulty.so",
            "-p",
            "shift",
            "--solver",
            "z3 -in",
            "--validate",
        ],
        format!("{SCRIPT}(get-model)"),
    );
    assert!(run.err.contains("shift: x has moved") && run.err.contains("stronger"));
    assert!(run.ok().contains("(define-fun x () Int 1)"));
}

#[test]
fn a_panic_in_a_rust_plugin_is_an_error() {
    let mut registry = Registry::default();
    let info = PassInfo::new("panics", "", Guarantee::Equivalent);
    registry
        .add_plugin(
            Plugin::new().pass(info, |host: &mut Host| host.rewrite(|_, _| panic!("oh no"))),
        )
        .unwrap();
    let error = Pipeline::parse("panics", &mut registry)
        .unwrap()
        .run(&mut Script::parse(SCRIPT).unwrap())
        .unwrap_err();
    assert_eq!(
        (error.kind(), error.to_string()),
        (
            ErrorKind::Failed,
            "pass `panics`: it panicked: oh no".into()
        )
    );
}

#[test]
fn no_output_replaces_a_plugin() {
    let folder = Folder::new();
    compile(
        &folder,
        "plugins/c/no_abs.c",
        "mine.so",
        &["-shared", "-fPIC"],
    );
    for loading in [["--plugin", "mine.so"], ["-p", "plugin \"mine.so\""]] {
        folder
            .smelt(&[&loading[..], &["-o", "mine.so"]].concat(), SCRIPT)
            .fails(2, "would replace a file of the pipeline");
    }
}
