//! `subtitles`.

use qtedit::{Cue, Language, SubtitleFormat, SubtitleOptions, Time};

use super::prelude::*;
use crate::cli::saving::is_stdout;
use crate::cli::text::TextArgs;

#[derive(clap::ValueEnum, Clone, Copy)]
enum FormatName {
    /// SubRip
    Srt,
    /// WebVTT
    #[value(alias = "webvtt")]
    Vtt,
}

/// List, import, export or remove subtitles
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qtedit subtitles clip.mp4 --import french.srt --lang fr --default
  qtedit subtitles clip.mp4 --export french.vtt")]
pub struct Subtitles {
    /// The movie
    file: PathBuf,
    /// Add a track from an SRT, WebVTT, ASS or SBV file; - is standard input
    #[arg(long, value_name = "LIST", group = "action")]
    import: Option<PathBuf>,
    /// Write a track to this file; - is standard output
    #[arg(long, value_name = "LIST", group = "action", conflicts_with = "output")]
    export: Option<PathBuf>,
    /// Remove a track
    #[arg(long, group = "action")]
    remove: bool,
    /// The language of what is imported, or of the track to export or remove
    #[arg(long, value_name = "L", requires = "action")]
    lang: Option<Language>,
    /// The ID of the track to export or remove, where there are several
    #[arg(long, value_name = "ID", conflicts_with = "import", requires = "action")]
    track: Option<u32>,
    /// What a player's menu calls the new track
    #[arg(long, value_name = "N", requires = "import")]
    name: Option<String>,
    /// Show the new track without being asked, as for a film's foreign lines
    #[arg(long, requires = "import")]
    forced: bool,
    /// Play the new track by default, in place of any other
    #[arg(long, requires = "import")]
    default: bool,
    /// Show what is imported later, or with a negative time earlier: 1.5, -200ms or -10:00:00
    #[arg(long, value_name = "AMOUNT", allow_hyphen_values = true, requires = "import")]
    shift: Option<Time>,
    /// What to export [default: WebVTT for a name that ends in .vtt, and otherwise SRT]
    #[arg(long, value_enum, requires = "export")]
    format: Option<FormatName>,
    #[command(flatten)]
    text: TextArgs,
    #[command(flatten)]
    save: SaveArgs,
}

impl Subtitles {
    pub fn run(self, style: Style) -> Result<Status> {
        if let Some(list) = &self.import {
            return self.import(style, list);
        }
        if self.remove {
            let step = match self.track {
                Some(id) => Step::RemoveSubtitles(id.into()),
                None => Step::RemoveSubtitlesIn(self.lang),
            };
            return self.save.edit_one(style, &self.file, step);
        }
        self.save.require_unused("--import or --remove")?;
        Reads::All.report_on(style, &self.file, |movie, report| match &self.export {
            Some(output) => self.export(style, movie, output, report),
            None => list(movie, report),
        })
    }

    fn import(&self, style: Style, list: &Path) -> Result<Status> {
        let (cues, notices) =
            Cue::read_list(&self.text.read(list)?).map_err(|error| Failure::from(error).about(list))?;
        let options = SubtitleOptions::new().forced(self.forced).make_default(self.default);
        let options = self.lang.iter().cloned().fold(options, SubtitleOptions::language);
        let options = self.name.iter().fold(options, SubtitleOptions::name);
        let options = self.shift.into_iter().fold(options, SubtitleOptions::shift);
        let edits = Edits::new().then(Step::AddSubtitles(cues, options));
        self.save.edit_and_review_one(style, &self.file, &edits, &|Planned { source, edited, .. }, report| {
            let is_new = |id: &u32| source.tracks().all(|old| old.id() != *id);
            report.field("track", edited.subtitle_tracks().map(|track| track.id()).find(is_new));
            for mut notice in notices.iter().cloned() {
                notice.message = format!("{}: {}", crate::cli::output::shown(list), notice.message);
                report.notices.push(notice);
            }
            Ok(())
        })
    }

    fn export(&self, style: Style, movie: &Movie, output: &Path, report: &mut Report) -> Result<()> {
        let format = match self.format {
            Some(FormatName::Vtt) => SubtitleFormat::WebVtt,
            None if output.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("vtt")) => {
                SubtitleFormat::WebVtt
            }
            _ => SubtitleFormat::Srt,
        };
        let track = match self.track {
            Some(id) => movie.track(id)?,
            None => movie.subtitle_track(self.lang.as_ref())?,
        };
        let cues = track.cues()?;
        let text = Cue::format_list(&cues, format);
        report.field("track", track.id());
        report.field("cues", cues);
        if is_stdout(output) {
            report.verbatim(&text);
            return Ok(());
        }
        NewFileArgs { output: output.to_owned(), force: self.save.force }.write_bytes(
            style,
            path_of(movie),
            report,
            text.as_bytes(),
        )
    }
}

fn list(movie: &Movie, report: &mut Report) -> Result<()> {
    let (mut rows, mut tracks) = (Vec::new(), Vec::new());
    for track in movie.subtitle_tracks() {
        let (info, properties, count) = (track.info(), track.properties(), track.cues().ok().map(|cues| cues.len()));
        let flags = [(info.enabled, "default"), (properties.forced, "forced")].into_iter().filter(|(holds, _)| *holds);
        rows.push(vec![
            format!("track {}", info.id),
            info.codec.clone().unwrap_or_default(),
            info.language.to_string(),
            count.map_or(String::new(), |count| units::count(count as u64, "cue")),
            flags.map(|(_, word)| word).collect::<Vec<_>>().join(", "),
            info.name.clone().unwrap_or_default(),
        ]);
        tracks.push(super::info::track_object(&info, &properties));
    }
    if rows.is_empty() {
        report.line("no subtitles");
    }
    report.table("", &rows);
    report.field("tracks", tracks);
    Ok(())
}
