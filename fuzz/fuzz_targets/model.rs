#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| _ = smelt_fuzz::map().lift(text));
