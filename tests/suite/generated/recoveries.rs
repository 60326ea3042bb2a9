//! Recoveries of generated recordings, compared with what was recorded.

use proptest::prelude::*;
use qtedit::{Movie, NoticeKind, RecoverOptions, Recovery, Severity};

use super::model::{Clip, Kind, Sample, Track};
use super::recorder::{Codec, FRAME, LONGEST_GROUP, MEDIA_START, PICTURE_SCALE, Recorder};
use super::{cases, demux};
use crate::random::Rng;
use crate::support::{bytes_of, seeded, words};

const ONE_FRAME: f64 = FRAME as f64 / PICTURE_SCALE as f64;

struct Case {
    recorder: Recorder,
    model: Movie,
    clip: Clip,
    /// Without its header, and with an `mdat` of size zero.
    recording: Vec<u8>,
    header: Vec<u8>,
}

impl Case {
    fn new(random: &mut Rng, change: impl FnOnce(&mut Recorder, &mut Clip, &mut Rng)) -> Self {
        let mut recorder = Recorder::new(random);
        let mut clip = recorder.record(random.usize(150..240), random);
        change(&mut recorder, &mut clip, random);
        let model = Movie::from_bytes(recorder.file(&recorder.record(random.usize(70..100), random))).unwrap();
        let mut recording = recorder.file(&clip);
        let size = recording
            .splice(MEDIA_START - 8..MEDIA_START - 4, [0; 4])
            .fold(0, |size, byte| size << 8 | usize::from(byte));
        let header = recording.split_off(MEDIA_START - 8 + size);
        Self { recorder, model, clip, recording, header }
    }

    fn recover(&self) -> (Clip, Recovery, Vec<NoticeKind>) {
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        std::fs::write(folder.path().join("cut"), &self.recording).unwrap();
        let recovered = Movie::recover(folder.path().join("cut"), &RecoverOptions::new().like(&self.model));
        let (movie, recovery) = recovered.unwrap_or_else(|error| panic!("{:?}: {error}", self.recorder));
        let bytes = bytes_of(&movie);
        let problems = Movie::from_bytes(bytes.clone()).unwrap().check();
        assert!(problems.iter().all(|problem| problem.severity < Severity::Error), "{problems:?}");
        (demux::clip(&bytes), recovery, movie.notices().iter().map(|notice| notice.kind).collect())
    }

    /// The tracks that are to come back.
    fn tracks(&self) -> impl Iterator<Item = &Track> {
        self.clip.tracks.iter().filter(|track| track.kind != Kind::Text)
    }

    fn offset_of(&self, sample: &Sample) -> usize {
        self.recording.windows(sample.bytes.len()).position(|bytes| bytes == sample.bytes).unwrap()
    }
}

/// When a viewer sees a sample, in seconds.
fn time_of(clip: &Clip, track: &Track, sample: &Sample) -> f64 {
    let (gaps, played) = track.edits.split_at(track.edits.len() - 1);
    let gap = gaps.iter().map(|gap| gap.duration).sum::<u64>() as f64 / f64::from(clip.scale);
    gap + (sample.display - played[0].media_time) as f64 / f64::from(track.scale)
}

fn all_bytes(track: &Track) -> Vec<u8> {
    track.samples.iter().flat_map(|sample| sample.bytes.clone()).collect()
}

/// How much later than it was recorded a sample plays; `None` if it is gone.
fn delay_of(case: &Case, result: &Clip, track: usize, sample: &Sample) -> Option<f64> {
    let (old, new) = (&case.clip.tracks[track], &result.tracks[track]);
    let found = match case.recorder.codecs[track] {
        Codec::Pcm => {
            &new.samples[all_bytes(new).windows(sample.bytes.len()).position(|bytes| bytes == sample.bytes)? / 4]
        }
        _ => new.samples.iter().find(|found| found.bytes == sample.bytes)?,
    };
    Some(time_of(result, new, found) - time_of(&case.clip, old, sample))
}

proptest! {
    #![proptest_config(seeded(cases() / 4))]

    #[test]
    fn a_recording_without_its_header_gets_its_own_tables_back(seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let mut case = Case::new(random, |_, _, _| {});
        let whole_size = (case.recording.len() - MEDIA_START + 8) as u32;
        let (size, header_len) = match random.u8(..4) {
            0 => (0, 0),
            1 => (random.u32(8..whole_size / 2), 0),
            2 => (0, random.usize(8..case.header.len())),
            _ => (whole_size, random.usize(..case.header.len())),
        };
        case.recording.splice(MEDIA_START - 8..MEDIA_START - 4, words(&[size]));
        case.recording.extend(&case.header[..header_len]);

        let (result, recovery, notices) = case.recover();
        prop_assert!(!recovery.media_lost && !notices.contains(&NoticeKind::TimingEstimated), "{:?} {notices:?}", case.recorder);
        prop_assert_eq!(notices.contains(&NoticeKind::TrackLeftOut), case.recorder.codecs.contains(&Codec::Telemetry));
        prop_assert_eq!(result.tracks.len(), case.tracks().count());
        for ((old, new), codec) in case.tracks().zip(&result.tracks).zip(&case.recorder.codecs) {
            let is_same = if *codec == Codec::Pcm { all_bytes(old) == all_bytes(new) } else { old.samples == new.samples };
            prop_assert!(is_same, "track {} of {:?}", old.id, case.recorder);
            prop_assert_eq!((new.scale, new.edits.len(), new.edits[0].media_time), (old.scale, 1, old.edits[0].media_time));
        }
    }

    #[test]
    fn damage_costs_the_pictures_up_to_the_next_key_frame_and_no_step(seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let mut case = Case::new(random, |_, _, _| {});
        let pictures = case.clip.tracks[0].samples.clone();
        // Less damage cannot always be told from telemetry.
        let least = if case.recorder.codecs.contains(&Codec::Telemetry) { 8 } else { 1 };
        let (first, count) = (random.usize(50..70), random.usize(least..12));
        let [start, end] = [first, first + count].map(|index| case.offset_of(&pictures[index]) + random.usize(28..pictures[index].bytes.len() - 4));
        let way = random.u8(..3);
        match way {
            0 => case.recording.truncate(start),
            1 => case.recording[start..end].fill(0),
            _ => random.fill(&mut case.recording[start..end]),
        }

        let (result, recovery, _) = case.recover();
        prop_assert!(recovery.media_lost && recovery.bytes_passed_over > 0, "{:?}", case.recorder);
        let kept: Vec<Option<usize>> = result.tracks[0].samples.iter().map(|new| pictures.iter().position(|old| old.bytes == new.bytes)).collect();
        let resumed = (first + count + 1..pictures.len()).find(|&index| pictures[index].is_key).unwrap();
        prop_assert!(resumed <= first + count + LONGEST_GROUP);
        // The last picture before foreign bytes is in doubt.
        let expected = |before: usize| Vec::from_iter((0..before).chain(if way == 0 { 0..0 } else { resumed..pictures.len() }).map(Some));
        prop_assert!(kept == expected(first) || kept == expected(first - 1), "{:?}, way {way} from {first} to {resumed}: {:?}", case.recorder, &kept[first - 3..]);

        let places = if way == 0 { &[10][..] } else { &[10, pictures.len() - 10] };
        for &index in places {
            let (shown, time) = (&pictures[index], time_of(&case.clip, &case.clip.tracks[0], &pictures[index]));
            let of_picture = delay_of(&case, &result, 0, shown).unwrap();
            for (track, old) in case.tracks().enumerate().skip(1) {
                let heard = old.samples.iter().find(|sample| time_of(&case.clip, old, sample) >= time).unwrap();
                let of_sound = delay_of(&case, &result, track, heard);
                prop_assert!(of_sound.is_some_and(|delay| (delay - of_picture).abs() < ONE_FRAME), "{:?}: {of_sound:?} {of_picture}", case.recorder);
            }
        }
    }

    #[test]
    fn pictures_that_came_unevenly_stay_with_the_sound(seed: u64) {
        let case = Case::new(&mut Rng::with_seed(seed), |recorder, clip, random| {
            recorder.codecs = vec![recorder.codecs[0], Codec::Aac];
            recorder.chunk = 0.0;
            let (count, slow) = (180, random.i64(20..60)..random.i64(90..150));
            let mut times = vec![0];
            for turn in 0..count as i64 + 3 {
                times.push(times[turn as usize] + i64::from(FRAME) * if slow.contains(&turn) { 2 } else { 1 });
            }
            *clip = recorder.record((times[count] / i64::from(FRAME)) as usize, random);
            clip.tracks[0].samples = recorder.record(count, random).tracks.remove(0).samples;
            for sample in &mut clip.tracks[0].samples {
                [sample.decode, sample.display] = [sample.decode, sample.display].map(|time| times[(time / i64::from(FRAME)) as usize]);
            }
        });
        let (result, recovery, notices) = case.recover();
        prop_assert!(!recovery.media_lost && notices == [NoticeKind::TimingEstimated], "{notices:?}");
        for picture in &case.clip.tracks[0].samples {
            let delay = delay_of(&case, &result, 0, picture).unwrap();
            prop_assert!(delay.abs() < ONE_FRAME, "{delay} at {}", picture.display);
        }
    }
}
