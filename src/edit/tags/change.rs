//! Putting a value into the atom that holds it.

use super::values::{Value, chosen, drop_indices};
use super::xmp;
use crate::atom::bodies::*;
use crate::atom::fields::{Blob, Counted, Fixed32, Text};
use crate::atom::{Atom, Body, FourCc};
use crate::error::{Error, Result};
use crate::movie::tags::home::{Home, is_3gpp};
use crate::movie::tags::location::Location;
use crate::movie::tags::names::Kind;
use crate::movie::tags::slots::stated_language;
use crate::movie::tags::{items, playback, stars};
use crate::values::language::Language;

/// A lower value in a language field is a Macintosh code.
const FIRST_ISO_LANGUAGE: u16 = 0x400;
const PACKED_ENGLISH: u16 = 0x15C7;

#[derive(Clone, Copy)]
pub(super) struct Change<'a> {
    pub kind: Kind,
    pub home: &'a Home,
    pub value: &'a Value,
    /// `None` for the main value.
    pub language: Option<&'a Language>,
}

impl Change<'_> {
    fn text(&self) -> Result<&str> {
        match self.value {
            Value::Text(text) => Ok(text),
            _ => Err(Error::invalid(format!("{} cannot hold this kind of value", self.home))),
        }
    }

    fn texts(&self) -> Result<Vec<&str>> {
        match self.value {
            Value::List(texts) => Ok(texts.iter().map(String::as_str).collect()),
            _ => Ok(vec![self.text()?]),
        }
    }

    fn packed_language(&self) -> u16 {
        self.language.unwrap_or(&Language::UNDETERMINED).packed()
    }

    /// Replaces the entries that the change means, and says whether there were any. With `adds`, one is added if not.
    pub fn apply(&self, atom: &mut Atom, is_translation: bool, adds: bool) -> Result<bool> {
        match self.home {
            Home::Xmp(name) => xmp::write(atom, name, self.value, self.language),
            Home::Windows(name) => self.apply_to_windows_tag(atom, name),
            Home::UserData(code) if atom.first::<ItemData>().is_none() => {
                self.apply_to_user_data(atom, *code, is_translation, adds)
            }
            _ => self.apply_to_item(atom, is_translation, adds),
        }
    }

    fn apply_to_item(&self, item: &mut Atom, is_translation: bool, adds: bool) -> Result<bool> {
        let is_data = |atom: &Atom| atom.is(b"data");
        let positions: Vec<usize> =
            (0..item.children().len()).filter(|&index| is_data(&item.children()[index])).collect();
        let old = |position: usize| item.children()[position].get::<ItemData>();
        let languages: Vec<_> = positions.iter().map(|&position| old(position).and_then(items::language_of)).collect();
        let mut replaced: Vec<usize> =
            chosen(&languages, self.language, is_translation, true).iter().map(|&index| positions[index]).collect();
        if replaced.is_empty() && !adds && (self.language.is_some() || !positions.is_empty()) {
            return Ok(false);
        }
        let first = replaced.first().and_then(|&position| old(position));
        let mut new = match self.value {
            Value::Data(data) => data.clone(),
            _ => {
                let encoded = self.texts()?.into_iter().map(|text| items::encode(self.kind, self.home, text, first));
                encoded.collect::<Option<_>>().ok_or_else(|| Error::invalid("the value does not fit its tag"))?
            }
        };
        if !matches!(self.value, Value::Data(_)) {
            let (country, language) = self.item_locale(first);
            for data in &mut new {
                data.country = country;
                data.language = language;
            }
        }
        // The numbered genre has no way to hold text.
        if item.is(b"gnre") && matches!(self.home, Home::Itunes(_)) {
            item.set_kind(b"\xA9gen");
        }
        let place = if replaced.is_empty() { item.children().len() } else { replaced.remove(0) };
        drop_indices(item.children_mut(), &replaced);
        let end = (place + 1).min(item.children().len());
        item.children_mut().splice(place..end, new.into_iter().map(|data| Atom::new(b"data", data)));
        item.tail_mut().clear();
        Ok(true)
    }

    /// The country and language of a new value: those of the one that it replaces, or else the change's own.
    fn item_locale(&self, replaced: Option<&ItemData>) -> (u16, u16) {
        match (replaced, self.language) {
            (Some(old), _) => (old.country, old.language),
            (None, Some(language)) => (u16::from_be_bytes(language.country().unwrap_or_default()), language.packed()),
            (None, None) => (0, 0),
        }
    }

    fn apply_to_user_data(&self, atom: &mut Atom, code: FourCc, is_translation: bool, adds: bool) -> Result<bool> {
        if code.0[0] == 0xA9 {
            return self.apply_to_user_text(atom, is_translation, adds);
        }
        let field = match atom.body() {
            Body::LocalizedText(old) => Some(old.language),
            Body::Keywords(old) => Some(old.language),
            _ => None,
        };
        if !adds && chosen(&[field.and_then(stated_language)], self.language, is_translation, false).is_empty() {
            return Ok(false);
        }
        let language = field.filter(|&field| field >= FIRST_ISO_LANGUAGE).unwrap_or(self.packed_language());
        let invalid = || Error::invalid(format!("the value does not fit {}", self.home));
        let body: Body = match (&code.0, self.value) {
            (b"loci", Value::Location(location)) => place(location)?.into(),
            (b"yrrc", _) => {
                RecordingYear { year: self.text()?.parse().map_err(|_| invalid())?, ..Default::default() }.into()
            }
            (b"kywd", _) => {
                let keywords = self.text()?.split(',').map(|word| Counted { text: Text::terminated(word) }).collect();
                Keywords { language, keywords, ..Default::default() }.into()
            }
            _ if is_3gpp(code) || &code.0 == b"tnam" => {
                LocalizedText { language, text: Text::terminated(self.text()?), ..Default::default() }.into()
            }
            _ if playback::is_setting(code) => playback::encode(code, self.text()?, Some(atom)).ok_or_else(invalid)?,
            _ => PlainText::from(self.text()?).into(),
        };
        // An album's tail is its track number.
        if &code.0 == b"albm" {
            atom.set_body(body)
        } else {
            atom.replace_content(body)
        }
        Ok(true)
    }

    fn apply_to_user_text(&self, atom: &mut Atom, is_translation: bool, adds: bool) -> Result<bool> {
        if self.language.is_some()
            && let Some(cause) = atom.damage()
        {
            return Err(Error::malformed(format!("malformed: {cause}")).at(self.home.to_string(), atom.file_offset()));
        }
        let mut texts = atom.get::<UserText>().map(|old| old.texts.clone()).unwrap_or_default();
        // Four zeros at the end read as an empty entry.
        texts.retain(|entry| !entry.text.0.is_empty());
        let languages: Vec<_> = texts.iter().map(|entry| stated_language(entry.language)).collect();
        let mut replaced = chosen(&languages, self.language, is_translation, false);
        if replaced.is_empty() && !adds && (self.language.is_some() || !texts.is_empty()) {
            return Ok(false);
        }
        let text = Text::from(self.text()?);
        let language = match replaced.first().map(|&index| &texts[index]) {
            Some(old) if old.text == text && text.0.is_ascii() => old.language,
            // A lone Macintosh "English" is only what writers put when they have nothing to say.
            Some(old) if old.language != 0 || texts.len() > 1 => Language::from_field(old.language).packed(),
            _ if atom.is(b"\xA9xyz") => PACKED_ENGLISH,
            _ => self.packed_language(),
        };
        let entry = Translation { language, length_counts_header: false, text };
        if replaced.is_empty() {
            texts.push(entry);
        } else {
            texts[replaced.remove(0)] = entry;
        }
        drop_indices(&mut texts, &replaced);
        // Readers cannot follow a list in which some lengths count the header.
        for entry in &mut texts {
            entry.length_counts_header = false;
        }
        atom.replace_content(UserText { texts });
        Ok(true)
    }

    fn apply_to_windows_tag(&self, xtra: &mut Atom, name: &str) -> Result<bool> {
        if self.language.is_some() {
            return Ok(false);
        }
        let value = |text: &str| match stars::parse(text) {
            Some(count) if name == stars::IN_WINDOWS => {
                WindowsValue { kind: stars::WINDOWS_INTEGER, data: Blob(stars::to_windows(count)) }
            }
            _ => WindowsValue {
                kind: 8,
                data: Blob(text.encode_utf16().chain([0]).flat_map(u16::to_le_bytes).collect()),
            },
        };
        let values: Vec<WindowsValue> = self.texts()?.into_iter().map(value).collect();
        let tags = xtra.get_mut::<WindowsTags>().into_iter().flat_map(|xtra| &mut xtra.tags);
        for tag in tags.filter(|tag| tag.name.decode() == name) {
            tag.values = values.clone();
        }
        Ok(true)
    }
}

/// The old place's name and notes would be wrong for the new one, so none are kept.
fn place(location: &Location) -> Result<Place> {
    Ok(Place {
        longitude: Fixed32::try_from(location.longitude)?,
        latitude: Fixed32::try_from(location.latitude)?,
        altitude: Fixed32::try_from(location.altitude.unwrap_or(0.0))?,
        ..Place::default()
    })
}

/// Removes an atom's entries in one language, and says whether that leaves it empty.
pub(super) fn remove_language(atom: &mut Atom, language: &Language) -> bool {
    let is_unwanted =
        |own: Option<Language>, has_regions| !chosen(&[own], Some(language), false, has_regions).is_empty();
    match atom.body() {
        Body::LocalizedText(text) => is_unwanted(stated_language(text.language), false),
        Body::Keywords(list) => is_unwanted(stated_language(list.language), false),
        Body::UserText(_) => atom.get_mut::<UserText>().is_some_and(|list| {
            list.texts.retain(|entry| !is_unwanted(stated_language(entry.language), false));
            list.texts.is_empty()
        }),
        _ => {
            atom.remove_where(|data| is_unwanted(data.get().and_then(items::language_of), language.is_extended()))
                && atom.child(b"data").is_none()
        }
    }
}
