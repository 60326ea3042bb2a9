//! Shifting: the file system opens room at the front, so the media moves without being copied.
//!
//! From then until the new front is written, the file does not play. A journal behind it holds every old byte that
//! gets overwritten, so that `recover` can piece the old file together.

use super::layout::Layout;
use super::scratch::{self, MARK_LEN, SAVED_LEN, Saved, ShiftFooter};
use super::script::{DiskStep, SECTOR, ScriptOrReason};
use super::{BLOCK, patch};
use crate::atom::{MAX_HEADER_BYTES, SpanExt};
use crate::error::Result;
use crate::movie::{Leftovers, Movie};

pub(super) fn plan(movie: &Movie, layout: &Layout) -> Result<ScriptOrReason> {
    let mut shifts = layout.shifts();
    let Some(inserted) = shifts.next().filter(|&first| shifts.all(|shift| shift == first)) else {
        return Ok(Err("its parts have to move by different amounts"));
    };
    let Some(inserted) = u64::try_from(inserted).ok().filter(|len| len % BLOCK == 0) else {
        return Ok(Err("the media has to move by other than whole blocks toward the end"));
    };
    let old_len = match movie.leftovers {
        Leftovers::Scratch { len } => len,
        _ => movie.file_size(),
    };
    let differences = patch::differences(layout, inserted, old_len)?;
    if differences.iter().map(SpanExt::size).sum::<u64>() > MAX_HEADER_BYTES {
        return Ok(Err("too much besides the media changes"));
    }
    let overwritten = differences.iter().filter_map(|span| {
        let old = span.start.saturating_sub(inserted)..span.end.saturating_sub(inserted).min(old_len);
        (!old.is_empty()).then(|| Saved { offset: old.start, len: old.size() })
    });
    let overwritten: Vec<Saved> = overwritten.collect();
    let mut journal: Vec<u8> = overwritten.iter().flat_map(scratch::encode).collect();
    debug_assert_eq!(journal.len() as u64, overwritten.len() as u64 * SAVED_LEN);
    for saved in &overwritten {
        journal.extend(layout.sources.read(saved.offset..saved.offset + saved.len)?);
    }
    let journal_start = (old_len + MARK_LEN).max(layout.len().saturating_sub(inserted));
    let own_position = (journal_start + journal.len() as u64).next_multiple_of(SECTOR);
    let records = overwritten.len() as u64;
    let footer = ShiftFooter { own_position, old_len, inserted, journal: journal_start, records, magic: () };

    let mut script = patch::new_script(movie, old_len);
    // The footer goes first: with it alone, the next save knows where the old file ends.
    script.write(own_position, &scratch::encode(&footer));
    script.sync();
    script.write(old_len, &scratch::mark(0).unwrap_or_default());
    script.write(journal_start, &journal);
    let loaded = differences.iter().map(|span| script.load(layout, span)).collect::<Result<Vec<_>>>()?;
    script.sync();
    script.steps.push(DiskStep::Insert(inserted));
    // The move must be on disk before the front is overwritten, or the writes would land in the old movie.
    script.sync();
    for (span, bytes) in differences.iter().zip(loaded) {
        script.write_loaded(span.start, bytes);
    }
    script.truncate(layout.len());
    Ok(Ok(script))
}
