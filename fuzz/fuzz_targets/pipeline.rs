#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    // These would open whatever file the fuzzer names.
    if !text.contains("plugin") && !text.contains("include") && !text.contains("file") {
        _ = smelt::Pipeline::parse(text, &mut smelt::Registry::default());
    }
});
