//! `recover` as a person meets it. `generated/recoveries.rs` judges its tables.

use qtedit::*;

use crate::support::*;

/// The fixtures, and `cut.mp4`, which is `clip.mp4` as a crash leaves it.
pub fn folder_with_recording() -> Folder {
    let folder = Folder::new();
    folder.write("cut.mp4", without_header(&fixture("clip.mp4")).unwrap());
    folder
}

/// A file up to the end of its media, with no size on that, and blank where a header stood before it.
pub fn without_header(file: &[u8]) -> Option<Vec<u8>> {
    let mut start = 0;
    loop {
        let header = file.get(start..start + 16)?;
        let is_wide = header[..4] == [0, 0, 0, 1];
        let field = if is_wide { start + 8..start + 16 } else { start..start + 4 };
        let size = file[field.clone()].iter().fold(0, |size, &byte| size << 8 | usize::from(byte));
        let end = if size == 0 { file.len() } else { file.len().min(start + size) };
        if &header[4..8] == b"mdat" && end > start + 16 {
            let mut recording = file[..end].to_vec();
            recording[field].fill(0);
            if let Some(code) = file[..start].windows(4).position(|code| code == b"moov") {
                recording[code..start].fill(0);
            }
            return Some(recording);
        }
        start = end;
    }
}

fn samples(movie: &Movie, track: u32) -> Vec<(u32, Time, bool)> {
    let samples: Vec<Sample> = movie.track(track).unwrap().samples().unwrap().collect();
    samples.iter().map(|sample| (sample.size, sample.display_time - samples[0].display_time, sample.is_key)).collect()
}

#[test]
fn a_recording_comes_back_with_the_rotation_of_its_model_and_none_of_its_tags() {
    let folder = folder_with_recording();
    folder.ok("qtedit set clip.mp4 -t title=Other -t location=48.8,2.3 -t date=2020-01-02T03:04:05Z; qtedit track clip.mp4 video --turn 90");
    let before = folder.read("cut.mp4");
    let report = folder.json("qtedit recover cut.mp4 --like clip.mp4 -o out.mp4 --keep-mtime");
    let [recorded, saved] =
        ["cut.mp4", "out.mp4"].map(|name| folder.path(name).metadata().unwrap().modified().unwrap());
    assert_eq!(recorded, saved);
    assert_eq!(
        report["recovery"],
        serde_json::json!({ "duration": 96_256.0 / 48_000.0, "bytes_passed_over": 0, "media_lost": false })
    );
    assert_eq!((folder.read("cut.mp4"), report["warnings"].as_array().unwrap().len()), (before, 0));
    let out = Movie::open(folder.path("out.mp4")).unwrap();
    assert!(out.tags().is_empty() && out.date().is_none() && out.is_fast_start() && out.check().is_empty());
    assert_eq!(out.track(1).unwrap().info().rotation, 90.0);
    assert_eq!([1, 2].map(|track| samples(&out, track)), [1, 2].map(|track| samples(&movie("clip.mp4"), track)));
}

#[test]
fn every_command_that_meets_a_recording_names_recover() {
    let folder = folder_with_recording();
    let whole = fixture("clip.mp4");
    let header = whole.windows(4).rposition(|code| code == b"moov").unwrap();
    folder.write("half.mp4", &whole[..header + 500]);
    folder.write("blank.mp4", [&whole[..header + 500], &vec![0; whole.len() - header - 500]].concat());
    for name in ["cut.mp4", "half.mp4"] {
        for line in ["info FILE", "check FILE", "set-title FILE Title", "remux FILE", "join clip.mp4 FILE -o out.mp4"] {
            folder.says(&format!("qtedit {}", line.replace("FILE", name)), 1, "`qtedit recover FILE --like");
        }
    }
    for line in ["dump cut.mp4", "dump half.mp4", "info blank.mp4"] {
        folder.says(&format!("qtedit {line}"), 0, "`qtedit recover FILE --like");
    }
    for name in ["half.mp4", "blank.mp4"] {
        folder.says(&format!("qtedit recover {name} --like clip.mp4 -o out.mp4 --force"), 0, "passed over 0 bytes");
    }
}

#[test]
fn a_loss_is_exit_3_and_is_told_even_when_quiet() {
    let folder = folder_with_recording();
    let mut recording = folder.read("cut.mp4");
    recording[7000..7600].fill(0);
    folder.write("cut.mp4", recording);
    folder.says("qtedit recover cut.mp4 --like clip.mp4 -o out.mp4 --quiet", 3, "are damaged");
    folder.ok("qtedit check out.mp4");
}

#[test]
fn the_recording_is_never_overwritten() {
    let folder = folder_with_recording();
    let before = folder.read("cut.mp4");
    folder.says("qtedit recover cut.mp4 --like clip.mp4", 2, "-o OUT");
    for input in ["cut.mp4", "clip.mp4"] {
        folder.says(&format!("qtedit recover cut.mp4 --like clip.mp4 -o ./{input} --force"), 2, "it is an input");
    }
    let (mut movie, _) =
        Movie::recover(folder.path("cut.mp4"), &RecoverOptions::new().like(&movie("clip.mp4"))).unwrap();
    movie.set_title("Rescued").unwrap();
    let plan = movie.plan(&SaveOptions::new().overwrite(true)).unwrap();
    assert_eq!(plan.save_as(folder.path("cut.mp4")).unwrap_err().kind(), ErrorKind::InvalidValue);
    assert_eq!(movie.save().unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(folder.read("cut.mp4"), before);
}

#[test]
fn a_recovered_movie_takes_further_edits() {
    let folder = folder_with_recording();
    let (mut movie, _) =
        Movie::recover(folder.path("cut.mp4"), &RecoverOptions::new().like(&movie("clip.mp4"))).unwrap();
    let edits: Edits =
        r#"{"tags": {"title": "Rescued"}, "trim": {"start": 0.6, "discard": true}, "convert": "mov"}"#.parse().unwrap();
    edits.apply(&mut movie).unwrap();
    let saved = reopened(&movie);
    assert_eq!(
        (saved.title().as_deref(), saved.format(), saved.check()),
        (Some("Rescued"), Format::QuickTime, Vec::new())
    );
}

#[test]
fn a_model_that_does_not_fit_and_noise_are_refused_with_the_cause() {
    let folder = folder_with_recording();
    let mut noise = vec![0; 200_000];
    fastrand::Rng::with_seed(1).fill(&mut noise);
    folder.write("noise.mp4", noise);
    folder.write("wider.mp4", fixture("recover/wider.mp4"));
    folder.ok("qtedit remux clip.mp4 --keep-track audio -o sound.m4a");
    let refusals = [
        (
            "cut.mp4 --like hevc.mp4",
            "hevc.mp4 does not fit: the recording has no run of pictures like its H.265 of 96x64",
        ),
        ("cut.mp4 --like wider.mp4", "its pictures are H.264 of 112x64, and the recording's have another size"),
        ("cut.mp4 --like sound.m4a", "sound.m4a does not fit"),
        ("cut.mp4 --like pcm-timecode.mov", "its pictures are 'mp4v'"),
        ("cut.mp4", "give --like a whole movie"),
        ("fragmented.mp4 --like clip.mp4", "`qtedit remux`"),
        ("noise.mp4 --like clip.mp4", "or is no recording"),
        ("noise.mp4", "no picture or sound was found"),
    ];
    for (arguments, cause) in refusals {
        folder.says(&format!("qtedit recover {arguments} -o out.mp4"), 1, cause);
        assert!(!folder.path("out.mp4").exists());
    }
}

#[test]
fn pictures_that_hold_their_parameter_sets_need_no_model() {
    let folder = Folder::new();
    folder.write("cut.mp4", without_header(&fixture("recover/wider.mp4")).unwrap());
    folder.says("qtedit recover cut.mp4 -o out.mp4", 0, "avc1  112x64, 25 fps");
    assert_eq!(samples(&Movie::open(folder.path("out.mp4")).unwrap(), 1), samples(&movie("recover/wider.mp4"), 1));
    folder.says("qtedit recover cut.mp4 --like clip.mp4 -o other.mp4", 1, "and the recording's are H.264 of 112x64");
}

#[test]
fn it_tells_its_progress_and_can_be_stopped() {
    let folder = folder_with_recording();
    let (sender, heard) = std::sync::mpsc::channel();
    let options =
        RecoverOptions::new().like(&movie("clip.mp4")).on_progress(move |progress| sender.send(progress).unwrap());
    Movie::recover(folder.path("cut.mp4"), &options).unwrap();
    assert_eq!(heard.try_recv().unwrap().total, folder.read("cut.mp4").len() as u64 - 48);
    let stopped = Movie::recover(folder.path("cut.mp4"), &options.cancel_when(|| true));
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
}
