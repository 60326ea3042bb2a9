//! Checking a few of a track's sync samples against their own bytes.

use super::Report;
use crate::error::Result;
use crate::movie::track::{SAMPLE_TABLE, Track};

const MOST_ASKED: u64 = 16;
/// Where each read may be a request to a server.
const MOST_ASKED_OF_A_READER: u64 = 2;

/// The number of one that is none.
pub(super) fn find_false(track: &Track) -> Result<Option<u64>> {
    let most = if track.movie.sources.has_reader() { MOST_ASKED_OF_A_READER } else { MOST_ASKED };
    track.pictures().map_or(Ok(None), |pictures| pictures.find_false_sync_sample(most))
}

pub(super) fn check(report: &mut Report, track: &Track, found: Result<Option<u64>>) {
    let Some(Some(number)) = report.attempt(found) else { return };
    let stbl = track.atom.find(SAMPLE_TABLE).unwrap_or(track.atom);
    let message =
        format!("sample {number} is listed as a key frame, but needs earlier pictures, so seeking goes wrong");
    report.error(stbl.child(b"stss").unwrap_or(stbl), message);
}
