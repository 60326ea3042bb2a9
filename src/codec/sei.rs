//! Supplemental enhancement information (SEI): H.264 7.3.2.3 and annex D, and the same in H.265.

use super::bits::Bits;
use super::nal::NalSyntax;

/// Registered by ITU-T T.35, and unregistered.
pub(crate) const USER_DATA: [u32; 2] = [4, 5];
const RECOVERY_POINT: u32 = 6;
pub(crate) const MASTERING_DISPLAY_COLOUR_VOLUME: u32 = 137;
pub(crate) const CONTENT_LIGHT_LEVEL_INFO: u32 = 144;

/// The `payloadType` and the payload of each message.
pub(crate) fn messages(mut rbsp: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    std::iter::from_fn(move || {
        let payload_type = take_number(&mut rbsp)?;
        let payload_size = take_number(&mut rbsp)?;
        Some((payload_type, rbsp.split_off(..payload_size as usize)?))
    })
}

/// The payload of the first message of this type in a NAL unit.
pub(crate) fn payload_in(syntax: NalSyntax, unit: &[u8], wanted: u32) -> Option<Vec<u8>> {
    messages(&syntax.rbsp(unit)?).find(|(payload_type, _)| *payload_type == wanted).map(|(_, payload)| payload.to_vec())
}

/// How many pictures after a recovery point the picture is whole. `None` if the unit has no such message.
pub(crate) fn recovery_count(syntax: NalSyntax, unit: &[u8]) -> Option<u32> {
    let payload = payload_in(syntax, unit, RECOVERY_POINT)?;
    let mut bits = Bits::new(&payload);
    match syntax {
        // recovery_frame_cnt
        NalSyntax::H264 => bits.ue(),
        // recovery_poc_cnt
        NalSyntax::H265 => u32::try_from(bits.se()?.max(0)).ok(),
    }
}

/// A number that is the sum of its bytes, the last of which is below 255.
fn take_number(bytes: &mut &[u8]) -> Option<u32> {
    let len = bytes.iter().position(|&byte| byte != 255)? + 1;
    Some(bytes.split_off(..len)?.iter().map(|&byte| u32::from(byte)).sum())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_recovery_point_behind_another_message() {
        let rbsp = [
            255,
            45,
            1,
            0xAA, // payloadType 300, payloadSize 1
            6,
            1,
            0b0010_0100, // recovery_point: the code 3, exact_match_flag
            0x80,        // rbsp_trailing_bits
        ];
        assert_eq!(Vec::from_iter(messages(&rbsp)), [(300, &[0xAA][..]), (6, &[0b0010_0100])]);
        assert_eq!(recovery_count(NalSyntax::H264, &[&[0x06][..], &rbsp].concat()), Some(3));
        assert_eq!(recovery_count(NalSyntax::H265, &[&[0x4E, 0x01][..], &rbsp].concat()), Some(2));
        assert_eq!(recovery_count(NalSyntax::H264, &[0x06, 6, 9, 0x80]), None);
    }
}
