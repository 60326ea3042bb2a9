//! What must hold for any input, shared by the tests and the fuzz targets. Each function panics if it does not.

use crate::atom::{self, Scope, Sources};
use crate::{Chapter, Movie, RemuxOptions, SaveOptions, Time, TrackKind};

/// Parsing, then writing every atom through the serializer, gives the same bytes.
pub fn round_trips(bytes: &[u8]) {
    let sources = Sources::from_bytes(bytes.to_vec());
    let Ok(mut root) = atom::parse(&sources, sources.primary(), Scope::File) else { return };
    root.walk(&mut |trail| assert!(trail.atom.body().fields().is_object(), "{trail} has no fields"));
    root.touch_all();
    assert!(root.to_bytes(&sources).expect("what was parsed can be written") == bytes, "the bytes differ");
}

/// Each track's sample bytes, end to end, and their durations; `None` if some cannot be read, or they are very many.
pub fn contents(movie: &Movie) -> Option<Vec<(Vec<u8>, u64)>> {
    lasting_contents(movie, false)
}

/// A strip takes out tracks of data.
fn lasting_contents(movie: &Movie, is_stripped: bool) -> Option<Vec<(Vec<u8>, u64)>> {
    let header = movie.stored.child(b"moov").and_then(atom::Atom::origin).unwrap_or_default();
    let of_track = |track: crate::Track| {
        let (mut bytes, mut samples) = (Vec::new(), 0);
        for run in track.runs().ok()? {
            // Samples that lie in the header are accidents of a damaged table.
            let span = Some(run.bytes()).filter(|span| span.end <= header.start || span.start >= header.end)?;
            let holds =
                |atom: &atom::Atom| atom.body().stored().is_some_and(|held| atom::SpanExt::covers(&held, &span));
            (span.is_empty() || movie.root.all(b"mdat").any(holds)).then_some(())?;
            bytes.extend(movie.sources.read(span).ok()?);
            samples += run.entries();
            (bytes.len() < 64 << 20).then_some(())?;
        }
        crate::movie::data_refs::links(track.atom).iter().all(Option::is_none).then_some((bytes, samples))
    };
    let is_kept = |track: &crate::Track| match track.kind() {
        TrackKind::Video | TrackKind::Audio => true,
        TrackKind::Text | TrackKind::Hint => false,
        _ => !is_stripped,
    };
    movie.tracks().filter(is_kept).map(of_track).collect()
}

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

/// Editing, saving and parsing again keeps every sample.
pub fn edits_keep_samples(bytes: &[u8], choices: &[u8]) {
    let Ok(mut movie) = Movie::from_bytes(bytes) else { return };
    let is_stripped = choices.iter().any(|choice| choice % 32 == 4);
    let before = lasting_contents(&movie, is_stripped)
        .filter(|_| movie.check().iter().all(|problem| problem.severity < crate::Severity::Error));
    for &choice in choices {
        let _ = apply(&mut movie, choice);
    }
    let _ = movie.clone().remux(&RemuxOptions::new().discard_hidden(true));
    let mut timed = movie.clone();
    let _ = (timed.set_timecode("01:00:00:00", None), timed.shift_timecode("-00:00:01:01"), timed.set_reel_name("A"));
    let _ = (
        Vec::from_iter(movie.tracks().map(|track| track.properties())),
        movie.start_timecode(),
        movie.bit_rate_over_time(9),
    );
    let Ok(plan) = movie.plan(&SaveOptions::new()) else { return };
    let _ = plan.preview();
    let mut saved = Vec::new();
    plan.write_to(&mut saved).expect("a plan can be written");
    let reopened = Movie::from_bytes(saved);
    if before.is_some() {
        assert!(lasting_contents(&reopened.expect("the result opens"), is_stripped) == before, "the samples differ");
    }
}

/// A trim of two ranges, with or without discarding, shows the source's samples once it is saved and parsed again.
pub fn cuts_show_the_same(bytes: &[u8], [a, b, c, d, how]: [u8; 5]) {
    let Ok(source) = Movie::from_bytes(bytes) else { return };
    let length = source.duration().to_units(1000).clamp(1, 100_000_000);
    let at = |share: u8| Time::from_millis(length * i64::from(share) / 256);
    if how & 4 != 0 {
        joins_play_on(&source, at(a.min(b))..at(a.max(b)));
    }
    let ranges = [at(a.min(b))..at(a.max(b)), at(c.min(d))..at(c.max(d))];
    let (ranges, mut movie) = (&ranges[..=usize::from(how & 1)], source.clone());
    let cut = if how & 2 == 0 { movie.trim_and_discard(ranges.to_vec()) } else { movie.trim(ranges.to_vec()) };
    let mut saved = Vec::new();
    if cut.and_then(|()| movie.write_to(&mut saved)).is_err() || contents(&source).is_none() {
        return;
    }
    let reopened = Movie::from_bytes(saved).expect("the result opens");
    let middle = Time::new((ranges[0].end - ranges[0].start).to_units(1000), 2000);
    let shown = |track: crate::Track, time: Time| {
        track.read_sample(&track.sample_at(time).ok()??).ok().map(|bytes| bytes.len())
    };
    let is_moved = movie.notices().iter().any(|notice| notice.specific_cause() == Some(&crate::Cause::WallClockStart));
    let has_one_of_each_id = source.track_ids().iter().all(|&id| source.track(id).is_ok());
    for track in source.tracks().filter(|track| track.kind() == TrackKind::Video && has_one_of_each_id && !is_moved) {
        let around = [-1, 0, 1].map(|by| (ranges[0].start + middle) + Time::from_millis(by));
        let [before, during, after] = around.map(|time| track.sample_at(time).ok().flatten());
        if during.is_some() && before == during && during == after && middle > Time::from_millis(1) {
            let found = reopened.track(track.id()).ok().and_then(|result| shown(result, middle));
            assert_eq!(found, shown(track, around[1]), "track {} shows another sample", track.id());
        }
    }
}

/// A join that proves itself can be saved, and opens.
fn joins_play_on(source: &Movie, range: std::ops::Range<Time>) {
    let (mut joined, mut part, mut saved) = (source.clone(), source.clone(), Vec::new());
    let _ = part.trim([range]);
    let later = [part, source.clone()];
    if joined.join(&later, &crate::JoinOptions::new().chapters(true)).and_then(|()| joined.write_to(&mut saved)).is_ok()
    {
        assert_eq!(Movie::from_bytes(saved).expect("the result opens").duration(), joined.duration());
    }
}

/// Everything that only reads a movie ends without a panic.
pub fn reads(bytes: &[u8]) {
    let Ok(movie) = Movie::from_bytes(bytes) else { return };
    let _ = (movie.check(), movie.tags(), movie.chapters(), movie.profile(), movie.duration(), movie.compare(&movie));
    let _ = (movie.alternates(), movie.image(), movie.package(), movie.sdp(None), movie.cover(), movie.date());
    for track in movie.tracks() {
        let _ = (track.info(), track.hint_info(), track.cues(), track.key_frame_at(Time::new(1, 2)));
    }
    for datagram in
        movie.rtp_session(5004, std::time::SystemTime::UNIX_EPOCH).into_iter().flatten().take(2000).flatten()
    {
        assert!(datagram.data.len() >= 12 && datagram.data[0] >> 6 == 2, "not an RTP or RTCP packet");
    }
}
