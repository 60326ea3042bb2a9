//! `samples`.

use std::io::{BufWriter, Write};

use qtedit::{Sample, Time, TrackKind, TrackSelector};
use serde_json::{Value, json};

use super::prelude::*;
use crate::cli::{output, runner};

/// List a track's samples, or find the one for a time
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit samples clip.mov --track video --at 1.4\n\n\
    Listed times are the media's own, before edits. Uncompressed sound is listed a chunk at a time.")]
pub struct Samples {
    /// The movie
    file: PathBuf,
    /// An ID as `info` shows it, or video or audio where there is only one
    #[arg(long)]
    track: TrackSelector,
    /// Show only the sample that a viewer sees at this time, and the key frame it needs; exit 3 if there is none
    #[arg(long, value_name = "TIME")]
    at: Option<Time>,
}

const HEADING: &str = "  number       offset     size       decode      display   duration  key  description";

fn row(sample: &Sample, count: u32) -> String {
    let [decode, display, duration] = [sample.decode_time, sample.display_time, sample.duration].map(Time::as_secs_f64);
    let (key, more) =
        (if sample.is_key { "key" } else { "-" }, if count > 1 { format!("  x{count}") } else { String::new() });
    let Sample { number, offset, size, description, .. } = sample;
    format!(
        "{number:8} {offset:12} {size:8} {decode:12.6} {display:12.6} {duration:10.6}  {key:3}  {description}{more}"
    )
}

fn to_json(sample: &Sample, count: u32) -> Value {
    json!({
        "number": sample.number,
        "offset": sample.offset,
        "size": sample.size,
        "decode_time": sample.decode_time,
        "display_time": sample.display_time,
        "duration": sample.duration,
        "key": sample.is_key,
        "description": sample.description,
        "count": count,
    })
}

impl Samples {
    pub fn run(self, style: Style) -> Result<Status> {
        if let Some(time) = self.at {
            return Reads::All.report_on(style, &self.file, |movie, report| self.look_up(movie, time, report));
        }
        // A long track is printed as it is walked, so only a failure goes the usual way.
        let listed = Movie::open(&self.file).map_err(Failure::from).and_then(|movie| self.list(&movie, style));
        listed.map_or_else(|failure| runner::report_failure(style, &self.file, failure), |()| Ok(Status::Done))
    }

    fn look_up(&self, movie: &Movie, time: Time, report: &mut Report) -> Result<()> {
        let track = movie.track(self.track)?;
        let (shown, key) = (track.sample_at(time)?, track.key_frame_at(time)?);
        report.answer(shown.is_some());
        report.line(if shown.is_some() {
            format!("{:9}{HEADING}", "")
        } else {
            format!("track {} shows nothing at {time}", track.id())
        });
        report.field("track", track.id());
        for (name, sample) in [("sample", shown), ("key_frame", key)] {
            sample
                .iter()
                .for_each(|sample| report.line(format_args!("{:9}{}", name.replace('_', " "), row(sample, 1))));
            report.field(name, sample.map(|sample| to_json(&sample, 1)));
        }
        Ok(())
    }

    fn list(&self, movie: &Movie, style: Style) -> Result<()> {
        let track = movie.track(self.track)?;
        let (mut samples, info) = (track.samples()?, track.info());
        // Compressed packets are listed one by one, unless there are more than any real file has.
        let is_grouped = info.kind == TrackKind::Audio
            && info.samples > (info.duration.as_secs_f64() * 1000.0).min(movie.file_size() as f64) as u64;
        let rows =
            std::iter::from_fn(
                || if is_grouped { samples.next_run() } else { samples.next().map(|sample| (sample, 1)) },
            );
        let mut report = Report { notices: movie.notices().to_vec(), ..Report::default() };
        report.fields_of(json!({ "track": info.id, "time_scale": info.time_scale, "samples": [] }));
        let frame = output::json_line(&self.file, &Ok(report));
        let (before, after) = frame.split_at(frame.rfind("\"samples\":[").map_or(0, |at| at + "\"samples\":[".len()));
        let mut out = BufWriter::new(std::io::stdout().lock());
        let write = || {
            if style.json { write!(out, "{before}") } else { writeln!(out, "{HEADING}") }?;
            for (index, (sample, count)) in rows.enumerate() {
                match style.json {
                    true => write!(out, "{}{}", if index == 0 { "" } else { "," }, to_json(&sample, count))?,
                    false => writeln!(out, "{}", row(&sample, count))?,
                }
            }
            write!(out, "{}", if style.json { after } else { "" })?;
            out.flush()
        };
        output::unless_closed(write()).map(drop)
    }
}
