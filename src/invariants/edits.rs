//! Edits that keep every sample.

use super::contents::{Excused, lasting_contents};
use super::refusals::Judge;
use crate::{Chapter, Movie, RemuxOptions, SaveOptions, Time};

/// Applies the edit that `choice` picks. Edits may fail; none may lose a sample.
pub fn apply(movie: &mut Movie, choice: u8) -> crate::Result<()> {
    let first = movie.tracks().next().map_or(1, |track| track.id());
    match choice % 16 {
        0 => movie.set_title(&"Été 日本".repeat(1 + usize::from(choice)))?,
        1 => movie.faststart(),
        2 => movie.compress()?,
        3 => movie.decompress(),
        4 if choice & 16 == 0 => movie.strip()?,
        4 => movie.strip_with(&crate::StripOptions::all().keep_tracks(true)).map(drop)?,
        5 => movie.set_tag(&"date".parse()?, "2044-05-17T14:30:00+02:00", None)?,
        6 => movie.set_tag(&"location".parse()?, "48.8584,2.2945,35", None)?,
        7 => movie.trim([Time::new(1, 7)..Time::new(5, 4)])?,
        8 if choice & 48 == 16 => movie.convert(crate::Container::Mov)?,
        8 if choice & 48 == 32 => movie.set_tag(&"rating".parse()?, "4", None)?,
        8 => movie.update_profile()?,
        9 if choice & 48 == 16 => {
            let cue = crate::Cue::new(Time::new(1, 10)..Time::new(1, 2), "Été");
            movie.add_subtitles(&[cue], &crate::SubtitleOptions::new().forced(true)).map(drop)?
        }
        9 => movie.set_chapters(&[Chapter::new(Time::ZERO, "One"), Chapter::new(Time::new(1, 10), "Two")])?,
        10 => movie.remux(&RemuxOptions::new())?,
        11 if choice & 16 != 0 => {
            let mut track = movie.track_mut(first)?;
            let _ = (track.set_codec_tag("hvc1"), track.set_light_level("1,1".parse().ok()), track.set_stereo(None));
            track.set_crop(Some("16x16".parse()?))?
        }
        11 => movie.track_mut(first)?.set_name("Name", None)?,
        12 => movie.add_hints(200)?,
        13 => movie.remove_tag(&"title".parse()?, None)?,
        14 => movie.track_mut(first)?.delay(Time::new(1, 3))?,
        _ => movie.set_tag(&"title".parse()?, "Titre", Some(&"fr-CA".parse()?))?,
    }
    Ok(())
}

/// Editing, saving and parsing again keeps every sample. Says whether it came to comparing them.
pub fn edits_keep_samples(bytes: &[u8], choices: &[u8]) -> bool {
    let Ok(mut movie) = Movie::from_bytes(bytes) else { return false };
    let judge = Judge::of(&movie);
    let excused = Excused {
        data: choices.iter().any(|choice| choice % 32 == 4),
        timecode: choices.iter().any(|choice| choice % 16 == 7),
    };
    let before = if judge.is_well_formed { lasting_contents(&movie, excused) } else { None };
    for &choice in choices {
        judge.unless_refused(apply(&mut movie, choice));
    }
    try_on_copies(&movie, judge);
    let Some(plan) = judge.unless_refused(movie.plan(&SaveOptions::new())) else { return false };
    let _ = plan.preview();
    let mut saved = Vec::new();
    plan.write_to(&mut saved).expect("a plan can be written");
    let reopened = Movie::from_bytes(saved);
    if before.is_some() {
        assert!(lasting_contents(&reopened.expect("the result opens"), excused) == before, "the samples differ");
    }
    before.is_some()
}

/// The edits that change samples, and the reports that walk them.
fn try_on_copies(movie: &Movie, judge: Judge) {
    judge.unless_refused(movie.clone().remux(&RemuxOptions::new().discard_hidden(true)));
    let mut converted = movie.clone();
    judge.unless_refused(converted.prepare_for_web().and_then(|()| converted.plan(&SaveOptions::new())));
    judge.unless_refused(movie.changes());
    let halves = crate::Edits::new().split(crate::Split::Every(movie.duration() / 2)).save_in("parts");
    let named = Movie { path: Some("whole".into()), ..movie.clone() };
    judge.unless_refused(crate::Job::new(named, halves).preview(true).run());
    let mut timed = movie.clone();
    judge.unless_refused(timed.set_timecode("01:00:00:00", None));
    judge.unless_refused(timed.shift_timecode("-00:00:01:01"));
    judge.unless_refused(timed.set_reel_name("A"));
    for track in movie.tracks() {
        let _ = track.properties();
    }
    let _ = (movie.start_timecode(), movie.bit_rate_over_time(9));
}
