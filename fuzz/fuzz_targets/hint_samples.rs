//! Any bytes in place of a sound movie's hint samples give packets or an error.
#![no_main]

use std::sync::LazyLock;

use qtedit::Movie;

/// A hinted movie, and where its hint samples are.
static HINTED: LazyLock<(Vec<u8>, std::ops::Range<usize>)> = LazyLock::new(|| {
    let (mut movie, mut bytes) = (Movie::from_bytes(*include_bytes!("../../fixtures/hevc.mp4")).unwrap(), Vec::new());
    movie.add_hints(300).unwrap();
    movie.write_to(&mut bytes).unwrap();
    let samples: Vec<_> = Movie::from_bytes(bytes.clone()).unwrap().track(2).unwrap().samples().unwrap().collect();
    let start = samples[0].offset as usize;
    (bytes, start..start + samples.iter().map(|sample| sample.size as usize).sum::<usize>())
});

// The input is mixed into the real samples, so that even a short one starts from something valid.
libfuzzer_sys::fuzz_target!(|changes: &[u8]| {
    let (mut bytes, samples) = HINTED.clone();
    bytes[samples].iter_mut().zip(changes).for_each(|(byte, change)| *byte ^= change);
    qtedit::invariants::reads(&bytes);
});
