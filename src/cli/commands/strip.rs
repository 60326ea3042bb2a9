//! `strip`.

use qtedit::{Content, Fate, Finding, StripOptions};

use super::prelude::*;

const LONGEST_VALUE: usize = 60;

/// Remove position, identity and tags, and prove that they are gone
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qtedit strip clip.mov --dry-run
  qtedit strip clip.mov --location
  qtedit strip clip.mov --all

--dry-run lists what the file reveals, and where.
The exit status is 3 if anything that was asked for may remain; a warning says where, and what to do.
What the picture shows and the sound says is not examined.")]
pub struct Strip {
    /// Remove only position and place names
    #[arg(long)]
    location: bool,
    /// Keep only what playback needs, and remove the rest, understood or not
    #[arg(long, conflicts_with = "location")]
    all: bool,
    /// Keep every track, even one that records position; dropping one rewrites the media
    #[arg(long)]
    keep_tracks: bool,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    save: SaveArgs,
}

impl Strip {
    pub fn run(self, style: Style) -> Result<Status> {
        let options = match (self.location, self.all) {
            (true, _) => StripOptions::location(),
            (_, true) => StripOptions::all(),
            _ => StripOptions::metadata(),
        };
        let options = options.keep_tracks(self.keep_tracks);
        self.save.require_no_stray_output(&self.inputs)?;
        self.save.edit_each(style, &self.inputs, &Edits::new().then(options), &|planned, report| {
            self.list(planned.findings.unwrap_or_default(), report);
            Ok(())
        })
    }

    fn list(&self, findings: &[Finding], report: &mut Report) {
        let is_shown = |finding: &&Finding| match (self.save.dry_run, finding.fate) {
            (true, Fate::Kept) => finding.content != Content::Harmless,
            (true, _) => true,
            (false, fate) => self.all && fate == Fate::Removed,
        };
        report.table("  ", &findings.iter().filter(is_shown).map(|finding| self.row(finding)).collect::<Vec<_>>());
    }

    fn row(&self, finding: &Finding) -> Vec<String> {
        let fate = match (finding.fate, self.save.dry_run) {
            (Fate::Removed, true) => "goes",
            (Fate::Removed, false) => "removed",
            (Fate::Kept, _) => "stays",
            _ => "REMAINS",
        };
        let mut what = finding.what.clone();
        // A log of what was removed should not become a copy of it.
        if let Some(value) = finding.values.first().filter(|_| self.save.dry_run) {
            let ellipsis = if value.chars().count() > LONGEST_VALUE || finding.values.len() > 1 { "…" } else { "" };
            what = format!("{what}: {}{ellipsis}", value.chars().take(LONGEST_VALUE).collect::<String>());
        }
        vec![fate.to_owned(), format!("{:?}", finding.content).to_lowercase(), finding.place.clone(), what]
    }
}
