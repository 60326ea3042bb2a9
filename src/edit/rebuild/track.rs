//! One track's part in a rebuild: putting its new tables in place, and proving them.

use std::path::PathBuf;

use super::selection::{SelectedSamples, Selection};
use super::source::{TrackSource, Translate};
use super::{discard, restart, side_tables, stretches};
use crate::atom::bodies::{DataReference, MediaHeader, TrackHeader};
use crate::atom::{Atom, Span};
use crate::edit::body_mut;
use crate::edit::proof::Claim;
use crate::edit::tables::Tables;
use crate::error::{NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::timeline::{Edit, total_duration};
use crate::movie::track::{DATA_REFS, SAMPLE_TABLE, Track, TrackKind};
use crate::values::time::Time;

/// Where a track is in the new header, and how it came there.
#[derive(Clone, Copy)]
pub(in crate::edit) struct Placement {
    pub id: u32,
    pub position: usize,
    pub is_imported: bool,
    pub is_redescribed: bool,
}

pub(super) struct TrackRebuild<'a> {
    pub source: TrackSource<'a>,
    pub place: Placement,
    pub selection: Selection,
}

impl<'a> TrackRebuild<'a> {
    pub fn new(
        movie: &mut Movie,
        track: Track<'a>,
        place: Placement,
        translate: Translate,
        folders: &'a [PathBuf],
    ) -> Result<Self> {
        let source = TrackSource::open(movie, track, translate, folders)?;
        let selection = stretches::whole(&source, place.is_imported)?;
        Ok(Self { source, place, selection })
    }

    /// Narrows it to the samples that its edits need.
    pub fn discard(&mut self, movie: &mut Movie) -> Result<()> {
        let source = &self.source;
        let is_chapters = source.track.movie.chapter_track_ids().contains(&source.track.id());
        let narrowed = if !restart::is_cut(source) && source.track.kind() != TrackKind::Video {
            Ok(None)
        } else if restart::is_timecode(source)? {
            restart::timecode(source, &mut movie.sources).map(Some)
        } else if source.track.has_plain_cues() && !is_chapters {
            restart::cues(source).map(Some)
        } else {
            discard::select(source, &mut movie.sources)
        };
        if let Some(selection) = narrowed.map_err(|error| source.track.error(error))? {
            self.selection = selection;
        }
        Ok(())
    }

    pub fn has_all_samples(&self) -> bool {
        self.selection.lineage.is_all_before(self.source.presentation.end_number)
    }

    pub fn keeps_tables(&self) -> bool {
        matches!(self.selection.samples, SelectedSamples::AsListed)
    }

    /// The edits that it will have, in its new media's time.
    pub fn edits(&self) -> &[Edit] {
        self.selection.edits.as_ref().unwrap_or(&self.source.presentation.edits)
    }

    /// `base` is the address from which the offsets in `tables` count.
    pub fn install(&self, movie: &mut Movie, tables: &Tables, base: u64) -> Result<()> {
        let stbl = self.new_sample_table(movie, tables, base).map_err(|error| self.source.track.error(error))?;
        let movie_timescale = movie.timescale();
        let trak = movie.trak_mut(self.place.position)?;
        if let Some(old) = trak.find_mut(SAMPLE_TABLE) {
            *old = stbl;
        }
        make_self_contained(trak);
        if self.keeps_tables() {
            return self.mend_durations(trak, movie_timescale);
        }
        body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock.duration = Some(tables.duration());
        if self.selection.edits.is_none() {
            let duration = Time::from_units(tables.duration(), self.source.track.timescale()).ceil(movie_timescale);
            trak.remove(b"edts");
            body_mut::<TrackHeader>(trak, &[b"tkhd"])?.duration = Some(duration.unsigned_abs());
        }
        self.warn_of_times_in_samples(movie)
    }

    fn new_sample_table(&self, movie: &mut Movie, tables: &Tables, base: u64) -> Result<Atom> {
        let (track, kept) = (&self.source.track, self.selection.lineage.ranges());
        let mut stbl = movie.track_at(self.place.position)?.sample_table()?.clone();
        let auxiliary = if self.keeps_tables() {
            tables.install_chunks(&mut stbl, base);
            if !self.place.is_imported && track.holds_own_auxiliary_data()? {
                return Ok(stbl);
            }
            track.auxiliary()?.map(|auxiliary| auxiliary.select(kept)).transpose()?
        } else {
            let nominal_size = if track.fragments().next().is_none() { track.runs()?.nominal_size() } else { None };
            tables.install_with_nominal_size(&mut stbl, base, nominal_size)?;
            let side_tables = track.side_tables()?.select(kept)?;
            side_tables::write(&side_tables, &mut stbl);
            for name in side_tables::uncarried(track)? {
                let message = format!("track {}'s optional '{name}' table was dropped", self.place.id);
                movie.notify(NoticeKind::BytesLeftBehind, message);
            }
            side_tables.auxiliary
        };
        side_tables::write_auxiliary(auxiliary, &mut stbl, &mut movie.sources)?;
        Ok(stbl)
    }

    /// Writers get these wrong, or let them wrap at 32 bits, and some players stop where they say.
    fn mend_durations(&self, trak: &mut Atom, movie_timescale: u32) -> Result<()> {
        let (track, presentation) = (&self.source.track, &self.source.presentation);
        let (timescale, length) = (track.timescale(), track.totals().1);
        let is_near = |stated: Option<u64>, right: Time, timescale: u32| {
            stated.is_some_and(|stated| !Time::from_units(stated, timescale).differs_notably(right, timescale))
        };
        let stated = track.media_header()?.clock.duration;
        let decode_end = Time::from_units(length, timescale);
        let composition_end = Time::new(presentation.media.end, timescale);
        if !is_near(stated, decode_end, timescale) && !is_near(stated, composition_end, timescale) {
            body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock.duration = Some(length);
        }
        let played = if track.edit_list()?.is_some() { total_duration(&presentation.edits) } else { decode_end };
        if !self.place.is_imported
            && track.kind() != TrackKind::Hint
            && !is_near(track.header()?.duration, played, movie_timescale)
        {
            body_mut::<TrackHeader>(trak, &[b"tkhd"])?.duration = Some(played.ceil(movie_timescale).unsigned_abs());
        }
        Ok(())
    }

    /// TTML counts its own times from the start of the media.
    fn warn_of_times_in_samples(&self, movie: &mut Movie) -> Result<()> {
        let sample_entries = self.source.track.sample_entries();
        let is_ttml = sample_entries.iter().any(|entry| matches!(entry.code(), b"stpp" | b"dfxp"));
        if is_ttml && self.selection.moves_media_time(&self.source)? {
            let message = format!(
                "the times inside track {}'s TTML subtitles are not retimed, and no longer match the track",
                self.place.id
            );
            movie.notify(NoticeKind::Compatibility, message);
        }
        Ok(())
    }

    /// ffmpeg counts an edit's ticks as samples of sound, so a timescale that is not the sample rate becomes it, if
    /// every packet starts on a sample. Gives whether it did, after which the edit list has to be written.
    pub fn count_sound_in_samples(&self, movie: &mut Movie) -> Result<bool> {
        let track = &self.source.track;
        let (timescale, rate) = (track.timescale(), track.sample_clock());
        let skips_some = self.edits().iter().any(|edit| edit.media_start > Some(Time::ZERO));
        if track.kind() != TrackKind::Audio || timescale == rate || !skips_some {
            return Ok(false);
        }
        // A finer timescale states a sample's time to its nearest tick.
        let allowed = Time::new(if timescale > rate { 1 } else { 0 }, timescale);
        let is_on_a_sample = |ticks: i64| {
            let time = Time::new(ticks, timescale);
            let sample = Time::new(time.to_units(rate), rate);
            time.max(sample) - time.min(sample) <= allowed
        };
        let mut packets = self.selection.runs(&self.source)?.flat_map(|run| run.each());
        let is_exact = packets.all(|packet| packet.composition_offset == 0 && is_on_a_sample(packet.decode_time));
        if is_exact {
            movie.set_media_timescale(self.place.position, rate)?;
        }
        Ok(is_exact)
    }

    /// `media` is the payload of the new `mdat`.
    pub fn prove(&self, result: &Track, media: &Span) -> Result<()> {
        let claim = Claim {
            source: &self.source.presentation,
            ranges: &[Time::ZERO..total_duration(&self.source.presentation.edits)],
            lineage: self.selection.lineage.clone(),
            locate: &|run| self.source.locate(run),
            media: Some(media.clone()),
            is_redescribed: self.place.is_redescribed,
            folders: self.source.folders,
        };
        claim.prove(result)
    }
}

/// Points every data reference at this file.
pub(in crate::edit) fn make_self_contained(trak: &mut Atom) {
    let is_elsewhere =
        |entry: &&mut Atom| entry.get::<DataReference>().is_some_and(|reference| !reference.is_this_file());
    for entry in trak.find_mut(DATA_REFS).into_iter().flat_map(Atom::children_mut).filter(is_elsewhere) {
        entry.replace_content(DataReference::THIS_FILE);
    }
}
