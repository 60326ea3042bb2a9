//! Finding what is wrong with a file.

mod overlap;
mod report;
mod sync_samples;
mod tables;
mod timing;

use std::collections::HashSet;

use super::track::Track;
use super::{data_refs, offsets};
use crate::atom::bodies::{EntryList, Profile};
use crate::atom::{Atom, Form, Trail};
use crate::error::{Error, NoticeKind};

pub(crate) use report::Report;
pub use report::{Problem, Severity};

const MOST_FILES_NAMED: usize = 10;

/// Checks the structure and the tables. Of the samples, only the starts of a few key frames are read.
pub(crate) fn check(report: &mut Report) {
    let movie = report.movie;
    for notice in movie.notices().iter().filter(|notice| notice.kind == NoticeKind::InterruptedSave) {
        let is_broken = movie.leftovers == super::Leftovers::Shift;
        report.add(
            if is_broken { Severity::Error } else { Severity::Warning },
            &Atom::root([movie.root.clone()]),
            &notice.message,
        );
    }
    let walked = movie.for_each_track(|track| Ok((tables::Survey::of(track), sync_samples::find_false(track))));
    let walked = report.attempt(walked).unwrap_or_default();
    movie.root.walk(&mut |trail| atom(report, trail));
    top_level(report);
    record_offsets(report);
    let Some(moov) = movie.root.child(b"moov") else { return };
    let refers_to_movies = moov.child(b"rmra").or(moov.child(b"mdra")).is_some();
    if refers_to_movies && moov.child(b"mvhd").is_none() {
        return;
    }
    let ids: HashSet<u32> = movie.track_ids().into_iter().collect();
    let mut seen = HashSet::new();
    for (track, (survey, false_sync_sample)) in movie.tracks().zip(walked) {
        if report.attempt(track.header()).is_some() && (track.id() == 0 || !seen.insert(track.id())) {
            let what = if track.id() == 0 { "is not allowed" } else { "is used by another track" };
            report.error(track.atom.child(b"tkhd").unwrap_or(track.atom), format!("track ID {} {what}", track.id()));
        }
        track_references(report, &track, &ids);
        linked_files(report, &track);
        let media_end = tables::check(report, &track, survey);
        timing::check_track(report, &track, media_end);
        sync_samples::check(report, &track, false_sync_sample);
    }
    timing::check_movie(report);
    overlap::check(report);
    profile(report);
}

impl Track<'_> {
    /// Fails if the sample tables disagree so much that `check` calls it an error.
    pub(crate) fn require_agreeing_tables(&self) -> Result<(), Error> {
        let mut report = Report::new(self.movie);
        tables::agreement(&mut report, self.sample_table()?);
        let first = report.finish().into_iter().find(|problem| problem.severity == Severity::Error);
        let Some(problem) = first else { return Ok(()) };
        self.movie.named(Err(Error::malformed(problem.message).at(problem.path, problem.offset)))
    }
}

fn severity_of_damage(trail: &Trail) -> Severity {
    #[rustfmt::skip]
    const NEEDED_TO_PLAY: &[&[u8; 4]] = &[
        b"moov", b"mvhd", b"trak", b"tkhd", b"edts", b"elst", b"mdia", b"mdhd", b"hdlr", b"minf", b"dref",
        b"stbl", b"stsd", b"stts", b"ctts", b"stss", b"stsc", b"stsz", b"stz2", b"stco", b"co64", b"saio", b"saiz",
        b"moof", b"traf", b"tfhd", b"tfdt", b"trun", b"trex", b"rdrf",
    ];
    let is_within = |kind| trail.atom.is(kind) || trail.ancestor(kind).is_some();
    let is_metadata = is_within(b"udta") || is_within(b"meta");
    let is_needed = NEEDED_TO_PLAY.contains(&trail.atom.code()) && !is_metadata;
    if is_needed || is_within(b"pckg") || is_within(b"idsc") { Severity::Error } else { Severity::Warning }
}

fn atom(report: &mut Report, trail: &Trail) {
    let atom = trail.atom;
    if let Some(cause) = atom.damage() {
        report.add(severity_of_damage(trail), atom, format!("malformed: {cause}"));
    } else if let Some(list) = atom.get::<EntryList>() {
        let claimed = list.entry_count as usize;
        let all = atom.children().len();
        let without_padding = atom.children().iter().filter(|entry| !super::padding::is_free(entry)).count();
        if !(without_padding..=all).contains(&claimed) {
            let severity = if claimed > all { Severity::Error } else { Severity::Warning };
            report.add(severity, atom, format!("it claims {claimed} entries, but has {all}"));
        }
    }
}

fn top_level(report: &mut Report) {
    let movie = report.movie;
    for extra in movie.root.all(b"moov").skip(1) {
        report.warning(extra, "a second movie header, which most players ignore");
    }
    if let Some(Some(changed)) = report.attempt(movie.changed_header(|_| true)) {
        report.error(changed.moov, changed.message());
    }
    if let Some(last) = movie.root.children().last() {
        let start = last.origin().and_then(|span| movie.sources.read_start(&span, 8).ok()).unwrap_or_default();
        match (last.form(), start.get(4..)) {
            (Form::CutOff { missing, .. }, _) => {
                // Samples that are lost with it have an error of their own; some writers only overstate the size.
                let severity = if last.is(b"mdat") { Severity::Warning } else { Severity::Error };
                report.add(severity, last, format!("the file is cut off: {missing} bytes are missing"))
            }
            (Form::Bare, Some(b"moof")) => report.error(last, "the file is cut off inside a fragment's header"),
            _ => {}
        }
    }
}

/// Offsets other than those of samples, which `tables` checks.
fn record_offsets(report: &mut Report) {
    let movie = report.movie;
    let mut outside = None;
    let walked = offsets::for_each(&movie.root, |address, target| {
        let is_record = matches!(target, offsets::Target::Record { .. } | offsets::Target::Auxiliary);
        if is_record && !movie.sources.holds(&(address..address)) {
            outside.get_or_insert(address);
        }
    });
    report.attempt(walked);
    if let Some((address, moov)) = outside.zip(movie.root.child(b"moov")) {
        report.warning(moov, format!("an index points at byte {address}, outside the file"));
    }
}

fn track_references(report: &mut Report, track: &Track, ids: &HashSet<u32>) {
    for link in track.atom.child(b"tref").map(Atom::children).unwrap_or_default() {
        let listed = link.get::<crate::atom::bodies::TrackIds>().map_or(&[][..], |list| &list.track_ids);
        if let Some(id) = listed.iter().find(|&id| *id != 0 && !ids.contains(id)) {
            report.warning(link, format!("it refers to track {id}, which does not exist"));
        }
    }
}

fn linked_files(report: &mut Report, track: &Track) {
    let folder = report.movie.folder();
    let mut seen = HashSet::new();
    let dref = track.atom.find(super::track::DATA_REFS).unwrap_or(track.atom);
    let links = data_refs::links(track.atom).into_iter().flatten().filter(|link| seen.insert(link.shown.clone()));
    let mut faults =
        links.take(10_000).filter_map(|link| Some((link.find(folder.as_slice()).err()?, link.candidates.is_empty())));
    for (error, is_remote) in faults.by_ref().take(MOST_FILES_NAMED) {
        report.add(if is_remote { Severity::Warning } else { Severity::Error }, dref, error.message());
    }
    if let more @ 1.. = faults.filter(|(_, is_remote)| !is_remote).count() {
        report.error(dref, format!("{more} more files are missing"));
    }
}

fn profile(report: &mut Report) {
    let movie = report.movie;
    let Some(moov) = movie.root.child(b"moov") else { return };
    let owner = |id: Option<u32>| id.map_or(Some(moov), |id| movie.track(id).ok().map(|track| track.atom));
    let has_profile = |atom: &Atom| atom.first::<Profile>().is_some();
    if !has_profile(moov) && !movie.tracks().any(|track| has_profile(track.atom)) {
        return;
    }
    for feature in movie.profile().unwrap_or_default().iter().filter(|feature| feature.stale) {
        let show = |values: &[u32]| match values {
            [] => "none".to_owned(),
            _ => values.iter().take(8).map(|&value| feature.show(value)).collect::<Vec<_>>().join(", "),
        };
        if let Some(prfl) = owner(feature.track).and_then(|owner| owner.child(b"prfl")) {
            let (stored, computed) = (show(&feature.stored), show(&feature.computed));
            report.warning(prfl, format!("stale: {}: stored {stored}, computed {computed}", feature.name));
        }
    }
}
