//! Patching: changing a file in place so that after every write it is the old movie or the new one.
//!
//! Both orders stage the new atoms out of sight, switch to them, write them again where they belong, and switch back.
//! `within_header` stages only the end of `moov`, right beside it. `via_end` stages whole atoms behind the file.
//!
//! ```text
//!          stage              switch                rewrite              switch             tidy
//! clean ─────────▶ staged ══════════▶ stage is live ───────▶ rewritten ══════════▶ in place ────▶ clean
//! └─ readers see the old movie ─┘ └────────────────────── readers see the new movie ─────────────────┘
//! ```
//!
//! A thin arrow writes only bytes that no reader looks at, so it may stop or tear anywhere. A switch changes
//! bytes of one sector, alone between two syncs. Every state but `clean` leaves a mark (`scratch.rs`), by which the
//! next open (`recover/`) knows what to drop.

mod changes;
mod via_end;
mod within_header;

use super::layout::Layout;
use super::script::ScriptOrReason;
use crate::atom::{Atom, Piece, Span};
use crate::error::Result;
use crate::movie::{Leftovers, Movie};

use changes::Patch;
pub(super) use changes::{differences, new_script};

/// Whether the source already is what the layout describes.
pub(super) fn changes_nothing(movie: &Movie, layout: &Layout) -> Result<bool> {
    Ok(plan(movie, layout)?.is_ok_and(|script| script.steps.is_empty()))
}

/// `Ok(Ok(script))` has no steps if the file already is what the layout describes.
pub(super) fn plan(movie: &Movie, layout: &Layout) -> Result<ScriptOrReason> {
    let old_len = match movie.leftovers {
        Leftovers::None => movie.file_size(),
        Leftovers::Scratch { len } => len,
        Leftovers::Shift => return Ok(Err("an interrupted shift has to be undone")),
    };
    if layout.shifts().any(|shift| shift != 0) {
        return Ok(Err("the media has to move"));
    }
    let live = movie.stored.children().partition_point(|atom| atom.file_offset() < Some(old_len));
    let differences = differences(layout, 0, old_len)?;
    let patch = Patch { movie, layout, old_len, old: &movie.stored.children()[..live], differences };
    if let Some(script) = patch.at_most_one_switch()? {
        return Ok(Ok(script));
    }
    let regions = patch.regions();
    if regions.iter().flat_map(|region| region.new).any(|(atom, _)| copies_media(atom, layout)) {
        return Ok(Err("the media is rebuilt"));
    }
    match within_header::plan(&patch, &regions)? {
        Some(script) => Ok(Ok(script)),
        None => via_end::plan(&patch, &regions),
    }
}

fn copies_media(atom: &Atom, layout: &Layout) -> bool {
    let mut from_a_file = false;
    let is_new = |span: &Span| atom.file_offset().is_none() || atom.payload_origin().as_ref() != Some(span);
    if let Some(span) = atom.body().stored().filter(|span| atom.is(b"mdat") && is_new(span)) {
        let _ = layout.sources.pieces::<std::io::Error>(span, &mut |piece| {
            from_a_file |= !matches!(piece, Piece::Bytes(_));
            Ok(())
        });
    }
    from_a_file
}
