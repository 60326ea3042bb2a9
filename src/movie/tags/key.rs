//! Naming a tag.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use super::date::Date;
use super::home::Home;
use super::location::Location;
use super::names::{self, DATA_TYPES, DataType, Kind, Name};
use super::{items, playback, stars};
use crate::error::{Cause, Error, Remedy, Result};

/// Names a tag. It parses from a plain name such as `title`, which stands for all of that tag's homes, or from a key
/// with a store's prefix, which stands for that one: `mdta:com.example.take`, `udta:©req`, `itunes:©nam`,
/// `itunes:com.apple.iTunes:MOOD`, `3gpp:titl`. An item's key may end in a type: `mdta:com.example.take#int32`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TagKey(pub(crate) Key);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    Named(Name),
    Prefixed(Home),
    Typed(Home, DataType),
}

/// A plain tag name, and where it is stored.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TagName {
    /// The name.
    pub name: &'static str,
    /// What its value looks like.
    pub value: &'static str,
    /// The homes that are written, as far as the kind of file calls for them.
    pub written: Vec<String>,
    /// The homes that are updated where they exist.
    pub updated: Vec<String>,
}

impl TagKey {
    /// `title`
    pub const TITLE: Self = Self(Key::Named(Name::called("title")));
    /// `artist`
    pub const ARTIST: Self = Self(Key::Named(Name::called("artist")));
    /// `album`
    pub const ALBUM: Self = Self(Key::Named(Name::called("album")));
    /// `album-artist`
    pub const ALBUM_ARTIST: Self = Self(Key::Named(Name::called("album-artist")));
    /// `genre`
    pub const GENRE: Self = Self(Key::Named(Name::called("genre")));
    /// `comment`
    pub const COMMENT: Self = Self(Key::Named(Name::called("comment")));
    /// `description`
    pub const DESCRIPTION: Self = Self(Key::Named(Name::called("description")));
    /// `copyright`
    pub const COPYRIGHT: Self = Self(Key::Named(Name::called("copyright")));
    /// `keywords`
    pub const KEYWORDS: Self = Self(Key::Named(Name::called("keywords")));
    /// `date`
    pub const DATE: Self = Self(Key::Named(Name::called("date")));
    /// `location`
    pub const LOCATION: Self = Self(Key::Named(Name::called("location")));
    /// `cover`
    pub const COVER: Self = Self(Key::Named(Name::called("cover")));
    /// `track`
    pub const TRACK: Self = Self(Key::Named(Name::called("track")));
    /// `make`
    pub const MAKE: Self = Self(Key::Named(Name::called("make")));
    /// `model`
    pub const MODEL: Self = Self(Key::Named(Name::called("model")));

    /// Every plain name.
    pub fn names() -> Vec<TagName> {
        let show = |homes: &[Home]| homes.iter().map(Home::to_string).collect();
        let describe = |name: Name| TagName {
            name: name.definition().name,
            value: Self(Key::Named(name)).example(),
            written: show(&name.definition().written),
            updated: show(&name.definition().updated),
        };
        Name::all().map(describe).collect()
    }

    /// Reads a tag as a manifest names it: `title`, `title@fr` for a translation, or `artist+` to add a value. Gives
    /// the key, the language, and whether to add.
    pub fn parse_heading(heading: &str) -> Result<(Self, Option<crate::Language>, bool)> {
        let plain = heading.strip_suffix('+').filter(|rest| !rest.ends_with('+'));
        let name = plain.unwrap_or(heading);
        let adds = plain.is_some();
        // A key with a store's prefix may have an `@` of its own.
        let is_translation = |(key, language): &(&str, &str)| {
            !key.contains(':') || !key.ends_with(':') && language.parse::<crate::Language>().is_ok()
        };
        Ok(match name.rsplit_once('@').filter(is_translation) {
            Some((key, language)) => (key.parse()?, Some(language.parse()?), adds),
            None => (name.parse()?, None, adds),
        })
    }

    /// Checks that a value is one that this tag can take, without needing a movie.
    pub fn validate(&self, value: &str) -> Result<()> {
        let is_valid = match (self.kind(), &self.homes()[0]) {
            _ if value.contains('\0') => {
                return Err(Error::invalid(format!("the value of {self} contains a NUL character")));
            }
            (Kind::Date, _) => return Date::parse_given(value).map(drop),
            (Kind::Location, _) => return value.parse::<Location>().map(drop),
            (Kind::Cover, _) => {
                return Err(Error::invalid("the cover is a picture").advising(Remedy::GivePicture));
            }
            (Kind::Stars, _) => stars::parse(value).is_some(),
            (Kind::Setting, Home::UserData(code)) => playback::encode(*code, value, None).is_some(),
            (kind @ (Kind::Position | Kind::Integer(_) | Kind::Choice(_) | Kind::Flag | Kind::Typed(_)), home) => {
                items::encode(kind, home, value, None).is_some()
            }
            _ => true,
        };
        if !is_valid {
            return Err(Error::invalid(format!("'{value}' is not a value for {self}; write {}", self.example())));
        }
        Ok(())
    }

    /// Whether the tag is the cover, whose values are pictures.
    pub fn is_cover(&self) -> bool {
        self.kind() == Kind::Cover
    }

    /// Whether its values are dates, which a [`TimeZone`](crate::TimeZone) can complete.
    pub fn is_date(&self) -> bool {
        self.kind() == Kind::Date
    }

    /// Whether two spellings are one value of this tag, as `3 of 12` and `3/12` are, or one moment in two zones.
    pub fn is_same_value(&self, a: &str, b: &str) -> bool {
        let stored = |text| items::encode(self.kind(), &self.homes()[0], text, None);
        let date = |text| Date::parse_any(text).ok().flatten();
        a == b
            || match self.kind() {
                Kind::Date => date(a).is_some() && date(a) == date(b),
                Kind::Location => a.parse::<Location>().ok().zip(b.parse().ok()).is_some_and(|(a, b)| a.is_same(&b)),
                Kind::Keywords => items::keywords_in(a).eq(items::keywords_in(b)),
                Kind::Position | Kind::Integer(_) | Kind::Choice(_) | Kind::Flag => {
                    stored(a).is_some() && stored(a) == stored(b)
                }
                _ => false,
            }
    }

    /// Checks each value of a list, and that the tag can have so many.
    pub fn validate_all(&self, values: &[impl AsRef<str>]) -> Result<()> {
        if values.len() > 1 && !self.kind().takes_several() {
            return Err(Error::invalid(format!("{self} has only one value")));
        }
        values.iter().try_for_each(|value| self.validate(value.as_ref()))
    }

    pub(crate) fn is_named(&self) -> bool {
        matches!(self.0, Key::Named(_))
    }

    fn example(&self) -> &'static str {
        match (self.kind(), &self.homes()[0]) {
            (Kind::Date, _) => "2024, 2024-05-17 or 2024-05-17T14:30:00+02:00",
            (Kind::Location, _) => "LAT,LON[,ALT] or ISO 6709",
            (Kind::Cover, _) => "a JPEG or PNG file",
            (Kind::Position, _) => "3 or 3/12",
            (Kind::Choice([("none", _), ..]), _) => "none, explicit or clean",
            (Kind::Choice([("no", _), ..]), _) => "no, 720p, 1080p, 2160p or a number",
            (Kind::Choice(_), _) => "music, audiobook, podcast, movie, tv-show, music-video, home-video or a number",
            (Kind::Typed(DataType::Hex), _) => "hexadecimal bytes such as 00ff",
            (Kind::Typed(DataType::Text), _) => "text",
            (Kind::Typed(_), _) => "a number that fits its type",
            (Kind::Integer(1), _) => "a whole number up to 255",
            (Kind::Integer(_), _) => "a whole number such as 12",
            (Kind::Stars, _) => "1 to 5 stars, or 0 for none",
            (Kind::Flag, _) => "yes or no",
            (Kind::Setting, Home::UserData(code)) => playback::example(*code),
            _ => "text",
        }
    }

    /// Whether it asks for a type, as `mdta:com.example.take#int32` does.
    pub(crate) fn is_typed(&self) -> bool {
        matches!(self.0, Key::Typed(..))
    }

    pub(crate) fn kind(&self) -> Kind {
        match &self.0 {
            Key::Named(name) => name.definition().kind,
            Key::Typed(_, data_type) => Kind::Typed(*data_type),
            Key::Prefixed(home) => match (names::of_home(home).map(|definition| definition.kind), home) {
                // Through a prefix, a home that holds text takes any text.
                (_, Home::Keyed(_)) | (None, _) | (Some(Kind::Stars), Home::Xmp(_)) => Kind::Text,
                (Some(Kind::Date | Kind::Location), Home::UserData(code) | Home::Itunes(code)) if code.0[0] == 0xA9 => {
                    Kind::Text
                }
                (Some(kind), _) => kind,
            },
        }
    }

    pub(crate) fn homes(&self) -> Vec<Home> {
        match &self.0 {
            Key::Named(name) => name.definition().homes().cloned().collect(),
            Key::Prefixed(home) | Key::Typed(home, _) => vec![home.clone()],
        }
    }
}

impl FromStr for TagKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let typed = text
            .rsplit_once('#')
            .and_then(|(key, name)| Some((key, DATA_TYPES.iter().find(|(own, _)| *own == name)?.1)));
        if let Some((key, data_type)) = typed {
            let home = Home::parse(key).filter(|home| home.is_item() && !is_structure(home));
            let untyped =
                || Error::invalid(format!("'{key}' cannot have a type; only keys behind itunes: and mdta: can"));
            return Ok(Self(Key::Typed(home.ok_or_else(untyped)?, data_type)));
        }
        if text.contains(':') {
            let home = Home::parse(text).filter(|home| !is_structure(home)).ok_or_else(|| {
                Error::invalid(format!(
                    "'{text}' is not a tag's key; write mdta:com.example.take, udta:©req or itunes:MOOD"
                ))
            })?;
            return Ok(Self(Key::Prefixed(home)));
        }
        let plain = |name: &str| name.to_lowercase().replace(['-', '_', ' '], "");
        let wanted = plain(text);
        let spellings_of = |name: Name| {
            let definition = name.definition();
            [&definition.name].into_iter().chain(&definition.aliases).map(move |spelling| (plain(spelling), name))
        };
        let spellings = || Name::all().flat_map(spellings_of);
        if let Some((_, name)) = spellings().find(|(spelling, _)| *spelling == wanted) {
            return Ok(Self(Key::Named(name)));
        }
        let nearest = spellings()
            .map(|(spelling, name)| (strsim::damerau_levenshtein(&spelling, &wanted), name.definition().name))
            .min();
        let remedy = match nearest {
            Some((distance, name)) if distance <= 1 + wanted.len() / 4 => Remedy::UseTagName(name),
            _ => Remedy::ListTagNames,
        };
        let unknown = Error::invalid(format!("there is no tag called '{text}'"));
        Err(unknown.because(Cause::UnknownTag(text.to_owned())).advising(remedy))
    }
}

/// Atoms that sit among the tags but are not one.
pub(crate) fn is_structure(home: &Home) -> bool {
    match home {
        Home::UserData(code) => {
            matches!(
                &code.0,
                b"meta" | b"hnti" | b"hinf" | b"chpl" | b"XMP_" | b"Xtra" | b"uuid" | b"free" | b"skip" | b"\0\0\0\0"
            )
        }
        Home::Itunes(code) => matches!(&code.0, b"free" | b"skip"),
        _ => false,
    }
}

impl fmt::Display for TagKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Key::Named(name) => f.pad(name.definition().name),
            Key::Prefixed(home) => home.fmt(f),
            Key::Typed(home, data_type) => {
                let name = DATA_TYPES.iter().find(|(_, own)| own == data_type).map_or("", |(name, _)| name);
                write!(f, "{home}#{name}")
            }
        }
    }
}
