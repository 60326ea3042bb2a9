//! What cameras write into the picture stream itself, from a look at a few pictures. None of it can be taken out.

use super::entry::{Content, Entry, Portion};
use super::signs;
use crate::atom::Span;
use crate::codec::sei;
use crate::error::Result;
use crate::movie::data_refs;
use crate::movie::nal::Framing;
use crate::movie::run::{RandomAccess, Run};
use crate::movie::track::Track;

const FIRST_PICTURES: usize = 4;
/// A camcorder may get its fix after it has started.
const LATER_SYNC_SAMPLES: usize = 32;
/// AVCHD's modified DV pack metadata: a UUID and a name, then a count, and packs of a tag and four bytes.
const MDPM: &[u8] = b"\x17\xEE\x8C\x60\xF8\x4D\x11\xD9\x8C\xD6\x08\x00\x20\x0C\x9A\x66MDPM";
/// The room that a JPEG's Exif data can take.
const JPEG_START: u64 = 64 << 10;

/// The gravest thing in the pictures that were looked at.
pub(super) fn examine(track: &Track) -> Option<Entry> {
    let links = data_refs::links(track.atom);
    let is_here = |run: &Run| data_refs::of_sample_entry(&links, run.sample_entry).is_none();
    let pictures = track.runs().ok()?.filter(is_here).map(|run| run.slice(0, 1));
    let in_picture = |picture: Run| examine_picture(track, &picture);
    let mut found: Vec<Entry> = pictures.clone().take(FIRST_PICTURES).flat_map(in_picture).collect();
    if !found.is_empty() {
        let sync_samples = pictures.filter(|picture| picture.access == RandomAccess::Sync);
        let step = sync_samples.clone().count().div_ceil(LATER_SYNC_SAMPLES).max(1);
        let spread = sync_samples.clone().step_by(step).chain(sync_samples.last());
        found.extend(spread.flat_map(in_picture));
    }
    let gravest = found.iter().position(|entry| entry.content == Content::Position).unwrap_or(0);
    found.into_iter().nth(gravest)
}

/// A picture that is encrypted, damaged or missing has nothing to show.
fn examine_picture(track: &Track, picture: &Run) -> Vec<Entry> {
    let entry = |content, what| Entry::new(Portion::Stream(track.id()), content, what).needed();
    let judge = |data: Vec<u8>| match data.strip_prefix(MDPM) {
        Some(packs) if has_position_pack(packs) => {
            Some(entry(Content::Position, "a camcorder's position in its pictures"))
        }
        Some(_) => Some(entry(Content::Description, "a camcorder's date and model in its pictures")),
        None => signs::position(&data)
            .map(|sign| entry(Content::Position, "a position in its pictures").saying([sign.text])),
    };
    user_data(track, picture.sample_entry, &picture.bytes()).unwrap_or_default().into_iter().filter_map(judge).collect()
}

/// The parts of a picture that its codec sets aside for the camera's own use.
fn user_data(track: &Track, sample_entry: u32, picture: &Span) -> Result<Vec<Vec<u8>>> {
    let sources = &track.movie.sources;
    if !sources.holds(picture) {
        return Ok(Vec::new());
    }
    let Some(sample_entry) = track.sample_entry(sample_entry) else {
        return Ok(Vec::new());
    };
    if matches!(sample_entry.code(), b"jpeg" | b"mjpa") {
        let start = sources.read_start(picture, JPEG_START)?;
        let before_scan = start.windows(2).rposition(|marker| marker == b"\xFF\xDA").unwrap_or(start.len());
        return Ok(vec![start[..before_scan].to_vec()]);
    }
    let Some(framing) = Framing::of(sample_entry) else { return Ok(Vec::new()) };
    let mut payloads = Vec::new();
    for unit in framing.leading_units(sources, picture, |kind| kind == framing.syntax.sei_type())? {
        let rbsp = framing.syntax.rbsp(&unit).unwrap_or_default();
        let user_data = sei::messages(&rbsp).filter(|(payload_type, _)| sei::USER_DATA.contains(payload_type));
        payloads.extend(user_data.map(|(_, payload)| payload.to_vec()));
    }
    Ok(payloads)
}

/// The degrees, minutes and seconds of a latitude or a longitude, each a fraction. Without a fix they are left out or
/// blank.
fn has_position_pack(packs: &[u8]) -> bool {
    const COUNT_LEN: usize = 1;
    const PACK_LEN: usize = 5;
    let is_angle = |pack: &[u8]| {
        let has_angle_tag = matches!(pack[0], 0xB2..=0xB4 | 0xB6..=0xB8);
        let is_blank = matches!(pack[1..3], [0, 0] | [0xFF, 0xFF]);
        has_angle_tag && !is_blank
    };
    packs.get(COUNT_LEN..).unwrap_or_default().chunks_exact(PACK_LEN).any(is_angle)
}
