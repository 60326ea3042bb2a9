//! Setting and removing tags. `write` decides which homes an edit reaches; `stores` and `values` change the atoms.

mod change;
mod copy;
mod covers;
pub(super) mod dates;
mod rating;
mod spread;
mod stores;
mod traces;
mod values;
mod write;
pub(super) mod xmp;
mod zones;

pub(crate) use stores::user_data_of;

use crate::edit::track_mut::TrackMut;
use crate::error::{Error, Notice, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::format::Format;
use crate::movie::tags::date::Date;
use crate::movie::tags::key::TagKey;
use crate::movie::tags::location::Location;
use crate::movie::tags::names::Kind;
use crate::movie::tags::slots::Slot;
use crate::movie::tags::{Tag, items, stars};
use crate::values::language::Language;
use values::Value;

impl Movie {
    /// Sets the title in every store that players read, and in every other copy that exists.
    pub fn set_title(&mut self, title: &str) -> Result<()> {
        self.set_tag(&TagKey::TITLE, title, None)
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
        self.set_tag_of(None, key, &[value], language)
    }

    /// Gives a tag several values, such as two artists. A store that holds only one text gets them joined by `; `.
    pub fn set_tag_values(&mut self, key: &TagKey, values: &[&str], language: Option<&Language>) -> Result<()> {
        self.set_tag_of(None, key, values, language)
    }

    /// Adds a value after those that a tag has, unless it is among them.
    ///
    /// ```
    /// let (mut movie, artist) = (qtedit::Movie::open("fixtures/clip.mp4")?, "artist".parse()?);
    /// movie.set_tag(&artist, "Ann", None)?;
    /// movie.add_tag_value(&artist, "Bo", None)?;
    /// assert_eq!(movie.tag(&artist).unwrap().values, ["Ann", "Bo"]);
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn add_tag_value(&mut self, key: &TagKey, value: &str, language: Option<&Language>) -> Result<()> {
        self.add_to_tag_of(None, key, value, language)
    }

    /// Removes a tag from every store: all of it, or only its value in one language.
    pub fn remove_tag(&mut self, key: &TagKey, language: Option<&Language>) -> Result<()> {
        self.remove_tag_of(None, key, language)
    }

    /// Sets where the movie was shot.
    pub fn set_location(&mut self, location: Location) -> Result<()> {
        self.set_tag(&TagKey::LOCATION, &location.to_string(), None)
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

    pub(crate) fn set_tag_of(
        &mut self,
        track: Option<u32>,
        key: &TagKey,
        texts: &[&str],
        language: Option<&Language>,
    ) -> Result<()> {
        let texts: Vec<String> = texts.iter().filter(|text| !text.is_empty()).map(|&text| text.to_owned()).collect();
        let Some(text) = texts.first() else { return self.remove_tag_of(track, key, language) };
        key.validate_all(&texts)?;
        let old = self.tag_of(track, key);
        let value = match key.kind() {
            Kind::Date => Value::Date(Date::parse_given(text)?),
            Kind::Location => Value::Location(text.parse()?),
            Kind::Position => Value::Text(with_total(text, old.as_ref())),
            Kind::Stars => Value::Text(stars::parse(text).unwrap_or(0).to_string()),
            _ => Value::from_texts(texts.clone()),
        };
        let language = language.filter(|language| key.kind().is_text() && !language.is_undetermined());
        self.edit_tags(|movie| {
            // A translation that is the only value, or is in the language of the main one, is the main one too.
            let mut mains = old.iter().flat_map(|tag| &tag.copies).filter(|copy| copy.is_default).peekable();
            let is_only_value = mains.peek().is_none();
            if language.is_none() || is_only_value || mains.any(|copy| copy.language.as_ref() == language) {
                movie.write_tag(track, key, &value, None)?;
                movie.warn_of_lost_values(old.as_ref(), &texts);
            }
            if let Value::Date(date) = &value {
                movie.follow_zone(track, key, date)?;
                movie.warn_of_other_dates(track, key, date)?;
            }
            if language.is_some() { movie.write_tag(track, key, &value, language) } else { Ok(()) }
        })
    }

    pub(crate) fn add_to_tag_of(
        &mut self,
        track: Option<u32>,
        key: &TagKey,
        text: &str,
        language: Option<&Language>,
    ) -> Result<()> {
        key.validate_all(&[text, text])?;
        let copies = self.tag_of(track, key).into_iter().flat_map(|tag| tag.copies);
        let mut own =
            copies.filter(|copy| if language.is_some() { copy.language.as_ref() == language } else { copy.is_default });
        let old = own.next().map(|copy| copy.values).unwrap_or_default();
        if old.iter().any(|value| items::is_description_of_bytes(value)) {
            return self.named(Err(Error::unsupported(format!("{key} holds bytes, which text cannot be added to"))));
        }
        let is_keyword =
            |value: &String| key.kind() == Kind::Keywords && items::keywords_in(value).any(|word| word == text);
        if text.is_empty() || old.iter().any(|value| value == text || is_keyword(value)) {
            return Ok(());
        }
        self.set_tag_of(track, key, &old.iter().map(String::as_str).chain([text]).collect::<Vec<_>>(), language)
    }

    fn warn_of_lost_values(&mut self, old: Option<&Tag>, new: &[String]) {
        if let Some(Tag { name, value, values, .. }) = old.filter(|old| old.values.len() > 1 && new.len() == 1) {
            let message = format!("all {} values of {name} were replaced ({value})", values.len());
            self.add_notice(
                Notice::new(NoticeKind::ValuesReplaced, message).advising(Remedy::AddValueTo(name.clone())),
            );
        }
    }

    fn is_in_live_header(&self, path: &[usize]) -> bool {
        self.root.position(b"moov").is_none_or(|header| path.first() == Some(&header))
    }

    fn remove_tag_of(&mut self, track: Option<u32>, key: &TagKey, language: Option<&Language>) -> Result<()> {
        let homes = key.homes();
        let is_location = key.kind() == Kind::Location && key.is_named();
        self.edit_tags(|movie| {
            movie.require_well_formed_stores(track, &homes)?;
            let is_unwanted = |slot: &Slot| homes.contains(&slot.home) || is_location && slot.home.reveals_position();
            if movie.remove_slots(track, is_unwanted, language)? {
                movie.wipe_old_tags()?;
            }
            if is_location { movie.warn_of_other_positions() } else { Ok(()) }
        })
    }
}

/// A track's number alone keeps the total that is there; a total of zero takes it away.
fn with_total(given: &str, old: Option<&Tag>) -> String {
    let total = old.and_then(|old| old.value.split_once('/')).map(|(_, total)| total);
    match total {
        Some(total) if !given.contains(['/', 'o']) => format!("{}/{total}", given.trim()),
        _ => given.strip_suffix("/0").unwrap_or(given).to_owned(),
    }
}

impl TrackMut<'_> {
    /// Sets one of the track's own tags, as [`Movie::set_tag`] does the movie's.
    pub fn set_tag(&mut self, key: &TagKey, value: &str, language: Option<&Language>) -> Result<()> {
        let id = self.track()?.id();
        self.movie.set_tag_of(Some(id), key, &[value], language)
    }

    /// Adds a value to one of the track's own tags, as [`Movie::add_tag_value`] does to the movie's.
    pub fn add_tag_value(&mut self, key: &TagKey, value: &str, language: Option<&Language>) -> Result<()> {
        let id = self.track()?.id();
        self.movie.add_to_tag_of(Some(id), key, value, language)
    }

    /// Removes one of the track's own tags.
    pub fn remove_tag(&mut self, key: &TagKey, language: Option<&Language>) -> Result<()> {
        let id = self.track()?.id();
        self.movie.remove_tag_of(Some(id), key, language)
    }
}
