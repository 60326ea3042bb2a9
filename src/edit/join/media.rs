//! The joined media: each clip's samples in the order that its file has them, as a few long ranges.

use crate::atom::{BLOCK, Gather, Sources, Span, SpanExt};
use crate::error::{Error, Result};

/// A shorter range is not worth the padding that lets a file system share its blocks.
const LEAST_SHARED: u64 = 256 << 10;

pub(crate) struct Media {
    /// For each clip, its ranges in order of address, and the position of each.
    ranges: Vec<Vec<(Span, u64)>>,
    /// Whether blocks can be shared, if the media starts on one.
    pub is_aligned: bool,
}

impl Media {
    /// `clips` has each clip's addresses, in order.
    pub fn gather(clips: Vec<Vec<Span>>, sources: &mut Sources) -> (Self, Gather) {
        let zeros = sources.add_bytes(vec![0; BLOCK as usize]).start;
        let mut media = Self { ranges: Vec::new(), is_aligned: false };
        let mut bytes = Gather::default();
        for spans in clips {
            let mut ranges = Vec::new();
            for span in spans {
                if span.size() >= LEAST_SHARED
                    && let Some(offset) = sources.offset_in_origin(span.start)
                {
                    // The range then starts as far into a block as it does in its own file.
                    let padding = offset.wrapping_sub(bytes.len()) % BLOCK;
                    bytes.push(zeros..zeros + padding);
                    media.is_aligned = true;
                }
                ranges.push((span.clone(), bytes.len()));
                bytes.push(span);
            }
            media.ranges.push(ranges);
        }
        (media, bytes)
    }

    pub fn clip_count(&self) -> usize {
        self.ranges.len()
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
