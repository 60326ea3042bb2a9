//! What a strip tells of each thing that it found.

use serde::Serialize;

use super::options::{Reach, StripOptions};
use crate::atom::{Atom, Form};
use crate::movie::Movie;
use crate::movie::privacy::{Content, Entry, Part};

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
}

impl Finding {
    pub(super) fn new(movie: &Movie, entry: &Entry, fate: Fate) -> Self {
        let (place, what, values) = (place_of(movie, entry), entry.what.clone(), entry.values.clone());
        Self {
            place,
            content: entry.content,
            what,
            values,
            fate,
            next_step: None,
            is_boilerplate: entry.is_boilerplate,
        }
    }

    pub(super) fn remaining(movie: &Movie, entry: &Entry, options: &StripOptions) -> Self {
        let next_step = match &entry.part {
            Part::Track(id) if entry.is_needed => {
                format!("playback may need it; a remux that drops track {id} removes it")
            }
            Part::Track(_) if options.keeps_tracks && options.targets(entry) => {
                "a strip that does not keep tracks removes it".to_owned()
            }
            Part::Attribute(_) => "a copy of the file's bytes alone leaves it behind".to_owned(),
            Part::Location if entry.is_needed => "the media is found by it; a remux brings that in".to_owned(),
            _ if entry.is_needed => "playback may need it; only re-encoding is sure to leave it behind".to_owned(),
            Part::Track(id) if options.targets(entry) => format!("a remux that drops track {id} removes it"),
            _ if options.reach == Reach::All => "a remux may leave it behind".to_owned(),
            _ if entry.is_tag => "it is not understood; a plain strip removes it, with all other tags".to_owned(),
            _ => "it is not understood; stripping all removes it".to_owned(),
        };
        Self { next_step: Some(next_step), ..Self::new(movie, entry, Fate::Remains) }
    }

    pub(super) fn warning(&self, options: &StripOptions) -> String {
        let is_position = self.content == Content::Position || options.reach == Reach::Location;
        let (subject, next_step) = (if is_position { "position" } else { "metadata" }, self.next_step.as_deref());
        format!("{subject} may remain in {}, {}: {}", self.place, self.what, next_step.unwrap_or_default())
    }
}

pub(super) fn track_name(movie: &Movie, id: u32) -> String {
    let format = movie.track(id).ok().and_then(|track| track.descriptions().first()).map(Atom::kind);
    format!("track {id} ({})", format.map(|format| format.trimmed()).unwrap_or_default())
}

fn place_of(movie: &Movie, entry: &Entry) -> String {
    match &entry.part {
        Part::Track(id) | Part::Stream(id) => track_name(movie, *id),
        Part::Attribute(name) => format!("the file's attribute {name}"),
        _ => path_name(&movie.root, &entry.path),
    }
}

pub(super) fn path_name(root: &Atom, path: &[usize]) -> String {
    let is_trailer = root.descendant(path).is_some_and(|atom| atom.form() == Form::Bare);
    if is_trailer { "the trailer".to_owned() } else { root.name_path(path) }
}
