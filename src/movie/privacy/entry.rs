//! One line of the account of a file's bytes.

use std::ops::Range;

use crate::atom::Span;

/// What some bytes of a file are, to someone who is about to publish it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Content {
    /// Needed for playback.
    Playback,
    /// Not needed, and known to say nothing of a person or a place.
    Harmless,
    /// What the movie is about, and when and with what it was made.
    Description,
    /// Who made or bought it, or with which very device.
    Identity,
    /// Where it was made.
    Position,
    /// Not understood, and large enough to hold any of those.
    Unknown,
}

/// Which bytes of an atom are meant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Portion {
    Whole,
    /// A track's atom, and its samples.
    Track(u32),
    /// What a track's pictures carry.
    Stream(u32),
    /// An extended attribute of the file, which is in no atom.
    Attribute(String),
    /// What follows its fields and its children.
    Tail,
    /// Stretches of a payload that has no fields, or of an item's value, counted from its start.
    Stretches(Vec<Span>, Filler),
    /// The times in the movie, track and media headers.
    Dates,
    /// A handler's, a compressor's or a stitcher's name.
    Name,
    /// The location in a data reference.
    Location,
    /// The names in `keys` that no item has.
    UnusedKeys,
    /// These tags of those that Windows wrote.
    WindowsTags(Vec<String>),
    /// The properties of an XMP packet that give a position.
    PlaceProperties,
    /// All of them but those that playback needs.
    DescriptiveProperties,
    /// The movie that is its payload, which has an account of its own.
    NestedMovie,
    /// What lies in a compressed header besides the header.
    Wrapping,
}

/// What can stand in for a stretch, so that the format around it stays valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Filler {
    Zeros,
    Spaces,
    /// The type, data and checksum of a chunk that means nothing.
    PngChunk,
}

impl Portion {
    pub fn stretch(range: Range<usize>, filler: Filler) -> Self {
        Self::Stretches(vec![range.start as u64..range.end as u64], filler)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// Child indices from the root to the atom.
    pub path: Vec<usize>,
    pub part: Portion,
    pub content: Content,
    /// What it is, in a few words.
    pub what: String,
    /// What it says, as far as that is text.
    pub values: Vec<String>,
    /// Whether many files have the same values, so that finding them elsewhere means nothing.
    pub is_boilerplate: bool,
    /// Whether it is known to be there for description, as all tags and user data are, even if it is not understood.
    pub is_tag: bool,
    /// Whether the movie would not play without it.
    pub is_needed: bool,
    /// Whether a position is only a part of it.
    pub holds_more: bool,
}

impl Entry {
    /// An entry that does not know its atom yet.
    pub fn new(part: Portion, content: Content, what: impl Into<String>) -> Self {
        Self {
            path: Vec::new(),
            part,
            content,
            what: what.into(),
            values: Vec::new(),
            is_boilerplate: false,
            is_tag: false,
            is_needed: false,
            holds_more: false,
        }
    }

    pub fn saying(self, values: impl IntoIterator<Item = String>) -> Self {
        Self { values: values.into_iter().filter(|value| !value.is_empty()).collect(), ..self }
    }

    pub fn needed(self) -> Self {
        Self { is_needed: true, ..self }
    }

    pub fn holding_more(self) -> Self {
        Self { holds_more: true, ..self }
    }
}
