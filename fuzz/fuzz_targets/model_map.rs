#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = smelt::Source::new("map", bytes)
        .and_then(smelt::ModelMap::read)
        .and_then(|map| map.lift("sat ()"));
});
