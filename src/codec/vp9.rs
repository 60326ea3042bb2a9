//! VP9's codec configuration record (`vpcC`), in version 1.

use super::video::{VideoParameters, VideoSignal};

pub(crate) fn parameters(record: &[u8]) -> Option<VideoParameters> {
    let &[1, _, _, _, profile, level, packed, primaries, transfer, matrix, ..] = record else { return None };
    let (bit_depth, video_full_range_flag) = (packed >> 4, packed & 1 == 1);
    Some(VideoParameters {
        profile: Some(format!("Profile {profile}")),
        codec_details: Some(format!("{profile:02}.{level:02}.{bit_depth:02}")),
        bit_depth: Some(bit_depth.into()),
        signal: Some(VideoSignal {
            codes: [primaries, transfer, matrix].map(u32::from),
            is_full_range: Some(video_full_range_flag),
        }),
        ..VideoParameters::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_a_record() {
        let record = [
            1, 0, 0, 0, // version and flags
            2, 31,   // profile and level
            0xA3, // 10 bits, 4:2:0, full range
            9, 16, 9, // BT.2020 PQ
        ];
        let found = parameters(&record).unwrap();
        assert_eq!((found.codec_details.as_deref(), found.bit_depth), (Some("02.31.10"), Some(10)));
        assert_eq!(found.signal, Some(VideoSignal { codes: [9, 16, 9], is_full_range: Some(true) }));
    }
}
