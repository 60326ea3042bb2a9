//! `timecode`.

use super::prelude::*;

/// Show, set, shift or remove the start timecode and the reel's name
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qtedit timecode clip.mov --set 01:00:00:00 --reel A001
  qtedit timecode clip.mov --shift -12
  qtedit timecode clip.mov

A semicolon before the frames, as in '01:00:00;00', means drop frame; the shell needs the quotes.
Showing exits with 3 if there is no timecode.")]
pub struct Timecode {
    #[command(flatten)]
    changes: TimecodeChanges,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    save: SaveArgs,
}

#[derive(clap::Args)]
#[group(skip)]
struct TimecodeChanges {
    /// The label of the first picture; a movie with no timecode gets a track for it
    #[arg(long, value_name = "TIMECODE")]
    set: Option<String>,
    /// The frames a second that it counts, such as 25 or 29.97 [default: its own, or else the pictures']
    #[arg(long, value_name = "FPS", requires = "set")]
    rate: Option<f64>,
    /// Move it by a number of frames or by a label, such as -12 or +01:00:00:00
    #[arg(long, value_name = "AMOUNT", allow_hyphen_values = true)]
    shift: Option<String>,
    /// The name of the reel, tape or card; an empty one removes it
    #[arg(long, value_name = "NAME")]
    reel: Option<String>,
    /// Remove the timecode
    #[arg(long, conflicts_with_all = ["set", "rate", "shift", "reel"])]
    remove: bool,
}

impl TimecodeChanges {
    fn edits(&self) -> Edits {
        let mut edits = Edits::new();
        edits.extend(self.set.clone().map(|label| Step::SetTimecode(label, self.rate)));
        edits.extend(self.shift.clone().map(Step::ShiftTimecode));
        edits.extend(self.reel.clone().map(Step::SetReelName));
        edits.extend(self.remove.then_some(Step::RemoveTimecode));
        edits
    }
}

impl Timecode {
    pub fn run(self, style: Style) -> Result<Status> {
        let edits = self.changes.edits();
        if !edits.steps().is_empty() {
            self.save.require_no_stray_output(&self.inputs)?;
            return self.save.edit_each(style, &self.inputs, &edits, &no_review);
        }
        self.save.require_unused("--set, --shift, --reel or --remove")?;
        Reads::Little.report_each(style, Purpose::Verdict, &self.inputs, |movie, report| {
            let timecode = movie.timecode();
            let shown = timecode.as_ref().map_or("no timecode".to_owned(), |timecode| {
                let reel = timecode.reel.as_ref().map_or(String::new(), |reel| format!(", reel {reel}"));
                let drops = if timecode.drop_frame { ", drop frame" } else { "" };
                format!("{}  {} fps{drops}{reel}", timecode.start, units::decimal(timecode.frame_rate))
            });
            report.line(if self.inputs.is_one_file() { shown } else { format!("{}: {shown}", name_of(movie)) });
            report.answer(timecode.is_some());
            report.field("timecode", timecode);
            Ok(())
        })
    }
}
