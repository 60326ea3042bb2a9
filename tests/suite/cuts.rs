//! What follows a cut or a rebuild besides the samples, on movies that are odd in one way each.

use qtedit::{Chapter, Movie, RemuxOptions, Severity, Time};

use crate::generated::model::{Clip, Kind, Sample, Track};
use crate::generated::mux;
use crate::support::*;

/// Key frames of these durations, from `start` on.
fn track(id: u32, kind: Kind, scale: u32, start: i64, durations: &[u32]) -> Track {
    let mut samples = Vec::new();
    for (index, &duration) in durations.iter().enumerate() {
        let decode = start + durations[..index].iter().map(|&each| i64::from(each)).sum::<i64>();
        let bytes = vec![0, 1, id as u8, index as u8];
        samples.push(Sample {
            bytes,
            decode,
            display: decode,
            duration,
            is_key: true,
            description: 1,
            roll: 0,
            subsample: 0,
        });
    }
    Track { id, kind, scale, samples, edits: Vec::new() }
}

fn folder_with(tracks: Vec<Track>, is_fragmented: bool) -> Folder {
    let folder = Folder::new();
    folder.write(
        "odd.mp4",
        mux::file(&Clip { scale: 1000, tracks }, is_fragmented, &mut crate::random::Rng::with_seed(1)),
    );
    folder
}

fn times(folder: &Folder, file: &str, id: u32) -> Vec<(f64, f64)> {
    let movie = Movie::open(folder.path(file)).unwrap();
    let samples = movie.track(id).unwrap().samples().unwrap();
    samples.map(|sample| (sample.display_time.as_secs_f64(), sample.duration.as_secs_f64())).collect()
}

#[test]
fn a_held_picture_starts_with_the_cut_and_lasts_to_its_end() {
    let folder = folder_with(vec![track(1, Kind::Video, 1, 0, &[1, 5, 1])], false);
    assert_eq!(folder.run("qtedit trim odd.mp4 --keep 1.5-3.25 --discard").err, "");
    assert_eq!(times(&folder, "odd.mp4", 1), [(0.0, 4.5)]);
    assert_eq!(folder.json("qtedit info odd.mp4")["duration"], 1.75);
}

#[test]
fn a_subtitle_is_divided_or_shortened_at_the_cut() {
    let folder = folder_with(vec![track(1, Kind::Text, 1000, 0, &[1000, 1000, 1000])], false);
    folder.ok("qtedit trim odd.mp4 --keep 0.5-1.25 -o hidden.mp4; qtedit check hidden.mp4; qtedit trim odd.mp4 --keep 0.5-1.25 --discard");
    assert_eq!(times(&folder, "hidden.mp4", 1), [(0.0, 0.5), (0.5, 0.5), (1.0, 0.25), (1.25, 0.75), (2.0, 1.0)]);
    assert_eq!(times(&folder, "odd.mp4", 1), [(0.0, 0.5), (0.5, 0.25)]);
}

#[test]
fn subtitles_with_times_of_their_own_are_warned_of() {
    let folder = folder_with(vec![track(1, Kind::Text, 1000, 0, &[1000, 1000, 1000])], false);
    folder.overwrite("odd.mp4", "moov/trak/mdia/minf/stbl/stsd", 12, b"stpp");
    assert!(!folder.run("qtedit trim odd.mp4 --end 1.5 --discard -n").err.contains("TTML"));
    folder.says("qtedit trim odd.mp4 --start 1.5 --discard", 0, "TTML");
}

#[test]
fn sound_is_counted_in_samples_where_that_is_exact() {
    let whole_samples: Vec<u32> = [213_333, 213_334, 213_333].repeat(20);
    for (durations, scale) in [(whole_samples, 48_000), (vec![200_100; 60], 10_000_000)] {
        let folder = folder_with(vec![track(1, Kind::Sound, 10_000_000, 0, &durations)], false);
        folder.says("qtedit trim odd.mp4 --start 0.5 -n", 0, "sample rate");
        let warns = folder.run("qtedit trim odd.mp4 --start 0.5 --discard").err.contains("sample rate");
        assert_eq!(
            (&folder.json("qtedit info odd.mp4")["tracks"][0]["time_scale"], warns),
            (&scale.into(), scale != 48_000)
        );
    }
}

#[test]
fn a_gapless_tag_gives_the_priming_and_follows_the_cut() {
    let folder = folder_with(vec![track(1, Kind::Sound, 44_100, 0, &[1024; 100])], false);
    let tag = |file: &str| {
        let text = folder.ok(&format!("qtedit get {file} itunes:iTunSMPB"));
        text.split_whitespace().map(|field| u64::from_str_radix(field, 16).unwrap()).collect::<Vec<_>>()
    };
    folder.ok("qtedit set odd.mp4 -t 'itunes:iTunSMPB= 00000000 00000840 000001C0 0000000000018600 00000007'");
    assert_eq!(folder.json("qtedit samples odd.mp4 --track 1 --at 0")["sample"]["number"], 3);
    folder.ok("qtedit remux odd.mp4 -o same.mp4; qtedit trim odd.mp4 --keep 1-2 -o hidden.mp4");
    assert_eq!(
        (tag("same.mp4"), tag("hidden.mp4")),
        (vec![0, 2112, 448, 99_840, 7], vec![0, 46_212, 12_088, 44_100, 7])
    );
    // Packets 41 to 89 stay.
    folder.ok("qtedit trim odd.mp4 --keep 1-2 --discard -o short.mp4");
    assert_eq!(tag("short.mp4"), [0, 46_212 - 40 * 1024, 89 * 1024 - 90_312, 44_100, 7]);
    folder.says("qtedit trim odd.mp4 --keep 0-0.5,1-2 -n", 0, "iTunSMPB");
    folder.says("qtedit remux odd.mp4 --add clip.mp4:audio --drop-track 1", 0, "dropped the iTunSMPB tag");
}

#[test]
fn a_clock_that_goes_back_is_reported_and_mended() {
    let mut video = track(1, Kind::Video, 25, 0, &[1; 10]);
    video.samples.extend(track(1, Kind::Video, 25, 0, &[1; 10]).samples);
    video.samples.extend(track(1, Kind::Video, 25, 15, &[1; 5]).samples);
    let folder = folder_with(vec![video], true);
    folder.says("qtedit check odd.mp4", 3, "the clock goes back from 0:00.400 to 0:00.000");
    folder.ok("qtedit remux odd.mp4; qtedit check odd.mp4");
    let starts: Vec<i64> =
        times(&folder, "odd.mp4", 1).iter().map(|(start, _)| (start * 25.0).round() as i64).collect();
    assert_eq!(starts, (0..20).chain(25..30).collect::<Vec<_>>());
}

#[test]
fn a_wall_clock_start_is_taken_out_and_a_late_one_is_mentioned() {
    for (seconds, words, duration) in [(1_700_000_000, "wall-clock", 1.5), (600, "begins with that long a gap", 601.5)]
    {
        let tracks = vec![
            track(1, Kind::Video, 10, seconds * 10, &[1; 10]),
            track(2, Kind::Video, 10, seconds * 10 + 5, &[1; 10]),
        ];
        let folder = folder_with(tracks, true);
        folder.says("qtedit remux odd.mp4", 0, words);
        assert_eq!(folder.json("qtedit info odd.mp4")["duration"], duration);
        let second = folder.json("qtedit edits odd.mp4 --track 2");
        assert_eq!(second["tracks"][0]["edits"][0]["duration"], duration - 1.0);
    }
}

#[test]
fn an_empty_fragment_takes_its_time_and_a_reference_time_is_named() {
    let folder = folder_with(vec![track(1, Kind::Video, 10, 5, &[1])], true);
    let empty = atom(b"moof", &[&atom(b"traf", &[&atom(b"tfhd", &[&words(&[0x01_0008, 1, 30])])])]);
    let runs = [atom(b"tfhd", &[&words(&[0x02_0018, 1, 1, 4])]), atom(b"trun", &[&words(&[1, 1, 68])])].concat();
    let next =
        [atom(b"prft", &[&[0; 20]]), atom(b"moof", &[&atom(b"traf", &[&runs])]), atom(b"mdat", &[b"next"])].concat();
    folder.write("odd.mp4", [folder.read("odd.mp4"), empty, next].concat());
    folder.says("qtedit remux odd.mp4", 0, "prft");
    assert_eq!(times(&folder, "odd.mp4", 1), [(0.0, 3.1), (3.1, 0.1)]);
}

#[test]
fn a_remux_mends_wrong_durations() {
    let folder = Folder::new();
    folder.overwrite("clip.mp4", "moov/trak[2]/mdia/mdhd", 16, &words(&[1000]));
    folder.overwrite("clip.mp4", "moov/trak[1]/tkhd", 20, &words(&[9000]));
    assert_eq!(folder.ok("qtedit remux clip.mp4 -q; qtedit check clip.mp4"), "clip.mp4: ok");
    assert_eq!(folder.fields("clip.mp4", "moov/trak[2]/mdia/mdhd")["duration"], 97_024);
}

#[test]
fn keeping_a_track_keeps_the_chapters() {
    let mut movie = movie("clip.mp4");
    let chapters = [Chapter::new(Time::ZERO, "Start"), Chapter::new(Time::new(1, 1), "Marker")];
    movie.set_chapters(&chapters).unwrap();
    movie.remux(&RemuxOptions::new().keep_track(2)).unwrap();
    assert_eq!(reopened(&movie).tracks().map(|track| track.id()).collect::<Vec<_>>(), [2, 3]);
    assert_eq!(movie.track(2).unwrap().info().references[0].track_ids, [3]);
}

#[test]
fn preloads_and_hint_tracks_follow_and_vendors_times_are_named() {
    let folder = Folder::new();
    folder.append("clip.mp4", "moov/trak[1]", &atom(b"load", &[&words(&[500, 1000, 0, 0])]));
    folder.append("clip.mp4", "moov", &atom(b"gps ", &[&words(&[0x101, 0])]));
    folder.says("qtedit trim clip.mp4 --start 1", 0, "dashcam's position records");
    let load = folder.fields("clip.mp4", "moov/trak[1]/load");
    assert_eq!((&load["preload_start"], &load["preload_duration"]), (&0.into(), &500.into()));
    assert_eq!(folder.ok("qtedit hint add clip.mp4 -q; qtedit check clip.mp4"), "clip.mp4: ok");
    folder.ok("qtedit hint add hevc.mp4; qtedit edits hevc.mp4 --track video --set 0.08-0.58");
    assert_eq!(folder.json("qtedit info hevc.mp4")["duration"], 0.5);
}

#[test]
fn samples_that_overlap_are_found() {
    let folder = Folder::new();
    let offsets = folder.fields("clip.mp4", "moov/trak[2]/mdia/minf/stbl/stco")["offsets"].clone();
    folder.overwrite(
        "clip.mp4",
        "moov/trak[2]/mdia/minf/stbl/stco",
        12,
        &words(&[offsets[1].as_u64().unwrap() as u32 - 3]),
    );
    let problems = Movie::open(folder.path("clip.mp4")).unwrap().check();
    assert!(
        matches!(&problems[..], [only] if only.severity == Severity::Error && only.message.contains("overlaps")),
        "{problems:?}"
    );
}

#[test]
fn sound_from_a_quicktime_movie_gets_an_mp4_description() {
    let folder = Folder::new();
    assert_eq!(folder.run("qtedit remux hevc.mp4 --add clip.mov:audio").err, "");
    let path = "moov/trak[2]/mdia/minf/stbl/stsd/mp4a";
    let fields = folder.fields("hevc.mp4", path);
    assert_eq!(["version", "compression_id", "channels"].map(|name| fields[name].as_i64().unwrap()), [0, 0, 1]);
    assert_eq!(
        folder.fields("hevc.mp4", &format!("{path}/esds")),
        folder.fields("clip.mov", &format!("{path}/wave/esds"))
    );
    assert!(!holds(&folder.read("hevc.mp4"), "wave") && !holds(&folder.read("hevc.mp4"), "dhlr"));
    folder.says("qtedit remux hevc.mp4 --add pcm-timecode.mov:audio", 0, "keeps its QuickTime description");
}

#[test]
fn a_profile_keeps_what_it_cannot_judge_and_is_never_empty() {
    let folder = folder_with(vec![track(1, Kind::Text, 10, 0, &[1])], false);
    folder.says("qtedit profile odd.mp4 --update", 0, "unchanged");
    let unknown = atom(b"prfl", &[&words(&[1 << 24, 1, 0]), b"    mvbr", &words(&[7])]);
    folder.append("clip.mp4", "moov", &unknown);
    folder.says("qtedit profile clip.mp4 --update", 0, "unknown version");
    assert!(holds(&folder.read("clip.mp4"), &unknown));
    // Without its configuration, the kind of MPEG-4 sound cannot be told.
    let mut bytes = fixture("clip.mp4");
    let at = bytes.windows(4).position(|code| code == b"esds").unwrap();
    bytes[at..at + 4].copy_from_slice(b"none");
    folder.write("clip.mp4", bytes);
    let record = [&b"    mp4a"[..], &words(&[2])].concat();
    folder.append("clip.mp4", "moov", &atom(b"prfl", &[&words(&[0, 1, 0]), &record]));
    assert_eq!(folder.ok("qtedit check clip.mp4; qtedit profile clip.mp4 --update -q"), "clip.mp4: ok");
    assert!(holds(&folder.read("clip.mp4"), &record));
}

#[test]
fn sound_that_starts_only_at_some_packets_keeps_its_lead_in_at_a_seam() {
    let mut sound = track(1, Kind::Sound, 48_000, 0, &[960; 100]);
    for (index, packet) in sound.samples.iter_mut().enumerate() {
        packet.is_key = index % 25 == 0;
    }
    let folder = folder_with(vec![sound], false);
    assert_eq!(folder.run("qtedit trim odd.mp4 --keep 0-0.2,1-2 --discard -o clean.mp4").err, "");
    folder.says("qtedit trim odd.mp4 --keep 0-0.2,1.3-2 --discard -o hidden.mp4", 0, "takes 2 edits");
    assert_eq!([times(&folder, "clean.mp4", 1).len(), times(&folder, "hidden.mp4", 1).len()], [10 + 50, 10 + 50]);
}
