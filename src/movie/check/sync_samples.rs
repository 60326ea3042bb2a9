//! Checking a few of a track's sync samples against their own bytes.

use super::Report;
use crate::atom::Source;
use crate::movie::track::{SAMPLE_TABLE, Track};

const MOST_ASKED: u64 = 16;
/// Where each read may be a request to a server.
const MOST_ASKED_OF_A_READER: u64 = 2;

pub(super) fn check(report: &mut Report, track: &Track) {
    let Some(pictures) = track.pictures() else { return };
    let is_reader = report.movie.sources.origins().iter().any(|source| matches!(source, Source::Reader(_)));
    let most = if is_reader { MOST_ASKED_OF_A_READER } else { MOST_ASKED };
    let Some(Some(number)) = report.attempt(pictures.find_false_sync_sample(most)) else { return };
    let stbl = track.atom.find(SAMPLE_TABLE).unwrap_or(track.atom);
    let message =
        format!("sample {number} is listed as a key frame, but needs earlier pictures, so seeking goes wrong");
    report.error(stbl.child(b"stss").unwrap_or(stbl), message);
}
