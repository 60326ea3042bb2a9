//! `strip` and tracks: picture and sound stay whatever is wrong with them, and a device's readings never pass.

use qtedit::{Content, Cue, Fate, Movie, NoticeKind, StripOptions, SubtitleOptions, Time};

use crate::support::*;

const MODES: [&str; 3] = ["--location", "", "--all"];

fn samples_of(folder: &Folder, name: &str) -> Vec<Vec<Vec<u8>>> {
    let movie = Movie::open(folder.path(name)).unwrap();
    let of_track =
        |track: qtedit::Track| track.samples().unwrap().map(|sample| track.read_sample(&sample).unwrap()).collect();
    movie.tracks().map(of_track).collect()
}

/// Gives the first atom with this code, from the `nth` track on, another.
fn rename(folder: &Folder, track: usize, old: &[u8; 4], new: &[u8; 4]) {
    let mut bytes = folder.read("clip.mp4");
    let tree = qtedit::AtomTree::open(folder.path("clip.mp4")).unwrap();
    let start = tree.find(&format!("moov/trak[{track}]")).unwrap()[0].offset().unwrap() as usize;
    let at = start + bytes[start..].windows(4).position(|code| code == old).unwrap();
    bytes[at..at + 4].copy_from_slice(new);
    folder.write("clip.mp4", bytes);
}

#[test]
fn padding_behind_the_sample_entries_is_no_entry() {
    for (code, len) in [(b"skip", 144), (b"free", 0), (b"skip", 10)] {
        let folder = Folder::new();
        for track in [1, 2] {
            folder.append(
                "clip.mp4",
                &format!("moov/trak[{track}]/mdia/minf/stbl/stsd"),
                &atom(code, &[&vec![0; len]]),
            );
        }
        let edits = MODES.map(|mode| format!("strip clip.mp4 {mode}"));
        for edit in edits.iter().map(String::as_str).chain(["track clip.mp4 video --color bt709", "remux clip.mp4"]) {
            assert_eq!(
                folder.run(&format!("qtedit {edit} -o out.mp4 --force && qtedit check -q out.mp4")).err,
                "",
                "{edit}"
            );
            assert!(samples_of(&folder, "out.mp4") == samples_of(&folder, "clip.mp4"), "{edit}");
        }
        folder.ok("qtedit join clip.mp4 clip.mov -o two.mp4; qtedit hint add clip.mp4");
    }
}

#[test]
fn picture_and_sound_stay_without_their_labels() {
    type Renames = &'static [(usize, &'static [u8; 4], &'static [u8; 4])];
    let rows: [Renames; 7] = [
        &[(1, b"hdlr", b"free")],
        &[(2, b"hdlr", b"free")],
        &[(2, b"hdlr", b"free"), (2, b"smhd", b"nmhd")],
        &[(1, b"vide", b"meta")],
        &[(1, b"vide", b"abcd"), (1, b"avc1", b"efgh")],
        &[(1, b"vide", b"STpn"), (1, b"avc1", b"pano"), (1, b"vmhd", b"nmhd")],
        // Nothing is known of this one but that it is on the screen.
        &[(1, b"vide", b"abcd"), (1, b"avc1", b"efgh"), (1, b"vmhd", b"nmhd")],
    ];
    for renames in rows {
        let folder = Folder::new();
        renames.iter().for_each(|(track, old, new)| rename(&folder, *track, old, new));
        let bytes = folder.read("clip.mp4");
        let esds = bytes.windows(4).position(|code| code == b"esds").unwrap();
        for mode in MODES {
            let ran = folder.run(&format!("qtedit strip clip.mp4 {mode} -o out.mp4 --force"));
            assert!(matches!(ran.status, Some(0 | 3)), "{renames:?} {mode}: {}", ran.err);
            assert!(samples_of(&folder, "out.mp4") == samples_of(&folder, "clip.mp4"), "{renames:?} {mode}");
            assert!(holds(&folder.read("out.mp4"), &bytes[esds..esds + 50]), "{renames:?} {mode}");
        }
    }
}

#[test]
fn position_that_is_labelled_as_sound_is_kept_and_named() {
    let folder = Folder::new();
    rename(&folder, 2, b"mp4a", b"gpmd");
    folder.says("qtedit strip clip.mp4 --all", 3, "`qtedit remux --drop-track 2`");
    assert_eq!(samples_of(&folder, "clip.mp4").len(), 2);
}

fn with_cues(texts: &[String]) -> Movie {
    let cue = |(index, text): (i64, &String)| Cue::new(Time::new(index, 5)..Time::new(index + 1, 5), text);
    let mut movie = movie("clip.mp4");
    movie.add_subtitles(&(0..).zip(texts).map(cue).collect::<Vec<_>>(), &SubtitleOptions::new()).unwrap();
    reopened(&movie)
}

#[test]
fn readings_in_a_text_track_go_or_are_named() {
    // Each form, and whether the three modes remove it.
    let rows = [
        ("A,010621,12000{}.000,4851.5040,N,00217.6700,E,029.2,035.0M,+00.12;", [true; 3]),
        ("12:00:0{} 48°51'30.2\"N 2°17'40.2\"E 54 km/h", [true; 3]),
        ("Position 48,8584{} 2,29450", [true; 3]),
        ("4885840{} 0229450 54", [false, false, true]),
        ("cell u09tun{} heading north", [false; 3]),
    ];
    for (form, removed) in rows {
        let texts: Vec<String> = (0..5).map(|index| form.replace("{}", &index.to_string())).collect();
        for (options, is_removed) in
            [StripOptions::location(), StripOptions::metadata(), StripOptions::all()].iter().zip(removed)
        {
            let mut movie = with_cues(&texts);
            let remains = movie.strip_with(options).unwrap().iter().any(|found| found.fate == Fate::Remains);
            assert_eq!(
                (holds(&bytes_of(&movie), &texts[3]), remains),
                (!is_removed, !is_removed),
                "{form} {options:?}"
            );
        }
    }
    let dialogue = ["Where were you in 1984?", "At home.", "All year?", "It cost 1,200.", "No."].map(str::to_owned);
    let mut movie = with_cues(&dialogue);
    assert!(movie.strip_with(&StripOptions::all()).unwrap().iter().all(|found| found.fate != Fate::Remains));
    assert_eq!(movie.subtitle_tracks().count(), 1);
}

#[test]
fn the_library_strips_what_the_command_does() {
    let folder = Folder::new();
    folder.overwrite("pcm-timecode.mov", "moov/trak[3]/mdia/minf/stbl/stsd", 12, b"gpmd");
    for (mode, strip) in [("", Movie::strip as fn(&mut Movie) -> _), ("--location", Movie::strip_location)] {
        folder.ok(&format!("qtedit strip pcm-timecode.mov {mode} -o out.mov --force"));
        let mut movie = Movie::open(folder.path("pcm-timecode.mov")).unwrap();
        strip(&mut movie).unwrap();
        assert!(movie.tracks().count() == 2 && bytes_of(&movie) == folder.read("out.mov"));
    }
}

/// `clip.mp4`, in which the picture with this index starts with an SEI unit of unregistered user data.
fn with_user_data(pictures: &[(usize, &[u8])]) -> Movie {
    let (mut bytes, source) = (fixture("clip.mp4"), movie("clip.mp4"));
    let samples: Vec<_> = source.track(1).unwrap().samples().unwrap().collect();
    for (index, data) in pictures {
        let unit = [&[6, 5, data.len() as u8][..], data, &[0x80]].concat();
        let rest = samples[*index].size - unit.len() as u32 - 8;
        let start = [&words(&[unit.len() as u32])[..], &unit, &words(&[rest]), &[0x65]].concat();
        bytes[samples[*index].offset as usize..][..start.len()].copy_from_slice(&start);
    }
    Movie::from_bytes(bytes).unwrap()
}

#[test]
fn a_position_in_the_picture_stream_is_named() {
    let mdpm = b"\x17\xEE\x8C\x60\xF8\x4D\x11\xD9\x8C\xD6\x08\x00\x20\x0C\x9A\x66MDPM\x02\x18\x02\x20\x21\x06";
    let with_fix = [&mdpm[..], b"\xB2\x00\x30\x00\x01"].concat();
    let without_fix = [&mdpm[..], b"\xBEV\x01\x01\x01"].concat();
    let as_text = b"0123456789ABCDEF lat=48.8584 lon=2.2945";
    let remains = |pictures: &[(usize, &[u8])], options: StripOptions| {
        let mut movie = with_user_data(pictures);
        let found = movie.strip_with(&options).unwrap().into_iter().find(|found| found.fate == Fate::Remains);
        assert_eq!(found.is_some(), movie.notices().iter().any(|notice| notice.kind == NoticeKind::MetadataRemains));
        assert_eq!(reopened(&movie).tracks().count(), 2);
        found.map(|found| found.content)
    };
    let last_key_frame = movie("clip.mp4")
        .track(1)
        .unwrap()
        .samples()
        .unwrap()
        .enumerate()
        .filter(|(_, sample)| sample.is_key)
        .last()
        .unwrap()
        .0;
    assert_eq!(remains(&[(0, &with_fix)], StripOptions::location()), Some(Content::Position));
    assert_eq!(remains(&[(0, as_text)], StripOptions::all()), Some(Content::Position));
    assert_eq!(
        remains(&[(0, &without_fix), (last_key_frame, &with_fix)], StripOptions::location()),
        Some(Content::Position)
    );
    assert_eq!(remains(&[(0, &without_fix)], StripOptions::location()), None);
    assert_eq!(remains(&[(0, &without_fix)], StripOptions::metadata()), Some(Content::Description));
}
