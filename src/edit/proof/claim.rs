//! What an edit says that a track of its result is.

use super::lineage::Lineage;
use crate::atom::Span;
use crate::movie::presentation::Presentation;
use crate::movie::run::Run;
use crate::values::time::Time;
use std::ops::Range;

/// What an edit says that it made of a track.
pub(in crate::edit) struct Claim<'c, 'a> {
    pub source: &'c Presentation<'a>,
    /// The stretches of the source's time that the result plays, one after another.
    pub ranges: &'c [Range<Time>],
    pub lineage: Lineage,
    /// The addresses, in the result's movie, of a source's samples.
    pub locate: &'c dyn Fn(&Run) -> Option<Span>,
    /// Where all samples have to lie, if the media is new.
    pub media: Option<Span>,
    /// Whether the sample entries were converted to another form.
    pub is_redescribed: bool,
    /// The folders, besides the movie's own, that may hold the source's media.
    pub folders: &'c [std::path::PathBuf],
}
