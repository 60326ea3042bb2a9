//! Parsing, editing, saving and parsing again keeps every sample. The last three bytes choose the edits.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some((movie, choices)) = bytes.split_last_chunk::<3>() {
        qtedit::invariants::edits_keep_samples(movie, choices);
    }
});
