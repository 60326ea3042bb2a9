//! Joining stretches of H.265 that were apart.
//!
//! An open group of pictures starts with a CRA picture, which continues the picture count of the group before it.
//! After a cut that count is wrong, and decoders reorder or drop frames. The standard's remedy is to relabel the
//! picture as a BLA (broken link), which restarts the count and decodes to the same image.

use super::source::TrackSource;
use super::stretches::Stretch;
use crate::atom::Sources;
use crate::codec::hevc;
use crate::error::Result;
use crate::movie::run::Run;
use crate::movie::{nal, sample_entry};

const CRA: u8 = 21;
const BLA_WITH_LEADING_PICTURES: u8 = 16;
const TYPE_BITS: u8 = 0x7E;
/// Far above any real picture; it bounds what a damaged size can make us load.
const LARGEST_PICTURE: u32 = 64 << 20;

/// If a stretch starts with a CRA picture, puts a relabelled copy in its place, which is added to `sources`.
pub(super) fn break_link(source: &TrackSource, stretch: &mut Stretch, sources: &mut Sources) -> Result<()> {
    let Some(&first) = stretch.runs.first() else { return Ok(()) };
    if let Some(relabelled) = as_broken_link(source, first.slice(0, 1), sources)? {
        let rest = (first.count > 1).then(|| first.slice(1, first.count));
        stretch.runs.splice(..1, [relabelled].into_iter().chain(rest));
        stretch.starts_rewritten = true;
    }
    Ok(())
}

/// A relabelled copy of the sample, if it is a CRA picture.
pub(in crate::edit) fn as_broken_link(source: &TrackSource, sample: Run, sources: &mut Sources) -> Result<Option<Run>> {
    let sample_entry = source.track.sample_entry(sample.sample_entry);
    let length_size =
        sample_entry.and_then(|sample_entry| hevc::length_size(sample_entry::config_bytes(sample_entry, b"hvcC")?));
    let Some(length_size) = length_size else { return Ok(None) };
    if sample.size > LARGEST_PICTURE {
        return Ok(None);
    }
    let mut bytes = sources.read(sample.bytes())?;
    let read = |part: crate::atom::Span| Ok(bytes[part.start as usize..part.end as usize].to_vec());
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
