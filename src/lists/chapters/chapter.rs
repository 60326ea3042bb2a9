//! One chapter.

use crate::values::time::Time;

/// A chapter track stores a link's length in one byte.
pub(super) const MAX_LINK_BYTES: usize = 255;

/// A named point in a movie. It lasts until the next one.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Chapter {
    /// When it starts.
    pub start: Time,
    /// What it is called.
    pub title: String,
    /// The web address that a podcast's player offers with it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link: Option<String>,
}

impl Chapter {
    /// A chapter that starts at `start`.
    pub fn new(start: Time, title: impl Into<String>) -> Self {
        Self { start, title: title.into(), link: None }
    }
}
