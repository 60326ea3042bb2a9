//! What a strip is asked to remove.

use crate::movie::privacy::{Content, Entry, Portion};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StripLevel {
    Location,
    Metadata,
    All,
}

/// What [`Movie::strip_with`](crate::Movie::strip_with) removes.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct StripOptions {
    pub(super) level: StripLevel,
    pub(super) keeps_tracks: bool,
}

impl StripOptions {
    /// Removes position and place names, and nothing else.
    pub fn location() -> Self {
        Self { level: StripLevel::Location, keeps_tracks: false }
    }

    /// Removes position, identity, and all tags, dates and user data.
    pub fn metadata() -> Self {
        Self { level: StripLevel::Metadata, keeps_tracks: false }
    }

    /// Removes all that playback does not need, understood or not.
    pub fn all() -> Self {
        Self { level: StripLevel::All, keeps_tracks: false }
    }

    /// Whether to leave every track, and only report those that should go. Dropping one rewrites the media.
    pub fn keep_tracks(self, keeps_tracks: bool) -> Self {
        Self { keeps_tracks, ..self }
    }

    /// Whether the entry is of a kind that should be gone.
    pub(super) fn targets(&self, entry: &Entry) -> bool {
        match (self.level, entry.content) {
            (_, Content::Playback) => false,
            (StripLevel::All, _) | (_, Content::Position) => true,
            (StripLevel::Location, _) | (_, Content::Harmless) => false,
            (_, Content::Unknown) => entry.is_tag,
            (_, Content::Description | Content::Identity) => true,
        }
    }

    /// The kinds that go wherever they are found.
    pub(super) fn contents(&self) -> &'static [Content] {
        match self.level {
            StripLevel::Location => &[Content::Position],
            StripLevel::Metadata | StripLevel::All => &[Content::Position, Content::Identity, Content::Description],
        }
    }

    pub(super) fn removes(&self, entry: &Entry) -> bool {
        let is_kept_track = self.keeps_tracks && matches!(entry.part, Portion::Track(_));
        self.targets(entry) && !entry.is_needed && !is_kept_track
    }

    /// Whether the promise is broken while the entry stays.
    pub(super) fn objects_to(&self, entry: &Entry) -> bool {
        entry.content == Content::Unknown || entry.content != Content::Harmless && self.targets(entry)
    }
}
