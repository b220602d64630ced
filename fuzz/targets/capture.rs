#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| qbound_fuzz::capture(data));
