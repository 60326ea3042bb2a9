//! The markers of a Final Cut Pro project, in FCPXML.

use roxmltree::Node;

use super::{Places, children};
use crate::error::{Error, Result};
use crate::lists::chapters::marks::{Mark, Stamp};
use crate::lists::text::on_line;
use crate::values::time::Time;

/// Its chapter markers, or its plain markers if it has none.
pub(super) fn parse(root: Node, places: &Places, notes: &mut Vec<String>) -> Result<Vec<Mark>> {
    let projects = root.descendants().filter(|node| node.has_tag_name("project"));
    let mut timelines = projects.flat_map(|project| children(project, "sequence"));
    let timeline = timelines.next().ok_or_else(|| Error::invalid("this FCPXML has no project with a timeline"))?;
    notes.extend(timelines.map(|other| format!("line {}: only the first project is read", places.line_of(other))));

    let has_chapters = timeline.descendants().any(|node| node.has_tag_name("chapter-marker"));
    let marker = if has_chapters { "chapter-marker" } else { "marker" };
    let mut reader = Reader { places, notes, marker, marks: Vec::new() };
    reader.take_markers(timeline, -reader.time(timeline, "tcStart")?.unwrap_or(Time::ZERO))?;
    // Connected clips come in the file's order, not the timeline's.
    reader.marks.sort_by_key(|mark| mark.stamp.rank());
    Ok(reader.marks)
}

struct Reader<'a> {
    places: &'a Places,
    notes: &'a mut Vec<String>,
    /// The name of the elements that are taken.
    marker: &'static str,
    marks: Vec<Mark>,
}

impl Reader<'_> {
    /// Each clip has a clock of its own, on which it begins at `start`. `origin` is where the movie has its zero.
    fn take_markers(&mut self, clip: Node, origin: Time) -> Result<()> {
        let shown_from = self.time(clip, "start")?.unwrap_or(Time::ZERO);
        let shown_until = self.time(clip, "duration")?.map(|duration| shown_from + duration);
        for child in clip.children().filter(Node::is_element) {
            if child.has_tag_name(self.marker) {
                let (line, title) = (self.places.line_of(child), child.attribute("value").unwrap_or_default());
                let start = self.time(child, "start")?.ok_or_else(|| on_line(line, "this marker has no start"))?;
                if start < shown_from || shown_until.is_some_and(|end| start >= end) {
                    self.notes.push(format!("line {line}: '{title}' is in a part of its clip that was cut off"));
                } else {
                    self.marks.push(Mark::new(line, Stamp::Clock(origin + start), title.trim()));
                }
            } else if child.first_element_child().is_some() {
                let offset = self.time(child, "offset")?.unwrap_or(Time::ZERO);
                self.take_markers(child, origin + offset - self.time(child, "start")?.unwrap_or(Time::ZERO))?;
            }
        }
        Ok(())
    }

    fn time(&self, node: Node, name: &str) -> Result<Option<Time>> {
        let Some(text) = node.attribute(name) else { return Ok(None) };
        let unlike = |_| on_line(self.places.line_of(node), format_args!("'{text}' is not a time such as 1001/30000s"));
        text.trim_end_matches('s').parse().map(Some).map_err(unlike)
    }
}
