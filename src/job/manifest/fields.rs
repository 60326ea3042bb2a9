//! Reading an object's fields, which are spelt as the options of a command, with `_` or with `-`.

use std::fmt::Display;
use std::str::FromStr;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::json::Json;
use crate::error::{Error, Result};
use crate::job::input_file::InputFile;

pub(super) struct Fields<'a> {
    given: &'a [(String, Json)],
    /// All that have been asked for.
    known: Vec<&'static str>,
}

/// Gives an object to `read`, and fails if it has a field that was not asked for.
pub(super) fn read<'a, T>(value: &'a Json, name: &str, read: impl FnOnce(&mut Fields<'a>) -> Result<T>) -> Result<T> {
    let mut fields = Fields { given: value.object(name)?, known: Vec::new() };
    let value = read(&mut fields).and_then(|value| fields.require_all_known().map(|()| value));
    value.map_err(|error| error.context(format_args!("in {name}")))
}

pub(super) fn parse<T: FromStr<Err: Display>>(text: &str) -> Result<T> {
    text.parse().map_err(|error: T::Err| {
        let cause = error.to_string();
        Error::invalid(if cause.contains(text) { cause } else { format!("'{text}' does not fit: {cause}") })
    })
}

/// Whether this is a path or a file's content, and not an object of options.
pub(super) fn is_input_file(value: &Json) -> bool {
    match value {
        Json::Object(fields) => fields.iter().any(|(name, _)| name == "text" || name == "base64"),
        _ => true,
    }
}

pub(super) fn input_file(value: &Json) -> Result<InputFile> {
    let Json::Object(_) = value else { return Ok(InputFile::at(value.text()?)) };
    read(value, "a file's content", |fields| {
        let decode = |text: &str| BASE64_STANDARD.decode(text).map_err(|_| Error::invalid("this is not Base64"));
        match (fields.one::<String>("text")?, fields.one_by("base64", decode)?) {
            (Some(text), None) => Ok(text.into_bytes().into()),
            (None, Some(bytes)) => Ok(bytes.into()),
            _ => Err(Error::invalid("give either text or base64")),
        }
    })
}

pub(super) fn yes_or_no(text: &str) -> Result<bool> {
    match text.to_lowercase().as_str() {
        "y" | "yes" | "t" | "true" | "on" | "1" => Ok(true),
        "n" | "no" | "f" | "false" | "off" | "0" | "none" => Ok(false),
        _ => Err(Error::invalid(format!("'{text}' is neither yes nor no"))),
    }
}

pub(super) fn refuse_if(is_wrong: bool, message: &str) -> Result<()> {
    if is_wrong { Err(Error::invalid(message)) } else { Ok(()) }
}

/// `spellings` are a field's name and its aliases, parted by spaces.
fn is_spelling(spellings: &str, name: &str) -> bool {
    spellings.split(' ').any(|spelling| spelling == name.replace('-', "_"))
}

impl<'a> Fields<'a> {
    fn values(&mut self, spellings: &'static str) -> impl Iterator<Item = &'a Json> + use<'a> {
        self.known.push(spellings);
        self.given.iter().filter(move |(name, _)| is_spelling(spellings, name)).map(|(_, value)| value)
    }

    pub fn get(&mut self, spellings: &'static str) -> Option<&'a Json> {
        self.values(spellings).last()
    }

    pub fn many_by<T>(&mut self, spellings: &'static str, parse: impl Fn(&str) -> Result<T>) -> Result<Vec<T>> {
        let parsed = self.values(spellings).flat_map(Json::one_or_many).map(|value| parse(value.text()?));
        parsed.collect::<Result<_>>().map_err(|error| error.context(first(spellings)))
    }

    pub fn one_by<T>(&mut self, spellings: &'static str, parse: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
        let mut values = self.many_by(spellings, parse)?;
        refuse_if(values.len() > 1, &format!("{} takes one value", first(spellings)))?;
        Ok(values.pop())
    }

    pub fn many<T: FromStr<Err: Display>>(&mut self, spellings: &'static str) -> Result<Vec<T>> {
        self.many_by(spellings, parse)
    }

    /// Values that may also be parted by commas.
    pub fn listed<T: FromStr<Err: Display>>(&mut self, spellings: &'static str) -> Result<Vec<T>> {
        let lists = self.many_by(spellings, |text| text.split(',').map(parse).collect::<Result<Vec<T>>>())?;
        Ok(lists.into_iter().flatten().collect())
    }

    pub fn one<T: FromStr<Err: Display>>(&mut self, spellings: &'static str) -> Result<Option<T>> {
        self.one_by(spellings, parse)
    }

    /// A setting that `null` or `none` removes.
    pub fn removable<T: FromStr<Err: Display>>(&mut self, spellings: &'static str) -> Result<Option<Option<T>>> {
        if let Some(Json::Null) = self.get(spellings) {
            return Ok(Some(None));
        }
        self.one_by(spellings, |text| (!text.trim().eq_ignore_ascii_case("none")).then(|| parse(text)).transpose())
    }

    pub fn flag(&mut self, name: &'static str) -> Result<bool> {
        self.values(name).flat_map(Json::one_or_many).try_fold(false, |any, value| Ok(value.flag(name)? || any))
    }

    fn require_all_known(&mut self) -> Result<()> {
        let is_known = |name: &str| self.known.iter().any(|spellings| is_spelling(spellings, name));
        let Some((stranger, _)) = self.given.iter().find(|(name, _)| !is_known(name)) else { return Ok(()) };
        self.known.dedup();
        let names: Vec<&str> = self.known.iter().copied().map(first).collect();
        Err(Error::invalid(format!("there is no field '{stranger}'; the fields are {}", names.join(", "))))
    }
}

fn first(spellings: &str) -> &str {
    spellings.split(' ').next().unwrap_or(spellings)
}
