//! The header that each ProRes frame starts with (SMPTE RDD 36).

use super::video::{Scan, VideoParameters, VideoSignal};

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
