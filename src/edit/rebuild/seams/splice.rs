//! Starting at an open group of pictures, away from the group before it.
//!
//! Its leading pictures, which follow its sync sample and are shown before it, can no longer be decoded.
//!
//! In H.265 that sync sample is a CRA picture, which continues the picture count of the group before it. After a cut
//! that count is wrong, and decoders reorder or drop frames. The standard's remedy is to relabel the picture as a BLA
//! (broken link), which restarts the count and decodes to the same image.

use std::ops::Range;

use crate::atom::{Sources, Span};
use crate::codec::hevc;
use crate::codec::nal::NalSyntax;
use crate::edit::rebuild::source::TrackSource;
use crate::error::Result;
use crate::movie::nal::Framing;
use crate::movie::run::{RandomAccess, Run};
use crate::movie::{nal, sample_entry};

const CRA: u8 = 21;
const BLA_WITH_LEADING_PICTURES: u8 = 16;
const TYPE_BITS: u8 = 0x7E;
/// Far above any real picture; it bounds what a damaged size can make us load.
const LARGEST_PICTURE: u32 = 64 << 20;

/// The last of the leading pictures of `sync_sample`, if it has any among `numbers` and no other picture needs them.
pub(super) fn last_leading_picture(
    source: &TrackSource,
    sync_sample: &Run,
    numbers: &Range<u64>,
    sources: &Sources,
) -> Result<Option<Run>> {
    const MOST_LEADING: usize = 64;
    if !source.presentation.is_reordered {
        return Ok(None);
    }
    let followers = source.located(sync_sample.end_number()..numbers.end)?.flat_map(Run::each).take(MOST_LEADING);
    let leading: Vec<Run> =
        followers.take_while(|run| run.composition_time() < sync_sample.composition_time()).collect();
    let Some(&last) = leading.last() else { return Ok(None) };
    Ok(if are_disposable(source, sync_sample, &leading, sources) { Some(last) } else { None })
}

/// What is in doubt is kept.
fn are_disposable(source: &TrackSource, sync_sample: &Run, leading: &[Run], sources: &Sources) -> bool {
    const NAL_REF_IDC: u8 = 0x60;
    let Some(sample_entry) = source.track.sample_entry(sync_sample.sample_entry) else { return false };
    let Some(Framing { syntax, length_size }) = Framing::of(sample_entry) else {
        // In MPEG-2 and MPEG-4 Visual they are B pictures, to which nothing refers.
        let is_mpeg =
            matches!(sample_entry.code(), b"mp4v" | b"mp2v" | b"m2v1" | [b'x', b'd', ..] | [b'h', b'd', b'v', _]);
        return is_mpeg || sync_sample.access == RandomAccess::PartialSync;
    };
    // H.265 8.3.2: no trailing picture refers to a leading one.
    if syntax == NalSyntax::H265 {
        return true;
    }
    let slice_headers = |sample: &Run| {
        let read = |part: Span| Ok(sources.read(sample.offset + part.start..sample.offset + part.end)?);
        let units = nal::units(sample, length_size, read).unwrap_or_default();
        let headers = units.into_iter().filter_map(|unit| unit.header.first().copied());
        headers.filter(|&header| syntax.is_slice(syntax.nal_unit_type(header))).collect::<Vec<u8>>()
    };
    // After a recovery point the later pictures have to be right without them. After an IDR picture they need not be.
    let is_open = slice_headers(sync_sample)
        .first()
        .is_some_and(|&header| !syntax.is_random_access(syntax.nal_unit_type(header)));
    let is_unreferenced =
        |picture: &Run| slice_headers(picture).first().is_some_and(|header| header & NAL_REF_IDC == 0);
    is_open || leading.iter().all(is_unreferenced)
}

/// A relabelled copy of the sample, if it is a CRA picture.
pub(super) fn as_broken_link(source: &TrackSource, sample: Run, sources: &mut Sources) -> Result<Option<Run>> {
    let sample_entry = source.track.sample_entry(sample.sample_entry);
    let length_size =
        sample_entry.and_then(|sample_entry| hevc::length_size(sample_entry::config_bytes(sample_entry, b"hvcC")?));
    let Some(length_size) = length_size else { return Ok(None) };
    if sample.size > LARGEST_PICTURE {
        return Ok(None);
    }
    let mut bytes = sources.read(sample.bytes())?;
    let read = |part: Span| Ok(bytes[part.start as usize..part.end as usize].to_vec());
    // Encryption leaves lengths and headers clear. A sample that does not split is kept as it is.
    let mut units = nal::units(&sample, length_size, read).unwrap_or_default();
    units.retain(|unit| !unit.place.is_empty() && unit.header[0] & TYPE_BITS == CRA << 1);
    // A second eye's picture is a CRA even where the first's starts afresh.
    if !units.iter().any(|unit| matches!(unit.header[..], [high, low] if high & 1 == 0 && low >> 3 == 0)) {
        return Ok(None);
    }
    for unit in &units {
        bytes[unit.place.start as usize] = unit.header[0] & !TYPE_BITS | BLA_WITH_LEADING_PICTURES << 1;
    }
    Ok(Some(Run { offset: sources.add_bytes(bytes).start, ..sample }))
}
