#![no_main]

use smelt::{Pipeline, Registry, Script};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = std::env::temp_dir().join(format!("smelt-fuzz-{}.rules", std::process::id()));
    std::fs::write(&path, [b"version 1\n", bytes].concat()).unwrap();
    // Whatever rules are accepted must leave a script that can be read.
    if let Ok(pipeline) = Pipeline::parse(
        &format!("rules(file=\"{}\")", path.display()),
        &mut Registry::default(),
    ) {
        let mut script = Script::parse(smelt_fuzz::PROBLEM).unwrap();
        if let Ok(text) = pipeline.run(&mut script).and_then(|_| script.to_smtlib()) {
            Script::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        }
    }
    std::fs::remove_file(&path).unwrap();
});
