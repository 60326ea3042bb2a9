//! `recover`.

use std::sync::{Mutex, PoisonError};

use qtedit::RecoverOptions;

use super::prelude::*;
use crate::cli::progress::Bar;

/// Give a header to a recording that was cut short before it had one
#[derive(clap::Args)]
#[command(after_help = "Example:
  qtedit recover cut.mp4 --like clip.mp4 -o rescued.mp4

FILE is never changed. H.264, H.265, ProRes, AAC and PCM come back. The exit status is 3 if any of them was lost.")]
pub struct Recover {
    /// The recording
    file: PathBuf,
    /// A whole movie from the same recorder, with the same settings; the sound cannot come back without one
    #[arg(long, value_name = "GOOD-FILE")]
    like: Option<PathBuf>,
    #[command(flatten)]
    save: SaveArgs,
}

impl Recover {
    pub fn run(self, style: Style) -> Result<Status> {
        let inputs: Vec<PathBuf> = [self.file.clone()].into_iter().chain(self.like.clone()).collect();
        let found = Mutex::new(None);
        let make = || {
            let (mut options, bar) = (RecoverOptions::new(), Bar::default());
            if let Some(model) = &self.like {
                options = options.like(&Movie::open(model)?);
            }
            if style.shows_progress() {
                options = options.on_progress(bar.follower());
            }
            let recovered = Movie::recover(&self.file, &options);
            bar.clear();
            let (movie, recovery) = recovered?;
            *found.lock().unwrap_or_else(PoisonError::into_inner) = Some(recovery);
            Ok((movie, Edits::new()))
        };
        let review = |planned: Planned, report: &mut Report| {
            if let Some(recovery) = found.lock().unwrap_or_else(PoisonError::into_inner).take() {
                let passed_over = units::count(recovery.bytes_passed_over, "byte");
                let name = crate::cli::output::shown(&self.file);
                report.line(format_args!("{name}: recovered {}, and passed over {passed_over}", recovery.duration));
                for info in planned.edited.tracks().map(|track| track.info()) {
                    let (codec, details) = (info.codec.as_deref().unwrap_or_default(), super::info::details_of(&info));
                    report.line(format_args!("  track {}  {}  {codec}  {}", info.id, info.kind, details.join(", ")));
                }
                report.field("recovery", recovery);
            }
            Ok(())
        };
        self.save.clone().create_and_review(style, &inputs, make, &review)
    }
}
