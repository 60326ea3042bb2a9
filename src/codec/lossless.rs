//! The configuration records of ALAC and FLAC. Both start with a version and flags.

use super::bits::Bits;

/// An `ALACSpecificConfig`, without what tells of one file's content.
pub(crate) struct AlacConfig {
    pub frame_length: u32,
    pub bit_depth: u32,
    /// The entropy coder's `pb`, `mb` and `kb`.
    pub history_multiplier: u32,
    pub initial_history: u32,
    pub rice_limit: u32,
    pub channels: u32,
    pub rate: u32,
}

impl AlacConfig {
    pub fn read(record: &[u8]) -> Option<Self> {
        let mut bits = Bits::new(record.get(4..)?);
        let frame_length = bits.take(32)?;
        let _compatible_version = bits.take(8)?;
        let bit_depth = bits.take(8)?;
        let [history_multiplier, initial_history, rice_limit] = [bits.take(8)?, bits.take(8)?, bits.take(8)?];
        let channels = bits.take(8)?;
        let _max_run = bits.take(16)?;
        let _max_frame_bytes = bits.take(32)?;
        let _avg_bit_rate = bits.take(32)?;
        let rate = bits.take(32)?;
        Some(Self { frame_length, bit_depth, history_multiplier, initial_history, rice_limit, channels, rate })
    }
}

/// The payload of the `chan` that may follow an `ALACSpecificConfig` in its record.
pub(crate) fn alac_channel_layout(record: &[u8]) -> Option<&[u8]> {
    const CONFIG_END: usize = 28;
    record.get(CONFIG_END + 4..)?.strip_prefix(b"chan")
}

/// The STREAMINFO block (RFC 9639 8.2) that a `dfLa` starts with.
pub(crate) struct StreamInfo {
    pub max_block_size: u32,
    pub rate: u32,
    pub channels: u32,
    pub bit_depth: u32,
}

impl StreamInfo {
    pub fn read(record: &[u8]) -> Option<Self> {
        let mut bits = Bits::new(record.get(4..)?);
        let _block_header = bits.take(32)?;
        let _min_block_size = bits.take(16)?;
        let max_block_size = bits.take(16)?;
        let _least_and_most_frame_size = [bits.take(24)?, bits.take(24)?];
        Some(Self { max_block_size, rate: bits.take(20)?, channels: bits.take(3)? + 1, bit_depth: bits.take(5)? + 1 })
    }
}

/// The speakers of a `dfLa`, as WAVE's bits: those of its Vorbis comment (RFC 9639 8.6.2), or the usual ones (9.1.3).
pub(crate) fn flac_channel_mask(record: &[u8]) -> Option<u32> {
    const FIELD: &[u8] = b"WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x";
    const USUAL: [u32; 8] = [0x4, 0x3, 0x7, 0x33, 0x37, 0x3F, 0x70F, 0x63F];
    let Some(at) = record.windows(FIELD.len()).position(|text| text.eq_ignore_ascii_case(FIELD)) else {
        return USUAL.get(StreamInfo::read(record)?.channels as usize - 1).copied();
    };
    let field_length = u32::from_le_bytes(*record[..at].last_chunk()?);
    let digits = record[at..].get(FIELD.len()..field_length as usize)?;
    u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
}

pub(crate) fn alac_bit_depth(record: &[u8]) -> Option<u32> {
    Some(AlacConfig::read(record)?.bit_depth)
}

pub(crate) fn flac_bit_depth(record: &[u8]) -> Option<u32> {
    Some(StreamInfo::read(record)?.bit_depth)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_bit_depths() {
        let alac = [
            0, 0, 0, 0, // version and flags
            0, 0, 16, 0, // 4096 samples in a frame
            0, 24, // compatibleVersion, bitDepth
            40, 10, 14, 2, // pb, mb, kb, numChannels
            0, 255, 0, 0, 0, 0, 0, 0, 0, 0, // maxRun, maxFrameBytes, avgBitRate
            0, 0, 0xBB, 0x80, // sampleRate
        ];
        assert_eq!(alac_bit_depth(&alac), Some(24));
        let flac = [
            0, 0, 0, 0, // version and flags
            0x80, 0, 0, 34, // the last block: STREAMINFO
            16, 0, 16, 0, // block sizes
            0, 0, 14, 0, 48, 0, // frame sizes
            0x0B, 0xB8, 0x03, 0x70, // 48 kHz, two channels, 24 bits
        ];
        assert_eq!(flac_bit_depth(&flac), Some(24));
    }
}
