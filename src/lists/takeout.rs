//! The JSON files that Google Takeout puts beside each photo and movie.

use chrono::{DateTime, Utc};
use serde_json::Value;

use crate::error::{Error, Result};

/// Takeout cuts a sidecar's name to this many characters, before its `.json`.
const LONGEST_STEM: usize = 46;
const SUFFIX: &str = ".supplemental-metadata";
/// What Google Photos adds to the name of an edited copy, in some of its languages.
const EDITED: [&str; 9] = [
    "-edited",
    "-bearbeitet",
    "-modifié",
    "-editado",
    "-ha editado",
    "-modificato",
    "-bewerkt",
    "-edytowane",
    "-編集済み",
];
/// A Live Photo's movie has only its picture's sidecar.
const PICTURES: [&str; 5] = ["HEIC", "heic", "JPG", "jpg", "jpeg"];

pub(crate) struct Sidecar {
    /// The name that the file had before it was exported.
    title: String,
    pub taken: Option<DateTime<Utc>>,
    /// Latitude, longitude and altitude.
    pub position: Option<(f64, f64, Option<f64>)>,
    pub description: Option<String>,
}

impl Sidecar {
    pub fn read(text: &str) -> Result<Self> {
        let json: Value =
            serde_json::from_str(text).map_err(|error| Error::invalid("this is not JSON").due_to(error))?;
        if json.get("photoTakenTime").or(json.get("geoData")).is_none() {
            return Err(Error::invalid("this is not a sidecar from Google Takeout: it has no photoTakenTime"));
        }
        let number = |value: &Value| value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
        // 0,0 is what Takeout writes for no place.
        let position = |place: &Value| {
            let (latitude, longitude) = (number(&place["latitude"])?, number(&place["longitude"])?);
            let altitude = number(&place["altitude"]).filter(|&metres| metres != 0.0);
            Some((latitude, longitude, altitude)).filter(|_| (latitude, longitude) != (0.0, 0.0))
        };
        let seconds = number(&json["photoTakenTime"]["timestamp"]).filter(|&seconds| seconds != 0.0);
        Ok(Self {
            title: json["title"].as_str().unwrap_or_default().to_owned(),
            taken: seconds.and_then(|seconds| DateTime::from_timestamp(seconds as i64, 0)),
            position: position(&json["geoData"]).or_else(|| position(&json["geoDataExif"])),
            description: json["description"].as_str().map(str::trim).filter(|text| !text.is_empty()).map(str::to_owned),
        })
    }

    /// Long names that start alike are cut to the same sidecar's name, and only its title tells them apart.
    pub fn is_of(&self, movie_name: &str) -> bool {
        let letters = |name: &str| name.chars().filter(|c| c.is_ascii_alphanumeric()).collect::<String>();
        let stem = Original::of(movie_name).stem;
        stem.chars().count() < LONGEST_STEM || letters(&self.title).starts_with(&letters(stem))
    }
}

/// A movie's name, taken apart.
struct Original<'a> {
    stem: &'a str,
    /// The `(1)` of a second file of that name, which in a sidecar's name comes last.
    counter: &'a str,
    extension: &'a str,
}

impl<'a> Original<'a> {
    fn of(name: &'a str) -> Self {
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        let is_counter = |text: &str| text[1..].strip_suffix(')').is_some_and(|digits| digits.parse::<u16>().is_ok());
        let (stem, counter) =
            stem.split_at(stem.rfind('(').filter(|&at| is_counter(&stem[at..])).unwrap_or(stem.len()));
        Self { stem: EDITED.iter().find_map(|word| stem.strip_suffix(word)).unwrap_or(stem), counter, extension }
    }
}

/// The names that a movie's sidecar may have, the likeliest first.
pub(crate) fn names_for(movie_name: &str) -> Vec<String> {
    let Original { stem, counter, extension } = Original::of(movie_name);
    let mut names = cut_names(movie_name, "");
    names.extend(cut_names(&format!("{stem}.{extension}"), counter));
    names.push(format!("{stem}{counter}.json"));
    names.extend(PICTURES.iter().flat_map(|picture| cut_names(&format!("{stem}.{picture}"), counter)));
    if stem.chars().count() >= LONGEST_STEM {
        names.extend(
            (1..10).map(|count| format!("{}({count}).json", stem.chars().take(LONGEST_STEM).collect::<String>())),
        );
    }
    let mut seen = std::collections::HashSet::new();
    names.retain(|name| seen.insert(name.clone()));
    names
}

/// With all of the suffix, with each start of it, and with none; and then with the name itself cut.
fn cut_names(name: &str, counter: &str) -> Vec<String> {
    let whole: Vec<char> = name.chars().chain(SUFFIX.chars()).collect();
    let own = name.chars().count();
    let lengths = (own..=whole.len()).rev().chain((LONGEST_STEM..own).take(2));
    lengths.map(|length| format!("{}{counter}.json", whole[..length].iter().collect::<String>())).collect()
}
