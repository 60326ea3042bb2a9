//! One track's part in a rebuild: putting its new tables in place, and proving them.

use std::path::PathBuf;
use std::sync::Arc;

use super::seams::{Division, Excerpt, Lane, SilentEnds, plays_of, warn_of_times_in_samples};
use super::side_tables;
use super::source::{TrackSource, Translate};
use super::whole::{Whole, played_ticks};
use crate::atom::bodies::{MediaHeader, TrackHeader};
use crate::atom::{Atom, Sources, Span};
use crate::edit::body_mut;
use crate::edit::proof::{Claim, Lineage};
use crate::edit::tables::Tables;
use crate::edit::tracks::adding::make_self_contained;
use crate::error::Result;
use crate::movie::Movie;
use crate::movie::run::Run;
use crate::movie::timeline::{Edit, total_duration};
use crate::movie::track::{SAMPLE_TABLE, Track, TrackKind};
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
    pub source: Arc<TrackSource<'a>>,
    pub place: Placement,
    selection: Selection<'a>,
}

/// Which of its samples go into the new movie.
enum Selection<'a> {
    Whole(Whole),
    Cut(Lane<'a>),
}

impl<'a> TrackRebuild<'a> {
    pub fn new(
        movie: &mut Movie,
        track: Track<'a>,
        place: Placement,
        translate: Translate,
        folders: &'a [PathBuf],
    ) -> Result<Self> {
        let source = Arc::new(TrackSource::open(movie, track, translate, folders)?);
        let selection = Selection::Whole(Whole::of(&source, place.is_imported)?);
        Ok(Self { source, place, selection })
    }

    /// Narrows it to the samples that its edits need. New bytes are added to `sources`.
    pub fn discard(&mut self, keeps_sound_exact: bool, sources: &mut Sources) -> Result<()> {
        let (track, presentation) = (self.source.track, &self.source.presentation);
        let plays_all_once = played_ticks(&self.source).flatten().eq([presentation.media.clone()]);
        if presentation.is_empty() || plays_all_once && track.kind() != TrackKind::Video {
            return Ok(());
        }
        let duration = total_duration(&presentation.edits);
        let division = Division {
            source: self.source.clone(),
            excerpt: Excerpt::whole(duration),
            plays: plays_of(presentation)?,
            proved_until: duration,
            sample_entry_numbers: (1..=track.sample_entries().len() as u32).collect(),
            goes_on: false,
            keeps_sound_exact,
        };
        let parts = division.parts(sources)?;
        if let [only] = &parts[..]
            && only.is_whole_source()?
        {
            return Ok(());
        }
        self.selection = Selection::Cut(Lane::lay(track, parts, SilentEnds::default(), sources)?);
        Ok(())
    }

    pub fn is_cut(&self) -> bool {
        matches!(self.selection, Selection::Cut(_))
    }

    pub fn has_lost_all_samples(&self) -> bool {
        matches!(&self.selection, Selection::Cut(lane) if lane.parts.is_empty())
    }

    pub fn keeps_tables(&self) -> bool {
        matches!(self.selection, Selection::Whole(Whole { moved: None, .. }))
    }

    /// The samples in their new decode order, with offsets that are addresses in the movie being built.
    pub fn runs(&self) -> Result<Box<dyn Iterator<Item = Run> + '_>> {
        match &self.selection {
            Selection::Whole(whole) => whole.runs(&self.source),
            Selection::Cut(lane) => Ok(Box::new(lane.runs()?)),
        }
    }

    /// That of its runs.
    pub fn timescale(&self) -> u32 {
        match &self.selection {
            Selection::Whole(_) => self.source.track.timescale(),
            Selection::Cut(lane) => lane.timescale,
        }
    }

    /// `None` if the track needs no other edit list than it has.
    pub fn new_edits(&self) -> Option<&[Edit]> {
        match &self.selection {
            Selection::Whole(whole) => whole.edits.as_deref(),
            Selection::Cut(lane) => Some(&lane.edits),
        }
    }

    /// The edits that it will have, in its new media's time.
    pub fn edits(&self) -> &[Edit] {
        self.new_edits().unwrap_or(&self.source.presentation.edits)
    }

    /// `base` is the address from which the offsets in `tables` count.
    pub fn install(&self, movie: &mut Movie, tables: Tables, base: u64) -> Result<()> {
        match &self.selection {
            Selection::Whole(whole) => self.install_whole(whole, movie, tables, base),
            Selection::Cut(lane) => lane.install(movie, self.place.position, tables, base),
        }
    }

    fn install_whole(&self, whole: &Whole, movie: &mut Movie, mut tables: Tables, base: u64) -> Result<()> {
        if let Some(moved) = whole.moved {
            tables.hold_last_until(moved.played_until);
        }
        let stbl = self.new_sample_table(movie, &tables, base).map_err(|error| self.source.track.error(error))?;
        let movie_timescale = movie.timescale();
        let trak = movie.trak_mut(self.place.position)?;
        if let Some(old) = trak.find_mut(SAMPLE_TABLE) {
            *old = stbl;
        }
        make_self_contained(trak);
        let Some(moved) = whole.moved else { return self.mend_durations(trak, movie_timescale) };
        body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock.duration = Some(tables.duration());
        if whole.edits.is_none() {
            let duration = Time::from_units(tables.duration(), self.source.track.timescale()).ceil(movie_timescale);
            trak.remove(b"edts");
            body_mut::<TrackHeader>(trak, &[b"tkhd"])?.duration = Some(duration.unsigned_abs());
        }
        if moved.in_all() != 0 {
            warn_of_times_in_samples(movie, &self.source.track, self.place.id);
        }
        Ok(())
    }

    fn new_sample_table(&self, movie: &mut Movie, tables: &Tables, base: u64) -> Result<Atom> {
        let (track, kept) = (&self.source.track, &[self.source.all_numbers()]);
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
            side_tables::warn_of_dropped(movie, self.place.id, &side_tables::uncarried(track)?);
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

    /// ffmpeg counts an edit's ticks as samples of sound, so a timescale that is not the sample rate becomes it, if
    /// every packet starts on a sample. Gives whether it did, after which the edit list has to be written.
    pub fn count_sound_in_samples(&self, movie: &mut Movie) -> Result<bool> {
        let track = &self.source.track;
        let (timescale, rate) = (self.timescale(), track.sample_clock());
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
        let mut packets = self.runs()?.flat_map(|run| run.each());
        let is_exact = packets.all(|packet| packet.composition_offset == 0 && is_on_a_sample(packet.decode_time));
        if is_exact {
            movie.set_media_timescale(self.place.position, rate)?;
        }
        Ok(is_exact)
    }

    /// `media` is the payload of the new `mdat`.
    pub fn prove(&self, result: &Track, media: &Span) -> Result<()> {
        if let Selection::Cut(lane) = &self.selection {
            return lane.prove(result, media, self.place.is_redescribed);
        }
        let claim = Claim {
            source: &self.source.presentation,
            ranges: &[Time::ZERO..total_duration(&self.source.presentation.edits)],
            lineage: Lineage::all_before(self.source.presentation.end_number),
            locate: &|run| self.source.locate(run),
            media: Some(media.clone()),
            is_redescribed: self.place.is_redescribed,
            folders: self.source.folders,
        };
        claim.prove(result)
    }
}
