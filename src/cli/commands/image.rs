//! `image`.

use super::prelude::*;
use crate::cli::inputs;

/// Wrap a picture as a QuickTime image (QTIF), or take it out again
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit image wrap cover.jpg -o cover.qtif")]
pub struct Image {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Make a QuickTime image from a JPEG or PNG file
    #[command(after_help = "Example:\n  qtedit image wrap cover.jpg -o cover.qtif")]
    Wrap {
        /// The JPEG or PNG file
        image: PathBuf,
        #[command(flatten)]
        out: NewFileArgs,
    },
    /// Write out the picture as it is stored
    #[command(after_help = "Example:\n  qtedit image extract picture.qtif -o picture.jpg")]
    Extract {
        /// The QuickTime image
        file: PathBuf,
        #[command(flatten)]
        out: NewFileArgs,
    },
}

impl Image {
    pub fn run(self, style: Style) -> Result<Status> {
        match self.action {
            Action::Wrap { image, out } => out.create(style, std::slice::from_ref(&image), || {
                Movie::wrap_image(inputs::read(&image)?).map_err(|error| Failure::from(error).about(&image))
            }),
            Action::Extract { file, out } => Reads::All.report_on(style, &file, |movie, report| {
                out.write(style, path_of(movie), report, |to| movie.write_image(to))
            }),
        }
    }
}

pub(super) fn describe(movie: &Movie, report: &mut Report) -> Result<()> {
    let image = movie.image()?;
    let profile = if image.has_color_profile { ", colour profile" } else { "" };
    report.line(format_args!(
        "  image  {}  {}x{}, depth {}, {}{profile}",
        image.codec,
        image.width,
        image.height,
        image.depth,
        units::size(image.size)
    ));
    report.field("image", image);
    Ok(())
}
