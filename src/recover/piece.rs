//! A recording as a list of what lies in it, in the order of the file.

use crate::atom::Span;

#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub bytes: Span,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Picture(Picture),
    /// Of one of the tracks in a group, which its bytes do not tell apart.
    Sound {
        group: u16,
    },
    /// Frames of AAC or PCM, of the sound track with this index.
    Packets {
        track: u16,
        count: u32,
    },
    /// Another track's data, or damage. `starts_sample` says that what lies before it has come to a proper end.
    Unknown {
        starts_sample: bool,
    },
    /// Damage. Time has passed in it, and nobody knows how much.
    Lost,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Picture {
    /// Pictures are shown in this order, from one that restarts it to the next.
    pub order: i32,
    pub restarts_order: bool,
    pub is_key: bool,
    pub is_intra: bool,
    /// Whether its numbers go on from those of the picture before.
    pub continues: bool,
    pub slices: u16,
}

impl Piece {
    pub fn picture(&self) -> Option<Picture> {
        if let Kind::Picture(picture) = self.kind { Some(picture) } else { None }
    }

    pub fn is_picture(&self) -> bool {
        self.picture().is_some()
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self.kind, Kind::Unknown { .. })
    }

    /// How many frames it has of the sound track with this index.
    pub fn frames_of(&self, sound: usize) -> u64 {
        match self.kind {
            Kind::Packets { track, count } if usize::from(track) == sound => count.into(),
            _ => 0,
        }
    }

    pub fn size(&self) -> u64 {
        self.bytes.end - self.bytes.start
    }
}

/// What lies before each picture, and behind the last.
pub(super) fn gaps(pieces: &[Piece]) -> impl Iterator<Item = &[Piece]> {
    pieces.split(Piece::is_picture)
}

pub(super) fn unknown_bytes(pieces: &[Piece]) -> u64 {
    pieces.iter().filter(|piece| piece.is_unknown()).map(Piece::size).sum()
}
