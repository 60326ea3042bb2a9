//! SubStation Alpha, both SSA and ASS: its sections, styles and events.

mod overrides;

use std::collections::{HashMap, HashSet};

use super::cue::Face;
use super::draft::{Draft, PassedOver};
use crate::error::Result;
use crate::lists::text::{Lines, on_line};
use crate::lists::timed_blocks::clock_time;

/// For a file that has lost its `Format:` lines.
const USUAL_EVENT_FORMAT: &str = "Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text";
const USUAL_STYLE_FORMAT: &str =
    "Name, Fontname, Fontsize, PrimaryColour, SecondaryColour, OutlineColour, BackColour, Bold, Italic";

/// Whether the line shows that its file is in this format.
pub(super) fn is_sign(line: &str) -> bool {
    let is_heading = ["[Script Info]", "[Events]"].iter().any(|heading| line.eq_ignore_ascii_case(heading));
    is_heading || line.starts_with("Dialogue:") && line.matches(',').count() >= 9
}

/// Where a `Format:` line puts each field.
struct Format {
    columns: HashMap<String, usize>,
    len: usize,
}

impl Format {
    fn new(names: &str) -> Self {
        let columns = names.split(',').map(|name| name.trim().to_lowercase()).zip(0..).collect();
        Self { columns, len: names.split(',').count() }
    }

    fn field<'a>(&self, fields: &[&'a str], name: &str) -> Option<&'a str> {
        fields.get(*self.columns.get(name)?).map(|field| field.trim())
    }

    /// Only the text may hold commas.
    fn split_event<'a>(&self, event: &'a str) -> Option<Vec<&'a str>> {
        let text_column = *self.columns.get("text")?;
        let mut fields: Vec<&str> = event.splitn(text_column + 1, ',').collect();
        let from_text: Vec<&str> = fields.pop()?.rsplitn(self.len - text_column, ',').collect();
        fields.extend(from_text.into_iter().rev());
        (fields.len() == self.len).then_some(fields)
    }
}

/// What the sections before the events say about their text.
#[derive(Default)]
struct Script {
    styles: HashMap<String, Face>,
    /// Whether `\n` breaks a line, as it does only where lines are not wrapped.
    has_soft_breaks: bool,
}

impl Script {
    fn add_style(&mut self, format: &Format, style: &str) {
        let fields: Vec<&str> = style.split(',').collect();
        let is_on = |name| format.field(&fields, name).and_then(|value| value.parse().ok()).is_some_and(is_heavy);
        let switches = [("bold", Face::BOLD), ("italic", Face::ITALIC), ("underline", Face::UNDERLINE)];
        let face = switches.into_iter().fold(Face::PLAIN, |face, (name, flag)| face.with(flag, is_on(name)));
        self.styles.insert(style_key(format.field(&fields, "name").unwrap_or_default()), face);
    }

    fn face_of(&self, style: &str) -> Option<Face> {
        self.styles.get(&style_key(style)).copied()
    }
}

/// SSA writes `*Default` for `Default`.
fn style_key(name: &str) -> String {
    name.trim().trim_start_matches('*').to_lowercase()
}

/// A switch is on at 1 or -1. Bold may be a font's weight instead.
fn is_heavy(value: i32) -> bool {
    matches!(value, -1 | 1 | 600..)
}

pub(super) fn read(lines: &Lines, passed: &mut PassedOver) -> Result<Vec<Draft>> {
    let (mut script, mut drafts) = (Script::default(), Vec::new());
    let (mut style_format, mut event_format) = (Format::new(USUAL_STYLE_FORMAT), Format::new(USUAL_EVENT_FORMAT));
    let mut is_in_events = false;
    for &(number, line) in lines.iter().filter(|(_, line)| !line.starts_with([';', '#'])) {
        if line.starts_with('[') && line.ends_with(']') {
            is_in_events = line.eq_ignore_ascii_case("[Events]");
            continue;
        }
        let (key, value) = line.split_once(':').unwrap_or((line, ""));
        match key.trim_end().to_lowercase().as_str() {
            "wrapstyle" => script.has_soft_breaks = value.trim() == "2",
            "format" if is_in_events => event_format = Format::new(value),
            "format" => style_format = Format::new(value),
            "style" => script.add_style(&style_format, value),
            "dialogue" => drafts.push(read_dialogue(number, value, &event_format, &script, passed)?),
            "comment" => {}
            _ if is_in_events => passed.strays.push(number),
            _ => {}
        }
    }
    // Typesetters stack copies of a line in layers, for its outline or its glow.
    let mut seen = HashSet::new();
    drafts
        .retain(|draft| seen.insert((draft.start.to_units(1000), draft.end.to_units(1000), draft.text.plain.clone())));
    Ok(drafts)
}

fn read_dialogue(line: usize, event: &str, format: &Format, script: &Script, passed: &mut PassedOver) -> Result<Draft> {
    if let Some(name) = ["start", "end", "text"].into_iter().find(|name| !format.columns.contains_key(*name)) {
        return Err(on_line(line, format_args!("the Format line above this dialogue names no {name}")));
    }
    let too_few = || on_line(line, format_args!("this dialogue does not have the {} fields of its Format", format.len));
    let fields = format.split_event(event).ok_or_else(too_few)?;
    let field = |name| format.field(&fields, name).unwrap_or_default();
    let time =
        |text| clock_time(text).ok_or_else(|| on_line(line, format_args!("'{text}' is not a time; write 0:01:02.50")));
    let face = script.face_of(field("style")).or_else(|| script.face_of("Default")).unwrap_or_default();
    let shown = overrides::read(field("text"), face, script);
    if shown.has_drawing {
        passed.drawings.push(line);
    }
    Ok(Draft::new(line, time(field("start"))?, time(field("end"))?, (shown.text.tidied(), shown.has_other_markup)))
}
