//! Finding the properties of an XMP packet, with the byte ranges that an edit needs to leave the rest as it is.

use std::ops::Range;

use roxmltree::{Document, Node};

use crate::atom::{Atom, Body};

pub(crate) const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const XML: &str = "http://www.w3.org/XML/1998/namespace";
/// The XML parser recurses.
const MAX_DEPTH: usize = 64;

/// Packets choose their own prefixes; these are the customary ones.
const PREFIXES: [(&str, &str); 7] = [
    ("http://ns.adobe.com/pdf/1.3/", "pdf"),
    ("http://purl.org/dc/elements/1.1/", "dc"),
    ("http://ns.adobe.com/xap/1.0/", "xmp"),
    ("http://ns.adobe.com/exif/1.0/", "exif"),
    ("http://ns.adobe.com/tiff/1.0/", "tiff"),
    ("http://ns.adobe.com/photoshop/1.0/", "photoshop"),
    ("http://ns.adobe.com/xmp/1.0/DynamicMedia/", "xmpDM"),
];

/// The name under which latitude, longitude and altitude are read and written together.
pub(crate) const POSITION: &str = "exif:GPSPosition";

pub(crate) struct PropertyValue {
    pub language: Option<String>,
    pub text: String,
    /// The element, or the attribute, that holds it.
    pub whole: Range<usize>,
    /// What to replace to change it, and what then has to go before and after the new text.
    pub inner: (Range<usize>, String, String),
}

pub(crate) struct Property {
    /// `prefix:name`.
    pub name: String,
    pub whole: Range<usize>,
    /// Whether it describes the movie itself, and is not part of another property.
    pub is_top_level: bool,
    pub values: Vec<PropertyValue>,
    /// The names of the properties around it and its own, with `/` between.
    pub path: String,
    /// Set if its values are a list, and not translations of each other.
    pub list: Option<List>,
}

pub(crate) struct List {
    /// The `rdf:Bag` or `rdf:Seq`.
    pub element: PropertyValue,
    /// `rdf:li`, by the packet's own prefix.
    pub item_name: String,
}

/// The packet in an atom, as it is stored.
pub(crate) fn packet_bytes(atom: &Atom) -> Option<&[u8]> {
    match atom.body() {
        Body::XmpUuid(uuid) => Some(&uuid.packet.0),
        Body::PlainText(plain) if atom.is(b"XMP_") => Some(&plain.text.0),
        _ => None,
    }
}

/// The first `>` that is not in quotes.
fn end_of_tag(tag: &str) -> Option<usize> {
    let mut open_quote = None;
    for (at, letter) in tag.char_indices() {
        match (open_quote, letter) {
            (None, '>') => return Some(at),
            (None, '"' | '\'') => open_quote = Some(letter),
            (Some(quote), _) if quote == letter => open_quote = None,
            _ => {}
        }
    }
    None
}

fn is_shallow(packet: &str) -> bool {
    let mut depth = 0usize;
    packet.split('<').skip(1).all(|tag| {
        let end = end_of_tag(tag);
        match tag.bytes().next() {
            Some(b'/') => depth = depth.saturating_sub(1),
            // A closing tag inside a comment would hide real depth, so comments are taken to open one.
            Some(b'!' | b'?') if end.is_some() && tag.contains(['-', '?', ']']) => {}
            _ if end.is_some_and(|end| tag[..end].ends_with('/')) => {}
            _ => depth += 1,
        }
        depth <= MAX_DEPTH
    })
}

/// `None` if the packet is not well-formed UTF-8 XML.
pub(crate) fn parse(packet: &[u8]) -> Option<Document<'_>> {
    let end = packet.iter().rposition(|&byte| byte == b'>')? + 1;
    Document::parse(std::str::from_utf8(&packet[..end]).ok().filter(|packet| is_shallow(packet))?).ok()
}

pub(crate) fn properties(packet: &[u8]) -> Option<Vec<Property>> {
    let document = parse(packet)?;
    let packet = document.input_text();
    let mut found = Vec::new();
    for node in document.descendants().filter(Node::is_element) {
        if let Some(property) = element_property(packet, node) {
            found.push(property);
        }
        for attribute in node.attributes() {
            let Some(name) = prefixed_name(node, attribute.namespace(), attribute.name()) else { continue };
            let whole = attribute.range();
            let opening_quote = whole.start + packet[whole.clone()].find(['"', '\''])?;
            let inner = (opening_quote + 1..whole.end - 1, String::new(), String::new());
            let value =
                PropertyValue { language: None, text: attribute.value().to_owned(), whole: whole.clone(), inner };
            let path = [path_to(node), name.clone()].join("/").trim_start_matches('/').to_owned();
            let is_top_level = is_top_description(node);
            found.push(Property { name, whole, is_top_level, values: vec![value], path, list: None });
        }
    }
    Some(found)
}

/// Where `rdf:RDF` closes, and the resource that its descriptions are about.
pub(crate) fn end_of_descriptions(packet: &[u8]) -> Option<(usize, String)> {
    let document = parse(packet)?;
    let all = document.descendants().find(|node| node.has_tag_name((RDF, "RDF")))?;
    let about = all.children().find_map(|description| description.attribute((RDF, "about")));
    let closing = document.input_text()[all.range()].rfind("</")?;
    Some((all.range().start + closing, about.unwrap_or_default().to_owned()))
}

fn is_top_description(node: Node) -> bool {
    node.has_tag_name((RDF, "Description")) && node.parent().is_some_and(|up| up.has_tag_name((RDF, "RDF")))
}

/// `prefix:name`, by the prefixes that hold at `scope`. `None` for the packet's own structure.
fn prefixed_name(scope: Node, namespace: Option<&str>, local: &str) -> Option<String> {
    let namespace = namespace.filter(|&namespace| ![RDF, XML, "adobe:ns:meta/"].contains(&namespace))?;
    let customary = PREFIXES.iter().find(|(known, _)| *known == namespace).map(|(_, prefix)| *prefix);
    Some(format!("{}:{local}", customary.or(scope.lookup_prefix(namespace)).unwrap_or_default()))
}

fn path_to(node: Node) -> String {
    let name_of = |outer: Node| prefixed_name(node, outer.tag_name().namespace(), outer.tag_name().name());
    let mut names: Vec<String> = node.ancestors().filter_map(name_of).collect();
    names.reverse();
    names.join("/")
}

fn element_property(packet: &str, node: Node) -> Option<Property> {
    let name = prefixed_name(node, node.tag_name().namespace(), node.tag_name().name())?;
    let container = node.first_element_child().filter(|child| child.tag_name().namespace() == Some(RDF));
    let holders = match container {
        Some(container) => container.children().filter(Node::is_element).collect(),
        None => vec![node],
    };
    let values = holders.iter().map(|holder| element_value(packet, holder)).collect();
    let list = container.filter(|list| matches!(list.tag_name().name(), "Bag" | "Seq")).map(|list| List {
        element: element_value(packet, &list),
        item_name: list.lookup_prefix(RDF).map_or_else(|| "li".to_owned(), |prefix| format!("{prefix}:li")),
    });
    let is_top_level = node.parent().is_some_and(is_top_description);
    Some(Property { name, whole: node.range(), is_top_level, values, path: path_to(node), list })
}

fn element_value(packet: &str, element: &Node) -> PropertyValue {
    let whole = element.range();
    let source = &packet[whole.clone()];
    let attributes_end = element.attributes().map(|attribute| attribute.range().end).max().unwrap_or(whole.start);
    let closing_tag = if source.ends_with("/>") { None } else { source.rfind("</") };
    let inner = match closing_tag {
        Some(closing) => {
            let opened = packet[attributes_end..].find('>').map_or(whole.end, |at| attributes_end + at + 1);
            (opened.min(whole.start + closing)..whole.start + closing, String::new(), String::new())
        }
        None => {
            let name = source[1..].split([' ', '\t', '\r', '\n', '/']).next().unwrap_or_default();
            (whole.end - 2..whole.end, ">".to_owned(), format!("</{name}>"))
        }
    };
    let language = element.attribute((XML, "lang")).filter(|&language| language != "x-default").map(str::to_owned);
    let text = if element.first_element_child().is_some() { "" } else { element.text().unwrap_or_default() };
    PropertyValue { language, text: text.to_owned(), whole, inner }
}

/// Reads `48,51.504N`, `48,51,30.2N` or plain degrees.
pub(crate) fn parse_angle(text: &str) -> Option<f64> {
    let numbers = text.trim().trim_end_matches(['N', 'S', 'E', 'W']).split(',').zip([1.0, 60.0, 3600.0]);
    let degrees: f64 =
        numbers.map(|(part, per_degree)| Some(part.parse::<f64>().ok()? / per_degree)).sum::<Option<_>>()?;
    Some(if text.trim().ends_with(['S', 'W']) { -degrees } else { degrees })
}
