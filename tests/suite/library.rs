//! The library as a pipeline uses it.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

use qtedit::*;

use crate::support::*;

#[test]
fn types_can_move_between_threads() {
    fn shared<T: Send + Sync>() {}
    fn sent<T: Send>() {}
    let _ = (
        shared::<Movie>,
        shared::<Plan>,
        shared::<Error>,
        shared::<SaveOptions>,
        shared::<Track>,
        shared::<AtomTree>,
        shared::<RemuxOptions>,
    );
    let _ = (sent::<Samples>, sent::<RtpPackets>, sent::<Datagrams>);
    let movie = movie("clip.mp4");
    assert_eq!(std::thread::spawn(move || movie.tracks().count()).join().unwrap(), 2);
}

#[test]
fn a_plan_over_any_reader_is_a_seekable_file() {
    let mut movie = Movie::from_reader(Cursor::new(fixture("clip.mp4"))).unwrap();
    movie.faststart();
    let (expected, mut plan) = (bytes_of(&movie), movie.plan(&SaveOptions::new()).unwrap());
    assert_eq!(plan.len(), expected.len() as u64);
    for from_end in [expected.len(), 5000, 1, 0] {
        let mut rest = Vec::new();
        plan.seek(SeekFrom::End(-(from_end as i64))).unwrap();
        plan.read_to_end(&mut rest).unwrap();
        assert!(rest == expected[expected.len() - from_end..]);
    }
    assert!(Movie::from_reader(plan).unwrap().is_fast_start());
    assert_eq!(movie.save().unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn a_movie_can_be_edited_and_saved_again_and_reports_progress() {
    let (folder, seen) = (Folder::new(), Arc::new(Mutex::new(Vec::new())));
    let mut movie = Movie::open_locked(folder.path("clip.mov")).unwrap();
    movie.faststart();
    let log = seen.clone();
    let outcome = movie
        .save_with(&SaveOptions::new().on_progress(move |progress| log.lock().unwrap().push(progress.done)))
        .unwrap();
    assert_eq!((outcome.way, seen.lock().unwrap().last()), (Way::Replace, Some(&outcome.size)));
    movie.set_title("Again").unwrap();
    assert_eq!(movie.save().unwrap().way, Way::Patch);
    assert_eq!(Movie::open(folder.path("clip.mov")).unwrap().title().unwrap(), "Again");
}

#[test]
fn an_edit_that_fails_leaves_the_movie_as_it_was() {
    let mut movie = movie("clip.mp4");
    movie.set_chapters(&[Chapter::new(Time::ZERO, "Kept")]).unwrap();
    let before = bytes_of(&movie);
    let error = movie.set_chapters(&[Chapter::new(Time::new(99, 1), "Too late")]).unwrap_err();
    assert!(error.kind() == ErrorKind::InvalidValue && bytes_of(&movie) == before);
}

#[test]
fn an_error_names_the_file_the_atom_and_the_offset() {
    let folder = Folder::new();
    let path = format!("{VIDEO_TABLES}/stsz");
    folder.overwrite("clip.mp4", &path, 8, &[0x7F]);
    let error = Movie::open(folder.path("clip.mp4")).unwrap().track(1).unwrap().samples().unwrap_err();
    let offset = AtomTree::open(folder.path("clip.mp4")).unwrap().find(&path).unwrap()[0].offset();
    assert_eq!(
        (error.kind(), error.file(), error.atom_path(), error.offset()),
        (ErrorKind::Malformed, Some(&*folder.path("clip.mp4")), Some(&*path), offset)
    );
}

#[test]
fn finds_the_sample_and_the_key_frame_for_a_time() {
    let movie = movie("clip.mp4");
    let video = movie.track(TrackSelector::Video).unwrap();
    // The edit list hides a delay of two frames.
    let keys = [1, 16, 26, 41];
    for frame in 0..50 {
        let time = Time::new(2 * frame + 1, 50);
        assert_eq!(video.sample_at(time).unwrap().unwrap().display_time, Time::new(frame + 2, 25));
        let key = keys.into_iter().rfind(|&number| number <= frame as u64 + 1);
        assert_eq!(video.key_frame_at(time).unwrap().map(|sample| sample.number), key);
    }
    assert_eq!(video.sample_at(Time::new(2, 1)).unwrap(), None);
}

#[test]
fn old_sound_tables_count_frames() {
    let folder = Folder::new();
    let tables = "moov/trak[2]/mdia/minf/stbl";
    let first = |folder: &Folder| {
        Movie::open(folder.path("pcm-timecode.mov")).unwrap().track(2).unwrap().samples().unwrap().nth(1).unwrap()
    };
    folder.overwrite("pcm-timecode.mov", &format!("{tables}/stsz"), 4, &words(&[1]));
    assert_eq!((first(&folder).number, first(&folder).size), (2, 2));
    folder.overwrite("pcm-timecode.mov", &format!("{tables}/stsd"), 12, b"ima4");
    assert_eq!((first(&folder).number, first(&folder).size, first(&folder).duration), (65, 34, Time::new(64, 8000)));
}

#[test]
fn a_plan_that_is_read_to_its_end_notices_a_changed_source() {
    let folder = Folder::new();
    let mut plan = Movie::open(folder.path("clip.mp4")).unwrap().plan(&SaveOptions::new()).unwrap();
    folder.write("clip.mp4", [fixture("clip.mp4"), vec![0; 8]].concat());
    assert_eq!(Error::from(plan.read_to_end(&mut Vec::new()).unwrap_err()).kind(), ErrorKind::Changed);
}

#[test]
fn the_segments_of_a_plan_name_their_sources() {
    let (folder, files) = (Folder::new(), [fixture("clip.mp4"), fixture("clip.mov")]);
    let mut movie = Movie::from_reader(Cursor::new(files[0].clone())).unwrap();
    movie.join(&[Movie::open(folder.path("clip.mov")).unwrap()], &JoinOptions::new()).unwrap();
    let (plan, mut bytes, mut named) = (movie.plan(&SaveOptions::new()).unwrap(), Vec::<u8>::new(), [None, None]);
    for segment in plan.segments().unwrap() {
        match segment {
            Segment::Bytes(new) => bytes.extend(new),
            Segment::Range { source, path, range, .. } => {
                bytes.extend(&files[source][range.start as usize..range.end as usize]);
                named[source] = Some(path.is_some_and(|path| is_same_path(path, folder.path("clip.mov"))));
            }
            _ => unreachable!(),
        }
    }
    assert!(bytes == bytes_of(&movie));
    assert_eq!(named, [Some(false), Some(true)]);
}

#[test]
#[cfg(not(feature = "remote"))]
fn a_url_names_the_feature_that_it_needs() {
    let folder = Folder::new();
    for line in
        ["info s3://media/a.mp4", "faststart clip.mp4 -o s3://media/a.mp4", "tags -R s3://media/", "batch s3://m/a"]
    {
        folder.says(&format!("qtedit {line}"), 1, "feature `remote`");
    }
    folder.says("qtedit info 'https://example.com/a.mp4?Signature=1'", 1, "https://example.com/a.mp4: ");
}
