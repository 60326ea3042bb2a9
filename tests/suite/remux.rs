//! Rebuilding the media.

use proptest::prelude::*;
use qtedit::{Movie, RemuxOptions, SampleMatch, Time, TrackKind};

use crate::support::*;
use crate::timeline::{on_show, ranges, trim};

fn assert_same_samples(a: &Movie, b: &Movie) {
    assert!(a.compare(b).unwrap().tracks.iter().all(|track| track.samples == SampleMatch::Identical));
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn any_tracks_and_ranges_keep_each_samples_bytes_and_times(
        name in prop::sample::select(&["clip.mov", "encrypted.mp4", "fragmented.mp4", "pcm-timecode.mov"][..]),
        kept in prop::sample::subsequence(vec![1u32, 2], 1..=2),
        ranges in ranges(),
        interleave in 1..900i64,
    ) {
        let mut movie = movie(name);
        movie.remux(&kept.iter().fold(RemuxOptions::new().interleave(Time::from_millis(interleave)), |options, id| options.keep_track(*id))).unwrap();
        let ticks = trim(&mut movie, &ranges).unwrap();
        movie.remux(&RemuxOptions::new().discard_hidden(true)).unwrap();
        let (old, new) = (self::movie(name), reopened(&movie));
        for track in new.tracks() {
            let before = on_show(&old, track.id(), 200);
            let expected: Vec<_> = ticks.iter().map(|&tick| before[tick].clone()).collect();
            // The grid's middles fall between two frames of 8 kHz sound, so there only their number is compared.
            let shape = |shown: Vec<Option<Vec<u8>>>| if track.info().sample_rate == Some(8000.0) { shown.iter().map(|one| one.as_ref().map(|_| Vec::new())).collect() } else { shown };
            let shown = on_show(&new, track.id(), ticks.len());
            if ranges.len() > 1 && track.kind() == TrackKind::Audio && track.edits().unwrap().len() == 1 {
                // For the sake of that one edit, a packet may come a little early or late, or be left out at a seam.
                let is_at_a_seam = |at: usize| at + 3 >= ticks.len() || ticks[at.saturating_sub(3)..at + 4].windows(2).any(|pair| pair[0] + 1 != pair[1]);
                let is_near = |at: usize| expected[at.saturating_sub(2)..at + 3].contains(&shown[at]) || track.info().sample_rate == Some(8000.0);
                prop_assert!((0..ticks.len()).all(|at| is_at_a_seam(at) || is_near(at)), "track {}", track.id());
            } else {
                prop_assert!(shape(shown) == shape(expected), "track {}", track.id());
            }
            prop_assert!(track.samples().unwrap().next().unwrap().is_key);
        }
        prop_assert_eq!(new.check(), []);
    }
}

#[test]
fn only_the_chunk_tables_and_the_media_order_change() {
    for name in ["clip.mov", "encrypted.mp4", "pcm-timecode.mov"] {
        let (old, mut new) = (movie(name), movie(name));
        new.remux(&RemuxOptions::new()).unwrap();
        let new = reopened(&new);
        assert_same_samples(&old, &new);
        let differences = old.compare(&new).unwrap().differences;
        assert!(
            differences.iter().all(|found| ["stsc", "stco", "mdat"].iter().any(|kind| found.path.ends_with(kind))),
            "{differences:?}"
        );
        let second = |id| new.track(id).unwrap().sample_at(Time::new(1, 1)).unwrap().unwrap().offset;
        assert!(new.is_fast_start() && second(1).abs_diff(second(2)) < new.file_size() / 3);
    }
}

#[test]
fn discarding_removes_the_bytes_and_keeps_the_timecode_right() {
    let (old, mut new) = (movie("pcm-timecode.mov"), movie("pcm-timecode.mov"));
    new.trim([Time::new(7, 5)..Time::new(2, 1)]).unwrap();
    new.remux(&RemuxOptions::new().discard_hidden(true)).unwrap();
    let first = |movie: &Movie, id| {
        movie.track(id).unwrap().read_sample(&movie.track(id).unwrap().samples().unwrap().next().unwrap()).unwrap()
    };
    assert!(!holds(&bytes_of(&new), first(&old, 1)));
    assert!(matches!(new.notices(), [only] if only.message.contains("of pictures stay hidden")));
    assert_eq!(first(&reopened(&new), 3), words(&[25 * 3600 + 35]));
    let sound = |movie: &Movie, skip| {
        movie.track(2).map(|track| {
            track
                .samples()
                .unwrap()
                .skip(skip)
                .flat_map(|frame| track.read_sample(&frame).unwrap())
                .collect::<Vec<u8>>()
        })
    };
    assert!(sound(&reopened(&new), 0).unwrap() == sound(&old, 11_200).unwrap());
}

#[test]
fn a_recording_that_was_cut_off_keeps_what_it_has() {
    let (folder, whole) = (Folder::new(), fixture("fragmented.mp4"));
    let last_fragment = whole.windows(4).rposition(|code| code == b"moof").unwrap();
    for len in [last_fragment + 30, last_fragment + 900] {
        folder.write("cut.mp4", &whole[..len]);
        folder.says("qtedit remux cut.mp4", 0, "cut off");
        assert_eq!(folder.ok("qtedit check cut.mp4"), "cut.mp4: ok");
        let info = folder.json("qtedit info cut.mp4");
        assert!(info["fragmented"] == false && info["tracks"][0]["samples"].as_u64() >= Some(40));
    }
}

#[test]
fn an_added_track_gets_a_fresh_id_and_keeps_its_timing() {
    let folder = Folder::new();
    folder.ok("qtedit edits clip.mov --track audio --delay 1/3; qtedit remux hevc.mp4 --add clip.mov:audio --add encrypted.mp4:2; qtedit check hevc.mp4");
    let [new, source] = ["hevc.mp4", "clip.mov"].map(|name| Movie::open(folder.path(name)).unwrap());
    assert!(on_show(&new, 2, 200) == on_show(&source, 2, 200) && new.duration() == Time::new(7, 3));
    let senc = |file, track| folder.fields(file, &format!("moov/trak[{track}]/mdia/minf/stbl/senc"));
    assert_eq!(senc("hevc.mp4", 3), senc("encrypted.mp4", 2));
}

#[cfg(unix)]
#[test]
fn media_is_pulled_in_only_from_the_movies_own_folder() {
    let folder = Folder::new();
    let link_to = |url: &str| {
        folder.write("own/movie.mp4", fixture("clip.mp4"));
        folder.splice(
            "own/movie.mp4",
            "moov/trak[2]/mdia/minf/dinf/dref/url",
            0,
            4,
            &[&[0; 4], url.as_bytes(), &[0]].concat(),
        );
    };
    folder.write("own/below/my sound.dat", fixture("clip.mp4"));
    folder.ok("ln -s ../clip.mp4 own/link.dat");
    let absolute = format!("file://{}", folder.path("clip.mp4").display());
    let refused = [
        ("../clip.mp4", "outside it"),
        (&absolute, "outside it"),
        ("link.dat", "link.dat is missing"),
        ("http://localhost/a", "not a local file"),
    ];
    for (url, why) in refused {
        link_to(url);
        folder.says("qtedit remux own/movie.mp4", 1, why);
    }
    for (url, options) in [("below/my%20sound.dat", ""), ("../clip.mp4", "--media-folder .")] {
        link_to(url);
        folder.says(&format!("qtedit remux own/movie.mp4 {options}"), 0, "left behind");
        assert_same_samples(&movie("clip.mp4"), &Movie::from_bytes(folder.read("own/movie.mp4")).unwrap());
    }
}

#[test]
fn hints_survive_other_edits_and_come_out_again() {
    let folder = Folder::new();
    let payloads = |name: &str| {
        let movie = Movie::open(folder.path(name)).unwrap();
        let of_track = |track: qtedit::Track| {
            let packets: Vec<_> = track.rtp_packets().unwrap().map(Result::unwrap).collect();
            let info = track.hint_info().unwrap();
            assert_eq!(
                (info.packets, info.bytes),
                (Some(packets.len() as u64), Some(packets.iter().map(|packet| packet.data.len() as u64).sum()))
            );
            assert!(packets.iter().all(|packet| packet.data.len() <= 100));
            packets.into_iter().map(|packet| (packet.send_time, packet.data[12..].to_vec())).collect::<Vec<_>>()
        };
        movie.tracks().filter(|track| track.hint_info().is_some()).map(of_track).collect::<Vec<_>>()
    };
    folder.says("qtedit hint add pcm-timecode.mov", 0, "track 2 (twos) cannot be hinted");
    folder.ok("qtedit hint add clip.mp4 --mtu 100 -o hinted.mp4; qtedit hint remove hinted.mp4 -o plain.mp4; qtedit check hinted.mp4");
    assert_eq!(folder.read("plain.mp4"), fixture("clip.mp4"));
    let before = payloads("hinted.mp4");
    folder.ok("qtedit set-title hinted.mp4 T --faststart; qtedit remux hinted.mp4");
    assert!(before.len() == 2 && payloads("hinted.mp4") == before);
    folder.says("qtedit trim hinted.mp4 --start 1 -o cut.mp4", 0, "qtedit hint add");
    folder.says(
        "qtedit hint remove hinted.mp4 -o plain.mp4 --force; qtedit diff clip.mp4 plain.mp4",
        3,
        "track 2: samples are identical",
    );
    assert!(folder.read("plain.mp4").len() < fixture("clip.mp4").len() + 2000);
    folder.says("qtedit hint send hinted.mp4", 2, "--to");
    folder.ok("qtedit hint add clip.mp4");
    folder.overwrite("clip.mp4", &format!("{VIDEO_TABLES}/stsz"), 12, &words(&[9]));
    folder.says("qtedit check clip.mp4", 3, "in sample 1 of track 1 do not exist");
}
