//! Each clip's stretch of the joined movie's time.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::covers;
use super::pieces::Extents;
use super::spans::{is_joined, span_of};
use crate::atom::Span;
use crate::edit::rebuild::seams::Excerpt;
use crate::edit::rebuild::source::TrackSource;
use crate::error::{NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::track::Track;
use crate::values::time::Time;

pub(super) struct Clip<'a> {
    pub movie: &'a Movie,
    pub index: usize,
    pub is_last: bool,
    /// What is joined of it, in its own time.
    pub span: Range<Time>,
    /// Where that starts in the result.
    pub start: Time,
    /// Whether it is the next piece of the recording that the clip before is a piece of.
    pub goes_on: bool,
    /// The IDs of its tracks that are covers which cannot be joined, and whether it is the clip that keeps them.
    pub covers: Vec<u32>,
    keeps_covers: bool,
    translate: Arc<dyn Fn(Span) -> Option<Span> + Send + Sync>,
    folders: &'a [PathBuf],
}

impl<'a> Clip<'a> {
    /// Where one of its own times is in the result.
    pub fn lands(&self, time: Time) -> Time {
        self.start + (time - self.span.start)
    }

    pub fn excerpt(&self) -> Excerpt {
        let Self { index, start, is_last, .. } = *self;
        Excerpt { clip: index, span: self.span.clone(), start, is_first: index == 0, is_last }
    }

    /// Those that go into the result.
    pub fn tracks(&self) -> impl Iterator<Item = Track<'a>> {
        self.movie
            .tracks()
            .filter(|track| is_joined(track) && (self.keeps_covers || !self.covers.contains(&track.id())))
    }

    pub fn name(&self) -> String {
        self.movie.path().map_or_else(|| format!("clip {}", self.index + 1), |path| path.display().to_string())
    }

    /// `joined` is the movie being built.
    pub fn open(&self, joined: &mut Movie, track: Track<'a>) -> Result<TrackSource<'a>> {
        let translate = self.translate.clone();
        let earlier_notices = joined.notices.len();
        let source = TrackSource::open(joined, track, Box::new(move |span| translate(span)), self.folders);
        for notice in &mut joined.notices[earlier_notices..] {
            notice.message = format!("{}: {}", self.name(), notice.message);
        }
        self.movie.named(source)
    }
}

/// Adds the later movies' sources to `joined`, which is the first so far.
pub(super) fn in_a_row<'a>(
    joined: &mut Movie,
    movies: impl Iterator<Item = &'a Movie>,
    folders: &'a [PathBuf],
) -> Result<Vec<Clip<'a>>> {
    let movies: Vec<&Movie> = movies.collect();
    let mut clips: Vec<Clip> = Vec::new();
    let mut has_a_cover = false;
    let all_covers = covers::that_cannot_be_joined(&movies);
    for (index, ((&movie, (span, goes_on)), covers)) in movies.iter().zip(spans(&movies)?).zip(all_covers).enumerate() {
        let start = clips.last().map_or(Time::ZERO, |last| last.lands(last.span.end));
        let translate: Arc<dyn Fn(Span) -> Option<Span> + Send + Sync> =
            if index == 0 { Arc::new(Some) } else { Arc::new(joined.borrow_from(movie)) };
        let (is_last, keeps_covers) = (index + 1 == movies.len(), !has_a_cover);
        has_a_cover |= !covers.is_empty();
        let clip = Clip { movie, index, is_last, span, start, goes_on, covers, keeps_covers, translate, folders };
        report(joined, &clip);
        clips.push(clip);
    }
    Ok(clips)
}

fn report(joined: &mut Movie, clip: &Clip) {
    if clip.index > 0 {
        for notice in clip.movie.notices() {
            joined.add_notice(notice.clone().about(clip.name()));
        }
    }
    if !clip.keeps_covers && !clip.covers.is_empty() {
        joined.notify(NoticeKind::TrackLeftOut, "the clips have covers stored as tracks, of which the first is kept");
    }
    if !clip.goes_on && !clip.movie.is_fragmented() && clip.span.start > Time::new(1, 1) {
        let message = format!("{}: the gap of {} that it starts with is left out", clip.name(), clip.span.start);
        joined.notify(NoticeKind::Compatibility, message);
    }
}

/// What is joined of each movie, and whether it goes on from the one before.
fn spans(movies: &[&Movie]) -> Result<Vec<(Range<Time>, bool)>> {
    let mut spans: Vec<(Range<Time>, bool)> = Vec::new();
    let mut extents_before: Option<Extents> = None;
    for movie in movies {
        let mut span = movie.named(movie.require_rebuildable().and_then(|()| span_of(movie, spans.is_empty())))?;
        let extents = movie.named(Extents::of(movie))?;
        let mut goes_on = false;
        if let Some((before, own)) = extents_before.as_ref().zip(extents.as_ref())
            && let Some(seam) = own.seam_after(before)
            && let Some((span_before, before_goes_on)) = spans.last_mut()
        {
            if !*before_goes_on {
                span_before.start = span_before.start.max(before.start_of_the_recording(own));
            }
            span_before.end = seam.end_before;
            span.start = seam.start;
            goes_on = true;
        }
        spans.push((span, goes_on));
        extents_before = extents;
    }
    Ok(spans)
}
