//! Movies whose tables do not tell the truth, and what cuts and joins make of them.

use qtedit::*;

use crate::support::*;

const VIDEO_STSS: &str = "moov/trak[1]/mdia/minf/stbl/stss";
const VIDEO_STTS: &str = "moov/trak[1]/mdia/minf/stbl/stts";

impl Folder {
    /// Gives a table of a movie whose header is at the back these rows.
    pub fn set_rows(&self, name: &str, path: &str, count: usize, rows: &[u32]) {
        let size = AtomTree::open(self.path(name)).unwrap().find(path).unwrap()[0].size() as usize;
        self.splice(name, path, 4, size - 12, &[words(&[count as u32]), words(rows)].concat());
    }

    fn samples(&self, name: &str, track: u32) -> Vec<Sample> {
        Movie::open(self.path(name)).unwrap().track(track).unwrap().samples().unwrap().collect()
    }

    fn key_frames(&self, name: &str) -> Vec<u64> {
        self.samples(name, 1).iter().filter(|sample| sample.is_key).map(|sample| sample.number).collect()
    }

    #[track_caller]
    fn is_healthy(&self, name: &str) {
        assert_eq!(self.ok(&format!("qtedit check {name}")), format!("{name}: ok"));
    }
}

/// Where each atom of this type has its code.
fn places(bytes: &[u8], code: &[u8; 4]) -> Vec<usize> {
    (0..bytes.len() - 4).filter(|&at| bytes[at..].starts_with(code)).collect()
}

#[test]
fn a_false_list_of_key_frames_is_reported_and_gives_the_cut_of_the_true_one() {
    let folder = Folder::new();
    for name in ["clip.mp4", "hevc.mp4"] {
        let listed: Vec<u32> = folder.key_frames(name).iter().map(|&number| number as u32).collect();
        let shifted = listed.iter().map(|number| number + 2).collect();
        for lie in [Vec::from_iter(1..=50), shifted] {
            folder.write("false.mp4", fixture(name));
            folder.set_rows("false.mp4", VIDEO_STSS, lie.len(), &lie);
            folder.says("qtedit check false.mp4", 3, "listed as a key frame");
            for edit in ["trim $f --start 0.9", "trim $f --keep 0.9-1.5 --discard", "remux $f --discard", "join $f $f"]
            {
                folder.says(&format!("f=false.mp4; qtedit {edit} -o a.mp4 --force"), 0, "lists the true ones");
                let honest = folder.run(&format!("f={name}; qtedit {edit} -o b.mp4 --force"));
                assert!(!honest.err.contains("lists the true ones"));
                assert_eq!(folder.key_frames("a.mp4"), folder.key_frames("b.mp4"), "{name}: {edit}");
                assert_eq!(folder.samples("a.mp4", 1).len(), folder.samples("b.mp4", 1).len());
            }
        }
    }
}

#[test]
fn fragments_that_call_every_picture_a_key_frame_are_not_believed() {
    let (folder, mut bytes) = (Folder::new(), fixture("fragmented.mp4"));
    for tfhd in places(&bytes, b"tfhd") {
        // The default flags follow the track's ID, a base offset, a duration and a size.
        bytes[tfhd + 28..tfhd + 32].copy_from_slice(&[2, 0, 0, 0]);
    }
    folder.write("false.mp4", bytes);
    assert_eq!(folder.key_frames("false.mp4").len(), 50);
    folder.says("qtedit check false.mp4", 3, "listed as a key frame");
    for edit in ["trim $f --keep 0.9-1.5 --discard", "remux $f --discard", "join $f $f"] {
        folder.ok(&format!(
            "f=false.mp4; qtedit {edit} -o a.mp4 --force; f=fragmented.mp4; qtedit {edit} -o b.mp4 --force"
        ));
        assert_eq!(folder.samples("a.mp4", 1), folder.samples("b.mp4", 1), "{edit}");
    }
}

#[test]
fn encrypted_pictures_are_taken_at_their_tables_word() {
    let folder = Folder::new();
    folder.set_rows("encrypted.mp4", VIDEO_STSS, 4, &[1, 17, 32, 47]);
    assert!(!folder.run("qtedit check encrypted.mp4").out.contains("key frame"));
    folder.ok("qtedit trim encrypted.mp4 --start 0.9");
    assert_eq!(folder.key_frames("encrypted.mp4"), [1, 17, 32, 47]);
}

#[test]
fn a_negative_duration_lasts_a_tick_and_later_samples_make_up_for_it() {
    let folder = Folder::new();
    folder.set_rows("clip.mp4", VIDEO_STTS, 4, &[10, 512, 1, 1724, 1, 700u32.wrapping_neg(), 38, 512]);
    folder.says("qtedit check clip.mp4", 3, "negative duration");
    folder.says("qtedit remux clip.mp4 -o out.mp4", 0, "negative duration");
    folder.is_healthy("out.mp4");
    for name in ["clip.mp4", "out.mp4"] {
        let ticks: Vec<i64> = folder.samples(name, 1).iter().map(|sample| sample.duration.to_units(12800)).collect();
        assert_eq!(ticks[10..15], [1724, 1, 1, 322, 512]);
        assert_eq!(ticks.iter().sum::<i64>(), 50 * 512);
    }
}

#[test]
fn so_does_one_in_a_fragment() {
    let (folder, mut bytes) = (Folder::new(), fixture("fragmented.mp4"));
    let tfhd = places(&bytes, b"tfhd")[0];
    // The default duration follows the track's ID and a base offset.
    bytes[tfhd + 20..tfhd + 24].copy_from_slice(&(-100i32).to_be_bytes());
    folder.write("negative.mp4", bytes);
    folder.says("qtedit check negative.mp4", 3, "negative duration");
    folder.ok("qtedit remux negative.mp4; qtedit remux fragmented.mp4");
    let times = |name| folder.samples(name, 1).iter().map(|sample| sample.display_time).collect::<Vec<_>>();
    assert_eq!(times("negative.mp4")[15..], times("fragmented.mp4")[15..]);
}

#[test]
fn a_sample_that_really_is_long_stays_so() {
    let folder = Folder::new();
    folder.set_rows("hevc.mp4", VIDEO_STTS, 2, &[49, 512, 1, 3_000_000_000]);
    assert_eq!(folder.samples("hevc.mp4", 1)[49].duration, Time::new(3_000_000_000, 12800));
    folder.set_rows("hevc.mp4", VIDEO_STTS, 2, &[49, 512, 1, u32::MAX - 50_000]);
    folder.overwrite("hevc.mp4", "moov/trak[1]/mdia/mdhd", 16, &words(&[u32::MAX - 50_000 + 49 * 512]));
    assert_eq!(folder.samples("hevc.mp4", 1)[49].duration, Time::new((u32::MAX - 50_000).into(), 12800));
}

#[test]
fn what_is_whole_of_a_cut_off_file_is_kept_wherever_it_ends() {
    let folder = Folder::new();
    folder.write("chapters.txt", "0:00 One\n0:01 Two\n0:01.8 Three\n");
    folder.ok("qtedit chapters clip.mov --import chapters.txt; qtedit timecode clip.mov --set 01:00:00:00");
    for name in ["clip.mov", "pcm-timecode.mov", "encrypted.mp4", "fragmented.mp4"] {
        if name != "fragmented.mp4" {
            folder.ok(&format!("qtedit remux {name}"));
        }
        let (whole, source) = (folder.read(name), Movie::open(folder.path(name)).unwrap());
        let pictures = folder.samples(name, 1);
        for torn in &pictures[16..] {
            let what = format!("{name} in sample {}", torn.number);
            let cut = Movie::from_bytes(&whole[..torn.offset as usize + 1]).unwrap();
            let mut remuxed = cut.clone();
            remuxed.remux(&RemuxOptions::new()).expect(&what);
            assert!(remuxed.notices().iter().any(|notice| notice.message.contains("(video) loses its last")), "{what}");
            let remuxed = reopened(&remuxed);
            assert_eq!(remuxed.check(), [], "{what}");
            assert!(remuxed.chapters().unwrap().iter().all(|chapter| chapter.start < remuxed.duration()));

            let (old, new) = (source.track(1).unwrap(), remuxed.track(1).unwrap());
            assert!((torn.number - 3..torn.number).contains(&new.info().samples), "{what}");
            let shown = |track: &Track, time| track.read_sample(&track.sample_at(time).unwrap()?).ok();
            let mut times = (0..).map(|half| Time::new(2 * half + 1, 50)).take_while(|&at| at < new.info().duration);
            assert!(times.all(|time| shown(&old, time) == shown(&new, time)), "{what}");

            let mut joined = cut.clone();
            joined.join(&[source.clone(), cut.clone()], &JoinOptions::new()).expect(&what);
            assert_eq!(reopened(&joined).check(), [], "{what}");
            // The duration of a movie with no edit list leaves out the two frames by which pictures are delayed.
            let longest_clip = remuxed.duration() + Time::new(2, 25);
            assert!(joined.duration() <= source.duration() + longest_clip + longest_clip, "{what}");
            let mut trimmed = cut;
            trimmed.trim_and_discard([TimeRange::new(Time::new(1, 5), None)]).expect(&what);
            assert_eq!(reopened(&trimmed).check(), [], "{what}");
        }
    }
}

#[test]
fn a_track_may_lose_everything_but_the_movie_may_not() {
    let folder = Folder::new();
    folder.ok("qtedit remux clip.mp4");
    let (whole, pictures) = (folder.read("clip.mp4"), folder.samples("clip.mp4", 1));
    let first_of_each = [pictures[0], folder.samples("clip.mp4", 2)[0]].map(|sample| sample.offset as usize);
    folder.write("cut.mp4", &whole[..first_of_each[0].max(first_of_each[1]) + 1]);
    folder.says("qtedit remux cut.mp4", 0, "loses all of its 2.000 s");
    folder.is_healthy("cut.mp4");
    folder.write("cut.mp4", &whole[..first_of_each[0].min(first_of_each[1]) + 1]);
    folder.says("qtedit remux cut.mp4", 1, "before its first whole picture or sound");
}

#[test]
fn media_that_is_missing_in_the_middle_is_not_cut_off() {
    let folder = Folder::new();
    folder.overwrite("clip.mp4", "moov/trak[1]/mdia/minf/stbl/stco", 16, &words(&[1 << 30]));
    folder.ok("qtedit faststart clip.mov");
    let mut bytes = folder.read("clip.mov");
    let stco = places(&bytes, b"stco")[0];
    bytes[stco + 20] = 0x40;
    folder.write("clip.mov", bytes);
    for name in ["clip.mp4", "clip.mov"] {
        folder.says(&format!("qtedit remux {name}"), 1, "lies outside the file");
    }
}

#[test]
fn a_second_header_is_refused_only_if_it_changes_what_the_fragments_mean() {
    let (folder, bytes) = (Folder::new(), fixture("fragmented.mp4"));
    let header = places(&bytes, b"moov")[0] - 4..places(&bytes, b"moof")[0] - 4;
    let index = places(&bytes, b"mfra")[0] - 4;
    let first_fragment = header.end..places(&bytes, b"moof")[1] - 4;
    let mut twice = [&bytes[..index], &bytes[header], &bytes[first_fragment]].concat();
    folder.write("alike.mp4", &twice);
    folder.says("qtedit remux alike.mp4", 0, "second movie header");
    let level = places(&twice, b"avcC")[1] + 7;
    twice[level] += 1;
    folder.write("changed.mp4", &twice);
    folder.says("qtedit check changed.mp4", 3, "changes the codec's settings");
    for edit in ["remux", "trim --end 1 --discard", "join -o out.mp4 fragmented.mp4"] {
        folder.says(&format!("qtedit {edit} changed.mp4"), 1, "changes the codec's settings");
    }
    folder.ok("qtedit remux changed.mp4 --drop-track video");
}

/// What a reader finds that takes the first sample and ignores the edits.
fn first_frame(folder: &Folder, name: &str) -> u32 {
    let movie = Movie::open(folder.path(name)).unwrap();
    let track = movie.track(movie.timecode().unwrap().track).unwrap();
    u32::from_be_bytes(track.read_sample(&track.samples().unwrap().next().unwrap()).unwrap().try_into().unwrap())
}

#[test]
fn a_trim_is_a_patch_that_puts_the_first_pictures_timecode_in_the_first_sample() {
    const ONE_HOUR: u32 = 25 * 3600;
    let folder = Folder::new();
    folder.ok("qtedit faststart pcm-timecode.mov --padding 0 -o tight.mov");
    for name in ["pcm-timecode.mov", "tight.mov"] {
        // Neither cut passes a picture's end, and together they do.
        for (start, frames) in [("0.43", 10), ("0.03", 11)] {
            assert_eq!(folder.json(&format!("qtedit trim {name} --start {start}"))["way"], "patch", "{name}");
            assert_eq!(first_frame(&folder, name), ONE_HOUR + frames);
        }
        folder.ok(&format!("qtedit trim {name} --keep 1-1.2,0.1-0.5"));
        assert_eq!(first_frame(&folder, name), ONE_HOUR + 36);
        folder.ok(&format!("qtedit trim {name} --start 0.2"));
        assert_eq!(first_frame(&folder, name), ONE_HOUR + 14);
        folder.is_healthy(name);
    }
}

#[test]
fn a_timecode_that_was_cut_off_does_not_stop_a_trim() {
    let folder = Folder::new();
    folder.ok("qtedit faststart pcm-timecode.mov");
    let first = folder.samples("pcm-timecode.mov", 3)[0];
    folder.write("cut.mov", &folder.read("pcm-timecode.mov")[..first.offset as usize + 1]);
    folder.says("qtedit trim cut.mov --start 1", 0, "timecode of the old start");
}

#[test]
fn a_join_counts_back_from_the_first_clip_that_has_a_timecode() {
    let folder = Folder::new();
    folder.ok("qtedit timecode clip.mov --set 00:00:01:00; qtedit join clip.mp4 clip.mov -o both.mp4");
    assert_eq!(folder.ok("qtedit timecode both.mp4"), "23:59:59:00  25 fps");
    assert_eq!(first_frame(&folder, "both.mp4"), 25 * (24 * 3600 - 1));
}

#[test]
fn setting_a_timecode_mends_a_count_that_was_rounded_down() {
    let folder = Folder::new();
    folder.ok("qtedit timecode clip.mov --set 00:00:00:00 --rate 29.97");
    folder.ok("qtedit atom set clip.mov 'moov/trak[3]/mdia/minf/stbl/stsd/tmcd' frames_per_second=29");
    folder.ok("qtedit timecode clip.mov --set 10:00:00:00");
    assert_eq!(first_frame(&folder, "clip.mov"), 30 * 36_000);
}

#[test]
fn a_delay_starts_a_cue_where_the_edit_does() {
    let mut movie = movie("clip.mp4");
    movie.add_subtitles(&[Cue::new(Time::new(1, 2)..Time::new(1, 1), "One")], &SubtitleOptions::new()).unwrap();
    movie.track_mut(3).unwrap().delay(Time::from_millis(-300)).unwrap();
    let first = movie.track(3).unwrap().sample_at(Time::ZERO).unwrap().unwrap();
    assert_eq!((first.display_time, first.duration), (Time::from_millis(300), Time::from_millis(200)));
}

#[cfg(unix)]
#[test]
fn a_join_takes_as_many_clips_as_the_hard_limit_of_open_files_allows() {
    let folder = Folder::new();
    let join = format!("qtedit join {} -o all.mp4", ["hevc.mp4"; 100].join(" "));
    folder.says(&format!("ulimit -n 64; {join}"), 1, "the limit of open files is 64");
    folder.ok(&format!("ulimit -Sn 64; {join}"));
    assert_eq!(folder.samples("all.mp4", 1).len(), 5000);
}
