#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| smelt_fuzz::read(smelt::Format::Qcir, bytes));
