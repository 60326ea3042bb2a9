//! What a strip tells of each thing that it found.

use serde::Serialize;

use super::options::{StripLevel, StripOptions};
use crate::atom::{Atom, Form};
use crate::error::{Diagnosis, Notice, NoticeKind, Remedy};
use crate::movie::Movie;
use crate::movie::privacy::{Content, Entry, Portion};

/// What a strip did about a [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fate {
    /// It is gone.
    Removed,
    /// It stays, as it was not asked for.
    Kept,
    /// It stays, and is or may hold what was asked for.
    Remains,
}

/// Something in a file that playback does not need, or that reveals something.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// An atom's path, or a track such as `track 4 (gpmd)`.
    pub place: String,
    /// What kind of thing it is.
    pub content: Content,
    /// What it is, in a few words.
    pub what: String,
    /// What it says, as far as that is text.
    pub values: Vec<String>,
    /// What became of it.
    pub fate: Fate,
    /// For what remains: why, and how to be rid of it.
    pub next_step: Option<String>,
    #[serde(skip)]
    pub(super) is_boilerplate: bool,
    /// Of the next step.
    #[serde(skip)]
    pub(super) diagnosis: Diagnosis,
}

impl Finding {
    pub(super) fn new(movie: &Movie, entry: &Entry, fate: Fate) -> Self {
        Self {
            place: place_of(movie, entry),
            content: entry.content,
            what: entry.what.clone(),
            values: entry.values.clone(),
            fate,
            next_step: None,
            is_boilerplate: entry.is_boilerplate,
            diagnosis: Diagnosis::default(),
        }
    }

    pub(super) fn remaining(movie: &Movie, entry: &Entry, options: &StripOptions) -> Self {
        let finding = Self::new(movie, entry, Fate::Remains);
        match &entry.part {
            Portion::Track(id) if entry.is_needed => {
                finding.saying("playback may need it").advising(Remedy::DropTrack(*id))
            }
            Portion::Track(_) if options.keeps_tracks && options.targets(entry) => {
                finding.saying("a strip that does not keep tracks removes it")
            }
            Portion::Attribute(_) => finding.saying("a copy of the file's bytes alone leaves it behind"),
            Portion::Location if entry.is_needed => {
                finding.saying("the media is found by it").advising(Remedy::RemuxToEmbed)
            }
            _ if entry.is_needed => finding.saying("playback may need it; only re-encoding is sure to leave it behind"),
            Portion::Track(id) if options.targets(entry) => finding.advising(Remedy::DropTrack(*id)),
            _ if options.level == StripLevel::All => finding.advising(Remedy::TryRemux),
            _ if entry.is_tag => finding.saying("it is not understood").advising(Remedy::StripMetadata),
            _ => finding.saying("it is not understood").advising(Remedy::StripAll),
        }
    }

    pub(super) fn saying(self, next_step: &str) -> Self {
        Self { next_step: Some(next_step.to_owned()), ..self }
    }

    pub(super) fn advising(mut self, remedy: Remedy) -> Self {
        self.diagnosis.advise(self.next_step.get_or_insert_default(), remedy);
        self
    }

    pub(super) fn warning(&self, options: &StripOptions) -> Notice {
        let is_position = self.content == Content::Position || options.level == StripLevel::Location;
        let subject = if is_position { "position" } else { "metadata" };
        let next_step = self.next_step.as_deref().unwrap_or_default();
        let message = format!("{subject} may remain in {}, {}: {next_step}", self.place, self.what);
        Notice { kind: NoticeKind::MetadataRemains, message, diagnosis: self.diagnosis.clone() }
    }

    /// What would remove it, if it remains. `next_step` ends with it.
    pub fn remedy(&self) -> Option<&Remedy> {
        self.diagnosis.remedy()
    }

    /// Puts the remedy into the caller's words, as [`Error::reword`](crate::Error::reword) does.
    #[must_use]
    pub fn reword(mut self, words: impl FnOnce(&Remedy) -> Option<String>) -> Self {
        if let Some(next_step) = &mut self.next_step {
            self.diagnosis.reword(next_step, words);
        }
        self
    }
}

pub(super) fn track_name(movie: &Movie, id: u32) -> String {
    let format = movie.track(id).ok().and_then(|track| track.sample_entries().first()).map(Atom::kind);
    format!("track {id} ({})", format.map(|format| format.trimmed()).unwrap_or_default())
}

fn place_of(movie: &Movie, entry: &Entry) -> String {
    match &entry.part {
        Portion::Track(id) | Portion::Stream(id) => track_name(movie, *id),
        Portion::Attribute(name) => format!("the file's attribute {name}"),
        _ => path_name(&movie.root, &entry.path),
    }
}

pub(super) fn path_name(root: &Atom, path: &[usize]) -> String {
    let is_trailer = root.descendant(path).is_some_and(|atom| atom.form() == Form::Bare);
    if is_trailer { "the trailer".to_owned() } else { root.name_path(path) }
}
