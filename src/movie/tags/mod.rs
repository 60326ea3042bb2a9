//! Reading tags from every store.

pub(crate) mod date;
mod degrees;
pub(crate) mod home;
pub(crate) mod items;
pub(crate) mod key;
pub(crate) mod location;
pub(crate) mod names;
pub(crate) mod playback;
pub(crate) mod slots;
pub(crate) mod stars;
pub(crate) mod words;
pub(crate) mod xmp;
pub(crate) mod zone;

use serde::Serialize;

use super::Movie;
use super::track::TrackSelector;
use crate::atom::bodies::ItemData;
use crate::error::Result;
use crate::values::language::Language;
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
    /// Its value, spelt as it would be given to set it. Several are joined by `; `.
    pub value: String,
    /// Each of its values.
    pub values: Vec<String>,
    /// Whether it is what a player shows from its store when no language is asked for.
    #[serde(skip)]
    pub(crate) is_default: bool,
    #[serde(skip)]
    is_listed_by_key: bool,
}

/// A tag, with all of its copies.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tag {
    /// Its plain name such as `title`, or a key with a store's prefix if it has none.
    pub name: String,
    /// The value of its most trusted copy. Several are joined by `; `.
    pub value: String,
    /// Each value of that copy.
    pub values: Vec<String>,
    /// Why the value may not be what it seems, as when other programs read another date. It is then not copied.
    pub doubt: Option<String>,
    /// Whether copies in the same language say different things.
    pub disagrees: bool,
    /// Its copies, the most trusted first.
    pub copies: Vec<TagCopy>,
}

impl Tag {
    /// The value that other programs read instead, where that is the [`doubt`](Self::doubt).
    pub fn other_reading(&self) -> Option<String> {
        self.doubt.as_ref()?;
        guessed_reading(&self.value).map(|date| date.to_string())
    }

    /// Its value for a person: a number that has a name, as a `media-type` has, is given by that.
    pub fn in_words(&self) -> String {
        let definition = names::all().iter().find(|definition| definition.name == self.name);
        definition.map_or(Kind::Text, |definition| definition.kind).in_words(&self.value)
    }

    /// Whether the value only describes bytes, as a cover's does, and so cannot be set from text.
    pub fn is_binary(&self) -> bool {
        items::is_description_of_bytes(&self.value)
    }

    /// Its name and its value, and then the key and the value of each copy that earlier releases gave no name.
    pub fn listings(&self) -> impl Iterator<Item = (&str, &str)> {
        let by_key = self.copies.iter().filter(|copy| copy.is_listed_by_key && copy.is_default);
        [(&*self.name, &*self.value)].into_iter().chain(by_key.map(|copy| (&*copy.key, &*copy.value)))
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
        let TagCopy { value, values, store, .. } =
            copies.iter().find(|copy| copy.is_default).or(copies.first())?.clone();
        let doubt = if store == Store::Header { doubt_of_header(&value) } else { None };
        // Each is compared with every other.
        const MOST_COMPARED: usize = 200;
        let compared = &copies[..copies.len().min(MOST_COMPARED)];
        let conflicts = |a: &TagCopy, b: &TagCopy| {
            let is_same_version = a.is_default && b.is_default || a.language.is_some() && a.language == b.language;
            is_same_version && !means_the_same(kind, &a.value, &b.value)
        };
        let disagrees = compared.iter().any(|a| compared.iter().any(|b| conflicts(a, b)));
        Some(Self { name, value, values, doubt, disagrees, copies })
    }
}

/// Some writers count a header's time from 1970, and readers guess which did.
fn guessed_reading(header_date: &str) -> Option<Date> {
    date::read_as_later(Date::parse(header_date)?.zoned()?).map(Date::Zoned)
}

pub(crate) fn doubt_of_header(value: &str) -> Option<String> {
    let later = guessed_reading(value)?;
    Some(format!("the header's date is ambiguous: it says {value}, which ExifTool and ffmpeg read as {later}"))
}

fn means_the_same(kind: Kind, a: &str, b: &str) -> bool {
    a == b
        || match kind {
            Kind::Date => Date::parse(a).zip(Date::parse(b)).is_some_and(|(a, b)| a.agrees_with(&b)),
            Kind::Location => a.parse::<Location>().ok().zip(b.parse().ok()).is_some_and(|(a, b)| a.is_near(&b)),
            Kind::Keywords => items::keywords_in(a).eq(items::keywords_in(b)),
            _ => false,
        }
}

fn copies_in(slot: &Slot, kind: Kind) -> impl Iterator<Item = TagCopy> {
    let spelt = move |value: &str| {
        if kind == Kind::Location
            && let Ok(place) = value.parse::<Location>()
        {
            place.to_string()
        } else {
            value.to_owned()
        }
    };
    let filled = slot.entries.iter().enumerate().filter(|(_, stored)| !stored.value.is_empty());
    filled.map(move |(index, stored)| TagCopy {
        store: slot.home.store(),
        key: slot.home.to_string(),
        language: stored.language.clone(),
        value: spelt(&stored.value),
        values: stored.values.iter().map(|value| spelt(value)).collect(),
        is_default: slot.is_default(index),
        is_listed_by_key: false,
    })
}

/// The copies in slots of one home. Items that repeat a key are one copy, with the values that differ.
fn joined_copies<'a>(slots: impl Iterator<Item = &'a Slot>, kind: Kind) -> Vec<TagCopy> {
    let mut copies: Vec<TagCopy> = Vec::new();
    let mut last: Option<&Slot> = None;
    for slot in slots {
        let is_repeat = kind.takes_several() && last.is_some_and(|last| slot.repeats(last));
        for copy in copies_in(slot, kind) {
            let repeated = if is_repeat { copies.last_mut() } else { None };
            match repeated {
                Some(first) if kind != Kind::Cover && first.values == copy.values => {}
                Some(first) => {
                    first.value.extend(["; ", &copy.value]);
                    first.values.extend(copy.values);
                }
                None => copies.push(copy),
            }
            last = Some(slot);
        }
    }
    copies
}

fn named_tag(definition: &Definition, slots: &[Slot]) -> Option<Tag> {
    let mut copies = Vec::new();
    for home in definition.homes() {
        let is_listed_by_key = definition.listed_by_key.contains(home);
        let own = joined_copies(slots.iter().filter(|slot| slot.home == *home), definition.kind);
        copies.extend(own.into_iter().map(|copy| TagCopy { is_listed_by_key, ..copy }));
    }
    Tag::new(definition.name.to_owned(), definition.kind, copies)
}

fn prefixed_tag<'a>(home: &Home, slots: impl Iterator<Item = &'a Slot>) -> Option<Tag> {
    Tag::new(home.to_string(), Kind::Text, joined_copies(slots.filter(|slot| slot.home == *home), Kind::Text))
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
        tags_in(&without_unnamed_xmp(slots::find(self, None)))
    }

    /// The same, with every XMP property. A packet can hold thousands.
    pub fn all_tags(&self) -> Vec<Tag> {
        tags_in(&slots::find(self, None))
    }

    /// A track's own tags.
    pub fn track_tags(&self, track: impl Into<TrackSelector>) -> Result<Vec<Tag>> {
        Ok(tags_in(&without_unnamed_xmp(slots::find(self, Some(self.track(track)?.id())))))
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
            key::Key::Named(name) => named_tag(name.definition(), &slots),
            key::Key::Prefixed(home) | key::Key::Typed(home, _) => prefixed_tag(home, slots.iter()),
        }
    }

    /// The title.
    pub fn title(&self) -> Option<String> {
        self.tag(&TagKey::TITLE).map(|tag| tag.value)
    }

    /// Where the movie was shot.
    pub fn location(&self) -> Option<Location> {
        self.tag(&TagKey::LOCATION)?.copies.iter().find_map(|copy| copy.value.parse().ok())
    }

    /// When the movie was shot, if a copy of its date has a time and a zone. The header's date counts as UTC.
    pub fn date(&self) -> Option<chrono::DateTime<chrono::FixedOffset>> {
        self.tag(&TagKey::DATE)?.copies.iter().find_map(|copy| Date::parse(&copy.value)?.zoned())
    }

    /// The first cover.
    pub fn cover(&self) -> Option<Cover> {
        self.covers().into_iter().next()
    }

    /// Every cover.
    pub fn covers(&self) -> Vec<Cover> {
        let cover = |data: Vec<u8>| Cover {
            media_type: items::image_type(&data).map_or("application/octet-stream", |(_, name)| name),
            data,
        };
        self.item_values(None, &TagKey::COVER).into_iter().map(|value| cover(value.value.0)).collect()
    }

    /// The stored bytes of each value of a [binary](Tag::is_binary) tag, of the movie or of one of its tracks.
    pub fn tag_bytes(&self, track: Option<TrackSelector>, key: &TagKey) -> Result<Vec<Vec<u8>>> {
        let track = track.map(|track| self.track(track)).transpose()?.map(|track| track.id());
        let values = self.item_values(track, key);
        if !values.is_empty() {
            return Ok(values.into_iter().map(|value| value.value.0).collect());
        }
        let slots = slots::find(self, track);
        let homes = key.homes();
        let own = slots.iter().filter(|slot| homes.contains(&slot.home) && matches!(slot.home, Home::UserData(_)));
        let atoms = own.filter_map(|slot| self.root.descendant(&slot.path));
        self.named(atoms.map(|atom| atom.payload_bytes(&self.sources)).collect())
    }

    /// The values of the most trusted copy that is an item, as they are stored.
    pub(crate) fn item_values(&self, track: Option<u32>, key: &TagKey) -> Vec<ItemData> {
        let slots = slots::find(self, track);
        let homes = key.homes();
        let Some(first) = homes.iter().find_map(|home| slots.iter().find(|slot| slot.home == *home)) else {
            return Vec::new();
        };
        let own = slots.iter().filter(|slot| slot.path == first.path || slot.repeats(first));
        own.filter_map(|slot| self.root.descendant(&slot.path))
            .flat_map(|item| item.each::<ItemData>())
            .cloned()
            .collect()
    }
}

fn without_unnamed_xmp(mut slots: Vec<Slot>) -> Vec<Slot> {
    slots.retain(|slot| slot.home.store() != Store::Xmp || names::of_home(&slot.home).is_some());
    slots
}

fn tags_in(slots: &[Slot]) -> Vec<Tag> {
    let mut tags: Vec<Tag> = names::all().iter().filter_map(|definition| named_tag(definition, slots)).collect();
    let mut unnamed: Vec<Vec<&Slot>> = Vec::new();
    let mut positions = std::collections::HashMap::new();
    for slot in slots.iter().filter(|slot| names::of_home(&slot.home).is_none()) {
        let position = *positions.entry(&slot.home).or_insert(unnamed.len());
        if position == unnamed.len() {
            unnamed.push(Vec::new());
        }
        unnamed[position].push(slot);
    }
    tags.extend(unnamed.iter().filter_map(|group| prefixed_tag(&group[0].home, group.iter().copied())));
    tags
}
