//! Mending a movie whose tables do not tell the truth, so that a cut or a join can take them at their word.
//!
//! Each mend warns of what it did, and leaves a healthy movie untouched. A track whose tables are malformed is left as
//! it is, for the edit itself to refuse or to pass over.

mod cut_off;
mod durations;
mod fragments;
mod sync_samples;
mod whole;

use std::ops::Range;

use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::values::time::Time;

impl Movie {
    /// Before these ranges are kept by edit lists.
    pub(in crate::edit) fn mend_for_trim(&mut self, ranges: &[Range<Time>]) -> Result<()> {
        self.mend_durations()?;
        self.mend_sync_samples(&ranges.iter().map(|range| range.start).collect::<Vec<_>>()).map(drop)
    }

    /// Before new tables and media are written for all tracks but those with these IDs.
    pub(in crate::edit) fn mend_for_rebuild(&mut self, dropped: &[u32]) -> Result<()> {
        self.require_rebuildable()?;
        self.require_one_header(|id| !dropped.contains(&id))?;
        self.mend_durations()?;
        self.mend_cut_off(dropped)
    }

    /// The same, for a remux that may also discard the samples that no edit needs.
    pub(in crate::edit) fn mend_for_remux(&mut self, dropped: &[u32], discards: bool) -> Result<()> {
        self.mend_for_rebuild(dropped)?;
        if discards {
            self.mend_sync_samples(&[])?;
        }
        Ok(())
    }

    /// The clips of a join, mended: this movie, which is the first, in place, and the later ones as copies.
    pub(in crate::edit) fn mend_for_join(&mut self, later: &[Movie]) -> Result<Vec<Movie>> {
        let earlier_notices = self.notices.len();
        self.mend_for_remux(&[], true)?;
        // A join names the later clips in their notices itself.
        let name = self.path().map_or("clip 1".to_owned(), |path| path.display().to_string());
        for (index, notice) in self.notices.iter_mut().enumerate() {
            if index >= earlier_notices || notice.kind == NoticeKind::CutOff {
                *notice = notice.clone().about(&name);
            }
        }
        let mended = |clip: &Movie| {
            let mut copy = clip.clone();
            clip.named(copy.mend_for_remux(&[], true)).map(|()| copy)
        };
        later.iter().map(mended).collect()
    }

    /// A rebuild keeps only the first `moov`, so no later one may matter to a track whose ID `is_kept`.
    pub(in crate::edit) fn require_one_header(&self, is_kept: impl Fn(u32) -> bool) -> Result<()> {
        let Some(changed) = self.changed_header(is_kept)? else { return Ok(()) };
        let message = format!("{}; cut the file in two where that header starts", changed.message());
        Err(self.error_at(changed.moov, Error::unsupported(message)))
    }
}
