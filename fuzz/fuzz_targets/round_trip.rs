//! Parsing then writing is identical, and reading what was parsed never panics.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    qtedit::invariants::round_trips(bytes);
    qtedit::invariants::reads(bytes);
});
