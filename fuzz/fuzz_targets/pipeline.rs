#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    // These two would open whatever file the fuzzer names.
    if !text.contains("plugin") && !text.contains("include") {
        _ = smelt::Pipeline::parse(text, &mut smelt::Registry::default());
    }
});
