//! What an operation says when it succeeds with a caveat.

use std::fmt::Display;

use super::diagnosis::{Cause, Diagnosis, Remedy};

/// What a [`Notice`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoticeKind {
    /// An earlier save was cut short; the next one tidies up.
    InterruptedSave,
    /// The file ends before its media does.
    CutOff,
    /// A value did not fit one of its stores.
    ValueNotStored,
    /// Metadata that was to be removed remains somewhere out of reach.
    MetadataRemains,
    /// A track that `strip` keeps identifies the camera.
    IdentifiersRemain,
    /// Trimmed material is hidden, not removed.
    HiddenMaterial,
    /// A track was removed or passed over.
    TrackLeftOut,
    /// Bytes that nothing refers to were not carried over.
    BytesLeftBehind,
    /// Hint tracks no longer match their media.
    StaleHints,
    /// Some players or tools will not take the result as it is meant.
    Compatibility,
    /// The location tag is gone, but something else in the file gives a position.
    PositionStays,
    /// More went than was named: all that held a position, or a range that has no key frame.
    MoreRemoved,
    /// A tag had several values, and now has one.
    ValuesReplaced,
    /// A date that was set or shifted has a copy that did not follow.
    StaleDate,
    /// A part of a list was passed over.
    InputNotUsed,
    /// The bucket keeps versions, so what was stripped is still in an earlier one.
    OldVersionRemains,
    /// A recovery could not bring back some picture or sound.
    MediaLost,
    /// A recovered movie's pictures are not shown at the very times at which they were taken.
    TimingEstimated,
}

/// Something a person should be told about an operation that succeeded.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Notice {
    /// What it is about.
    pub kind: NoticeKind,
    /// One line for a person.
    pub message: String,
    #[serde(skip)]
    pub(crate) diagnosis: Diagnosis,
}

impl Notice {
    pub(crate) fn new(kind: NoticeKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), diagnosis: Diagnosis::default() }
    }

    pub(crate) fn compatibility(message: impl Into<String>) -> Self {
        Self::new(NoticeKind::Compatibility, message)
    }

    pub(crate) fn because(mut self, cause: Cause) -> Self {
        self.diagnosis.cause = Some(cause);
        self
    }

    pub(crate) fn advising(mut self, remedy: Remedy) -> Self {
        self.diagnosis.advise(&mut self.message, remedy);
        self
    }

    /// Puts the name of a file or a clip before the message.
    pub(crate) fn about(self, subject: impl Display) -> Self {
        Self { message: format!("{subject}: {}", self.message), ..self }
    }

    /// The cause, where one is known that is narrower than the kind.
    pub fn specific_cause(&self) -> Option<&Cause> {
        self.diagnosis.cause.as_ref()
    }

    /// What would help. The message ends with it.
    pub fn remedy(&self) -> Option<&Remedy> {
        self.diagnosis.remedy()
    }

    /// Puts the remedy into the caller's words, as [`Error::reword`](crate::Error::reword) does.
    #[must_use]
    pub fn reword(mut self, words: impl FnOnce(&Remedy) -> Option<String>) -> Self {
        self.diagnosis.reword(&mut self.message, words);
        self
    }
}
