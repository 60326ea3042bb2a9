//! One track of the result: writing its tables, proving them, and saying what its seams cost.

use super::laying::{self, SilentEnds};
use super::part::Part;
use super::side_tables;
use crate::atom::bodies::MediaHeader;
use crate::atom::{Sources, Span};
use crate::edit::body_mut;
use crate::edit::proof::{Claim, JoinProof, JoinedPart, SourceFacts};
use crate::edit::rebuild::side_tables::warn_of_dropped;
use crate::edit::tables::Tables;
use crate::edit::tracks::adding::make_self_contained;
use crate::error::{Error, NoticeKind, Result};
use crate::movie::run::Run;
use crate::movie::timeline::Edit;
use crate::movie::track::{SAMPLE_TABLE, Track, TrackKind};
use crate::movie::{Movie, picture_order};
use crate::values::time::Time;

pub(in crate::edit) struct Lane<'a> {
    /// The track whose atom the result's is made from.
    first: Track<'a>,
    pub parts: Vec<Part<'a>>,
    /// Before the first part.
    pub opening_silence: Option<Run>,
    pub edits: Vec<Edit>,
    pub timescale: u32,
    played_until: i64,
    silent_until: Option<Time>,
}

impl<'a> Lane<'a> {
    /// New samples are added to `sources`.
    pub fn lay(first: Track<'a>, mut parts: Vec<Part<'a>>, ends: SilentEnds, sources: &mut Sources) -> Result<Self> {
        let laid = laying::lay(&mut parts, ends, sources)?;
        Ok(Self {
            first,
            timescale: if parts.is_empty() { first.timescale() } else { laid.timescale },
            parts,
            opening_silence: laid.opening_silence,
            edits: laid.edits(),
            played_until: laid.played_until,
            silent_until: ends.until,
        })
    }

    /// All its samples in decode order, with offsets that are addresses in the movie being built.
    pub fn runs(&self) -> Result<impl Iterator<Item = Run> + use<'a, '_>> {
        let parts = self.parts.iter().map(Part::runs).collect::<Result<Vec<_>>>()?;
        Ok(self.opening_silence.into_iter().chain(parts.into_iter().flatten()))
    }

    fn opening_count(&self) -> u64 {
        self.opening_silence.map_or(0, |silence| silence.entries())
    }

    /// Makes it the track at `position`. `tables` list its runs, with offsets that count from the address `base`.
    pub fn install(&self, movie: &mut Movie, position: usize, mut tables: Tables, base: u64) -> Result<()> {
        tables.hold_last_until(self.played_until);
        let track = movie.track_at(position)?;
        let (id, mut stbl) = (track.id(), track.sample_table()?.clone());
        let installed = tables.install_with_nominal_size(&mut stbl, base, self.nominal_size()?);
        installed.map_err(|error| self.first.error(error))?;
        let dropped = side_tables::write(&self.parts, self.opening_count(), &mut stbl, &mut movie.sources)?;
        warn_of_dropped(movie, id, &dropped);
        let trak = movie.trak_mut(position)?;
        *trak.find_mut(SAMPLE_TABLE).ok_or_else(|| Error::malformed("a track has no sample tables"))? = stbl;
        make_self_contained(trak);
        let clock = &mut body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock;
        clock.time_scale = self.timescale;
        clock.duration = Some(tables.duration());
        self.warn_of_pauses(movie, id);
        self.warn_of_open_groups(movie, id)?;
        if self.parts.iter().any(Part::is_moved) {
            warn_of_times_in_samples(movie, &self.first, id);
        }
        Ok(())
    }

    fn nominal_size(&self) -> Result<Option<u32>> {
        let Some(first) = self.parts.first() else { return Ok(None) };
        Ok(first.source.track.runs()?.nominal_size())
    }

    fn warn_of_pauses(&self, movie: &mut Movie, id: u32) {
        if self.first.kind() != TrackKind::Audio {
            return;
        }
        let fillers = self.parts.iter().filter_map(|part| part.filler).chain(self.opening_silence);
        let silence: Time = fillers.map(|filler| Time::new(filler.length(), self.timescale)).sum();
        if silence > Time::ZERO {
            let message =
                format!("track {id} gets {silence} of silence in all, where its sound ends early or starts late");
            movie.notify(NoticeKind::Compatibility, message);
        }
        let unfilled: Time = self.parts.iter().map(|part| Time::new(part.unfilled_pause, self.timescale)).sum();
        if unfilled > Time::ZERO {
            let message = format!(
                "track {id} pauses for {unfilled} in all, and no silence can be made in its format; \
                 players that count samples play the sound after a pause that much too early"
            );
            movie.notify(NoticeKind::Compatibility, message);
        }
    }

    fn warn_of_open_groups(&self, movie: &mut Movie, id: u32) -> Result<()> {
        for part in self.parts.iter().filter(|part| part.numbers.start > 1) {
            if picture_order::continued_count(&part.source.presentation, part.numbers.start)?.is_some() {
                let message = format!(
                    "track {id} is cut at an open group of H.264 pictures, where Chromium can stop with an error, \
                     as it can when it seeks in the source"
                );
                movie.notify(NoticeKind::Compatibility, message);
                break;
            }
        }
        for (before, part) in self.parts.iter().zip(self.parts.iter().skip(1)) {
            let (earlier, later) = (&before.source.presentation, &part.source.presentation);
            if picture_order::goes_back(earlier, before.numbers.end, later, part.numbers.start)? {
                let message = format!(
                    "at {}, track {id} goes on with an open group of H.264 pictures that does not fit those before it, \
                     and players can garble the pictures there; a seam a few pictures earlier or later may fit",
                    part.excerpt.lands(part.plays[0].start)
                );
                movie.notify(NoticeKind::Compatibility, message);
                break;
            }
        }
        Ok(())
    }

    /// `media` is the payload of the new `mdat`. Sample entries that were converted cannot be compared.
    pub fn prove(&self, result: &Track, media: &Span, is_redescribed: bool) -> Result<()> {
        let mut proof = JoinProof::new(result, self.opening_count())?;
        for of_one_source in self.parts.chunk_by(Part::has_source_of) {
            let source = &of_one_source[0].source;
            let facts = SourceFacts::of(&source.presentation)?;
            for part in of_one_source {
                let claim = Claim {
                    source: &source.presentation,
                    ranges: &[proved_range(part)],
                    lineage: part.lineage(),
                    locate: &|run| source.locate(run),
                    media: Some(media.clone()),
                    is_redescribed,
                    folders: source.folders,
                };
                proof.prove(&JoinedPart {
                    claim,
                    facts: &facts,
                    sample_entry_numbers: &part.sample_entry_numbers,
                    span: part.excerpt.span.clone(),
                    start: part.excerpt.start,
                    drift: part.drift,
                    has_lead_in: part.has_lead_in,
                    new_samples: part.filler_count(),
                })?;
            }
        }
        let end_of = |last: &Part| last.excerpt.lands(last.kept.end.max(last.excerpt.span.end));
        let end = self.parts.last().map(end_of).max(self.silent_until).unwrap_or(Time::ZERO);
        proof.finish(&self.first, end, is_redescribed)
    }
}

fn proved_range(part: &Part) -> std::ops::Range<Time> {
    let end = if part.excerpt.is_last { part.kept.end } else { part.kept.end.min(part.excerpt.span.end) };
    // The edit ends when the sound is due to, and so hides what is late.
    let end = end - part.drift.max(Time::ZERO);
    part.kept.start..end.max(part.kept.start)
}

/// For a track whose samples have moved, and which has this ID in `movie`. TTML counts from the start of the media.
pub(in crate::edit) fn warn_of_times_in_samples(movie: &mut Movie, source: &Track, id: u32) {
    if source.sample_entries().iter().any(|entry| matches!(entry.code(), b"stpp" | b"dfxp")) {
        let message =
            format!("the times inside track {id}'s TTML subtitles are not retimed, and no longer match the track");
        movie.notify(NoticeKind::Compatibility, message);
    }
}
