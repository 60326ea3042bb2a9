//! The header that each ProRes frame starts with (SMPTE RDD 36).

use super::bits::Bits;
use super::video::{Scan, VideoParameters, VideoSignal};

/// What tells a frame from other bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FrameHeader {
    /// In bytes, from the start of this field.
    pub frame_size: u32,
    pub size: [u32; 2],
    pub is_444: bool,
    /// The ticks of a frame, and those of a second. Most encoders do not say.
    pub frame_duration: Option<(u32, u32)>,
}

impl FrameHeader {
    pub const LEN: usize = 28;

    /// 5.1 and 5.1.1.
    pub fn read(frame: &[u8]) -> Option<Self> {
        /// By `frame_rate_code`, from 1 on.
        #[rustfmt::skip]
        const FRAME_DURATIONS: [(u32, u32); 11] = [
            (1001, 24000), (1, 24), (1, 25), (1001, 30000), (1, 30), (1, 50), (1001, 60000), (1, 60), (1, 100),
            (1001, 120_000), (1, 120),
        ];
        let mut bits = Bits::new(frame);
        let frame_size = bits.take(32)?;
        let frame_identifier = bits.take(32)?.to_be_bytes();
        let frame_header_size = bits.take(16)?;
        let _reserved_and_bitstream_version = bits.take(16)?;
        let _encoder_identifier = bits.take(32)?;
        let size = [bits.take(16)?, bits.take(16)?];
        let chroma_format = bits.take(2)?;
        let _interlace_mode_and_aspect_ratio = bits.take(10)?;
        let frame_rate_code = bits.take(4)? as usize;
        let frame_duration = FRAME_DURATIONS.get(frame_rate_code.wrapping_sub(1)).copied();
        let is_frame = &frame_identifier == b"icpf" && frame_header_size >= 20 && frame_size > 8 + frame_header_size;
        (is_frame && !size.contains(&0)).then_some(Self {
            frame_size,
            size,
            is_444: chroma_format == 3,
            frame_duration,
        })
    }
}

pub(crate) fn parameters(frame: &[u8]) -> Option<VideoParameters> {
    let frame_identifier = frame.get(4..8)?;
    let &[flags, _aspect_and_rate, primaries, transfer, matrix] = frame.get(20..25)? else { return None };
    if frame_identifier != b"icpf" {
        return None;
    }
    let interlace_mode = flags >> 2 & 3;
    // ProRes says "unknown" with zero too.
    let codes =
        [primaries, transfer, matrix].map(|code| if code == 0 { VideoSignal::UNSPECIFIED } else { code.into() });
    Some(VideoParameters {
        signal: Some(VideoSignal { codes, is_full_range: None }),
        scan: [Scan::Progressive, Scan::TopFieldFirst, Scan::BottomFieldFirst]
            .get(usize::from(interlace_mode))
            .copied(),
        ..VideoParameters::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_a_frame_header() {
        let fields: [&[u8]; 6] = [
            b"\0\0\x10\0icpf",   // frame_size, frame_identifier
            b"\0\x94\0\0apl0",   // frame_header_size, version, encoder
            b"\x07\x80\x04\x38", // 1920 by 1080
            b"\x88",             // 4:2:2, bottom field first
            b"\0",               // aspect ratio and frame rate
            b"\x01\0\x01",       // BT.709, with no transfer function given
        ];
        let found = parameters(&fields.concat()).unwrap();
        assert_eq!((found.scan, found.signal.unwrap().codes), (Some(Scan::BottomFieldFirst), [1, 2, 1]));
        assert_eq!(parameters(&[0; 32]), None);
    }
}
