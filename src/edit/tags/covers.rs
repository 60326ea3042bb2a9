//! Cover art, of which a movie may have several.

use super::values::Value;
use crate::atom::bodies::ItemData;
use crate::error::{Error, Notice, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::tags::items;
use crate::movie::tags::key::TagKey;

fn picture(image: Vec<u8>) -> Result<ItemData> {
    let (data_type, _) =
        items::image_type(&image).ok_or_else(|| Error::invalid("the cover must be a JPEG or PNG image"))?;
    Ok(ItemData::new(data_type, image))
}

impl Movie {
    /// Makes the bytes of a JPEG or PNG file the only cover.
    pub fn set_cover(&mut self, image: impl Into<Vec<u8>>) -> Result<()> {
        let cover = picture(image.into())?;
        let old = self.stored_covers().len();
        self.write_covers(vec![cover])?;
        if old > 1 {
            let notice = Notice::new(NoticeKind::ValuesReplaced, format!("all {old} covers were replaced"));
            self.add_notice(notice.advising(Remedy::AddCover));
        }
        Ok(())
    }

    /// Adds a cover after the others, unless it is among them.
    pub fn add_cover(&mut self, image: impl Into<Vec<u8>>) -> Result<()> {
        let cover = picture(image.into())?;
        let covers = self.stored_covers();
        if covers.iter().any(|old| old.value == cover.value) {
            return Ok(());
        }
        self.write_covers([covers, vec![cover]].concat())
    }

    /// Removes the cover at this index of [`covers`](Self::covers).
    pub fn remove_cover(&mut self, index: usize) -> Result<()> {
        let mut covers = self.stored_covers();
        if index >= covers.len() {
            let message = format!("there is no cover {}; the movie has {}", index.saturating_add(1), covers.len());
            return self.named(Err(Error::not_found(message)));
        }
        covers.remove(index);
        self.write_covers(covers)
    }

    fn stored_covers(&self) -> Vec<ItemData> {
        self.item_values(None, &TagKey::COVER)
    }

    fn write_covers(&mut self, covers: Vec<ItemData>) -> Result<()> {
        let key = TagKey::COVER;
        if covers.is_empty() {
            return self.remove_tag(&key, None);
        }
        self.edit_tags(|movie| movie.write_tag(None, &key, &Value::Data(covers), None))
    }
}
