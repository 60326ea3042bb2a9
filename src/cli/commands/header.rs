//! `faststart`, `compress` and `decompress`.

use qtedit::{ErrorKind, Format, SaveOptions};

use super::prelude::*;

/// Put the header before the media, so that playback can start during a download
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit faststart clip.mov clip.mp4")]
pub struct Faststart {
    /// Only say whether each file is fast-start; exit 3 if one is not
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    verdict: VerdictArgs,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    save: SaveArgs,
}

fn require_header(movie: &Movie) -> Result<()> {
    if matches!(movie.format(), Format::Image | Format::Package) {
        return Err(Failure::Other(
            ErrorKind::Unsupported,
            format!("this is a {}, which has no movie header", movie.format()),
        ));
    }
    Ok(())
}

/// For a command whose one edit is to the header.
fn edit_header(save: &SaveArgs, style: Style, inputs: &Inputs, step: Step) -> Result<Status> {
    save.edit_each(style, inputs, &Edits::new().then(step), &|planned, _| require_header(planned.source))
}

impl Faststart {
    pub fn run(self, style: Style) -> Result<Status> {
        if !self.check && !self.verdict.only_bad {
            return edit_header(&self.save, style, &self.inputs, Step::Faststart);
        }
        self.save.require_unused("no --check")?;
        Reads::Tags.report_each(style, self.verdict.purpose(), &self.inputs, |movie, report| {
            require_header(movie)?;
            if !style.quiet {
                report.line(format_args!(
                    "{}: {}",
                    name_of(movie),
                    if movie.is_fast_start() { "fast start" } else { "not fast start" }
                ));
            }
            report.answer(movie.is_fast_start());
            report.field("fast_start", movie.is_fast_start());
            // The same warnings as the edit would give.
            let mut edited = movie.clone();
            edited.faststart();
            report.notices = edited.notices().to_vec();
            Ok(())
        })
    }
}

/// Compress the header (cmov), which browsers cannot play
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit compress clip.mov")]
pub struct Compress {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    save: SaveArgs,
}

impl Compress {
    pub fn run(self, style: Style) -> Result<Status> {
        self.save.edit_each(style, &self.inputs, &Edits::new().then(Step::Compress), &report_the_saving)
    }
}

fn report_the_saving(Planned { source, plan, .. }: Planned, report: &mut Report) -> Result<()> {
    let old = source.plan(&SaveOptions::new()).map_or(0, |plan| plan.header_len());
    let new = plan.header_len();
    if !source.is_compressed() {
        let saving = i128::from(old) - i128::from(new);
        report.line(format_args!("  the header goes from {old} to {new} bytes, saving {saving}"));
    }
    report.field("header_size_before", old);
    report.field("header_size", new);
    Ok(())
}

/// Store a compressed header plainly
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit decompress clip.mov")]
pub struct Decompress {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    save: SaveArgs,
}

impl Decompress {
    pub fn run(self, style: Style) -> Result<Status> {
        edit_header(&self.save, style, &self.inputs, Step::Decompress)
    }
}
