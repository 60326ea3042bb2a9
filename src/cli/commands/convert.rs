//! `convert`.

use qtedit::Container;

use super::prelude::*;

/// Turn a .mov into a real MP4 or M4A, or back; --web makes it ready for browsers
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qtedit convert clip.mov -o upload.mp4 --web
  qtedit convert clip.mov --to mp4 --output-dir converted
  qtedit convert pcm-timecode.mov hevc.mp4 --to mov

Without -o or --output-dir, a file is converted where it lies and then renamed, which costs only its header.
Nothing is encoded, so picture or sound that the container cannot hold is refused.")]
pub struct Convert {
    /// mp4, m4a or mov [default: by OUT's extension]
    #[arg(long, value_name = "CONTAINER")]
    to: Option<Container>,
    /// Also mend all that keeps it from playing at once in browsers, and say what is left
    #[arg(long)]
    web: bool,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    save: SaveArgs,
}

impl Convert {
    pub fn run(self, style: Style) -> Result<Status> {
        self.save.require_no_stray_output(&self.inputs)?;
        let named = self.save.output.as_ref().and_then(Container::of_name);
        if let Some((to, named)) = self.to.zip(named).filter(|(to, named)| to != named) {
            return Err(Failure::usage(format!("--to asks for {to}, and OUT is named as {named}; leave --to out")));
        }
        let container = self.to.or(named);
        if self.web && container == Some(Container::Mov) {
            return Err(Failure::usage("--web makes an MP4 or an M4A, and not a QuickTime movie"));
        }
        let mut edits = Edits::new();
        // It picks the same container, and first brings in what would make a conversion fail.
        if !self.web || container == Some(Container::M4a) {
            let unnamed = || {
                Failure::usage(
                    "give -o OUT.mp4, .m4a or .mov, or --to mp4, m4a or mov; other formats take an encoder such as ffmpeg",
                )
            };
            edits.extend([Step::Convert(container.ok_or_else(unnamed)?)]);
        }
        if self.web {
            edits.extend([Step::PrepareForWeb]);
            edits.extend(container.map(Step::Convert));
        }
        self.save.edit_each(style, &self.inputs, &edits, &no_review)
    }
}
