//! `trim` and `edits`.

use qtedit::{Edit, EditListChange, Time, TimeRange, TrackSelector};

use super::prelude::*;

/// Cut the movie without re-encoding: exact to the frame, or at key frames for every player
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qtedit trim clip.mov --start 0.4 --end 1.6 -o short.mov
  qtedit trim clip.mov --remove 0.4-1 --snap -o to-share.mov
  qtedit trim clip.mov --keep 0-0.4,1.2-end --discard

TIME is 90, 1.4, 1:30.5, 01:02:03.040, 10m or 2500ms.")]
pub struct Trim {
    #[command(flatten)]
    cut: Cut,
    /// Move the cuts to key frames and discard the rest, so that every player shows the same; prints the times
    #[arg(long)]
    snap: bool,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    save: SaveArgs,
}

#[derive(clap::Args)]
#[group(required = true)]
struct Cut {
    /// Where to start, as a viewer sees it
    #[arg(long, value_name = "TIME")]
    start: Option<Time>,
    /// Where to end; -5 is five seconds before the end
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    end: Option<Time>,
    /// How much to keep
    #[arg(long, value_name = "TIME", conflicts_with = "end")]
    duration: Option<Time>,
    /// Keep these ranges, in this order; B may be `end`, or `end-5`
    #[arg(long, value_name = "A-B,C-D", value_delimiter = ',', conflicts_with_all = ["start", "end", "duration"], allow_hyphen_values = true)]
    keep: Vec<TimeRange>,
    /// Keep all but these ranges, and discard their samples
    #[arg(long, value_name = "A-B,C-D", value_delimiter = ',', conflicts_with_all = ["start", "end", "duration", "keep"], allow_hyphen_values = true)]
    remove: Vec<TimeRange>,
    /// Also remove the samples that no longer play, which rewrites the media
    #[arg(long)]
    discard: bool,
}

impl Trim {
    pub fn run(self, style: Style) -> Result<Status> {
        let Cut { start, end, duration, keep, remove, discard } = self.cut;
        let trim = match duration {
            Some(duration) => qtedit::Trim::lasting(start, duration),
            None if !remove.is_empty() => qtedit::Trim::remove(remove),
            None if !keep.is_empty() => qtedit::Trim::keep(keep),
            None => qtedit::Trim::between(start, end),
        };
        self.save.require_no_stray_output(&self.inputs)?;
        self.save.edit_each(style, &self.inputs, &Edits::new().then(trim.discard(discard).snap(self.snap)), &no_review)
    }
}

/// List or change a track's edit list
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qtedit edits clip.mov
  qtedit edits clip.mov --track audio --delay -40ms
  qtedit edits clip.mov --track video --set gap:0.5,0.08-1,1-2@0.5")]
pub struct EditLists {
    /// The movie
    file: PathBuf,
    /// An ID as `info` shows it, or video or audio [default: every track]
    #[arg(long)]
    track: Option<TrackSelector>,
    /// Play the track later, or with a negative time earlier
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, group = "change")]
    delay: Option<Time>,
    /// Replace the list. Each entry is START-END in the media's own time, START-END@RATE, or gap:DURATION
    #[arg(long, value_name = "LIST", value_delimiter = ',', group = "change")]
    set: Vec<Edit>,
    /// Remove the list, so that all of the media plays
    #[arg(long, group = "change")]
    clear: bool,
    #[command(flatten)]
    save: SaveArgs,
}

impl EditLists {
    pub fn run(self, style: Style) -> Result<Status> {
        let change = match self.delay {
            Some(by) => EditListChange::Delay(by),
            None if self.clear => EditListChange::Clear,
            None if !self.set.is_empty() => EditListChange::Set(self.set),
            None => {
                self.save.require_unused("--delay, --set or --clear")?;
                return Reads::All.report_on(style, &self.file, |movie, report| self.list(movie, report));
            }
        };
        self.save.edit_one(style, &self.file, Step::EditList(self.track, change))
    }

    fn chosen<'a>(&self, movie: &'a Movie) -> qtedit::Result<Vec<qtedit::Track<'a>>> {
        self.track.map_or_else(|| Ok(movie.tracks().collect()), |track| Ok(vec![movie.track(track)?]))
    }

    fn list(&self, movie: &Movie, report: &mut Report) -> Result<()> {
        let mut tracks = Vec::new();
        for track in self.chosen(movie)? {
            let (edits, mut start) = (track.edits()?, 0.0);
            report.line(format_args!("track {} ({})", track.id(), track.kind()));
            for edit in &edits {
                let length = edit.duration.as_secs_f64();
                let plays = edit.media_start.map(Time::as_secs_f64).map_or("gap".to_owned(), |from| {
                    let rate = if edit.rate == 1.0 {
                        String::new()
                    } else {
                        format!(" at rate {}", units::decimal(edit.rate))
                    };
                    format!("media {from:.3} to {:.3}{rate}", from + length * edit.rate)
                });
                report.line(format_args!("  {start:10.3} to {:10.3}  {plays}", start + length));
                start += length;
            }
            tracks.push(serde_json::json!({ "id": track.id(), "edits": edits }));
        }
        report.field("tracks", tracks);
        Ok(())
    }
}
