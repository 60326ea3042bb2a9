//! What a decoder configuration means, as named values, so that two can be compared however they are spelt.
//!
//! Readers leave out what tells only of one file or its encoder: bit rates, frame rates, comments. What they cannot put
//! in words they add last, as bytes.

pub(crate) mod avc;
pub(crate) mod hevc;
pub(crate) mod sound;
pub(crate) mod visual;
mod vui;

use std::collections::HashMap;
use std::fmt;

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Settings(Vec<(String, Value)>);

#[derive(Debug, PartialEq, Eq)]
enum Value {
    Words(String),
    Bytes(Vec<u8>),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const MOST_SHOWN: usize = 8;
        match self {
            Self::Words(words) => f.write_str(words),
            Self::Bytes(bytes) if bytes.is_empty() => f.write_str("empty"),
            Self::Bytes(bytes) if bytes.len() > MOST_SHOWN => {
                write!(f, "{} bytes with the checksum {:08x}", bytes.len(), crc32fast::hash(bytes))
            }
            Self::Bytes(bytes) => bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}")),
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Difference {
    pub name: String,
    pub own: String,
    pub other: String,
}

impl Settings {
    /// A name reads well after "its", and is used once.
    pub fn add(&mut self, name: &str, value: impl ToString) {
        self.0.push((name.to_owned(), Value::Words(value.to_string())));
    }

    pub fn add_flag(&mut self, name: &str, is_on: bool) {
        self.add(name, if is_on { "on" } else { "off" });
    }

    pub fn add_bytes(&mut self, name: &str, bytes: impl Into<Vec<u8>>) {
        self.0.push((name.to_owned(), Value::Bytes(bytes.into())));
    }

    /// Adds those of a part, each with `suffix` after its name.
    pub fn add_all(&mut self, part: Self, suffix: &str) {
        self.0.extend(part.0.into_iter().map(|(name, value)| (name + suffix, value)));
    }

    /// The first that both have and that differs, or else the first that only one has.
    pub fn difference(&self, other: &Self) -> Option<Difference> {
        let (own_values, other_values) = (self.by_name(), other.by_name());
        let differs = |name: &&str| own_values.get(name) != other_values.get(name);
        let in_both = self.names().filter(|name| other_values.contains_key(name));
        let name = in_both.chain(self.names()).chain(other.names()).find(differs)?;
        let shown = |value: Option<&&Value>| value.map_or("not stated".to_owned(), ToString::to_string);
        Some(Difference {
            name: name.to_owned(),
            own: shown(own_values.get(name)),
            other: shown(other_values.get(name)),
        })
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }

    fn by_name(&self) -> HashMap<&str, &Value> {
        self.0.iter().map(|(name, value)| (name.as_str(), value)).collect()
    }
}
