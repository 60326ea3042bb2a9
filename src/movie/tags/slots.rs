//! Finding every place in a movie that holds a tag.

use super::home::Home;
use super::key::is_structure;
use super::location::Location;
use super::{date, items, playback, stars, xmp};
use crate::atom::bodies::{ItemData, MovieHeader, Place, TrackHeader, WindowsValue};
use crate::atom::{Atom, Body, text};
use crate::movie::Movie;
use crate::movie::track::id_of;
use crate::values::language::Language;

/// One language's value in a slot.
#[derive(Clone, Debug)]
pub(crate) struct StoredValue {
    pub language: Option<Language>,
    /// All of `values` as one text.
    pub value: String,
    pub values: Vec<String>,
}

impl StoredValue {
    fn new(language: Option<Language>, values: Vec<String>) -> Self {
        Self { language, value: values.join("; "), values }
    }
}

/// A tag's home in one particular atom.
#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub home: Home,
    /// Child indices from the root to the atom.
    pub path: Vec<usize>,
    pub entries: Vec<StoredValue>,
    /// Whether a sibling holds the main value. 3GPP and ExifTool keep each language in an atom of its own.
    pub is_translation: bool,
}

impl Slot {
    /// Whether it is another item with the key of an earlier one in the same list, and not a translation of it.
    pub fn repeats(&self, first: &Slot) -> bool {
        let has_no_language = |slot: &Slot| slot.entries.iter().all(|entry| entry.language.is_none());
        let list = |slot: &'_ Slot| slot.path[..slot.path.len() - 1].to_vec();
        self.home == first.home
            && self.home.is_item()
            && has_no_language(self)
            && has_no_language(first)
            && list(self) == list(first)
    }

    /// Players show the first value, and one with no language is meant for everyone.
    pub fn is_default(&self, index: usize) -> bool {
        (index == 0 && !self.is_translation) || self.entries[index].language.is_none()
    }
}

pub(crate) fn stated_language(field: u16) -> Option<Language> {
    Some(Language::from_field(field)).filter(|language| !language.is_undetermined())
}

fn child_path(parent: &[usize], index: usize) -> Vec<usize> {
    [parent, &[index]].concat()
}

/// The paths of the atoms that own the tags of a track, or of the movie: every header, then the file itself.
pub(crate) fn owners(root: &Atom, track: Option<u32>) -> Vec<Vec<usize>> {
    let mut owners = Vec::new();
    for (outer, moov) in root.children().iter().enumerate().filter(|(_, atom)| atom.is(b"moov")) {
        let is_wanted = |atom: &Atom| atom.is(b"trak") && Some(id_of(atom)) == track;
        if track.is_none() {
            owners.push(vec![outer]);
        }
        for (inner, trak) in moov.children().iter().enumerate().filter(|(_, atom)| is_wanted(atom)) {
            owners.push(vec![outer, inner]);
            if let Some(mdia) = trak.position(b"mdia") {
                owners.push(vec![outer, inner, mdia]);
            }
        }
    }
    if track.is_none() {
        owners.push(Vec::new());
    }
    owners
}

pub(crate) fn find(movie: &Movie, track: Option<u32>) -> Vec<Slot> {
    let mut slots = Vec::new();
    for path in owners(&movie.root, track) {
        if let Some(owner) = movie.root.descendant(&path) {
            in_holder(owner, &path, false, &mut slots);
        }
    }
    mark_translations(&mut slots);
    slots
}

/// Among siblings with one home, the main value is the one with no language, or else that in the first one's.
fn mark_translations(slots: &mut [Slot]) {
    let siblings = |slot: &Slot| (slot.home.clone(), slot.path[..slot.path.len() - 1].to_vec());
    let mut main_languages = std::collections::HashMap::new();
    for slot in slots.iter() {
        let Some(first) = slot.entries.first() else { continue };
        let main = main_languages.entry(siblings(slot)).or_insert_with(|| first.language.clone());
        if first.language.is_none() {
            *main = None;
        }
    }
    for slot in slots {
        let main = main_languages.get(&siblings(slot));
        slot.is_translation = slot.entries.first().is_some_and(|first| Some(&first.language) != main);
    }
}

/// A QuickTime image keeps annotations in a `meta` that is laid out like user data.
pub(crate) fn is_user_data(atom: &Atom) -> bool {
    atom.is(b"udta") || atom.is(b"meta") && matches!(atom.body(), Body::Container(_))
}

fn in_holder(holder: &Atom, holder_path: &[usize], holds_user_data: bool, slots: &mut Vec<Slot>) {
    for (index, atom) in holder.children().iter().enumerate() {
        let path = || child_path(holder_path, index);
        let mut add = |home, entries| slots.push(Slot { home, path: path(), entries, is_translation: false });
        let created = atom
            .get::<MovieHeader>()
            .map(|header| header.clock.created)
            .or(atom.get::<TrackHeader>().map(|header| header.created));
        if let Some(created) = created {
            let time = date::from_header(created).map(|time| date::Date::Zoned(time).to_string());
            add(Home::Header, vec![unstated(time.unwrap_or_default())]);
        } else if let Some(packet) = xmp::packet_bytes(atom) {
            for (home, entries) in in_packet(packet) {
                add(home, entries);
            }
        } else if let Body::WindowsTags(xtra) = atom.body() {
            for tag in &xtra.tags {
                let name = tag.name.decode();
                let texts = tag.values.iter().filter_map(|value| windows_text(&name, value)).collect();
                add(Home::Windows(name), vec![StoredValue::new(None, texts)]);
            }
        } else if is_user_data(atom) && !holds_user_data {
            in_holder(atom, &path(), true, slots);
        } else if atom.is(b"meta") {
            in_meta(atom, &path(), slots);
        } else if holds_user_data && !is_structure(&Home::UserData(atom.kind())) {
            add(Home::UserData(atom.kind()), user_data_entries(atom));
        }
    }
}

fn windows_text(name: &str, value: &WindowsValue) -> Option<String> {
    const TEXT: u16 = 8;
    match value.kind {
        TEXT => Some(text::decode_utf16_le(&value.data.0)),
        stars::WINDOWS_INTEGER if name == stars::IN_WINDOWS => stars::from_windows(&value.data.0),
        _ => None,
    }
}

fn unstated(value: String) -> StoredValue {
    StoredValue::new(None, vec![value])
}

fn in_meta(meta: &Atom, meta_path: &[usize], slots: &mut Vec<Slot>) {
    for (outer, list) in meta.children().iter().enumerate().filter(|(_, atom)| atom.is(b"ilst")) {
        for (inner, item) in list.children().iter().enumerate() {
            let home = items::home_of(meta, item);
            if !is_structure(&home) {
                let path = [meta_path, &[outer, inner]].concat();
                slots.push(Slot { entries: item_entries(&home, item), home, path, is_translation: false });
            }
        }
    }
}

/// Several values in one language, such as two artists, read as one.
pub(crate) fn item_entries(home: &Home, item: &Atom) -> Vec<StoredValue> {
    let mut entries: Vec<StoredValue> = Vec::new();
    for data in item.each::<ItemData>() {
        let language = items::language_of(data);
        let value = items::decode(home, data);
        match entries.last_mut().filter(|last| last.language == language) {
            Some(last) => {
                last.value.extend(["; ", &value]);
                last.values.push(value);
            }
            None => entries.push(StoredValue::new(language, vec![value])),
        }
    }
    entries
}

pub(crate) fn user_data_entries(atom: &Atom) -> Vec<StoredValue> {
    let stated = |field, value| StoredValue::new(stated_language(field), vec![value]);
    vec![match atom.body() {
        Body::UserText(list) => return list.texts.iter().map(|text| stated(text.language, text.decode())).collect(),
        Body::Container(_) => return item_entries(&Home::Itunes(atom.kind()), atom),
        Body::LocalizedText(text) => stated(text.language, text.text.decode()),
        Body::Keywords(list) => {
            stated(list.language, list.keywords.iter().map(|word| word.text.decode()).collect::<Vec<_>>().join(","))
        }
        Body::RecordingYear(recorded) if recorded.year == 0 => unstated(String::new()),
        Body::RecordingYear(recorded) => unstated(recorded.year.to_string()),
        Body::Place(place) => unstated(location_of(place).map(|location| location.to_string()).unwrap_or_default()),
        Body::PlainText(plain) => unstated(plain.text.decode()),
        Body::Raw(raw) => unstated(items::describe_bytes(&raw.data.0)),
        Body::Malformed(malformed) => unstated(items::describe_bytes(&malformed.bytes)),
        _ => unstated(
            playback::decode(atom).unwrap_or_else(|| items::describe_size("binary", atom.original_size().unwrap_or(0))),
        ),
    }]
}

fn location_of(place: &Place) -> Option<Location> {
    // 16.16 holds a little under five decimals.
    let [latitude, longitude, altitude] =
        [place.latitude, place.longitude, place.altitude].map(|value| (f64::from(value) * 1e5).round() / 1e5);
    Location::new(latitude, longitude, Some(altitude).filter(|&metres| metres != 0.0)).ok()
}

fn in_packet(packet: &[u8]) -> Vec<(Home, Vec<StoredValue>)> {
    let properties = xmp::properties(packet).unwrap_or_default();
    let mut found = Vec::new();
    for property in &properties {
        found.push((Home::Xmp(property.path.clone()), property_values(property)));
    }
    if let Some(position) = position_in(&properties) {
        found.push((Home::Xmp(xmp::POSITION.to_owned()), vec![unstated(position)]));
    }
    found
}

/// A list is one value with many parts. Otherwise each is a translation.
fn property_values(property: &xmp::Property) -> Vec<StoredValue> {
    if property.list.is_some() {
        let texts = property.values.iter().map(|value| value.text.clone()).filter(|text| !text.trim().is_empty());
        return vec![StoredValue::new(None, texts.collect())];
    }
    let language = |value: &xmp::PropertyValue| value.language.as_ref().and_then(|tag| tag.parse().ok());
    property.values.iter().map(|value| StoredValue::new(language(value), vec![value.text.clone()])).collect()
}

/// `None` without both a latitude and a longitude, and empty if they are not a place.
fn position_in(properties: &[xmp::Property]) -> Option<String> {
    let latitude = xmp::parse_angle(first_text(properties, "exif:GPSLatitude")?);
    let longitude = xmp::parse_angle(first_text(properties, "exif:GPSLongitude")?);
    let altitude = altitude_in(properties);
    let location = latitude.zip(longitude).and_then(|(north, east)| Location::new(north, east, altitude).ok());
    Some(location.map(|at| at.to_string()).unwrap_or_default())
}

fn altitude_in(properties: &[xmp::Property]) -> Option<f64> {
    const BELOW_SEA_LEVEL: &str = "1";
    let text = first_text(properties, "exif:GPSAltitude")?;
    let (amount, per) = text.split_once('/').unwrap_or((text, "1"));
    let sign = if text_is(properties, "exif:GPSAltitudeRef", BELOW_SEA_LEVEL) { -1.0 } else { 1.0 };
    Some(sign * amount.parse::<f64>().ok()? / per.parse::<f64>().ok()?)
}

fn first_text<'a>(properties: &'a [xmp::Property], name: &str) -> Option<&'a str> {
    Some(&properties.iter().find(|property| property.path == name)?.values.first()?.text)
}

fn text_is(properties: &[xmp::Property], name: &str, text: &str) -> bool {
    properties.iter().any(|property| property.path == name && property.values.iter().any(|value| value.text == text))
}
