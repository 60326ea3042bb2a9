//! Operations that change the tree. None of them knows a size or a position in the output.

pub(crate) mod atoms;
pub(crate) mod chapters;
mod header;
pub(crate) mod join;
mod profile;
mod proof;
pub(crate) mod rebuild;
pub(crate) mod strip;
pub(crate) mod subtitles;
pub(crate) mod tables;
pub(crate) mod tags;
pub(crate) mod time;
mod timecode;
pub(crate) mod tracks;

use crate::atom::{Atom, Code, Typed};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::track::Track;

impl Movie {
    /// Runs an edit so that it happens whole or not at all. One that changes nothing leaves every atom untouched.
    pub(crate) fn edit<T>(&mut self, change: impl FnOnce(&mut Movie) -> Result<T>) -> Result<T> {
        let mut draft = self.clone();
        let value = change(&mut draft);
        // A table that could not be read is the cause of whatever else went wrong.
        let value = self.named(draft.sources.require_tables_read().map_err(Error::from).and(value))?;
        if draft.root == self.root {
            draft.root = self.root.clone();
        } else if self.root.children().iter().any(is_signature) {
            draft.notify(
                crate::NoticeKind::Compatibility,
                "the file's content credentials (C2PA) will no longer verify",
            );
        }
        *self = draft;
        Ok(value)
    }

    /// The track at a `Track::position`.
    pub(crate) fn track_at(&self, position: usize) -> Result<Track<'_>> {
        self.tracks().nth(position).ok_or_else(|| Error::not_found("the track is gone"))
    }

    /// The atom of the track at a `Track::position`.
    pub(crate) fn trak_mut(&mut self, position: usize) -> Result<&mut Atom> {
        self.moov_mut()?.all_mut(b"trak").nth(position).ok_or_else(|| Error::not_found("the track is gone"))
    }
}

fn is_signature(atom: &Atom) -> bool {
    const C2PA: [u8; 16] = 0xD8FE_C3D6_1B0E_483C_9297_5828_877E_C481_u128.to_be_bytes();
    atom.is(b"uuid") && matches!(atom.body(), crate::atom::Body::Raw(raw) if raw.data.0.starts_with(&C2PA))
}

/// The body at a path below `parent`, to change it.
pub(crate) fn body_mut<'a, T: Typed>(parent: &'a mut Atom, path: &[&Code]) -> Result<&'a mut T> {
    let name = path.iter().map(|code| crate::atom::FourCc(**code).to_string()).collect::<Vec<_>>().join("/");
    let (name, offset) = (format!("{}/{name}", parent.kind()), parent.find(path).and_then(Atom::file_offset));
    let cause = parent.find(path).map(|atom| format!("malformed: {}", atom.damage().unwrap_or_default()));
    let found = parent.find_mut(path).and_then(Atom::get_mut);
    found.ok_or_else(|| Error::malformed(cause.unwrap_or_else(|| "it is missing".to_owned())).at(name, offset))
}
