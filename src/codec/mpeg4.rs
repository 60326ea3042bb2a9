//! The descriptors in an `esds` (ISO/IEC 14496-1 7.2.6), and the MPEG-4 Visual headers that they may hold.

use super::aac::AudioSpecificConfig;
use super::bits::Bits;

const ES_DESCRIPTOR: u8 = 3;
const DECODER_CONFIG_DESCRIPTOR: u8 = 4;
const DECODER_SPECIFIC_INFO: u8 = 5;
/// An `objectTypeIndication`.
pub(crate) const VISUAL: u8 = 0x20;

pub(crate) struct DecoderConfig<'a> {
    /// The `objectTypeIndication`: 0x20 for MPEG-4 Visual, 0x40 for MPEG-4 Audio, and so on.
    pub object_type: u8,
    /// The `DecoderSpecificInfo`.
    pub specific: &'a [u8],
}

/// The content of the descriptor that `bytes` starts with, if it has this tag.
fn descriptor(bytes: &[u8], tag: u8) -> Option<&[u8]> {
    let rest = bytes.strip_prefix(&[tag])?;
    // Each byte of the length has seven bits, and one that says whether another follows.
    let (length, content) = rest.split_at(rest.iter().take(4).position(|byte| byte & 0x80 == 0)? + 1);
    let length = length.iter().fold(0, |length, byte| length << 7 | usize::from(byte & 0x7F));
    Some(&content[..length.min(content.len())])
}

/// What follows the fields of an `ES_Descriptor`.
fn inner_descriptors(es_descriptor: &[u8]) -> Option<&[u8]> {
    let mut bits = Bits::new(es_descriptor);
    let _es_id = bits.take(16)?;
    let [stream_dependence_flag, url_flag, ocr_stream_flag] = [bits.flag()?, bits.flag()?, bits.flag()?];
    let _stream_priority = bits.take(5)?;
    if stream_dependence_flag {
        let _depends_on_es_id = bits.take(16)?;
    }
    if url_flag {
        let url_length = bits.take(8)?;
        bits.skip(8 * url_length as usize);
    }
    if ocr_stream_flag {
        let _ocr_es_id = bits.take(16)?;
    }
    es_descriptor.get(bits.position() / 8..)
}

impl<'a> DecoderConfig<'a> {
    pub fn read(descriptors: &'a [u8]) -> Option<Self> {
        /// The object's and the stream's type, the buffer's size, and two bit rates.
        const FIELDS_LEN: usize = 13;
        let config =
            descriptor(inner_descriptors(descriptor(descriptors, ES_DESCRIPTOR)?)?, DECODER_CONFIG_DESCRIPTOR)?;
        let specific = config.get(FIELDS_LEN..).and_then(|rest| descriptor(rest, DECODER_SPECIFIC_INFO));
        Some(Self { object_type: *config.first()?, specific: specific.unwrap_or_default() })
    }

    /// Or MPEG-2 AAC, which is configured alike.
    pub fn is_mpeg4_audio(&self) -> bool {
        matches!(self.object_type, 0x40 | 0x66..=0x68)
    }

    /// MPEG-1 or MPEG-2 audio, such as MP3. Writers use either type for both.
    pub fn is_mpeg_audio(&self) -> bool {
        matches!(self.object_type, 0x69 | 0x6B)
    }

    pub fn audio(&self) -> Option<AudioSpecificConfig> {
        if self.is_mpeg4_audio() { AudioSpecificConfig::read(self.specific) } else { None }
    }

    /// The start codes are those of ISO/IEC 14496-2 table 6-3.
    pub(super) fn after_start_code(&self, is_wanted: impl Fn(u8) -> bool) -> Option<Bits<'_>> {
        let headers = if self.object_type == VISUAL { self.specific } else { &[] };
        let at = headers.windows(4).position(|code| code[..3] == [0, 0, 1] && is_wanted(code[3]))?;
        Some(Bits::new(&headers[at + 4..]))
    }

    /// `profile_and_level_indication`, of the visual object sequence.
    pub fn visual_profile(&self) -> Option<u32> {
        self.after_start_code(|code| code == 0xB0)?.take(8)
    }

    /// `visual_object_type`, of the visual object.
    pub fn visual_object_type(&self) -> Option<u32> {
        let mut bits = self.after_start_code(|code| code == 0xB5)?;
        let is_visual_object_identifier = bits.flag()?;
        if is_visual_object_identifier {
            let _visual_object_verid = bits.take(4)?;
            let _visual_object_priority = bits.take(3)?;
        }
        bits.take(4)
    }

    /// `video_object_type_indication`, of the video object layer.
    pub fn video_object_type(&self) -> Option<u32> {
        let mut bits = self.after_start_code(|code| (0x20..=0x2F).contains(&code))?;
        let _random_accessible_vol = bits.flag()?;
        bits.take(8)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_visual_headers_behind_optional_fields() {
        let fields: [&[u8]; 8] = [
            &[3, 0x80, 0x80, 0x80, 44], // ES_Descriptor, with its length in four bytes
            &[0, 1, 0xE0],              // ES_ID, and all three flags
            &[0, 2, 1, b'u', 0, 3],     // dependsOn_ES_ID, a URL, OCR_ES_Id
            &[4, 32, 0x20, 0x11, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0], // DecoderConfigDescriptor: Visual
            &[5, 17],                   // DecoderSpecificInfo
            &[0, 0, 1, 0xB0, 0xF5],     // Advanced Simple, level 5
            &[0, 0, 1, 0xB5, 0x89, 0x13], // with an identifier; video
            &[0, 0, 1, 0x20, 0x08, 0xC8], // object type 17
        ];
        let bytes = fields.concat();
        let config = DecoderConfig::read(&bytes).unwrap();
        assert_eq!(
            [config.visual_profile(), config.visual_object_type(), config.video_object_type()],
            [0xF5, 1, 17].map(Some)
        );
        assert_eq!(config.audio(), None);
    }
}
