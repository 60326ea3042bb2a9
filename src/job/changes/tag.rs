//! A tag: set, added to or removed.

use std::fmt;
use std::sync::Arc;

use crate::error::Result;
use crate::movie::Movie;
use crate::movie::tags::key::TagKey;
use crate::movie::tags::zone::TimeZone;
use crate::movie::track::TrackSelector;
use crate::values::language::Language;

/// Is given an old value and a new one.
type IsSame = Arc<dyn Fn(&str, &str) -> bool + Send + Sync>;

/// A change to one tag, as a [`Step`](crate::Step).
#[derive(Clone)]
#[must_use]
pub struct TagChange {
    key: TagKey,
    action: TagAction,
    values: Vec<String>,
    language: Option<Language>,
    track: Option<TrackSelector>,
    zone: Option<TimeZone>,
    is_same: Option<IsSame>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum TagAction {
    SetOne,
    SetList,
    Add,
}

impl TagChange {
    fn new(key: TagKey, action: TagAction, values: Vec<String>) -> Self {
        Self { key, action, values, language: None, track: None, zone: None, is_same: None }
    }

    /// As [`Movie::set_tag`].
    pub fn set(key: TagKey, value: impl Into<String>) -> Self {
        Self::new(key, TagAction::SetOne, vec![value.into()])
    }

    /// As [`Movie::set_tag_values`].
    pub fn set_values(key: TagKey, values: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::new(key, TagAction::SetList, values.into_iter().map(Into::into).collect())
    }

    /// As [`Movie::add_tag_value`].
    pub fn add_value(key: TagKey, value: impl Into<String>) -> Self {
        Self::new(key, TagAction::Add, vec![value.into()])
    }

    /// As [`Movie::remove_tag`].
    pub fn remove(key: TagKey) -> Self {
        Self::set(key, "")
    }

    /// Changes only the translation into this language.
    pub fn language(self, language: impl Into<Option<Language>>) -> Self {
        Self { language: language.into(), ..self }
    }

    /// Changes this track's own tag, and not the movie's.
    pub fn of_track(self, track: impl Into<Option<TrackSelector>>) -> Self {
        Self { track: track.into(), ..self }
    }

    /// The zone of a time that has none.
    pub fn time_zone(self, zone: impl Into<Option<TimeZone>>) -> Self {
        Self { zone: zone.into(), ..self }
    }

    /// Does nothing where `is_same(old, new)` holds for each value. Setting a tag brings all its stores into line,
    /// which a value that was exported and comes back untouched should not do.
    pub fn unless_same(self, is_same: impl Fn(&str, &str) -> bool + Send + Sync + 'static) -> Self {
        Self { is_same: Some(Arc::new(is_same)), ..self }
    }

    /// Fails for a time that its zone cannot complete.
    pub(in crate::job) fn resolve(&self) -> Result<()> {
        self.completed_values().map(drop)
    }

    /// Gives it `zone` unless it has one. Says whether it has a use for one.
    pub(in crate::job) fn fall_back_to(&mut self, zone: Option<&TimeZone>) -> bool {
        if self.zone.is_none() {
            self.zone = zone.cloned();
        }
        self.key.is_date()
    }

    fn completed_values(&self) -> Result<Vec<String>> {
        let complete = |value: &String| match &self.zone {
            Some(zone) if self.key.is_date() && !value.is_empty() => zone.complete(value),
            _ => Ok(value.clone()),
        };
        self.values.iter().map(complete).collect()
    }

    pub(in crate::job) fn apply(&self, movie: &mut Movie) -> Result<()> {
        let values = self.completed_values()?;
        let track = self.track.map(|selector| movie.track(selector).map(|track| track.id())).transpose()?;
        let language = self.language.as_ref();
        if self.action == TagAction::Add {
            return values.iter().try_for_each(|value| movie.add_to_tag_of(track, &self.key, value, language));
        }
        if self.is_as_it_was(movie, track, &values) {
            return Ok(());
        }
        movie.set_tag_of(track, &self.key, &values.iter().map(String::as_str).collect::<Vec<_>>(), language)
    }

    fn is_as_it_was(&self, movie: &Movie, track: Option<u32>, values: &[String]) -> bool {
        let Some(is_same) = &self.is_same else { return false };
        // The text may be the same, and the type not.
        if self.key.is_typed() {
            return false;
        }
        let Some(tag) = movie.tag_of(track, &self.key) else { return false };
        let old: Vec<&str> = match (self.action, &self.language) {
            (TagAction::SetList, None) => tag.values.iter().map(String::as_str).collect(),
            (TagAction::SetOne, None) => vec![&tag.value],
            (TagAction::SetOne, Some(language)) => tag.value_in(language).into_iter().collect(),
            _ => return false,
        };
        old.len() == values.len() && old.iter().zip(values).all(|(old, new)| is_same(old, new))
    }

    pub(in crate::job) fn validate(&self) -> Result<()> {
        let mut values = self.completed_values()?;
        values.retain(|value| !value.is_empty());
        if self.action == TagAction::Add {
            // It will stand beside another.
            values.extend(values.clone());
        }
        self.key.validate_all(&values)
    }

    pub(in crate::job) fn depends_on_movie(&self) -> bool {
        self.track.is_some()
    }

    pub(in crate::job) fn conflicts_with(&self, other: &Self) -> bool {
        let is_same_tag = self.key == other.key && self.language == other.language && self.track == other.track;
        let both_set = self.action != TagAction::Add && other.action != TagAction::Add;
        let values = |change: &Self| change.completed_values().unwrap_or_else(|_| change.values.clone());
        is_same_tag && both_set && values(self) != values(other)
    }
}

impl fmt::Debug for TagChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TagChange")
            .field("key", &self.key)
            .field("action", &self.action)
            .field("values", &self.values)
            .finish_non_exhaustive()
    }
}
