//! Writing one value of a tag to each of its homes. Each rule is a function of its own.

use super::change::Change;
use super::values::Value;
use crate::atom::{Atom, FourCc};
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::format::Format;
use crate::movie::tags::TagCopy;
use crate::movie::tags::home::{Home, Store};
use crate::movie::tags::key::{Key, TagKey};
use crate::movie::tags::names::Kind;
use crate::movie::tags::slots::{self, Slot};
use crate::values::language::Language;

/// The most that the 16-bit length of a user-data text can say.
const MAX_USER_TEXT: usize = u16::MAX as usize;

impl Movie {
    pub(super) fn write_tag(
        &mut self,
        track: Option<u32>,
        key: &TagKey,
        value: &Value,
        language: Option<&Language>,
    ) -> Result<()> {
        let mut homes = key.homes();
        let created = self.homes_to_create(key, language);
        self.require_well_formed_stores(track, &homes)?;
        // Only a translation has to mind the values that are there.
        let old = if language.is_some() { self.tag_of(track, key) } else { None };
        let (main, copies) = match old {
            Some(tag) => (Some(Value::from_texts(tag.values)), tag.copies),
            None => (None, Vec::new()),
        };
        if key.is_named() && language.is_none() {
            self.remove_numbered_genre(track, &homes)?;
        }
        self.join_repeated_items(track, &homes);
        let goes_beyond_user_data = created.iter().any(|home| !matches!(home, Home::UserData(_)));
        if goes_beyond_user_data && would_overwrite_other_region(language, &copies) {
            homes.retain(|home| !matches!(home, Home::UserData(_)));
        }
        let mut existing = slots::find(self, track);
        for home in &homes {
            let Some(value) = value.for_home(home, key.kind()) else { continue };
            let change = Change { kind: key.kind(), home, value: &value, language };
            if !fits(home, &value) {
                self.leave_out(track, home, language, created.iter().any(|other| fits(other, &value)))?;
            } else if !self.update_copies(&existing, &change)? && created.contains(home) {
                // Players show a store's first value, which must not become the translation.
                let is_new = key.is_named() && !existing.iter().any(|slot| slot.home == *home);
                if is_new
                    && let Some(main) = main.as_ref().and_then(|main| main.for_home(home, key.kind()))
                    && fits(home, &main)
                {
                    self.add_value(track, &Change { value: &main, language: None, ..change })?;
                }
                self.add_value(track, &change)?;
            } else {
                continue;
            }
            existing = slots::find(self, track);
        }
        if created.iter().any(|home| home.store() == Store::Itunes) {
            self.mend_itunes_list(track);
        }
        Ok(())
    }

    /// The homes that get the value even if they do not exist yet.
    pub(super) fn homes_to_create(&self, key: &TagKey, language: Option<&Language>) -> Vec<Home> {
        let Key::Named(name) = &key.0 else { return key.homes() };
        let definition = name.definition();
        let (format, is_quicktime) = (self.format(), self.is_quicktime());
        let has_region = language.is_some_and(|language| language.country().is_some());
        // Phones read the date and the position from these stores in MP4 files too.
        let is_from_camera =
            matches!(definition.kind, Kind::Date | Kind::Location) || matches!(definition.name, "make" | "model");
        let is_wanted = |home: &&Home| match home.store() {
            store if format == Format::Image => store == Store::UserData,
            // A freeform item only stands in for what QuickTime has an atom for.
            Store::Itunes if is_quicktime && matches!(home, Home::Freeform { .. }) => false,
            Store::Itunes => language.is_none(),
            Store::UserData => is_quicktime || language.is_some() || is_from_camera && definition.kind != Kind::Date,
            Store::Keyed => is_quicktime || has_region || is_from_camera,
            Store::ThreeGpp => format == Format::ThreeGpp,
            _ => true,
        };
        let wanted: Vec<Home> = definition.written.iter().filter(is_wanted).cloned().collect();
        if wanted.is_empty() { definition.written[..1].to_vec() } else { wanted }
    }

    /// It cannot hold text, and readers would show it beside the new genre.
    fn remove_numbered_genre(&mut self, track: Option<u32>, homes: &[Home]) -> Result<()> {
        let numbered = Home::Itunes(FourCc(*b"gnre"));
        if homes.contains(&numbered) {
            self.remove_slots(track, |slot| slot.home == numbered, None)?;
        }
        Ok(())
    }

    /// Items that repeat a key are one list of values. They become one item, which is then replaced as a whole.
    fn join_repeated_items(&mut self, track: Option<u32>, homes: &[Home]) {
        let mut slots = slots::find(self, track);
        slots.retain(|slot| homes.contains(&slot.home));
        for (index, slot) in slots.iter().enumerate().rev() {
            let Some(first) = slots[..index].iter().find(|first| slot.repeats(first)) else { continue };
            let values: Vec<Atom> =
                self.root.descendant(&slot.path).into_iter().flat_map(|item| item.all(b"data")).cloned().collect();
            if let Some(item) = self.root.descendant_mut(&first.path) {
                item.children_mut().extend(values);
            }
            self.remove_atom(&slot.path);
        }
    }

    /// Says whether the header that players use had a copy.
    fn update_copies(&mut self, existing: &[Slot], change: &Change) -> Result<bool> {
        let mut was_written = false;
        for slot in existing.iter().filter(|slot| slot.home == *change.home) {
            // An MP4 keeps its XMP beside the header.
            let is_in_use = self.is_in_live_header(&slot.path) || slot.home.store() == Store::Xmp;
            was_written |= self.write_slot(slot, change)? && is_in_use;
        }
        Ok(was_written)
    }

    /// Text is never cut short. A store too small for it loses its old copy instead, if another can take it.
    fn leave_out(
        &mut self,
        track: Option<u32>,
        home: &Home,
        language: Option<&Language>,
        fits_elsewhere: bool,
    ) -> Result<()> {
        if !fits_elsewhere {
            return Err(Error::invalid(format!("the text is too long for {home}, which holds {MAX_USER_TEXT} bytes")));
        }
        let had_a_copy = self.remove_slots(track, |slot| slot.home == *home, language)?;
        let is_expected_there = self.is_quicktime() && home.store() == Store::UserData;
        if had_a_copy || is_expected_there {
            self.notify(
                NoticeKind::ValueNotStored,
                format!("the text is too long for {home}, so it is only in the other stores"),
            );
        }
        Ok(())
    }
}

/// In a store without regions fr-CA may stand in for French, but must not overwrite the French of France.
fn would_overwrite_other_region(language: Option<&Language>, copies: &[TagCopy]) -> bool {
    let Some(language) = language.filter(|language| language.country().is_some()) else { return false };
    let own = copies.iter().find(|copy| copy.language.as_ref() == Some(language)).map(|copy| &copy.value);
    let is_same_language =
        |copy: &&TagCopy| copy.language.as_ref().is_some_and(|other| other.code() == language.code());
    copies.iter().filter(is_same_language).any(|copy| Some(&copy.value) != own)
}

pub(super) fn fits(home: &Home, value: &Value) -> bool {
    match (home, value) {
        (Home::UserData(code), Value::Text(text)) if code.0[0] == 0xA9 => text.len() <= MAX_USER_TEXT,
        (Home::UserData(code), Value::Text(text)) if &code.0 == b"kywd" => {
            text.split(',').count() < 256 && text.split(',').all(|word| word.len() < 255)
        }
        _ => true,
    }
}
