//! `dump`.

use qtedit::{AtomTree, AtomView, TrackSelector};
use serde_json::{Value, json};

use super::prelude::*;
use crate::cli::runner::run_one;

const MOST_ROWS: usize = 6;
const MOST_CHARACTERS: usize = 96;
/// Fields that fit in this many characters go on the atom's own line.
const ONE_LINE: usize = 80;

/// Show the atoms, with their decoded fields
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit dump clip.mov 'moov/trak[1]/tkhd'")]
pub struct Dump {
    /// Any file made of atoms, even one with no movie header
    file: PathBuf,
    /// Show only these atoms, such as moov/udta or moov/trak[2]/mdia
    #[arg(value_name = "ATOM-PATH")]
    path: Option<String>,
    /// Do not shorten long tables and values; JSON is never shortened
    #[arg(long)]
    full: bool,
    /// Show the samples of this RTP hint track instead
    #[arg(long, value_name = "TRACK", conflicts_with = "path")]
    hint_samples: Option<TrackSelector>,
}

impl Dump {
    pub fn run(self, style: Style) -> Result<Status> {
        if let Some(track) = self.hint_samples {
            return Reads::All
                .report_on(style, &self.file, |movie, report| self.show_hints(movie, track, style, report));
        }
        run_one(style, &self.file, || {
            let tree = AtomTree::open(&self.file)?;
            let mut report = Report { notices: tree.notices().to_vec(), ..Report::default() };
            let atoms = tree.find(self.path.as_deref().unwrap_or_default())?;
            if style.json {
                report.fields.insert("atoms".to_owned(), atoms.iter().map(to_json).collect());
            } else {
                atoms.iter().for_each(|atom| self.show(atom, atom.path(), 0, &mut report));
            }
            Ok(report)
        })
    }

    fn show(&self, atom: &AtomView, name: &str, depth: usize, report: &mut Report) {
        let place = atom.offset().map(|offset| format!(" at {offset}")).unwrap_or_default();
        let damage = atom.damage().map(|cause| format!(" MALFORMED: {cause}")).unwrap_or_default();
        self.show_fields(&format!("{name} ({} bytes{place}){damage}", atom.size()), &atom.fields(), depth, report);
        atom.children().iter().for_each(|child| self.show(child, &child.kind(), depth + 1, report));
    }

    fn show_fields(&self, heading: &str, fields: &Value, depth: usize, report: &mut Report) {
        let present = fields.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null() && *value != "");
        let fields: Vec<String> = present.map(|(name, value)| format!("{name}: {}", self.value(value))).collect();
        let indent = "  ".repeat(depth);
        if fields.iter().map(|field| field.len() + 2).sum::<usize>() <= ONE_LINE {
            return report.line(format_args!("{indent}{heading}  {}", fields.join(", ")));
        }
        report.line(format_args!("{indent}{heading}"));
        fields.iter().for_each(|field| report.line(format_args!("{indent}    {field}")));
    }

    fn value(&self, value: &Value) -> String {
        let (most_rows, most_characters) =
            if self.full { (usize::MAX, usize::MAX) } else { (MOST_ROWS, MOST_CHARACTERS) };
        match value {
            Value::Array(rows) => {
                let mut shown: Vec<String> = rows.iter().take(most_rows).map(|row| self.value(row)).collect();
                shown.extend((rows.len() > most_rows).then(|| format!("… {} in all", rows.len())));
                format!("[{}]", shown.join(", "))
            }
            Value::Object(fields) => {
                let fields: Vec<String> =
                    fields.iter().map(|(name, value)| format!("{name} {}", self.value(value))).collect();
                format!("({})", fields.join(", "))
            }
            Value::String(text) => text
                .char_indices()
                .nth(most_characters)
                .map_or(format!("\"{text}\""), |(cut, _)| format!("\"{}\"…", &text[..cut])),
            Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
            other => other.to_string(),
        }
    }

    fn show_hints(&self, movie: &Movie, track: TrackSelector, style: Style, report: &mut Report) -> Result<()> {
        let (track, mut all) = (movie.track(track)?, Vec::new());
        let most = if self.full || style.json { usize::MAX } else { MOST_ROWS };
        for sample in track.samples()?.take(most) {
            let mut fields = track.hint_sample_fields(&sample)?;
            report.line(format_args!("hint sample {} at {}", sample.number, sample.decode_time));
            for packet in fields["packets"].as_array().into_iter().flatten().filter(|_| !style.json) {
                self.show_fields("packet", packet, 1, report);
            }
            fields["number"] = sample.number.into();
            all.extend(style.json.then_some(fields));
        }
        if track.info().samples > most as u64 {
            report.line(format_args!("… {} in all; --full shows them", track.info().samples));
        }
        report.fields.insert("hint_samples".to_owned(), all.into());
        Ok(())
    }
}

fn to_json(atom: &AtomView) -> Value {
    let mut object = json!({ "type": atom.kind(), "path": atom.path(), "offset": atom.offset(), "size": atom.size(), "malformed": atom.damage() });
    object["fields"] = atom.fields();
    object["children"] = atom.children().iter().map(to_json).collect();
    object
}
