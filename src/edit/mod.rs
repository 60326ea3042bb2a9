//! Operations that change the tree. None of them knows a size or a position in the output.

pub(crate) mod atoms;
pub(crate) mod chapters;
mod convert;
mod header;
pub(crate) mod join;
mod mend;
mod profile;
mod proof;
pub(crate) mod rebuild;
pub(crate) mod strip;
pub(crate) mod subtitles;
pub(crate) mod tables;
pub(crate) mod tags;
pub(crate) mod time;
mod timecode;
pub(crate) mod track_mut;
pub(crate) mod tracks;
mod web;

use crate::atom::{Atom, Code, Typed};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::baseline::AllowedLoss;
use crate::movie::track::Track;

impl Movie {
    /// Runs an edit so that it happens whole or not at all. One that changes nothing leaves every atom untouched.
    pub(crate) fn edit<T>(&mut self, change: impl FnOnce(&mut Movie) -> Result<T>) -> Result<T> {
        self.edit_using([], change)
    }

    /// The same, for an edit that reads `others` too.
    pub(crate) fn edit_using<'o, T>(
        &mut self,
        others: impl IntoIterator<Item = &'o Movie>,
        change: impl FnOnce(&mut Movie) -> Result<T>,
    ) -> Result<T> {
        let mut draft = self.clone();
        let own_watch = self.sources.watch_reads();
        let other_watches: Vec<_> = others.into_iter().map(|other| (other, other.sources.watch_reads())).collect();
        let mut value = change(&mut draft);
        for (other, watch) in other_watches {
            if let Err(failure) = watch.verify(Ok(())) {
                value = other.named(Err(failure));
            }
        }
        // A table that could not be read is the cause of whatever else went wrong.
        let value = draft.sources.require_tables_read().map_err(Error::from).and(value);
        let value = self.named(own_watch.verify(value))?;
        if draft.root == self.root {
            draft.root = self.root.clone();
        }
        *self = draft;
        Ok(value)
    }

    /// Records that the caller's own arguments asked these tracks of `before` to lose that much.
    pub(crate) fn allow_loss(&mut self, before: &Movie, ids: &[u32], loss: AllowedLoss) {
        for track in before.tracks().filter(|track| ids.contains(&track.id())) {
            self.baseline.allow(track.atom, loss);
        }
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

/// The body at a path below `parent`, to change it.
pub(crate) fn body_mut<'a, T: Typed>(parent: &'a mut Atom, path: &[&Code]) -> Result<&'a mut T> {
    let codes: Vec<String> = path.iter().map(|code| crate::atom::FourCc(**code).to_string()).collect();
    let name = format!("{}/{}", parent.kind(), codes.join("/"));
    let offset = parent.find(path).and_then(Atom::file_offset);
    let cause = parent.find(path).map(|atom| format!("malformed: {}", atom.damage().unwrap_or_default()));
    let found = parent.find_mut(path).and_then(Atom::get_mut);
    found.ok_or_else(|| Error::malformed(cause.unwrap_or_else(|| "it is missing".to_owned())).at(name, offset))
}
