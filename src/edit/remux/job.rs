//! One track's part in a remux: where its samples come from, which are kept, and its new tables.

use std::ops::Range;

use super::{RemuxOptions, encryption, side_tables};
use crate::atom::bodies::{DataReference, MediaHeader};
use crate::atom::{Atom, Sources, Span};
use crate::edit::body_mut;
use crate::edit::tables::Tables;
use crate::edit::trim::tidied;
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::data_refs::LinkedFiles;
use crate::movie::runs::Run;
use crate::movie::time::Time;
use crate::movie::timeline::Edit;
use crate::movie::track::{DATA_REFS, SAMPLE_TABLE, Track};

/// Turns a span of the track's own movie into one of the movie being built.
pub(super) type Translate = Box<dyn Fn(Span) -> Option<Span>>;

pub(super) struct Job<'a> {
    pub track: Track<'a>,
    /// Where the track's atom is in the new header.
    pub position: usize,
    translate: Translate,
    linked: LinkedFiles,
    sources: Sources,
    /// The numbers of the samples to keep, in rising order.
    pub kept: Vec<Range<u64>>,
    /// The samples, with new times and addresses, when they are not simply the first of the track's own.
    pub selection: Option<Vec<Run>>,
    /// The edits, in the times that the samples have before the first is moved to zero.
    pub edits: Vec<Edit>,
    /// Whether the tables of times and sizes, and the edit list, stay true as they are.
    pub keeps_timing: bool,
    is_imported: bool,
}

impl<'a> Job<'a> {
    pub fn new(
        movie: &mut Movie,
        track: Track<'a>,
        position: usize,
        translate: Translate,
        options: &RemuxOptions,
    ) -> Result<Self> {
        let used = track.runs()?.map(|run| run.description).collect();
        let linked = LinkedFiles::open(&track, &used, &options.folders, &mut movie.sources)?;
        track.require_agreeing_tables()?;
        track.require_believable_count(&movie.sources)?;
        let (sources, edits, keeps_timing) = (movie.sources.clone(), track.edits()?, !track.movie.is_fragmented());
        let mut job = Self {
            track,
            position,
            translate,
            linked,
            sources,
            kept: Vec::new(),
            selection: None,
            edits,
            keeps_timing,
            is_imported: false,
        };
        let present = job.count_present(movie)?;
        job.keeps_timing &= present == track.totals().0;
        job.kept.push(1..present + 1);
        Ok(job)
    }

    pub fn imported(self) -> Self {
        Self { is_imported: true, ..self }
    }

    /// The addresses of a run's bytes, if they are all there.
    pub fn locate(&self, run: &Run) -> Option<Span> {
        self.linked.locate(run.description, run.bytes(), |span| self.own_span(span))
    }

    pub fn own_span(&self, span: Span) -> Option<Span> {
        Some(span).filter(|span| self.track.movie.sources.holds(span)).and_then(&self.translate)
    }

    pub fn read(&self, span: Span) -> Result<Vec<u8>> {
        Ok(self.sources.read(span)?)
    }

    /// How many samples there are before the file is cut off. Only a fragmented recording may lose its end.
    fn count_present(&self, movie: &mut Movie) -> Result<u64> {
        let mut present = 0;
        for run in self.track.runs()? {
            if self.locate(&run).is_some() {
                present = run.end_number() - 1;
                continue;
            }
            let (track, file_len) = (self.track, self.track.movie.file_size());
            if track.fragments().next().is_none() {
                let message =
                    format!("sample {} lies outside the file that should hold it; is it cut off?", run.number);
                return Err(track.error(Error::malformed(message)));
            }
            present +=
                file_len.saturating_sub(run.offset).checked_div(run.size.into()).unwrap_or(0).min(run.count.into());
            let lost = track.totals().0.saturating_sub(present);
            movie.notify(
                NoticeKind::CutOff,
                format!("the recording is cut off; track {} loses its last {lost} samples", track.id()),
            );
            return Ok(present);
        }
        if let lost @ 1.. = self.track.totals().0.saturating_sub(present) {
            movie.notify(
                NoticeKind::CutOff,
                format!("track {} lists {lost} samples that are in no chunk; they are left out", self.track.id()),
            );
        }
        Ok(present)
    }

    /// The samples that go into the new movie, with offsets that are addresses in it.
    pub fn runs(&self) -> Result<Box<dyn Iterator<Item = Run> + '_>> {
        if let Some(selection) = &self.selection {
            return Ok(Box::new(selection.iter().copied()));
        }
        let end = self.kept.last().map_or(1, |kept| kept.end);
        Ok(Box::new(self.track.runs()?.take_while(move |run| run.number < end).filter_map(move |run| {
            let run = if run.end_number() > end { run.slice(0, (end - run.number) as u32) } else { run };
            Some(Run { offset: self.locate(&run)?.start, ..run })
        })))
    }

    /// Puts the new tables in the track. Gives its new edit list, if it needs one.
    pub fn install(&self, movie: &mut Movie, tables: &Tables, base: u64) -> Result<Option<Vec<Edit>>> {
        let mut stbl =
            movie.trak_mut(self.position)?.find(SAMPLE_TABLE).cloned().unwrap_or_else(|| Atom::container(b"stbl", []));
        if self.keeps_timing {
            tables.install_chunks(&mut stbl, base);
        } else {
            tables.install(&mut stbl, base)?;
            side_tables::rebuild(self, &mut stbl, movie)?;
        }
        encryption::carry(self, &mut stbl, movie, self.keeps_timing && !self.is_imported)?;
        let trak = movie.trak_mut(self.position)?;
        trak.find_mut(SAMPLE_TABLE).into_iter().for_each(|old| *old = stbl.clone());
        let entries = trak.find_mut(DATA_REFS).into_iter().flat_map(Atom::children_mut);
        for entry in
            entries.filter(|entry| entry.get::<DataReference>().is_some_and(|reference| !reference.is_this_file()))
        {
            entry.replace_content(DataReference::THIS_FILE);
        }
        if self.keeps_timing {
            return Ok(self.is_imported.then(|| self.edits.clone()));
        }
        body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock.duration = Some(tables.duration());
        let edits = self.edits_from_zero()?;
        if edits.is_none() {
            let duration = Time::from_units(tables.duration(), self.track.time_scale()).ceil(movie.time_scale());
            let trak = movie.trak_mut(self.position)?;
            trak.remove(b"edts");
            body_mut::<crate::atom::bodies::TrackHeader>(trak, &[b"tkhd"])?.duration = Some(duration.unsigned_abs());
        }
        Ok(edits)
    }

    /// Tables start at time zero, but fragments need not: the difference becomes a gap. `None` if no list is needed.
    fn edits_from_zero(&self) -> Result<Option<Vec<Edit>>> {
        let Some(first) = self.runs()?.next() else { return Ok(None) };
        if first.decode_time == 0 && self.selection.is_none() && self.track.edit_list()?.is_none() {
            return Ok(None);
        }
        let scale = self.track.time_scale();
        let shown = self
            .runs()?
            .fold((i64::MAX, 0), |(start, end), run| (run.display_time().min(start), run.display_end().max(end)));
        let (origin, end) = (Time::new(first.decode_time, scale), Time::new(shown.1, scale));
        let start = if first.decode_time == 0 { Time::ZERO } else { Time::new(shown.0, scale).max(origin) };
        let last = self.edits.len().saturating_sub(1);
        let moved = |(index, edit): (usize, &Edit)| {
            let Some(media_start) = edit.media_start.filter(|_| edit.rate == 1.0) else {
                return [
                    Edit { media_start: edit.media_start.map(|at| at.minus(origin).max(Time::ZERO)), ..*edit },
                    Edit::gap(Time::ZERO),
                ];
            };
            let lead = start.minus(media_start).clamp(Time::ZERO, edit.duration.max(Time::ZERO));
            let left =
                Time::new(end.minus(media_start).ceil(self.track.movie.time_scale()), self.track.movie.time_scale());
            let rest = edit.part(lead..if index == last { edit.duration.min(left) } else { edit.duration });
            [Edit::gap(lead), Edit { media_start: rest.media_start.map(|at| at.minus(origin)), ..rest }]
        };
        Ok(Some(tidied(self.edits.iter().enumerate().flat_map(moved))).filter(|edits| !edits.is_empty()))
    }
}
