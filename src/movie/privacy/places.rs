//! Whether a named value gives a place: a tag, a property of XMP or XML, or a file's attribute.

use super::entry::Content;
use super::table::{self, Verdict};
use crate::movie::tags::words::{names_position, words_of};

/// `value` is empty if it is not text.
pub(super) fn is_place_key(name: &str, value: &str) -> bool {
    let is_place_name =
        table::look_within("key", name).is_some_and(|row| row.verdict == Verdict::Is(Content::Position));
    names_position(name) || is_place_name || is_abbreviated(name, value)
}

/// `lat` is also Latin and `lng` a language, so short names count only with a value that fits.
fn is_abbreviated(name: &str, value: &str) -> bool {
    let is_number = value.chars().all(|letter| !letter.is_alphabetic() || "NSEWdegº".contains(letter))
        && value.contains(|letter: char| letter.is_ascii_digit());
    let has_fraction =
        value.split(['.', ',']).skip(1).any(|after| after.bytes().take_while(u8::is_ascii_digit).count() >= 3);
    words_of(name).iter().any(|word| match word.as_str() {
        "lat" | "lon" | "lng" | "latlon" | "latlng" | "latlong" | "lonlat" | "lnglat" => is_number || value.is_empty(),
        "long" | "geo" | "coord" | "coords" | "coordinate" | "coordinates" | "gnss" | "wgs" => {
            is_number && has_fraction
        }
        "geohash" | "geoposition" | "geopoint" | "pluscode" | "mgrs" => true,
        _ => false,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_name_needs_a_value_that_fits() {
        let places = [
            ("com.example.lat", "48.8584"),
            ("LON", "2,2945"),
            ("drone:HomeLng", "22945000"),
            ("long", "2°17.670'E"),
            ("lat", ""),
            ("com.example.city", "Paris"),
            ("Iptc4xmpExt:CountryCode", "FR"),
            ("com.apple.metadata:kMDItemCity", "Paris"),
        ];
        for (name, value) in places {
            assert!(is_place_key(name, value), "{name}");
        }
        let others = [
            ("title-lat", "De bello Gallico 1"),
            ("lng", "en"),
            ("long_description", "1984"),
            ("com.example.cityscape", "yes"),
            ("x:statement", "All rights reserved"),
            ("template", "3.14159"),
        ];
        for (name, value) in others {
            assert!(!is_place_key(name, value), "{name}");
        }
    }
}
