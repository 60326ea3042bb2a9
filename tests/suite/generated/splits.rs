//! Splits of generated movies.

use proptest::prelude::*;
use qtedit::{Edits, ErrorKind, Job, Movie, Split, Time};

use super::{assert_plays, cases, read_back, source};
use crate::support::{bytes_of, seeded};

proptest! {
    #![proptest_config(proptest::test_runner::Config { max_shrink_iters: 0, ..seeded(cases() / 4) })]

    /// With more than four parts, each is a cut of a cut.
    #[test]
    fn the_parts_make_up_the_whole_and_each_plays_its_stretch(seed: u64, count in 1..12u32) {
        let (old, movie, mut random) = source(seed, false);
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let file = folder.path().join("whole");
        std::fs::write(&file, bytes_of(&movie)).unwrap();
        let edits = Edits::new().split(Split::Every(movie.duration() / count)).save_in(folder.path());
        let parts = match Job::new(&file, edits).run() {
            Ok(applied) => applied.outcome.parts.unwrap(),
            Err(error) if error.kind() == ErrorKind::InvalidValue => {
                prop_assert!(error.message().contains("longer than zero"), "{error}");
                return Ok(());
            }
            Err(error) => panic!("{error}"),
        };
        prop_assert!(parts[0].start == Time::ZERO && parts.windows(2).all(|pair| pair[0].end == pair[1].start));
        prop_assert!(parts[parts.len() - 1].end.as_secs_f64() > old.duration() - 0.002);
        for part in parts {
            let new = read_back(&Movie::open(&part.output).unwrap());
            assert_plays(&old, &[part.start.as_secs_f64()..part.end.as_secs_f64()], &new, true, &mut random);
        }
    }
}
