#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| drop(smelt_fuzz::map().lift(text)));
