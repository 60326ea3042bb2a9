//! What a join is asked to do.

use std::path::PathBuf;

/// What [`Movie::join`](crate::Movie::join) does besides joining.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct JoinOptions {
    pub(super) marks_clips: bool,
    pub(super) mixes_settings: bool,
    pub(super) folders: Vec<PathBuf>,
}

impl JoinOptions {
    /// Keeps the clips' own chapters, and refuses clips that were encoded in different ways.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether each clip starts a chapter, named by its title or else by its file.
    pub fn chapters(self, marks_clips: bool) -> Self {
        Self { marks_clips, ..self }
    }

    /// Whether pictures of one codec and size may differ in their encoder's settings. Each clip then keeps its own
    /// sample description, which ffmpeg follows and browsers do not.
    pub fn mixed_settings(self, mixes_settings: bool) -> Self {
        Self { mixes_settings, ..self }
    }

    /// Also follows references to media in or below this folder. Without that, only each clip's own is trusted.
    pub fn media_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folders.push(folder.into());
        self
    }
}
