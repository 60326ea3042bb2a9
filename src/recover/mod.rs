//! Tables for a recording that has none.
//!
//! `template` and `habits` learn from a whole movie, the *model*, what the tracks are and how they are laid. `scan` lists
//! the pictures and the AAC, `pcm` claims what is sound of the rest, and `damage` marks what is lost. `timeline` gives
//! each sample its track and its time, and `header` writes that down. `fit` says when the model is the wrong one.

mod bare;
mod clock;
mod coding;
mod damage;
mod extent;
mod fit;
mod habits;
mod header;
mod order;
mod pcm;
mod pictures;
mod piece;
mod reader;
mod report;
mod scan;
mod taut;
mod template;
mod timeline;
mod turns;

use crate::atom::{Sources, SpanExt};
use crate::error::Result;
use crate::movie::Movie;
use crate::save::SaveOptions;
use fit::misfit;
pub use report::Recovery;
use template::Template;
use timeline::Timeline;

/// `watching` hears of the progress, and may stop it.
pub(crate) fn recover(sources: Sources, model: Option<&Movie>, watching: &SaveOptions) -> Result<(Movie, Recovery)> {
    let mut extent = extent::find(&sources)?;
    if extent.media.end == sources.primary().end {
        extent.media.end = extent::last_header(&sources, &extent.media)?.unwrap_or(extent.media.end);
    }
    let media = &extent.media;
    let furthest = std::cell::Cell::new(0);
    let watcher = &|at: u64| {
        furthest.set(furthest.get().max(at.saturating_sub(media.start)));
        watching.report(furthest.get(), media.size())
    };
    let mut template = match model {
        Some(model) => Template::of(model)?,
        None => bare::template(&sources, &extent, &|_| watching.require_not_cancelled())?,
    };
    // Any bytes would pass for uncompressed sound.
    let is_all_pcm = template.picture.is_none() && template.pcm_tracks().count() == template.sounds.len();
    if media.is_empty() || is_all_pcm && !extent.is_announced {
        return Err(fit::nothing_found());
    }
    let mut scan = scan::scan(&sources, media, &template, watcher)?;
    fit::require_same_pictures(&sources, media, &scan.pieces, &template, watcher)?;
    fit::require_same_sound(&scan.pieces, &template)?;
    pcm::claim(&mut scan.pieces, &mut template)?;
    let strange_bytes = damage::mark(&mut scan.pieces, &template);
    let timeline = Timeline::of(&scan.pieces, &template)?;
    let mut movie = header::build(sources, &scan, &timeline, &template)?;
    let found = report::Found {
        extent: &extent,
        pieces: &scan.pieces,
        strange_bytes,
        timeline: &timeline,
        template: &template,
    };
    let recovery = found.report(&mut movie)?;
    Ok((movie, recovery))
}
