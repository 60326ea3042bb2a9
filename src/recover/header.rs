//! The recovered movie: the model's descriptions without its dates and tags, and new tables for the media as it lies.

use super::coding::Coding;
use super::piece::{Kind, Piece};
use super::scan::Scan;
use super::template::{PictureTrack, SoundTrack, Template};
use super::timeline::{SoundRun, TimedSound, Timeline};
use crate::atom::bodies::*;
use crate::atom::fields::{Fixed16, Fixed32};
use crate::atom::{self, Atom, Scope, Sources, Span, SpanExt};
use crate::codec::parameter_sets::new_record;
use crate::edit::body_mut;
use crate::edit::join::media::Media;
use crate::edit::tables::Tables;
use crate::edit::tracks::adding::{make_self_contained, one_entry_list};
use crate::edit::tracks::codec_tag::update_record;
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::baseline::Baseline;
use crate::movie::parameter_sets::tag_pair;
use crate::movie::run::{RandomAccess, Run};
use crate::movie::silence::silent_packet;
use crate::movie::timeline::{Edit, tidied};
use crate::movie::track::{SAMPLE_TABLE, Track, sample_entries_mut};
use crate::values::time::Time;

/// How many frames of silence there are in the file. Longer silences play them again.
const SILENT_PCM_FRAMES: u64 = 4096;

pub(super) fn movie_header(time_scale: u32) -> MovieHeader {
    let clock = Clock { time_scale, duration: Some(0), ..Clock::default() };
    MovieHeader {
        clock,
        preferred_rate: Fixed32::ONE,
        preferred_volume: Fixed16(0x100),
        next_track_id: 1,
        ..Default::default()
    }
}

/// A track's samples, with addresses in the recording.
struct Recovered<'a> {
    model: Track<'a>,
    timescale: u32,
    runs: Box<dyn Iterator<Item = Run> + 'a>,
    /// For PCM.
    frame_size: Option<u32>,
    edits: Vec<Edit>,
}

pub(super) fn build(mut sources: Sources, scan: &Scan, timeline: &Timeline, template: &Template) -> Result<Movie> {
    let (mut tracks, mut spans) = (Vec::new(), kept_spans(&scan.pieces));
    if let Some(track) = template.picture.as_ref().filter(|_| !timeline.pictures.is_empty()) {
        tracks.push(pictures(template.movie.track_at(track.position)?, track, timeline));
    }
    for (track, timed) in template.sounds.iter().zip(&timeline.sounds) {
        if i128::from(timed.frames) * i128::from(track.frame_duration) > track.priming.into() {
            let model = template.movie.track_at(track.position)?;
            let has_silence = timed.runs.iter().any(|run| matches!(run, SoundRun::Silence { .. }));
            let silence = if has_silence { sources.add_bytes(silence(&model, track)?) } else { 0..0 };
            spans.extend(has_silence.then(|| silence.clone()));
            tracks.push(sound(model, track, timed, silence));
        }
    }
    if tracks.is_empty() {
        return Err(super::fit::nothing_found());
    }
    tracks.sort_by_key(|track| track.model.position());

    let mut movie = skeleton(sources, &tracks, template)?;
    let (media, bytes) = Media::gather(vec![spans], &mut movie.sources);
    let payload = movie.replace_media(&movie.clone(), bytes)?;
    movie.block_aligned = media.is_aligned.then_some(payload.start);
    let mut edits = Vec::new();
    for (position, mut track) in tracks.into_iter().enumerate() {
        edits.push((position, std::mem::take(&mut track.edits)));
        let is_picture = track.model.sample_entries()[0].get::<VisualSampleEntry>().is_some();
        let trak = movie.trak_mut(position)?;
        install(trak, track, &media, payload.start)?;
        if is_picture {
            use_own_parameter_sets(&mut sample_entries_mut(trak)[0], scan, template);
        }
    }
    movie.write_edits(&edits)?;
    movie.tracks().try_for_each(|track| track.require_agreeing_tables())?;
    movie.baseline = Baseline::of(&movie.root);
    Ok(movie)
}

/// All but the damage, which may be parts of other files.
fn kept_spans(pieces: &[Piece]) -> Vec<Span> {
    let stretches = pieces.split(|piece| piece.kind == Kind::Lost);
    stretches.filter_map(|stretch| Some(stretch.first()?.bytes.start..stretch.last()?.bytes.end)).collect()
}

fn pictures<'a>(model: Track<'a>, track: &PictureTrack, timeline: &'a Timeline) -> Recovered<'a> {
    /// Times that do not come at the model's rate need so many ticks in a frame.
    const LEAST_TICKS: f64 = 100.0;
    let frame_duration = track.frame_duration.unwrap_or(f64::from(track.timescale) / super::timeline::USUAL_FRAME_RATE);
    let finer = if timeline.is_uneven { (LEAST_TICKS / frame_duration).ceil() as u32 } else { 1 };
    let timescale = track.timescale.saturating_mul(finer.max(1));
    let (first, pictures) = (timeline.pictures[0].decoded, &timeline.pictures);
    let ticks = move |seconds: f64| ((seconds - first) * f64::from(timescale)).round() as i64;
    let ends = pictures.iter().skip(1).map(|next| next.decoded).chain([timeline.decode_end]);
    let runs = pictures.iter().zip(ends).map(move |(picture, end)| Run {
        count: 1,
        frames: 1,
        offset: picture.bytes.start,
        size: picture.bytes.size() as u32,
        decode_time: ticks(picture.decoded),
        duration: ticks(end).saturating_sub(ticks(picture.decoded)).clamp(0, i32::MAX.into()) as u32,
        composition_offset: ticks(picture.shown).saturating_sub(ticks(picture.decoded)).clamp(0, i32::MAX.into())
            as i32,
        sample_entry: 1,
        access: if picture.is_key { RandomAccess::Sync } else { RandomAccess::None },
        ..Run::default()
    });
    let first_shown = ticks(pictures.iter().map(|picture| picture.shown).fold(f64::INFINITY, f64::min));
    let time = |ticks: i64| Time::new(ticks, timescale);
    let gap = track.start + time(first_shown.saturating_sub(ticks(timeline.first_turn)));
    let edits = tidied([Edit::gap(gap), Edit::media(time(first_shown)..time(ticks(timeline.end)))]);
    Recovered { model, timescale, runs: Box::new(runs), frame_size: None, edits }
}

fn silence(model: &Track, track: &SoundTrack) -> Result<Vec<u8>> {
    let neighbour = Run { size: (track.frame_size().unwrap_or(0) * SILENT_PCM_FRAMES) as u32, ..Run::default() };
    let length = Time::new(track.frame_duration.into(), track.timescale);
    let packet = silent_packet(&model.sample_entries()[0], &neighbour, length, &model.movie.sources)?;
    packet.ok_or_else(|| {
        Error::unsupported(format!("track {} has a gap, and its format has no silence to fill it", model.id()))
    })
}

fn sound<'a>(model: Track<'a>, track: &'a SoundTrack, timed: &'a TimedSound, silence: Span) -> Recovered<'a> {
    let silent_frames = if track.frame_size().is_some() { SILENT_PCM_FRAMES } else { 1 };
    let chunks = timed.runs.iter().flat_map(move |run| {
        let (bytes, held, count) = match run {
            SoundRun::Frames { bytes, count } => (bytes.clone(), u64::from(*count), u64::from(*count)),
            SoundRun::Silence { count } => (silence.clone(), silent_frames, *count),
        };
        (0..count).step_by(held as usize).map(move |done| (bytes.start, bytes.size() / held, held.min(count - done)))
    });
    let runs = chunks.scan(0, |next, (offset, size, count)| {
        let (count, size, duration) = (count as u32, size as u32, track.frame_duration);
        let run =
            Run { count, frames: 1, offset, size, decode_time: *next, duration, sample_entry: 1, ..Run::default() };
        *next = run.decode_end();
        Some(run)
    });
    let end = Time::from_units(timed.frames * u64::from(track.frame_duration), track.timescale);
    let edits = tidied([Edit::gap(track.start), Edit::media(Time::new(track.priming, track.timescale)..end)]);
    let frame_size = track.frame_size().map(|size| size as u32);
    Recovered { model, timescale: track.timescale, runs: Box::new(runs), frame_size, edits }
}

/// A movie whose tracks have descriptions, and no tables yet.
fn skeleton(mut sources: Sources, tracks: &[Recovered], template: &Template) -> Result<Movie> {
    let model = &template.movie;
    let header = MovieHeader { matrix: model.header()?.matrix, ..movie_header(model.timescale()) };
    let moov = Atom::container(b"moov", [Atom::new(b"mvhd", header)]);
    let mut skeleton = Movie::from_tree(
        Atom::root(model.root.child(b"ftyp").cloned().into_iter().chain([moov])),
        model.sources.clone(),
    );
    for track in tracks {
        skeleton.append_track(description(track)?)?;
    }
    // Its atoms remember addresses in the model, so they are read afresh.
    let span = sources.add_bytes(skeleton.root.to_bytes(&model.sources)?);
    Ok(Movie::from_tree(atom::parse(&sources, span, Scope::File)?, sources))
}

fn description(track: &Recovered) -> Result<Atom> {
    let mut trak = track.model.atom.clone();
    trak.remove_where(|child| !matches!(child.code(), b"tkhd" | b"tapt" | b"mdia"));
    trak.ensure_child(b"mdia").remove_where(|child| !matches!(child.code(), b"mdhd" | b"hdlr" | b"elng" | b"minf"));
    make_self_contained(&mut trak);
    let tkhd = body_mut::<TrackHeader>(&mut trak, &[b"tkhd"])?;
    *tkhd = TrackHeader { created: 0, modified: 0, ..*tkhd };
    body_mut::<MediaHeader>(&mut trak, &[b"mdia", b"mdhd"])?.clock =
        Clock { time_scale: track.timescale, ..Clock::default() };
    let stbl = Atom::container(b"stbl", [one_entry_list(b"stsd", track.model.sample_entries()[0].clone())]);
    if let Some(old) = trak.find_mut(SAMPLE_TABLE) {
        *old = stbl.with_children(roll_group(track)?.into_iter().flatten());
    }
    Ok(trak)
}

/// By this group Apple's players know that the edit list hides the priming, and that they should not.
fn roll_group(track: &Recovered) -> Result<Option<[Atom; 2]>> {
    let stbl = track.model.sample_table()?;
    let is_sound = track.model.sample_entries()[0].get::<AudioSampleEntry>().is_some();
    let sgpd =
        stbl.all(b"sgpd").find(|atom| atom.get::<GroupDescriptions>().is_some_and(|it| &it.grouping_type.0 == b"roll"));
    let sbgp =
        stbl.all(b"sbgp").find(|atom| atom.get::<SampleToGroup>().is_some_and(|it| &it.grouping_type.0 == b"roll"));
    Ok(sgpd.zip(sbgp).filter(|_| is_sound).map(|(sgpd, sbgp)| [sgpd.clone(), sbgp.clone()]))
}

fn install(trak: &mut Atom, track: Recovered, media: &Media, base: u64) -> Result<()> {
    /// Players read a chunk at a time.
    const LARGEST_CHUNK: u64 = 4 << 20;
    let (mut tables, mut chunk, mut samples) = (Tables::default(), 0..0, 0);
    for run in track.runs {
        let position = media.position_of(0, run.offset)?;
        if position != chunk.end || chunk.is_empty() || chunk.size() >= LARGEST_CHUNK {
            tables.start_chunk(position);
            chunk.start = position;
        }
        chunk.end = position + run.bytes().size();
        samples += run.entries();
        tables.push(&run);
    }
    body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock.duration = Some(tables.duration());
    let stbl = SAMPLE_TABLE.iter().fold(trak, |parent, kind| parent.ensure_child(kind));
    let groups = stbl.children_mut().split_off(1);
    tables.install_with_nominal_size(stbl, base, track.frame_size)?;
    stbl.children_mut().extend(groups);
    if let Some(sbgp) = stbl.first_mut::<SampleToGroup>() {
        sbgp.runs.0 = vec![GroupRun { count: samples as u32, description: 1 }];
    }
    Ok(())
}

/// Where the pictures bring other sets than the model's, theirs are the right ones.
fn use_own_parameter_sets(sample_entry: &mut Atom, scan: &Scan, template: &Template) {
    let (Some([Coding::Nal(first), Coding::Nal(last)]), Some(Coding::Nal(model))) =
        (&scan.codings, template.picture.as_ref().map(|track| &track.coding))
    else {
        return;
    };
    if scan.has_changing_sets {
        let code = tag_pair(sample_entry.code())
            .map_or(*sample_entry.code(), |[_, with_sets_in_samples]| *with_sets_in_samples);
        sample_entry.set_kind(&code);
        update_record(sample_entry, None, false);
    }
    let sets = if scan.has_changing_sets { &first.sets } else { &last.sets };
    if template.is_made_up || !model.sets.holds_all_of(sets) {
        let is_complete = tag_pair(sample_entry.code()).is_some_and(|[promising, _]| promising == sample_entry.code());
        update_record(sample_entry, new_record(sets.syntax, first.length_size, &sets.units()), is_complete);
    }
}
