//! The joined media: each clip's samples in the order that its file has them, as a few long ranges.

use super::lane::Lane;
use crate::atom::{BLOCK, Gather, Sources, Span, SpanExt};
use crate::error::{Error, Result};

/// A shorter range is not worth the padding that lets a file system share its blocks.
const LEAST_SHARED: u64 = 256 << 10;

pub(super) struct Media {
    /// For each clip, its ranges in order of address, and the position of each.
    ranges: Vec<Vec<(Span, u64)>>,
    /// Whether blocks can be shared, if the media starts on one.
    pub is_aligned: bool,
}

impl Media {
    pub fn gather(lanes: &[Lane], clips: usize, sources: &mut Sources) -> Result<(Self, Gather)> {
        let zeros = sources.add_bytes(vec![0; BLOCK as usize]).start;
        let (mut media, mut bytes) = (Self { ranges: Vec::new(), is_aligned: false }, Gather::default());
        for clip in 0..clips {
            let mut ranges = Vec::new();
            for span in spans_of(lanes, clip)? {
                if let Some(offset) = sources.offset_in_origin(span.start).filter(|_| span.size() >= LEAST_SHARED) {
                    bytes.push(zeros..zeros + offset.wrapping_sub(bytes.len()) % BLOCK);
                    media.is_aligned = true;
                }
                ranges.push((span.clone(), bytes.len()));
                bytes.push(span);
            }
            media.ranges.push(ranges);
        }
        Ok((media, bytes))
    }

    /// Where in the media a clip's bytes are.
    #[inline]
    pub fn position_of(&self, clip: usize, address: u64) -> Result<u64> {
        let ranges = &self.ranges[clip];
        let index = ranges.partition_point(|(span, _)| span.start <= address).checked_sub(1);
        let (span, position) = &ranges[index.ok_or_else(|| Error::malformed("a sample is not among the media"))?];
        Ok(position + (address - span.start))
    }
}

fn spans_of(lanes: &[Lane], clip: usize) -> Result<Vec<Span>> {
    let mut spans: Vec<Span> = Vec::new();
    for part in lanes.iter().filter_map(|lane| lane.part_of(clip)) {
        for bytes in part.runs()?.chain(part.filler).map(|run| run.bytes()).filter(|bytes| !bytes.is_empty()) {
            match spans.last_mut() {
                Some(last) if last.end == bytes.start => last.end = bytes.end,
                _ => spans.push(bytes),
            }
        }
    }
    Ok(crate::values::ranges::merged(spans))
}
