//! A track that goes into a rebuild, and where its samples' bytes are.

use std::collections::HashSet;
use std::path::PathBuf;

use crate::atom::{Sources, Span};
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::data_refs::{self, LinkedFiles};
use crate::movie::presentation::Presentation;
use crate::movie::run::Run;
use crate::movie::track::Track;

/// Turns a span of the track's own movie into one of the movie being built.
pub(in crate::edit) type Translate = Box<dyn Fn(Span) -> Option<Span> + Send + Sync>;

struct Locator<'a> {
    own: &'a Sources,
    translate: Translate,
    linked: LinkedFiles,
}

impl Locator<'_> {
    fn locate(&self, run: &Run) -> Option<Span> {
        let own = |span: Span| if self.own.holds(&span) { (self.translate)(span) } else { None };
        self.linked.locate(run.sample_entry, run.bytes(), own)
    }
}

pub(in crate::edit) struct TrackSource<'a> {
    pub track: Track<'a>,
    /// Without the samples that a cut-off file has lost.
    pub presentation: Presentation<'a>,
    pub folders: &'a [PathBuf],
    locator: Locator<'a>,
}

impl<'a> TrackSource<'a> {
    /// Adds the files that hold its media to `movie`'s sources.
    pub fn open(movie: &mut Movie, track: Track<'a>, translate: Translate, folders: &'a [PathBuf]) -> Result<Self> {
        let linked = LinkedFiles::open(&track, &used_sample_entries(&track)?, folders, &mut movie.sources)?;
        track.movie.require_one_header(|id| id == track.id())?;
        track.require_agreeing_tables()?;
        track.require_believable_count(&movie.sources)?;
        let locator = Locator { own: &track.movie.sources, translate, linked };
        let presentation = track.presentation_before(count_present(movie, &track, &locator)? + 1)?;
        Ok(Self { track, presentation, folders, locator })
    }

    /// The addresses of a run's bytes in the movie being built, if they are all there.
    pub fn locate(&self, run: &Run) -> Option<Span> {
        self.locator.locate(run)
    }

    /// The samples with these numbers, with offsets that are addresses in the movie being built.
    pub fn located(&self, numbers: Span) -> Result<impl Iterator<Item = Run> + use<'a, '_>> {
        let runs = self.presentation.numbered(numbers)?;
        Ok(runs.filter_map(|run| Some(Run { offset: self.locate(&run)?.start, ..run })))
    }

    pub fn all_numbers(&self) -> Span {
        1..self.presentation.end_number
    }

    /// Whether its header's tables list just the samples that there are.
    pub fn is_all_listed(&self) -> bool {
        !self.track.movie.is_fragmented() && self.presentation.end_number == self.track.totals().0 + 1
    }
}

/// The numbers of the sample entries that any sample has, where that matters: if one links to another file.
fn used_sample_entries(track: &Track) -> Result<HashSet<u32>> {
    let mut used = HashSet::new();
    if data_refs::links(track.atom).iter().all(Option::is_none) {
        return Ok(used);
    }
    let mut last_used = None;
    for run in track.runs()? {
        // Hashing for every run would be slow.
        if last_used != Some(run.sample_entry) {
            used.insert(run.sample_entry);
            last_used = Some(run.sample_entry);
        }
    }
    Ok(used)
}

/// How many samples there are before the file is cut off. Only a fragmented recording may lose its end.
fn count_present(movie: &mut Movie, track: &Track, locator: &Locator) -> Result<u64> {
    let (id, listed) = (track.id(), track.totals().0);
    let mut present = 0;
    for run in track.runs()? {
        if locator.locate(&run).is_some() {
            present = run.end_number() - 1;
            continue;
        }
        if track.fragments().next().is_none() {
            let message = format!("sample {} lies outside the file that should hold it; is it cut off?", run.number);
            return Err(track.error(Error::malformed(message)));
        }
        let room = track.movie.file_size().saturating_sub(run.offset);
        present += room.checked_div(run.size.into()).unwrap_or(0).min(run.count.into());
        let lost = listed.saturating_sub(present);
        movie.notify(NoticeKind::CutOff, format!("the recording is cut off; track {id} loses its last {lost} samples"));
        return Ok(present);
    }
    let lost = listed.saturating_sub(present);
    if lost > 0 {
        movie.notify(
            NoticeKind::CutOff,
            format!("track {id} lists {lost} samples that are in no chunk; they are left out"),
        );
    }
    Ok(present)
}
