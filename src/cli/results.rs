//! What an edit changed, and then how it was saved.

use std::path::Path;

use qtedit::{Applied, Content, Fate, Finding, Outcome, SavedPart, Transfer, Way};

use crate::cli::output::{self, Report};
use crate::cli::units;

const LONGEST_VALUE: usize = 60;

pub fn report(Applied { outcome, findings, .. }: &Applied, path: &Path, is_dry_run: bool) -> Report {
    let mut report = Report { notices: outcome.notices.clone(), ..Report::default() };
    let output = outcome.output.as_deref();
    let is_renamed = outcome.way != Way::Copy && output.is_some_and(|output| !qtedit::is_same_path(output, path));
    let name = output::shown(output.filter(|_| !is_renamed).unwrap_or(path));
    if let Some(findings) = findings {
        list_findings(&name, findings, is_dry_run, &mut report);
    }
    // A log of what a strip removed should not become a copy of it.
    let changes = outcome.changes.iter().filter(|change| findings.is_none() || change.new.is_some());
    let mut changes: Vec<String> = changes.map(ToString::to_string).collect();
    // A save has one line, for logs. A preview is for reading.
    if is_dry_run || outcome.parts.is_some() {
        changes.drain(..).for_each(|change| report.line(format_args!("{name}: {change}")));
    }
    if let Some(kept) = &outcome.kept {
        let ranges: Vec<String> = kept.iter().map(|range| format!("{}-{}", range.start, range.end)).collect();
        report.line(format_args!("{name}: {} {}", if is_dry_run { "would keep" } else { "keeps" }, ranges.join(",")));
    }
    for SavedPart { output, start, end, size, .. } in outcome.parts.iter().flatten() {
        report.line(format_args!("{}: {start}-{end}, {}", output::shown(output), units::size(*size)));
    }
    report.line(format_args!("{name}: {}", summary(outcome, &changes, is_dry_run)));
    if let Some(new_name) = output.filter(|_| is_renamed) {
        let verb = if is_dry_run { "would be renamed" } else { "renamed" };
        report.line(format_args!("{name}: {verb} to {}", output::shown(new_name)));
    }
    report.fields_of(outcome);
    report.field("dry_run", is_dry_run);
    report.field("output", output.map(output::shown));
    report.field("backup", outcome.backup.as_deref().map(Path::to_string_lossy));
    report
}

fn summary(outcome: &Outcome, changes: &[String], is_dry_run: bool) -> String {
    let Outcome { way, reason, bytes_written, transfer, parts, .. } = outcome;
    if let Some(parts) = parts {
        let verb = if is_dry_run { "would be split" } else { "split" };
        return format!("{verb} into {} ({})", units::count(parts.len() as u64, "part"), units::size(*bytes_written));
    }
    let saved = if changes.is_empty() { "saved".to_owned() } else { format!("saved {}", changes.join("; ")) };
    match (way, is_dry_run, transfer) {
        (Way::Unchanged, ..) => "unchanged".to_owned(),
        (_, true, None) => format!("would {way}, writing {bytes_written} bytes, because {reason}"),
        (_, true, Some(Transfer { downloaded, uploaded, copied, .. })) => {
            format!(
                "would {way}, downloading {downloaded} bytes, uploading {uploaded}, and having the server copy {copied}"
            )
        }
        (_, false, Some(Transfer { uploaded: uploaded @ 1.., copied, .. })) => {
            format!(
                "{saved} ({way}, {} uploaded, {} copied on the server)",
                units::size(*uploaded),
                units::size(*copied)
            )
        }
        (_, false, _) => format!("{saved} ({way}, {} written)", units::size(*bytes_written)),
    }
}

/// A dry run is the audit, and also lists what stays.
fn list_findings(name: &str, findings: &[Finding], is_dry_run: bool, report: &mut Report) {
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
