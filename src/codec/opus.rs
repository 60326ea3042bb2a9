//! Opus's configuration record (`dOps`), which has the fields of RFC 7845 5.1.

use super::bits::Bits;

/// Opus is always timed at this rate, whatever the encoder was given.
pub(crate) const RATE: u32 = 48_000;

/// Without what tells of one file's content: its priming and its input's rate.
pub(crate) struct OpusConfig {
    /// In 1/256 dB.
    pub output_gain: i16,
    pub mapping_family: u32,
    pub stream_count: u32,
    /// So many streams, the first, are stereo.
    pub coupled_count: u32,
    /// For each output channel, the decoded one. Family 3 has a matrix here.
    pub channel_mapping: Vec<u8>,
}

impl OpusConfig {
    pub fn read(record: &[u8]) -> Option<Self> {
        const AMBISONIC_PROJECTION: u32 = 3;
        let mut bits = Bits::new(record);
        let _version = bits.take(8)?;
        let output_channel_count = bits.take(8)?;
        let _pre_skip = bits.take(16)?;
        let _input_sample_rate = bits.take(32)?;
        let output_gain = bits.take(16)? as i16;
        let mapping_family = bits.take(8)?;
        if mapping_family == 0 {
            let coupled_count = u32::from(output_channel_count > 1);
            let channel_mapping = (0..output_channel_count as u8).collect();
            return Some(Self { output_gain, mapping_family, stream_count: 1, coupled_count, channel_mapping });
        }
        let (stream_count, coupled_count) = (bits.take(8)?, bits.take(8)?);
        let mut channel_mapping = record.get(bits.position() / 8..)?.to_vec();
        if mapping_family != AMBISONIC_PROJECTION {
            channel_mapping.truncate(output_channel_count as usize);
        }
        Some(Self { output_gain, mapping_family, stream_count, coupled_count, channel_mapping })
    }
}
