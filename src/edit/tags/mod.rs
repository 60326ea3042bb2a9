//! Setting and removing tags. This file decides which homes an edit reaches; `stores` and `values` change the atoms.

mod copy;
pub(super) mod dates;
mod stores;
mod traces;
mod values;
pub(super) mod xmp;

pub(crate) use stores::user_data_of;

use super::tracks::settings::TrackMut;
use crate::atom::bodies::ItemData;
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::format::Format;
use crate::movie::language::Language;
use crate::movie::tags::date::Date;
use crate::movie::tags::home::{Home, Store};
use crate::movie::tags::items;
use crate::movie::tags::key::{Key, TagKey};
use crate::movie::tags::location::Location;
use crate::movie::tags::names::Kind;
use crate::movie::tags::slots::{self, Slot};
use values::{Change, Value};

/// The most that the 16-bit length of a user-data text can say.
const MAX_USER_TEXT: usize = u16::MAX as usize;

impl Movie {
    /// Sets the title in every store that players read, and in every other copy that exists.
    pub fn set_title(&mut self, title: &str) -> Result<()> {
        self.set_tag(&TagKey::of(Kind::Title), title, None)
    }

    /// Sets a tag in the stores that the kind of file calls for, and in every other copy that exists.
    ///
    /// Without a language, the value replaces what players show by default, and translations stay. With one, it is
    /// added as a translation. An empty value removes the tag.
    ///
    /// ```
    /// let mut movie = qtedit::Movie::open("fixtures/clip.mov")?;
    /// movie.set_tag(&"artist".parse()?, "Ana Ruiz", None)?;
    /// movie.set_tag(&"title".parse()?, "Le port à l'aube", Some(&"fr".parse()?))?;
    /// movie.set_tag(&"mdta:com.example.take".parse()?, "7", None)?;
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn set_tag(&mut self, key: &TagKey, value: &str, language: Option<&Language>) -> Result<()> {
        self.set_tag_of(None, key, value, language)
    }

    /// Removes a tag from every store: all of it, or only its value in one language.
    pub fn remove_tag(&mut self, key: &TagKey, language: Option<&Language>) -> Result<()> {
        self.remove_tag_of(None, key, language)
    }

    /// Sets where the movie was shot.
    pub fn set_location(&mut self, location: Location) -> Result<()> {
        self.set_tag(&TagKey::of(Kind::Location), &location.to_string(), None)
    }

    /// Sets the cover art from the bytes of a JPEG or PNG file.
    pub fn set_cover(&mut self, image: impl Into<Vec<u8>>) -> Result<()> {
        let image = image.into();
        let (data_type, _) =
            items::image_type(&image).ok_or_else(|| Error::invalid("the cover must be a JPEG or PNG image"))?;
        let value = Value::Data(vec![ItemData::new(data_type, image)]);
        self.edit_tags(|movie| movie.write_tag(None, &TagKey::of(Kind::Cover), &value, None))
    }

    /// A tag edit, after which no retired header still holds the old values.
    fn edit_tags(&mut self, change: impl FnOnce(&mut Movie) -> Result<()>) -> Result<()> {
        self.edit(|movie| {
            if movie.format() == Format::Package {
                movie.moov()?;
            }
            let before = movie.root.clone();
            change(movie)?;
            if movie.root == before { Ok(()) } else { movie.wipe_stale_headers() }
        })
    }

    fn set_tag_of(&mut self, track: Option<u32>, key: &TagKey, text: &str, language: Option<&Language>) -> Result<()> {
        if text.is_empty() {
            return self.remove_tag_of(track, key, language);
        }
        key.validate(text)?;
        let value = match key.kind() {
            Kind::Date => Value::Date(Date::parse_given(text)?),
            Kind::Location => Value::Location(text.parse()?),
            _ => Value::Text(text.to_owned()),
        };
        let has_languages = matches!(key.kind(), Kind::Text | Kind::Title);
        let language = language.filter(|language| has_languages && !language.is_undetermined());
        self.edit_tags(|movie| {
            let Some(language) = language else { return movie.write_tag(track, key, &value, None) };
            // A translation that is the only value, or is in the language of the main one, is the main one too.
            let tag = movie.tag_of(track, key);
            let mut mains = tag.iter().flat_map(|tag| &tag.copies).filter(|copy| copy.is_default).peekable();
            if mains.peek().is_none() || mains.any(|copy| copy.language.as_ref() == Some(language)) {
                movie.write_tag(track, key, &value, None)?;
            }
            movie.write_tag(track, key, &value, Some(language))
        })
    }

    /// The homes that get the value even if they do not exist yet.
    fn homes_to_create(&self, key: &TagKey, language: Option<&Language>) -> Vec<Home> {
        let Key::Named(definition) = &key.0 else { return key.homes() };
        let (format, is_quicktime) = (self.format(), self.is_quicktime());
        let has_region = language.is_some_and(|language| language.country().is_some());
        // Phones read the date and the position from these stores in MP4 files too.
        let is_from_camera =
            matches!(definition.kind, Kind::Date | Kind::Location) || matches!(definition.name, "make" | "model");
        let is_wanted = |home: &&Home| match home.store() {
            store if format == Format::Image => store == Store::UserData,
            Store::Itunes => language.is_none(),
            Store::UserData => is_quicktime || language.is_some() || is_from_camera && definition.kind != Kind::Date,
            Store::Keyed => is_quicktime || has_region || is_from_camera,
            Store::ThreeGpp => format == Format::ThreeGpp,
            _ => true,
        };
        let wanted: Vec<Home> = definition.written.iter().filter(is_wanted).cloned().collect();
        if wanted.is_empty() { definition.written[..1].to_vec() } else { wanted }
    }

    fn write_tag(
        &mut self,
        track: Option<u32>,
        key: &TagKey,
        value: &Value,
        language: Option<&Language>,
    ) -> Result<()> {
        let (homes, created) = (key.homes(), self.homes_to_create(key, language));
        self.require_sound_stores(track, &homes)?;
        let old = language.and_then(|_| self.tag_of(track, key));
        let (main, copies) = old.map(|tag| (Some(Value::Text(tag.value)), tag.copies)).unwrap_or_default();
        if matches!(key.0, Key::Named(_)) && language.is_none() {
            // The numbered genre cannot hold text, and readers would show it beside the new one.
            let numbered = Home::Itunes(crate::atom::FourCc(*b"gnre"));
            self.remove_slots(track, |slot| slot.home == numbered && homes.contains(&numbered), None)?;
        }
        let mut existing = slots::find(self, track);
        // In a store without regions fr-CA may stand in for French, but must not overwrite the French of France.
        let has_other_region = language.filter(|language| language.country().is_some()).is_some_and(|language| {
            let own = copies.iter().find(|copy| copy.language.as_ref() == Some(language)).map(|copy| &copy.value);
            copies.iter().any(|copy| {
                copy.language.as_ref().is_some_and(|other| other.code() == language.code()) && Some(&copy.value) != own
            })
        }) && created.iter().any(|home| !matches!(home, Home::UserData(_)));
        for home in homes.iter().filter(|home| !has_other_region || !matches!(home, Home::UserData(_))) {
            let Some(value) = value.for_home(home) else { continue };
            if !fits(home, &value) {
                self.leave_out(track, home, language, created.iter().any(|other| fits(other, &value)))?;
                existing = slots::find(self, track);
                continue;
            }
            let change = Change { kind: key.kind(), home, value: &value, language };
            let mut was_written = false;
            for slot in existing.iter().filter(|slot| slot.home == *home) {
                was_written |= self.write_slot(slot, &change)? && self.is_in_live_header(&slot.path);
            }
            if was_written || !created.contains(home) {
                continue;
            }
            // Players show a store's first value, which must not become the translation.
            let is_new = !existing.iter().any(|slot| slot.home == *home);
            if let Some(main) =
                main.as_ref().filter(|main| is_new && fits(home, main) && matches!(key.0, Key::Named(_)))
            {
                self.add_value(track, &Change { value: main, language: None, ..change })?;
            }
            self.add_value(track, &change)?;
            existing = slots::find(self, track);
        }
        if created.iter().any(|home| home.store() == Store::Itunes) {
            self.mend_itunes_list(track);
        }
        Ok(())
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
        if self.remove_slots(track, |slot| slot.home == *home, language)?
            || self.is_quicktime() && home.store() == Store::UserData
        {
            self.notify(
                NoticeKind::ValueNotStored,
                format!("the text is too long for {home}, so it is only in the other stores"),
            );
        }
        Ok(())
    }

    fn is_in_live_header(&self, path: &[usize]) -> bool {
        self.root.position(b"moov").is_none_or(|header| path.first() == Some(&header))
    }

    fn remove_tag_of(&mut self, track: Option<u32>, key: &TagKey, language: Option<&Language>) -> Result<()> {
        let homes = key.homes();
        let is_location = key.kind() == Kind::Location && matches!(key.0, Key::Named(_));
        self.edit_tags(|movie| {
            movie.require_sound_stores(track, &homes)?;
            let is_unwanted = |slot: &Slot| homes.contains(&slot.home) || is_location && slot.home.reveals_position();
            if movie.remove_slots(track, is_unwanted, language)? {
                movie.wipe_old_tags()?;
            }
            if is_location { movie.warn_of_other_positions() } else { Ok(()) }
        })
    }
}

fn fits(home: &Home, value: &Value) -> bool {
    match (home, value) {
        (Home::UserData(code), Value::Text(text)) if code.0[0] == 0xA9 => text.len() <= MAX_USER_TEXT,
        (Home::UserData(code), Value::Text(text)) if &code.0 == b"kywd" => {
            text.split(',').count() < 256 && text.split(',').all(|word| word.len() < 255)
        }
        _ => true,
    }
}

impl TrackMut<'_> {
    /// Sets one of the track's own tags, as [`Movie::set_tag`] does the movie's.
    pub fn set_tag(&mut self, key: &TagKey, value: &str, language: Option<&Language>) -> Result<()> {
        let id = self.track()?.id();
        self.movie.set_tag_of(Some(id), key, value, language)
    }

    /// Removes one of the track's own tags.
    pub fn remove_tag(&mut self, key: &TagKey, language: Option<&Language>) -> Result<()> {
        let id = self.track()?.id();
        self.movie.remove_tag_of(Some(id), key, language)
    }
}
