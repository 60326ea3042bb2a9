//! Any bytes are recovered as a movie without errors, or refused.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    qtedit::invariants::recoveries_are_whole(bytes);
});
