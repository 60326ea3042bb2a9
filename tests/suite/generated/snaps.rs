//! Snapped cuts of generated movies.

use std::ops::Range;

use proptest::prelude::*;
use qtedit::{Edits, ErrorKind, Job, Movie, Time, Trim};

use super::model::Track;
use super::{assert_plays, cases, ranges, read_back, source};
use crate::support::{bytes_of, seeded};

/// Whether every key frame can start a range with nothing hidden: no group is open, or refreshed in strips.
fn has_clean_starts(pictures: &Track) -> bool {
    let samples = &pictures.samples;
    let is_clean = |index: usize| samples[index..].iter().all(|later| later.display >= samples[index].display);
    let keys = (0..samples.len()).filter(|&index| samples[index].is_key);
    samples.len() > 1
        && pictures.edits.is_empty()
        && keys.into_iter().all(|index| samples[index].roll == 0 && is_clean(index))
}

proptest! {
    #![proptest_config(proptest::test_runner::Config { max_shrink_iters: 0, ..seeded(cases()) })]

    #[test]
    fn a_snapped_cut_keeps_the_times_that_it_names_and_hides_nothing(seed: u64, removes: bool) {
        let (old, movie, mut random) = source(seed, false);
        let asked = ranges(&mut random, old.duration());
        let times = asked.iter().map(|range| Time::new(range.start, 10_000)..Time::new(range.end, 10_000));
        let trim = if removes { Trim::remove(times) } else { Trim::keep(times) }.snap(true);
        let file = tempfile::NamedTempFile::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap().into_temp_path();
        std::fs::write(&file, bytes_of(&movie)).unwrap();
        let kept = match Job::new(&*file, Edits::new().then(trim)).run() {
            Ok(applied) => applied.outcome.kept.unwrap(),
            Err(error) if error.kind() == ErrorKind::InvalidValue => {
                let causes = ["nothing of the movie", "no track plays", "no sample plays", "end of the movie"];
                prop_assert!(causes.iter().any(|cause| error.message().contains(cause)), "{error}");
                return Ok(());
            }
            Err(error) => panic!("{error}"),
        };
        let kept: Vec<Range<f64>> = kept.iter().map(|range| range.start.as_secs_f64()..range.end.as_secs_f64()).collect();
        let new = read_back(&Movie::open(&*file).unwrap());
        assert_plays(&old, &kept, &new, true, &mut random);

        // A millisecond is taken for rounding.
        for time in asked.iter().flat_map(|range| (range.start + 11..range.end - 11).step_by(97)) {
            let is_kept = kept.iter().any(|range| range.contains(&(time as f64 / 1e4)));
            prop_assert!(is_kept != removes, "{time} with {kept:?}");
        }
        if has_clean_starts(&old.tracks[0]) && let Some(pictures) = new.tracks.iter().find(|track| track.id == 1) {
            let (scale, played) = (f64::from(pictures.scale), pictures.edits.iter().filter(|edit| edit.media_time >= 0));
            let ticks: Vec<Range<f64>> = played
                .map(|edit| edit.media_time as f64..edit.media_time as f64 + edit.duration as f64 / f64::from(new.scale) * scale)
                .collect();
            let is_shown = |display: i64| ticks.iter().all(|ticks| ticks.contains(&(display as f64)));
            prop_assert!(ticks.len() <= 1 && pictures.samples.iter().all(|sample| is_shown(sample.display)), "{kept:?}");
        }
    }
}
