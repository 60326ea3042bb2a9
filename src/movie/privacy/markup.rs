//! XMP packets, and the XML that cameras write.

use base64::Engine;
use roxmltree::Node;

use super::entry::{Content, Entry, Filler, Part};
use super::{signs, table};
use crate::movie::tags::home::Home;
use crate::movie::tags::xmp::{self, Property};

fn names_a_place(name: &str) -> bool {
    Home::Xmp(name.to_owned()).reveals_position() || table::look_within("xmp", name).is_some()
}

/// Whether a property is a position, a place name, or a thumbnail that holds a position.
pub(crate) fn gives_place(property: &Property) -> bool {
    let is_located_jpeg = |text: &str| {
        let digits: Vec<u8> = text.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
        base64::engine::general_purpose::STANDARD.decode(digits).is_ok_and(|jpeg| signs::position(&jpeg).is_some())
    };
    names_a_place(&property.name)
        || property.values.iter().any(|value| value.text.starts_with("/9j/") && is_located_jpeg(&value.text))
}

pub(crate) fn is_descriptive(property: &Property) -> bool {
    property.is_top_level && !property.name.starts_with("GSpherical:") && !property.name.starts_with("GPano:")
}

pub(super) fn xmp_may_give_place(packet: &[u8]) -> bool {
    xmp::properties(packet).is_none_or(|properties| properties.iter().any(gives_place))
}

fn texts<'a>(properties: impl Iterator<Item = &'a Property>) -> impl Iterator<Item = String> {
    properties.flat_map(|property| &property.values).map(|value| value.text.clone())
}

/// A packet that an index points at has to stay, even if empty.
pub(super) fn examine_xmp(packet: &[u8], is_indexed: bool) -> Vec<Entry> {
    let Some(properties) = xmp::properties(packet) else {
        return vec![Entry { is_tag: true, is_needed: is_indexed, ..unreadable(packet, "XMP") }];
    };
    let mut entries = Vec::new();
    if properties.iter().any(gives_place) {
        let entry = Entry::new(Part::PlaceProperties, Content::Position, "a position or place in XMP");
        entries.push(entry.saying(texts(properties.iter().filter(|property| gives_place(property)))));
    }
    let has_layout = properties.iter().any(|property| property.is_top_level && !is_descriptive(property));
    let part = if is_indexed || has_layout { Part::DescriptiveProperties } else { Part::Whole };
    if part == Part::Whole || properties.iter().any(is_descriptive) {
        let is_personal = |property: &&Property| {
            let is_own_text = matches!(&*property.name, "dc:title" | "dc:creator" | "dc:description" | "dc:rights");
            is_own_text || property.name.contains("SerialNumber")
        };
        entries
            .push(Entry::new(part, Content::Description, "XMP").saying(texts(properties.iter().filter(is_personal))));
    }
    entries
}

fn unreadable(text: &[u8], format: &str) -> Entry {
    let may_give_place = signs::position(text).is_some() || names_a_place(&String::from_utf8_lossy(text));
    let content = if may_give_place { Content::Position } else { Content::Unknown };
    Entry::new(Part::Whole, content, format!("{format} that is not well-formed")).holding_more()
}

/// The payload of an `xml ` atom.
pub(super) fn examine_xml(payload: &[u8]) -> Vec<Entry> {
    let start = payload.iter().position(|&byte| byte == b'<').unwrap_or(0);
    let Some(document) = xmp::parse(&payload[start..]) else {
        return vec![Entry { is_tag: true, ..unreadable(payload, "XML") }];
    };
    let (mut stretches, mut places, mut serials) = (Vec::new(), Vec::new(), Vec::new());
    for element in document.root_element().descendants().filter(Node::is_element) {
        let is_named = |name: &str| names_a_place(&format!(":{name}"));
        // Sony's groups and items say what they are in an attribute.
        let is_place = is_named(element.tag_name().name()) || element.attribute("name").is_some_and(is_named);
        if is_place && element != document.root_element() {
            stretches.push(element.range());
            places.extend(element.attribute("value").or(element.text()).map(|text| text.trim().to_owned()));
        }
        for attribute in element.attributes() {
            if is_named(attribute.name()) && attribute.name() != "schemaLocation" {
                stretches.push(attribute.range());
                places.push(attribute.value().to_owned());
            } else if attribute.name().to_lowercase().contains("serial") {
                serials.push(attribute.value().to_owned());
            }
        }
    }
    let content = if serials.is_empty() { Content::Description } else { Content::Identity };
    let mut entries = vec![Entry::new(Part::Whole, content, "XML").saying(serials)];
    if !stretches.is_empty() {
        let spans = stretches.iter().map(|range| (start + range.start) as u64..(start + range.end) as u64).collect();
        places.retain(|text| text.contains(|c: char| c.is_ascii_digit()) && text.contains('.') || text.len() > 12);
        let entry = Entry::new(Part::Stretches(spans, Filler::Spaces), Content::Position, "a position or place in XML");
        entries.insert(0, entry.saying(places));
    }
    entries
}
