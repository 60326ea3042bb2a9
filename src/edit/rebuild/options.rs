//! What a remux is asked to do.

use std::path::PathBuf;

use crate::movie::Movie;
use crate::movie::track::{TrackKind, TrackSelector};
use crate::values::time::Time;

/// What [`Movie::remux`] does besides rebuilding the media.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RemuxOptions {
    pub(super) kept: Vec<TrackSelector>,
    pub(super) dropped: Vec<TrackSelector>,
    pub(super) dropped_kinds: Vec<TrackKind>,
    pub(super) added: Vec<(Movie, TrackSelector)>,
    pub(super) interleave: Option<Time>,
    pub(super) folders: Vec<PathBuf>,
    pub(super) discards: bool,
}

impl RemuxOptions {
    /// Keeps every track and every sample, interleaved every half second.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps this track. Once any is named so, the others are dropped, but for chapters.
    pub fn keep_track(mut self, track: impl Into<TrackSelector>) -> Self {
        self.kept.push(track.into());
        self
    }

    /// Drops this track and its bytes, and any hint track that serves it.
    pub fn drop_track(mut self, track: impl Into<TrackSelector>) -> Self {
        self.dropped.push(track.into());
        self
    }

    /// Drops every track of this kind, however many there are.
    pub fn drop_kind(mut self, kind: TrackKind) -> Self {
        self.dropped_kinds.push(kind);
        self
    }

    /// Brings in a track of another movie, with a fresh ID.
    pub fn add_track(mut self, from: &Movie, track: impl Into<TrackSelector>) -> Self {
        self.added.push((from.clone(), track.into()));
        self
    }

    /// How much of one track lies together before the next track's turn.
    pub fn interleave(self, every: Time) -> Self {
        Self { interleave: Some(every), ..self }
    }

    /// Also follows references to media in or below this folder. Without that, only the movie's own folder is trusted.
    pub fn media_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folders.push(folder.into());
        self
    }

    /// Whether to drop the samples that no edit needs, as after a [`trim`](Movie::trim). What a decoder needs to get
    /// started is kept behind the edit list, so playback stays exact.
    pub fn discard_hidden(self, discards: bool) -> Self {
        Self { discards, ..self }
    }
}
