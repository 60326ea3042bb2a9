//! Checking that a track's sample tables agree with each other and with the file.

use super::{Report, Severity};
use crate::atom::bodies::*;
use crate::atom::{Atom, Span};
use crate::error::Result;
use crate::movie::data_refs::{self, head_of};
use crate::movie::fragments::ClockReset;
use crate::movie::runs::listed_samples;
use crate::movie::track::{DATA_REFS, Track};
use crate::values::time::Time;

/// Gives the time at which the media ends, if its samples could be walked.
pub(super) fn check(report: &mut Report, track: &Track, survey: Result<Survey>) -> Option<i64> {
    let stbl = report.attempt(track.sample_table())?;
    let survey = report.attempt(survey)?;
    let count = agreement(report, stbl);
    sample_entries(report, track, count);

    if let Some(ClockReset { traf, stated, taken }) = survey.first_reset {
        let [stated, taken] = [stated, taken].map(|ticks| Time::new(ticks, track.timescale()));
        let message =
            format!("the clock goes back from {taken} to {stated}, and players skip samples; a remux mends that");
        report.error(traf.child(b"tfdt").unwrap_or(traf), message);
    }
    if let Some(holder) = track.negative_duration() {
        report.error(holder, "a sample has a negative duration, which some players take for hours; a remux mends that");
    }
    if let Some(first) = survey.first_outside {
        let outside = survey.outside;
        let is_in_tables = first <= count;
        let table = if is_in_tables { stbl.child(b"stco").or(stbl.child(b"co64")) } else { None };
        let table = table.unwrap_or(track.atom);
        report
            .error(table, format!("{outside} samples lie outside the file, from sample {first} on; it may be cut off"));
    }
    if let Some(number) = survey.first_in_header {
        report.error(stbl, format!("sample {number} lies in the file's header; the chunk offsets may be stale"));
    }
    if let Some(number) = survey.missing_sample_entry {
        report.error(
            stbl.child(b"stsc").unwrap_or(stbl),
            format!("samples use description {number}, which does not exist"),
        );
    }
    Some(survey.media_end)
}

/// What one walk through a track's samples finds.
#[derive(Default)]
pub(super) struct Survey<'a> {
    first_reset: Option<ClockReset<'a>>,
    /// How many samples lie outside their file, and the number of the first.
    outside: u64,
    first_outside: Option<u64>,
    /// The first sample that lies in `ftyp` or `moov`.
    first_in_header: Option<u64>,
    missing_sample_entry: Option<u32>,
    media_end: i64,
}

impl<'a> Survey<'a> {
    pub fn of(track: &Track<'a>) -> Result<Self> {
        let mut runs = track.runs()?;
        let links = data_refs::links(track.atom);
        let folder = track.movie.folder();
        let linked_len =
            |link: &data_refs::Link| link.find(folder.as_slice()).ok()?.metadata().ok().map(|found| found.len());
        // A file that is missing is reported once, not for its samples.
        let linked_lens: Vec<Option<u64>> = links
            .iter()
            .take(1000)
            .map(|link| link.as_ref().map(|link| linked_len(link).unwrap_or(u64::MAX)))
            .collect();
        let file = track.movie.sources.primary();
        let headers = track.movie.stored.children().iter().filter(|atom| atom.is(b"ftyp") || atom.is(b"moov"));
        let headers: Vec<Span> = headers.filter_map(Atom::origin).take(2).collect();

        let mut survey = Self::default();
        while let Some(run) = runs.next_run() {
            let bytes = run.bytes();
            let is_inside = match data_refs::of_sample_entry(&linked_lens, run.sample_entry) {
                Some(&len) => bytes.end <= len,
                None => {
                    if headers.iter().any(|header| bytes.start.max(header.start) < bytes.end.min(header.end)) {
                        survey.first_in_header.get_or_insert(run.number);
                    }
                    bytes.end <= file.end || bytes.is_empty() || track.movie.sources.holds(&bytes)
                }
            };
            if !is_inside {
                survey.outside = survey.outside.saturating_add(run.entries());
                survey.first_outside.get_or_insert(run.number);
            }
            if run.sample_entry == 0 || run.sample_entry as usize > links.len() {
                survey.missing_sample_entry.get_or_insert(run.sample_entry);
            }
            survey.media_end = survey.media_end.max(run.composition_end());
        }
        Ok(Self { first_reset: runs.fragments.first_reset, ..survey })
    }
}

/// Checks that the tables count the same samples, and gives that count.
pub(super) fn agreement(report: &mut Report, stbl: &Atom) -> u64 {
    let count = listed_samples(stbl).into();
    counts(report, stbl, count);
    required_tables(report, stbl, count);
    chunks(report, stbl, count);
    count
}

fn counts(report: &mut Report, stbl: &Atom, count: u64) {
    for table in stbl.children() {
        let durations = table.get::<TimeToSample>().map(|stts| stts.runs.iter().map(|run| u64::from(run.count)).sum());
        let offsets =
            table.get::<CompositionOffsets>().map(|ctts| ctts.runs.iter().map(|run| u64::from(run.count)).sum());
        let flags = table.get::<Dependencies>().map(|sdtp| sdtp.samples.len() as u64);
        if let Some(covered) = durations.or(offsets).or(flags).filter(|&covered| covered != count) {
            let lacks_some_offsets = offsets.is_some() && (1..count).contains(&covered);
            let is_error = durations.is_some() || lacks_some_offsets;
            let message = format!("it covers {covered} samples, but the size table lists {count}");
            report.add(if is_error { Severity::Error } else { Severity::Warning }, table, message);
        }
        if let Some(SampleNumbers { samples, .. }) = table.get() {
            if let Some(number) = samples.iter().find(|&&number| number == 0 || u64::from(number) > count) {
                report.error(table, format!("it lists sample {number}, but the samples are 1 to {count}"));
            } else if !samples.is_sorted_by(|a, b| a < b) {
                report.warning(table, "its sample numbers are not in rising order");
            }
        }
    }
}

fn required_tables(report: &mut Report, stbl: &Atom, count: u64) {
    let has = |kinds: &[&[u8; 4]]| kinds.iter().any(|kind| stbl.child(kind).is_some());
    if count == 0
        && !has(&[b"stsz", b"stz2"])
        && stbl.first::<ChunkOffsets>().is_some_and(|table| !table.offsets.is_empty())
    {
        report.error(stbl, "it has chunks, but no 'stsz' atom");
    }
    for (kinds, name) in [(&[b"stts"][..], "stts"), (&[b"stsc"], "stsc"), (&[b"stco", b"co64"], "stco")] {
        if count > 0 && !has(kinds) {
            report.error(stbl, format!("it has samples, but no '{name}' atom"));
        }
    }
}

fn chunks(report: &mut Report, stbl: &Atom, count: u64) {
    let Some(stsc) = stbl.child(b"stsc") else { return };
    let Some(table) = stsc.get::<SampleToChunk>() else { return };
    let Some(chunks) = stbl.first::<ChunkOffsets>().map(|table| table.offsets.len() as u64) else { return };
    let runs = &table.runs;
    let rises_from_one =
        runs.first().is_none_or(|run| run.first_chunk == 1) && runs.is_sorted_by_key(|run| run.first_chunk);
    if count > 0 && !rises_from_one {
        return report.error(stsc, "its chunk numbers do not rise from 1");
    }
    let ends = runs.iter().skip(1).map(|run| u64::from(run.first_chunk)).chain([u64::MAX]);
    let mut held = 0u64;
    for (run, end) in runs.iter().zip(ends) {
        let chunks_in_run = end.min(chunks + 1).saturating_sub(run.first_chunk.into());
        held = held.saturating_add(chunks_in_run * u64::from(run.samples_per_chunk));
    }
    if held != count {
        // Players stop where either table does, so a last chunk that is a little off does no harm.
        let is_harmless = held > 0 && held.abs_diff(count) < runs.last().map_or(0, |run| run.samples_per_chunk.into());
        let message = format!("its {chunks} chunks hold {held} samples, but the size table lists {count}");
        report.add(if is_harmless || count == 0 { Severity::Warning } else { Severity::Error }, stsc, message);
    }
}

fn sample_entries(report: &mut Report, track: &Track, count: u64) {
    if count == 0 {
        return;
    }
    let references = track.atom.find(DATA_REFS).map_or(0, |dref| dref.children().len());
    for sample_entry in track.sample_entries().iter().filter(|entry| !crate::movie::padding::is_free(entry)) {
        let Some(head) = head_of(sample_entry) else { continue };
        let number = head.data_reference;
        if !(1..=references).contains(&number.into()) {
            report.warning(sample_entry, format!("it uses data reference {number}, which does not exist"));
        }
    }
}
