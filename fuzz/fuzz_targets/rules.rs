#![no_main]

use smelt::{Pipeline, Registry, Script};

/// It has most operators, so that a rule which is accepted is likely to be tried.
const OPERATORS: &str = include_str!("../operators.smt2");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Real rule files can be seeds, and other inputs get past the first line.
    let has_version = String::from_utf8_lossy(bytes).contains("version");
    let header: &[u8] = if has_version { b"" } else { b"version 1\n" };
    let path = std::env::temp_dir().join(format!("smelt-fuzz-{}.rules", std::process::id()));
    std::fs::write(&path, [header, bytes].concat()).unwrap();
    // Whatever rules are accepted must leave a script that can be read.
    if let Ok(pipeline) = Pipeline::parse(
        &format!("rules(file=\"{}\")", path.display()),
        &mut Registry::default(),
    ) {
        let mut script = Script::parse(OPERATORS).unwrap();
        if let Ok(text) = pipeline.run(&mut script).and_then(|_| script.to_smtlib()) {
            Script::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        }
    }
    std::fs::remove_file(&path).unwrap();
});
