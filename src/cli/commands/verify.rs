//! `check` and `diff`.

use qtedit::{Browser, NoticeKind, Playback, SampleMatch, Severity, WebProblem};
use serde_json::json;

use super::prelude::*;
use crate::cli::remedies::as_command;

/// Report what is wrong with a file, or why it will not play on the web
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qtedit check clip.mov clip.mp4\n\nThe exit status is 3 if there are errors, or if --web finds anything; warnings alone give 0."
)]
pub struct Check {
    /// Also say whether it plays, and starts at once, in Chrome, Firefox and Safari
    #[arg(long)]
    web: bool,
    #[command(flatten)]
    verdict: VerdictArgs,
    #[command(flatten)]
    inputs: Inputs,
}

impl Check {
    pub fn run(self, style: Style) -> Result<Status> {
        Reads::Little.report_each(style, self.verdict.purpose(), &self.inputs, |movie, report| {
            let problems = movie.check();
            let errors = problems.iter().filter(|problem| problem.severity == Severity::Error).count();
            // These come back as problems.
            report.notices.retain(|notice| !matches!(notice.kind, NoticeKind::CutOff | NoticeKind::InterruptedSave));
            for problem in &problems {
                let severity = if problem.severity == Severity::Error { "error" } else { "warning" };
                let place = match (problem.path.as_str(), problem.offset) {
                    ("", _) => String::new(),
                    (path, Some(offset)) => format!("{path} at byte {offset}: "),
                    (path, None) => format!("{path}: "),
                };
                report.line(format_args!("{}: {severity}: {place}{}", name_of(movie), problem.message));
            }
            if problems.is_empty() && !style.quiet && !self.web {
                report.line(format_args!("{}: ok", name_of(movie)));
            }
            report.answer(errors == 0);
            report.field("errors", errors);
            report.field("problems", problems);
            if self.web {
                check_for_web(style, movie, report);
            }
            Ok(())
        })
    }
}

fn check_for_web(style: Style, movie: &Movie, report: &mut Report) {
    let problems: Vec<WebProblem> =
        movie.check_for_web().into_iter().map(|problem| problem.reword(as_command)).collect();
    let playback_in = |browser: &Browser| browser.playback(&problems);
    for problem in &problems {
        report.line(format_args!("{}: {problem}", name_of(movie)));
    }
    let fine: Vec<String> =
        Browser::ALL.iter().filter(|browser| playback_in(browser) == Playback::Plays).map(Browser::to_string).collect();
    if !fine.is_empty() && !style.quiet {
        report.line(format_args!("{}: plays at once in {}", name_of(movie), fine.join(", ")));
    }
    let verdicts = Browser::ALL.iter().map(|browser| (browser.to_string().to_lowercase(), json!(playback_in(browser))));
    report.field("web", verdicts.collect::<serde_json::Map<_, _>>());
    report.answer(problems.is_empty());
    report.field("web_problems", &problems);
}

/// Compare two movies: their atoms, fields and samples
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit diff clip.mov clip.mov\n\n\
    Padding, the place of the header and offsets that merely moved do not count. The exit status is 3 if anything else differs.")]
pub struct Diff {
    /// The first movie
    a: PathBuf,
    /// The second
    b: PathBuf,
}

impl Diff {
    pub fn run(self, style: Style) -> Result<Status> {
        Reads::All.report_on(style, &self.a, |movie, report| {
            let comparison = movie.compare(&Movie::open(&self.b)?)?;
            let only_in = |path: &Path| format!("only in {}", crate::cli::output::shown(path));
            for difference in &comparison.differences {
                let [a, b] = difference.in_words();
                report.line(match (&difference.field, a, b) {
                    (Some(field), Some(a), Some(b)) => format!("{}: {field}: {a} -> {b}", difference.path),
                    (_, Some(size), _) => format!("{}: {} ({size})", difference.path, only_in(&self.a)),
                    (_, _, size) => {
                        format!("{}: {} ({})", difference.path, only_in(&self.b), size.unwrap_or_default())
                    }
                });
            }
            for track in &comparison.tracks {
                let verdict = match track.samples {
                    SampleMatch::Identical => "samples are identical".to_owned(),
                    SampleMatch::Different => "samples differ".to_owned(),
                    SampleMatch::OnlyInFirst => only_in(&self.a),
                    SampleMatch::OnlyInSecond => only_in(&self.b),
                    _ => "samples could not be compared".to_owned(),
                };
                report.line(format_args!("track {}: {verdict}", track.id));
            }
            report.answer(comparison.is_same());
            report.field("other", crate::cli::output::shown(&self.b));
            report.field("same", comparison.is_same());
            report.fields_of(comparison);
            Ok(())
        })
    }
}
