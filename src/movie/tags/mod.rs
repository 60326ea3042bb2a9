//! Reading tags from every store.

pub(crate) mod date;
pub(crate) mod home;
pub(crate) mod items;
pub(crate) mod key;
pub(crate) mod location;
pub(crate) mod names;
pub(crate) mod playback;
pub(crate) mod slots;
pub(crate) mod xmp;

use serde::Serialize;

use super::Movie;
use super::language::Language;
use super::track::TrackSelector;
use crate::atom::bodies::ItemData;
use crate::error::Result;
use date::Date;
use home::{Home, Store};
use key::TagKey;
use location::Location;
use names::{Definition, Kind};
use slots::Slot;

/// One stored copy of a tag.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TagCopy {
    /// The store it is in.
    pub store: Store,
    /// Its key with the store's prefix, such as `udta:©nam`.
    pub key: String,
    /// Its language; `None` where none is stated.
    pub language: Option<Language>,
    /// Its value, spelt as it would be given to set it.
    pub value: String,
    /// Whether it is what a player shows from its store when no language is asked for.
    #[serde(skip)]
    pub(crate) is_default: bool,
}

/// A tag, with all of its copies.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tag {
    /// Its plain name such as `title`, or a key with a store's prefix if it has none.
    pub name: String,
    /// The value of its most trusted copy.
    pub value: String,
    /// Whether copies in the same language say different things.
    pub disagrees: bool,
    /// Its copies, the most trusted first.
    pub copies: Vec<TagCopy>,
}

impl Tag {
    /// Whether the value only describes bytes, as a cover's does, and so cannot be set from text.
    pub fn is_binary(&self) -> bool {
        items::is_description_of_bytes(&self.value)
    }

    /// The value in a language. One with a region falls back to the same language without, and the other way round.
    pub fn value_in(&self, language: &Language) -> Option<&str> {
        let find = |matches: &dyn Fn(&Language) -> bool| {
            self.copies.iter().find(|copy| copy.language.as_ref().is_some_and(matches))
        };
        let found = find(&|own| own == language).or_else(|| find(&|own| own.code() == language.code()));
        let unstated = || self.copies.iter().find(|copy| copy.language.is_none() && language.is_undetermined());
        found.or_else(unstated).map(|copy| copy.value.as_str())
    }

    fn new(name: String, kind: Kind, copies: Vec<TagCopy>) -> Option<Self> {
        let value = copies.iter().find(|copy| copy.is_default).or(copies.first())?.value.clone();
        let compared = &copies[..copies.len().min(200)];
        let conflicts = |a: &TagCopy, b: &TagCopy| {
            let is_same_version = a.is_default && b.is_default || a.language.is_some() && a.language == b.language;
            is_same_version && !means_the_same(kind, &a.value, &b.value)
        };
        let disagrees = compared.iter().any(|a| compared.iter().any(|b| conflicts(a, b)));
        Some(Self { name, value, disagrees, copies })
    }
}

fn means_the_same(kind: Kind, a: &str, b: &str) -> bool {
    a == b
        || match kind {
            Kind::Date => Date::parse(a).zip(Date::parse(b)).is_some_and(|(a, b)| a.agrees_with(&b)),
            Kind::Location => a.parse::<Location>().ok().zip(b.parse().ok()).is_some_and(|(a, b)| a.is_near(&b)),
            _ => false,
        }
}

fn copies_in(slot: &Slot, kind: Kind) -> impl Iterator<Item = TagCopy> {
    slot.entries.iter().enumerate().filter(|(_, entry)| !entry.value.is_empty()).map(move |(index, entry)| TagCopy {
        store: slot.home.store(),
        key: slot.home.to_string(),
        language: entry.language.clone(),
        value: match kind {
            Kind::Location => {
                entry.value.parse::<Location>().map_or_else(|_| entry.value.clone(), |place| place.to_string())
            }
            _ => entry.value.clone(),
        },
        is_default: slot.is_default(index),
    })
}

fn named_tag(definition: &Definition, slots: &[Slot]) -> Option<Tag> {
    let in_order = definition.homes().flat_map(|home| slots.iter().filter(move |slot| slot.home == *home));
    Tag::new(
        definition.name.to_owned(),
        definition.kind,
        in_order.flat_map(|slot| copies_in(slot, definition.kind)).collect(),
    )
}

fn prefixed_tag<'a>(home: &Home, slots: impl Iterator<Item = &'a Slot>) -> Option<Tag> {
    let copies = slots.filter(|slot| slot.home == *home).flat_map(|slot| copies_in(slot, Kind::Text));
    Tag::new(home.to_string(), Kind::Text, copies.collect())
}

/// A picture stored with the tags.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cover {
    /// Its media type, such as `image/jpeg`.
    pub media_type: &'static str,
    /// The image file's bytes.
    pub data: Vec<u8>,
}

impl Movie {
    /// The movie's tags: those with plain names first, then the rest in file order.
    ///
    /// ```
    /// for tag in qtedit::Movie::open("fixtures/clip.mov")?.tags() {
    ///     println!("{} = {} ({} copies)", tag.name, tag.value, tag.copies.len());
    /// }
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn tags(&self) -> Vec<Tag> {
        tags_in(&slots::find(self, None))
    }

    /// A track's own tags.
    pub fn track_tags(&self, track: impl Into<TrackSelector>) -> Result<Vec<Tag>> {
        Ok(tags_in(&slots::find(self, Some(self.track(track)?.id()))))
    }

    /// One tag of the movie.
    pub fn tag(&self, key: &TagKey) -> Option<Tag> {
        self.tag_of(None, key)
    }

    /// One of a track's own tags.
    pub fn track_tag(&self, track: impl Into<TrackSelector>, key: &TagKey) -> Result<Option<Tag>> {
        Ok(self.tag_of(Some(self.track(track)?.id()), key))
    }

    pub(crate) fn tag_of(&self, track: Option<u32>, key: &TagKey) -> Option<Tag> {
        let slots = slots::find(self, track);
        match &key.0 {
            key::Key::Named(definition) => named_tag(definition, &slots),
            key::Key::Prefixed(home) => prefixed_tag(home, slots.iter()),
        }
    }

    /// The title.
    pub fn title(&self) -> Option<String> {
        self.tag(&TagKey::of(Kind::Title)).map(|tag| tag.value)
    }

    /// Where the movie was shot.
    pub fn location(&self) -> Option<Location> {
        self.tag(&TagKey::of(Kind::Location))?.copies.iter().find_map(|copy| copy.value.parse().ok())
    }

    /// When the movie was shot, if a copy of its date has a time and a zone. The header's date counts as UTC.
    pub fn date(&self) -> Option<chrono::DateTime<chrono::FixedOffset>> {
        self.tag(&TagKey::of(Kind::Date))?.copies.iter().find_map(|copy| Date::parse(&copy.value)?.zoned())
    }

    /// The cover art.
    pub fn cover(&self) -> Option<Cover> {
        let (slots, homes) = (slots::find(self, None), TagKey::of(Kind::Cover).homes());
        let slot = homes.iter().find_map(|home| slots.iter().find(|slot| slot.home == *home))?;
        let data = self.root.descendant(&slot.path)?.first::<ItemData>()?.value.0.clone();
        Some(Cover { media_type: items::image_type(&data).map_or("application/octet-stream", |(_, name)| name), data })
    }
}

fn tags_in(slots: &[Slot]) -> Vec<Tag> {
    let mut tags: Vec<Tag> = names::all().iter().filter_map(|definition| named_tag(definition, slots)).collect();
    let mut unnamed: Vec<Vec<&Slot>> = Vec::new();
    let mut positions = std::collections::HashMap::new();
    for slot in slots.iter().filter(|slot| names::of_home(&slot.home).is_none()) {
        let position = *positions.entry(&slot.home).or_insert(unnamed.len());
        unnamed.resize_with(unnamed.len().max(position + 1), Vec::new);
        unnamed[position].push(slot);
    }
    tags.extend(unnamed.iter().filter_map(|group| prefixed_tag(&group[0].home, group.iter().copied())));
    tags
}
