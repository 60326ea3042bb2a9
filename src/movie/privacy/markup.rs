//! XMP packets, and the XML that cameras write.

use base64::Engine;
use roxmltree::Node;

use super::entry::{Content, Entry, Filler, Portion};
use super::places::is_place_key;
use super::signs;
use crate::movie::tags::xmp::{self, Property};

/// Stands for the value where a name alone is to decide.
const NO_NUMBER: &str = "text";

/// Whether a property is a position, a place name, or a thumbnail that holds a position.
pub(crate) fn gives_place(property: &Property) -> bool {
    /// The first bytes of a JPEG, in Base64.
    const JPEG_START: &str = "/9j/";
    // One that holds other properties has no text of its own, and is not binary for that.
    let first = property.values.first().map(|value| &*value.text).filter(|text| !text.is_empty());
    is_place_key(&property.name, first.unwrap_or(NO_NUMBER))
        || property.values.iter().any(|value| value.text.starts_with(JPEG_START) && base64_has_position(&value.text))
}

fn base64_has_position(text: &str) -> bool {
    let digits: Vec<u8> = text.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
    base64::engine::general_purpose::STANDARD.decode(digits).is_ok_and(|bytes| signs::position(&bytes).is_some())
}

pub(crate) fn is_descriptive(property: &Property) -> bool {
    let layout = property.name.strip_prefix("GSpherical:").or(property.name.strip_prefix("GPano:"));
    property.is_top_level && !layout.is_some_and(is_layout)
}

/// Whether players read this property of Google's 360 metadata. The others say when and with what it was made.
fn is_layout(name: &str) -> bool {
    const STARTS: &str =
        "Spherical Stitched Projection Stereo SourceCount Initial FullPano CroppedArea Pose UsePanorama Largest";
    STARTS.split(' ').any(|start| name.starts_with(start))
}

/// The payload of the `uuid` of Spherical Video V1.
pub(super) fn examine_spherical(payload: &[u8]) -> Option<Vec<Entry>> {
    const UUID_LEN: usize = 16;
    let document = xmp::parse(payload.get(UUID_LEN..)?)?;
    let mut entries = Vec::new();
    for element in document.root_element().children().filter(Node::is_element) {
        let name = element.tag_name().name();
        let text = element.text().unwrap_or_default().trim();
        let range = match element.first_child() {
            _ if is_layout(name) => continue,
            // The specification requires this element, and ffmpeg looks for it.
            Some(content) if name == "StitchingSoftware" && !text.is_empty() => content.range(),
            _ if name == "StitchingSoftware" => continue,
            _ => element.range(),
        };
        let part = Portion::stretch(UUID_LEN + range.start..UUID_LEN + range.end, Filler::Spaces);
        let content = if is_place_key(name, text) { Content::Position } else { Content::Description };
        let entry = Entry::new(part, content, format!("the 360 data's {name}")).saying([text.to_owned()]);
        entries.push(Entry { is_boilerplate: name == "StitchingSoftware", ..entry });
    }
    Some(entries)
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
        let entry = Entry::new(Portion::PlaceProperties, Content::Position, "a position or place in XMP");
        entries.push(entry.saying(texts(properties.iter().filter(|property| gives_place(property)))));
    }
    let has_layout = properties.iter().any(|property| property.is_top_level && !is_descriptive(property));
    let part = if is_indexed || has_layout { Portion::DescriptiveProperties } else { Portion::Whole };
    if part == Portion::Whole || properties.iter().any(is_descriptive) {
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
    let may_give_place = signs::position(text).is_some() || is_place_key(&String::from_utf8_lossy(text), NO_NUMBER);
    let content = if may_give_place { Content::Position } else { Content::Unknown };
    Entry::new(Portion::Whole, content, format!("{format} that is not well-formed")).holding_more()
}

/// The payload of an `xml ` atom.
pub(super) fn examine_xml(payload: &[u8]) -> Vec<Entry> {
    let start = payload.iter().position(|&byte| byte == b'<').unwrap_or(0);
    let Some(document) = xmp::parse(&payload[start..]) else {
        return vec![Entry { is_tag: true, ..unreadable(payload, "XML") }];
    };
    let mut stretches = Vec::new();
    let mut places = Vec::new();
    let mut serials = Vec::new();
    for element in document.root_element().descendants().filter(Node::is_element) {
        let names_place = |name: &str, value: &str| is_place_key(&format!(":{name}"), value);
        let value = element.attribute("value").or(element.text()).map(str::trim).filter(|text| !text.is_empty());
        // Sony's groups and items say what they are in an attribute.
        let is_place = [Some(element.tag_name().name()), element.attribute("name")]
            .into_iter()
            .flatten()
            .any(|name| names_place(name, value.unwrap_or(NO_NUMBER)));
        if is_place && element != document.root_element() {
            stretches.push(element.range());
            places.extend(value.map(str::to_owned));
        }
        for attribute in element.attributes() {
            if names_place(attribute.name(), attribute.value()) {
                stretches.push(attribute.range());
                places.push(attribute.value().to_owned());
            } else if attribute.name().to_lowercase().contains("serial") {
                serials.push(attribute.value().to_owned());
            }
        }
    }
    let content = if serials.is_empty() { Content::Description } else { Content::Identity };
    let mut entries = vec![Entry::new(Portion::Whole, content, "XML").saying(serials)];
    if !stretches.is_empty() {
        let spans = stretches.iter().map(|range| (start + range.start) as u64..(start + range.end) as u64).collect();
        let is_decimal = |text: &str| text.contains(|c: char| c.is_ascii_digit()) && text.contains('.');
        // A short word may turn up elsewhere by chance.
        places.retain(|text| is_decimal(text) || text.len() > 12);
        let entry =
            Entry::new(Portion::Stretches(spans, Filler::Spaces), Content::Position, "a position or place in XML");
        entries.insert(0, entry.saying(places));
    }
    entries
}
