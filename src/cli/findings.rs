//! What a strip removed, or what a file reveals.

use qtedit::{Content, Fate, Finding};

use crate::cli::output::Report;

const LONGEST_VALUE: usize = 60;

/// A dry run is the audit, and also lists what stays.
pub fn list(name: &str, findings: &[Finding], is_dry_run: bool, report: &mut Report) {
    let is_shown = |finding: &&Finding| match finding.fate {
        Fate::Removed => true,
        Fate::Kept => is_dry_run && finding.content != Content::Harmless,
        _ => is_dry_run,
    };
    let rows: Vec<_> = findings.iter().filter(is_shown).map(|finding| row(finding, is_dry_run)).collect();
    if !rows.is_empty() {
        report.line(format_args!("{name}:"));
    }
    report.table("  ", &rows);
}

fn row(finding: &Finding, is_dry_run: bool) -> Vec<String> {
    let fate = match (finding.fate, is_dry_run) {
        (Fate::Removed, true) => "goes",
        (Fate::Removed, false) => "removed",
        (Fate::Kept, _) => "stays",
        _ => "REMAINS",
    };
    let mut what = finding.what.clone();
    // A log of what was removed should not become a copy of it.
    if let Some(value) = finding.values.first().filter(|_| is_dry_run) {
        let ellipsis = if value.chars().count() > LONGEST_VALUE || finding.values.len() > 1 { "…" } else { "" };
        what = format!("{what}: {}{ellipsis}", value.chars().take(LONGEST_VALUE).collect::<String>());
    }
    vec![fate.to_owned(), format!("{:?}", finding.content).to_lowercase(), finding.place.clone(), what]
}
