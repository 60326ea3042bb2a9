//! A cut of any movie shows what its source did. The last five bytes choose the ranges.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some((movie, choices)) = bytes.split_last_chunk::<5>() {
        qtedit::invariants::cuts_show_the_same(movie, *choices);
    }
});
