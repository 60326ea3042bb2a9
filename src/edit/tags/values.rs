//! A tag's new value, and which of its old ones that replaces.

use crate::atom::bodies::*;
use crate::movie::tags::date::Date;
use crate::movie::tags::home::{Home, Store};
use crate::movie::tags::items;
use crate::movie::tags::location::Location;
use crate::movie::tags::names::Kind;
use crate::values::language::Language;

#[derive(Clone)]
pub(super) enum Value {
    Text(String),
    /// At least two texts, or keywords for a store that keeps them as a list.
    List(Vec<String>),
    Date(Date),
    Location(Location),
    /// Item values as they are to be stored.
    Data(Vec<ItemData>),
}

impl Value {
    pub fn from_texts(mut texts: Vec<String>) -> Self {
        if texts.len() == 1 { Self::Text(texts.remove(0)) } else { Self::List(texts) }
    }

    /// The value in the form that a home takes; `None` if it does not belong there.
    pub fn for_home(&self, home: &Home, kind: Kind) -> Option<Self> {
        let key = home.to_string();
        let is = |endings: &[&str]| endings.iter().any(|ending| key.ends_with(ending));
        let keeps_keywords_apart = kind == Kind::Keywords && is(&["dc:subject", "WM/Category"]);
        // Players show only the first value of a keyed item.
        let holds_lists =
            matches!(home.store(), Store::Itunes | Store::Xmp | Store::Windows) || matches!(kind, Kind::Typed(_));
        Some(Self::Text(match self {
            Self::Text(text) if keeps_keywords_apart => {
                return Some(Self::List(items::keywords_in(text).map(str::to_owned).collect()));
            }
            Self::List(texts) if keeps_keywords_apart => return Self::Text(texts.join(",")).for_home(home, kind),
            Self::List(texts) if !holds_lists => texts.join(if kind == Kind::Keywords { "," } else { "; " }),
            Self::Date(date) if is(&["yrrc", ".year"]) => date.year().to_string(),
            Self::Date(date) if is(&["©day", "mdta:date", "DateCreated"]) => date.to_string(),
            // The other homes hold the moment of capture, which a bare day or a time without a zone does not give.
            Self::Date(date) if date.zoned().is_none() => return None,
            Self::Date(_) if *home == Home::Header => return Some(self.clone()),
            Self::Date(date) if is(&["creationdate", "udta:date"]) => date.in_apple_form(),
            Self::Date(date) if is(&["creation_time"]) => {
                Date::Zoned(date.zoned()?.to_utc().fixed_offset()).to_string()
            }
            Self::Date(date) => date.to_string(),
            Self::Location(location) if is(&["©xyz"]) => location.short_iso_6709(),
            Self::Location(location) if matches!(home, Home::Keyed(_)) => location.iso_6709(),
            _ => return Some(self.clone()),
        }))
    }
}

/// Which of an atom's entries an edit means: those in `wanted`, or else the first and any with no language.
pub(super) fn chosen(
    languages: &[Option<Language>],
    wanted: Option<&Language>,
    is_translation: bool,
    has_regions: bool,
) -> Vec<usize> {
    let is_chosen = |&index: &usize| match (wanted, &languages[index]) {
        (Some(wanted), Some(own)) => wanted.code() == own.code() && (!has_regions || wanted.country() == own.country()),
        (Some(_), None) => false,
        (None, own) => own.is_none() || index == 0 && !is_translation,
    };
    (0..languages.len()).filter(is_chosen).collect()
}

/// `indices` are in rising order.
pub(super) fn drop_indices<T>(list: &mut Vec<T>, indices: &[usize]) {
    let mut index = 0;
    list.retain(|_| {
        let is_dropped = indices.binary_search(&index).is_ok();
        index += 1;
        !is_dropped
    });
}
