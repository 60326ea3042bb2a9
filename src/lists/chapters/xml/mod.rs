//! Chapter lists in XML.

mod final_cut;
mod matroska;

use roxmltree::{Document, Node};

use super::marks::Mark;
use crate::error::Result;
use crate::lists::text::on_line;

/// The parser recurses, and compares each attribute with every other.
const MAX_DEPTH: usize = 64;
const MAX_ATTRIBUTES: usize = 64;

pub(super) fn is_xml(text: &str) -> bool {
    let text = text.trim_start();
    text.starts_with("<?xml") || text.starts_with('<') && (text.contains("<Chapters") || text.contains("<fcpxml"))
}

pub(super) fn parse(text: &str, notes: &mut Vec<String>) -> Result<Vec<Mark>> {
    let text = without_prolog(text);
    let places = Places(text.match_indices('\n').map(|(at, _)| at).collect());
    if let Some(at) = first_excess(&text) {
        return Err(on_line(places.line_at(at), "this XML has more depth or attributes than any chapter list"));
    }
    let document = Document::parse(&text).map_err(|error| match error {
        roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
            on_line(places.line_at(text.trim_end().len()), "the XML ends before its elements do")
        }
        _ => on_line(error.pos().row as usize, format_args!("this is not well-formed XML: {error}")),
    })?;
    let root = document.root_element();
    match root.tag_name().name() {
        "Chapters" => matroska::parse(root, &places, notes),
        "fcpxml" => final_cut::parse(root, &places, notes),
        other => {
            let cause = format!("this XML holds <{other}>, not Matroska's <Chapters> or Final Cut's <fcpxml>");
            Err(on_line(places.line_of(root), cause))
        }
    }
}

/// Where the lines end. The parser would count them afresh for each node.
struct Places(Vec<usize>);

impl Places {
    fn line_at(&self, byte: usize) -> usize {
        1 + self.0.partition_point(|&end| end < byte)
    }

    fn line_of(&self, node: Node) -> usize {
        self.line_at(node.range().start)
    }
}

fn children<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

/// Blanks the declaration, lest a blank line precede it, and a plain DOCTYPE. One that defines entities is refused.
fn without_prolog(text: &str) -> String {
    let mut text = text.to_owned();
    for opening in ["<?xml ", "<!DOCTYPE"] {
        let Some(start) = text.find(opening) else { continue };
        let Some(end) = text[start..].find(['>', '[']).map(|len| start + len) else { continue };
        if text[end..].starts_with('>') {
            let line_ends = "\n".repeat(text[start..end].matches('\n').count());
            text.replace_range(start..=end, &line_ends);
        }
    }
    text
}

/// The byte of the first tag that is past a limit.
fn first_excess(text: &str) -> Option<usize> {
    let (mut rest, mut depth) = (text, 0usize);
    loop {
        rest = &rest[rest.find('<')?..];
        let sections = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((inner, end)) = sections.iter().find_map(|(start, end)| Some((rest.strip_prefix(start)?, end))) {
            rest = inner.split_once(end)?.1;
            continue;
        }
        let (tag, attributes) = leading_tag(rest);
        if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag.ends_with("/>") {
            depth += 1;
        }
        if depth > MAX_DEPTH || attributes > MAX_ATTRIBUTES {
            return Some(text.len() - rest.len());
        }
        rest = &rest[tag.len()..];
    }
}

/// With the number of its attributes, whose values may hold a `>`.
fn leading_tag(text: &str) -> (&str, usize) {
    let (mut quote, mut attributes) = (None, 0);
    for (at, letter) in text.char_indices() {
        match (quote, letter) {
            (None, '>') => return (&text[..=at], attributes),
            (None, '=') => attributes += 1,
            (None, '"' | '\'') => quote = Some(letter),
            (Some(open), _) if letter == open => quote = None,
            _ => {}
        }
    }
    (text, attributes)
}
