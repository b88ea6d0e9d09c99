//! Feeds the same bytes to every reader of users' data.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    vitis_study::fuzzing::read_as_everything(bytes);
});
