//! Matroska's chapters, as mkvextract writes them.

use roxmltree::Node;

use super::{Places, children};
use crate::error::Result;
use crate::lists::chapters::marks::{Mark, Stamp, clock_time};
use crate::lists::text::on_line;
use crate::values::time::Time;

fn field<'a>(node: Node<'a, '_>, name: &'static str) -> Option<&'a str> {
    children(node, name).next()?.text().map(str::trim)
}

pub(super) fn parse(root: Node, places: &Places, notes: &mut Vec<String>) -> Result<Vec<Mark>> {
    let editions = || children(root, "EditionEntry");
    let chosen = editions()
        .find(|&edition| field(edition, "EditionFlagDefault") == Some("1"))
        .or_else(|| editions().find(|&edition| field(edition, "EditionFlagHidden") != Some("1")))
        .or_else(|| editions().next());
    for other in editions().filter(|&edition| Some(edition) != chosen) {
        notes.push(format!("line {}: a movie has one edition, so this one was passed over", places.line_of(other)));
    }
    let mut reader = Reader { places, notes, marks: Vec::new(), has_translations: false };
    reader.take_atoms(chosen.unwrap_or(root))?;
    Ok(reader.marks)
}

struct Reader<'a> {
    places: &'a Places,
    notes: &'a mut Vec<String>,
    marks: Vec<Mark>,
    has_translations: bool,
}

impl Reader<'_> {
    /// A movie's chapters have one level, so those within a chapter follow it.
    fn take_atoms(&mut self, parent: Node) -> Result<()> {
        let is_nested = parent.has_tag_name("ChapterAtom");
        for atom in children(parent, "ChapterAtom") {
            let line = self.places.line_of(atom);
            // What is disabled is not played, with all that it holds. What is hidden only stays out of the menu.
            if field(atom, "ChapterFlagEnabled") == Some("0") {
                self.notes.push(format!("line {line}: this chapter is disabled, and was passed over"));
                continue;
            }
            if field(atom, "ChapterFlagHidden") == Some("1") {
                self.notes.push(format!("line {line}: this chapter is hidden, and was passed over"));
            } else if field(atom, "ChapterSegmentUID").is_some() {
                self.notes.push(format!("line {line}: this chapter plays another file, and was passed over"));
            } else {
                self.take_chapter(atom, line, is_nested)?;
            }
            self.take_atoms(atom)?;
        }
        Ok(())
    }

    fn take_chapter(&mut self, atom: Node, line: usize, is_nested: bool) -> Result<()> {
        let written =
            field(atom, "ChapterTimeStart").ok_or_else(|| on_line(line, "this chapter has no ChapterTimeStart"))?;
        let nanoseconds = || written.parse().ok().map(|count| Time::from_units(count, 1_000_000_000));
        let start = clock_time(written).or_else(nanoseconds).ok_or_else(|| {
            on_line(line, format_args!("this chapter's start, '{written}', is not like 00:01:30.000000000"))
        })?;
        let mut titles = children(atom, "ChapterDisplay").filter_map(|display| field(display, "ChapterString"));
        let title = titles.next().unwrap_or_default().replace('\n', " ");
        if titles.next().is_some() && !std::mem::replace(&mut self.has_translations, true) {
            self.notes.push(format!("line {line}: of a chapter's titles in several languages, the first is taken"));
        }
        match self.marks.last_mut() {
            Some(outer) if is_nested && outer.stamp.rank() == start => {
                if !outer.title.is_empty() && !title.is_empty() {
                    outer.title.push_str(": ");
                }
                outer.title.push_str(&title);
                self.notes.push(format!("line {line}: this chapter starts with the one it is in, so they became one"));
            }
            _ => self.marks.push(Mark::new(line, Stamp::Clock(start), &title)),
        }
        Ok(())
    }
}
