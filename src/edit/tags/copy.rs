//! Copying another movie's tags.

use super::values::Value;
use crate::error::{NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::format::Format;
use crate::movie::tags::date::Date;
use crate::movie::tags::home::{Home, Store};
use crate::movie::tags::key::TagKey;
use crate::movie::tags::names::Kind;
use crate::movie::tags::{Tag, TagCopy, doubt_of_header, items};
use crate::values::language::Language;

impl Movie {
    /// Sets every descriptive tag that `other` has, with all its values and translations, and keeps this movie's other
    /// tags.
    ///
    /// Tags that describe the other movie's playback, such as gapless data, are not copied. A notice names whatever
    /// else is not: binary vendor atoms, XMP and Windows tags that have no name, and a date that is in doubt.
    pub fn copy_tags_from(&mut self, other: &Movie) -> Result<()> {
        self.edit_using([other], |movie| movie.edit_tags(|movie| movie.copy_all_tags(other)))
    }

    fn copy_all_tags(&mut self, other: &Movie) -> Result<()> {
        let mut left = Vec::new();
        for tag in other.all_tags() {
            let Ok(key) = tag.name.parse::<TagKey>() else { continue };
            if !key.homes().iter().any(Home::affects_playback) && !self.copy_tag(other, &key, &tag)? {
                left.push(tag.name);
            }
        }
        left.retain(|name| !name.starts_with("xmp:exif:GPS"));
        if !left.is_empty() {
            let more = if left.len() > 8 { format!(" and {} more", left.len() - 8) } else { String::new() };
            left.truncate(8);
            self.notify(NoticeKind::ValueNotStored, format!("not copied: {}{more}", left.join(", ")));
        }
        Ok(())
    }

    /// Says whether the tag has a place here.
    fn copy_tag(&mut self, other: &Movie, key: &TagKey, tag: &Tag) -> Result<bool> {
        let homes = key.homes();
        if self.format() == Format::Image && !homes.iter().any(|home| home.store() == Store::UserData) {
            return Ok(false);
        }
        match key.kind() {
            _ if key.is_cover() || homes[0].is_item() && !key.is_named() => {
                self.write_tag(None, key, &Value::Data(other.item_values(None, key)), None)?
            }
            Kind::Date => self.copy_date(key, tag)?,
            _ if !key.is_named() && matches!(homes[0].store(), Store::Windows | Store::Xmp) => return Ok(false),
            _ => return self.copy_text(key, tag),
        }
        Ok(true)
    }

    /// The moment of capture, and then the content date if that is another.
    fn copy_date(&mut self, key: &TagKey, tag: &Tag) -> Result<()> {
        let is_sure = |copy: &&TagCopy| copy.store != Store::Header || doubt_of_header(&copy.value).is_none();
        if let Some(doubt) = &tag.doubt {
            self.notify(NoticeKind::ValueNotStored, format!("not copied, as {doubt}"));
        }
        let dates: Vec<Date> = tag.copies.iter().filter(is_sure).filter_map(|copy| Date::parse(&copy.value)).collect();
        let moment = dates.iter().find(|date| date.zoned().is_some());
        for date in moment.into_iter().chain(dates.first()) {
            self.write_tag(None, key, &Value::Date(date.clone()), None)?;
        }
        Ok(())
    }

    fn copy_text(&mut self, key: &TagKey, tag: &Tag) -> Result<bool> {
        let was_copied = self.copy_values(key, &tag.values, None)?;
        for translation in tag.copies.iter().rev().filter(|copy| !copy.is_default && copy.language.is_some()) {
            self.copy_values(key, &translation.values, translation.language.as_ref())?;
        }
        Ok(was_copied)
    }

    /// Says whether they are text that the tag can take.
    fn copy_values(&mut self, key: &TagKey, values: &[String], language: Option<&Language>) -> Result<bool> {
        if values.iter().any(|value| items::is_description_of_bytes(value)) {
            return Ok(false);
        }
        let count = if key.kind().takes_several() { values.len() } else { 1 };
        // A number with no total must not take this movie's.
        let exact = |value: &String| {
            if key.kind() == Kind::Position && !value.contains('/') { format!("{value}/0") } else { value.clone() }
        };
        let values: Vec<String> = values.iter().take(count).map(exact).collect();
        if key.validate_all(&values).is_err() {
            return Ok(false);
        }
        self.set_tag_values(key, &values.iter().map(String::as_str).collect::<Vec<_>>(), language)?;
        Ok(true)
    }
}
