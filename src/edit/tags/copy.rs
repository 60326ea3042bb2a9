//! Copying another movie's tags.

use super::values::Value;
use crate::atom::bodies::ItemData;
use crate::error::Result;
use crate::movie::Movie;
use crate::movie::format::Format;
use crate::movie::tags::date::Date;
use crate::movie::tags::home::{Home, Store};
use crate::movie::tags::key::{Key, TagKey};
use crate::movie::tags::names::Kind;
use crate::movie::tags::{Tag, items, slots};

impl Movie {
    /// Sets every descriptive tag that `other` has, with its translations, and keeps this movie's other tags.
    ///
    /// Tags that describe the other movie's playback, such as gapless data, and binary vendor atoms are not copied.
    pub fn copy_tags_from(&mut self, other: &Movie) -> Result<()> {
        let other_slots = slots::find(other, None);
        self.edit_tags(|movie| {
            for tag in other.tags() {
                let Ok(key) = tag.name.parse::<TagKey>() else { continue };
                let homes = key.homes();
                let has_no_place =
                    movie.format() == Format::Image && !homes.iter().any(|home| home.store() == Store::UserData);
                if has_no_place || homes.iter().any(Home::affects_playback) {
                    continue;
                }
                let is_item = matches!(homes[0].store(), Store::Itunes | Store::Keyed);
                let is_copied_as_stored = key.kind() == Kind::Cover || is_item && matches!(key.0, Key::Prefixed(_));
                let item = other_slots
                    .iter()
                    .find(|slot| homes.contains(&slot.home))
                    .and_then(|slot| other.root.descendant(&slot.path));
                match item.filter(|_| is_copied_as_stored) {
                    Some(item) => {
                        movie.write_tag(None, &key, &Value::Data(item.each::<ItemData>().cloned().collect()), None)?
                    }
                    None if key.kind() == Kind::Date => movie.copy_date(&key, &tag)?,
                    None if matches!(homes[0].store(), Store::Windows | Store::Xmp) => {}
                    None => movie.copy_text(&key, &tag)?,
                }
                // Several artists, say, read as one text but stay several values.
                let list =
                    other_slots.iter().find(|slot| slot.home.store() == Store::Itunes && homes.contains(&slot.home));
                let values: Vec<ItemData> = (list.and_then(|slot| other.root.descendant(&slot.path)).into_iter())
                    .flat_map(|item| item.each::<ItemData>().filter(|data| items::language_of(data).is_none()).cloned())
                    .collect();
                if let Some(list) =
                    list.filter(|slot| values.len() > 1 && slot.home == homes[0] && movie.format() != Format::Image)
                {
                    movie.write_tag(None, &TagKey(Key::Prefixed(list.home.clone())), &Value::Data(values), None)?;
                }
            }
            Ok(())
        })
    }

    /// The moment of capture, and then the content date if that is another.
    fn copy_date(&mut self, key: &TagKey, tag: &Tag) -> Result<()> {
        let dates: Vec<Date> = tag.copies.iter().filter_map(|copy| Date::parse(&copy.value)).collect();
        let moment = dates.iter().find(|date| date.zoned().is_some());
        moment
            .into_iter()
            .chain(dates.first())
            .try_for_each(|date| self.write_tag(None, key, &Value::Date(date.clone()), None))
    }

    fn copy_text(&mut self, key: &TagKey, tag: &Tag) -> Result<()> {
        let is_usable = |value: &str| !items::is_description_of_bytes(value) && key.validate(value).is_ok();
        if is_usable(&tag.value) {
            self.set_tag(key, &tag.value, None)?;
        }
        let translations = tag.copies.iter().rev().filter(|copy| !copy.is_default && is_usable(&copy.value));
        translations.into_iter().try_for_each(|copy| self.set_tag(key, &copy.value, copy.language.as_ref()))
    }
}
