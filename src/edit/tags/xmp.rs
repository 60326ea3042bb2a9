//! Changing properties of an XMP packet. Every other byte of it stays as it is.

use std::ops::Range;

use super::values::{Value, chosen};
use crate::atom::Atom;
use crate::atom::bodies::{PlainText, XmpUuid};
use crate::error::Result;
use crate::movie::tags::home::Home;
use crate::movie::tags::location::Location;
use crate::movie::tags::xmp::{self, POSITION, Property};
use crate::values::language::Language;

type Splice = (Range<usize>, String);

/// Applies the splices that `plan` works out from the properties, and says whether there were any.
fn rewrite(atom: &mut Atom, plan: impl FnOnce(&[Property]) -> Vec<Splice>) -> bool {
    let Some(packet) = xmp::packet_bytes(atom) else { return false };
    let mut splices = plan(&xmp::properties(packet).unwrap_or_default());
    splices.sort_by_key(|(range, _)| range.start);
    let mut edited = Vec::new();
    let mut copied = 0;
    for (range, text) in &splices {
        // A property inside one that is already gone.
        if range.start >= copied {
            edited.extend([&packet[copied..range.start], text.as_bytes()].concat());
            copied = range.end;
        }
    }
    edited.extend(&packet[copied..]);
    if let Some(uuid) = atom.get_mut::<XmpUuid>() {
        uuid.packet.0 = edited;
    } else if let Some(plain) = atom.get_mut::<PlainText>() {
        plain.text.0 = edited;
    }
    !splices.is_empty()
}

fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '&' => "&amp;".to_owned(),
        '<' => "&lt;".to_owned(),
        '>' => "&gt;".to_owned(),
        '"' | '\'' | '\t' | '\n' | '\r' => format!("&#{};", u32::from(c)),
        // XML has no way to write these.
        '\0'..'\u{20}' | '\u{FFFE}' | '\u{FFFF}' => " ".to_owned(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

fn filling(value: &xmp::PropertyValue, xml: &str) -> Splice {
    let (range, before, after) = &value.inner;
    (range.clone(), format!("{before}{xml}{after}"))
}

fn replacing(value: &xmp::PropertyValue, text: &str) -> Splice {
    filling(value, &escaped(text))
}

/// A list takes the texts as its items, and anything else as one text.
fn giving(property: &Property, texts: &[String], language: Option<&Language>) -> Vec<Splice> {
    let old = || property.values.iter().map(|value| &value.text);
    match &property.list {
        Some(_) if language.is_some() || old().eq(texts) => Vec::new(),
        Some(xmp::List { element, item_name }) => {
            let items = texts.iter().map(|text| format!("<{item_name}>{}</{item_name}>", escaped(text)));
            vec![filling(element, &items.collect::<String>())]
        }
        None => chosen_values(property, language).map(|value| replacing(value, &texts.join("; "))).collect(),
    }
}

fn removing(range: &Range<usize>) -> Splice {
    (range.clone(), String::new())
}

fn chosen_values<'a>(
    property: &'a Property,
    language: Option<&Language>,
) -> impl Iterator<Item = &'a xmp::PropertyValue> + use<'a> {
    let languages: Vec<_> =
        property.values.iter().map(|value| value.language.as_ref().and_then(|tag| tag.parse().ok())).collect();
    let mut indices = chosen(&languages, language, false, true);
    // By XMP's rules, the default repeats one of the translations.
    if language.is_none()
        && let Some(default) = indices.first().map(|&index| &property.values[index])
    {
        indices.extend(
            (0..languages.len())
                .filter(|&index| languages[index].is_some() && property.values[index].text == default.text),
        );
    }
    indices.into_iter().map(|index| &property.values[index])
}

pub(super) fn write(atom: &mut Atom, name: &str, value: &Value, language: Option<&Language>) -> Result<bool> {
    Ok(rewrite(atom, |properties| {
        let named = properties.iter().filter(|property| property.path == name);
        match value {
            Value::Location(location) => {
                let own = properties.iter().filter(|property| property.is_top_level);
                own.filter_map(|property| move_to(property, location)).collect()
            }
            Value::Text(text) => {
                named.flat_map(|property| giving(property, std::slice::from_ref(text), language)).collect()
            }
            Value::List(texts) => named.flat_map(|property| giving(property, texts, language)).collect(),
            Value::Date(_) | Value::Data(_) => Vec::new(),
        }
    }))
}

/// Adds `xmp:Rating`, in a description of its own that is about the same resource as the others.
pub(super) fn add_rating(atom: &mut Atom) {
    let Some((place, about)) = xmp::packet_bytes(atom).and_then(xmp::end_of_descriptions) else { return };
    let description = format!(
        "<rdf:Description xmlns:rdf=\"{}\" rdf:about=\"{}\" xmlns:xmp=\"http://ns.adobe.com/xap/1.0/\" xmp:Rating=\"0\"/>",
        xmp::RDF,
        escaped(&about)
    );
    rewrite(atom, |_| vec![(place..place, description)]);
}

fn move_to(property: &Property, location: &Location) -> Option<Splice> {
    let angle = |degrees: f64, sides: [char; 2]| {
        let micro_minutes = (degrees.abs() * 60e6).round() as u64;
        format!(
            "{},{}{}",
            micro_minutes / 60_000_000,
            (micro_minutes % 60_000_000) as f64 / 1e6,
            sides[usize::from(degrees < 0.0)]
        )
    };
    let text = match (property.name.as_str(), location.altitude) {
        ("exif:GPSLatitude", _) => angle(location.latitude, ['N', 'S']),
        ("exif:GPSLongitude", _) => angle(location.longitude, ['E', 'W']),
        ("exif:GPSAltitude", Some(metres)) => format!("{}/1000", (metres.abs() * 1000.0).round()),
        ("exif:GPSAltitudeRef", Some(metres)) => u8::from(metres < 0.0).to_string(),
        ("exif:GPSAltitude" | "exif:GPSAltitudeRef", None) => return Some(removing(&property.whole)),
        _ => return None,
    };
    Some(replacing(property.values.first()?, &text))
}

pub(super) fn remove(atom: &mut Atom, name: &str, language: Option<&Language>) {
    if name == POSITION {
        return remove_where(atom, |property| Home::Xmp(property.name.clone()).reveals_position());
    }
    rewrite(atom, |properties| {
        let named = properties.iter().filter(|property| property.path == name);
        match language {
            None => named.map(|property| removing(&property.whole)).collect(),
            Some(_) => named
                .flat_map(|property| chosen_values(property, language))
                .map(|value| removing(&value.whole))
                .collect(),
        }
    });
}

pub(in crate::edit) fn remove_where(atom: &mut Atom, is_unwanted: impl Fn(&Property) -> bool) {
    rewrite(atom, |properties| {
        properties.iter().filter(|property| is_unwanted(property)).map(|property| removing(&property.whole)).collect()
    });
}

pub(super) fn mentions(packet: &[u8], word: &str) -> bool {
    packet.windows(word.len()).any(|window| window == word.as_bytes())
}

/// Whether a packet that cannot be parsed seems to hold one of these homes.
pub(super) fn hides_a_copy(packet: &[u8], homes: &[Home]) -> bool {
    let is_mentioned =
        |home: &Home| matches!(home, Home::Xmp(name) if mentions(packet, if name == POSITION { "GPS" } else { name }));
    homes.iter().any(is_mentioned) && xmp::properties(packet).is_none()
}
