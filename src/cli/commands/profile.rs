//! `profile`.

use qtedit::Feature;

use super::prelude::*;

/// Show, write or remove the profile atoms (prfl), or plot the bit rate
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  qtedit profile clip.mov\n  qtedit profile clip.mov --plot\n  qtedit profile clip.mov --update"
)]
pub struct Profile {
    /// Write the computed values, for the movie and for each track
    #[arg(long)]
    update: bool,
    /// Remove the profile atoms
    #[arg(long, conflicts_with = "update")]
    remove: bool,
    /// Draw the bit rate over time instead, with the key frames
    #[arg(long, conflicts_with_all = ["update", "remove"])]
    plot: bool,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    save: SaveArgs,
}

impl Profile {
    pub fn run(self, style: Style) -> Result<Status> {
        if self.remove {
            self.save.require_no_stray_output(&self.inputs)?;
        }
        if self.update || self.remove {
            let step = if self.update { Step::UpdateProfile } else { Step::RemoveProfile };
            return self.save.edit_each(style, &self.inputs, &Edits::new().then(step), &no_review);
        }
        self.save.require_unused("--update or --remove")?;
        Reads::Little.report_each(style, Purpose::Report, &self.inputs, |movie, report| {
            if self.plot {
                return super::plot::draw(movie, report);
            }
            let features = movie.profile()?;
            let heading = ["", "code", "feature", "stored", "computed"].map(str::to_owned).to_vec();
            report.line(format_args!("{}:", name_of(movie)));
            report.table("  ", &[heading].into_iter().chain(features.iter().map(row)).collect::<Vec<_>>());
            report.field("features", features);
            Ok(())
        })
    }
}

fn row(feature: &Feature) -> Vec<String> {
    let show = |values: &[u32]| match values {
        [] => "-".to_owned(),
        _ => values.iter().map(|&value| feature.show(value)).collect::<Vec<_>>().join(", "),
    };
    vec![
        feature.track.map_or("movie".to_owned(), |id| format!("track {id}")),
        feature.code.clone(),
        feature.brand.as_ref().map_or(feature.name.clone(), |brand| format!("(defined by brand {brand})")),
        show(&feature.stored) + if feature.stale { " (stale)" } else { "" },
        show(&feature.computed),
    ]
}
