//! What sample descriptions say about their codecs.

use crate::atom::bodies::{SoundDescription, StreamDescriptor};
use crate::atom::{Atom, Body, Code};

/// Reads bit fields, most significant first.
#[derive(Clone)]
pub(crate) struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// As many zeros as the number has further bits, then the number plus one.
    pub fn take_exp_golomb(&mut self) -> Option<u32> {
        let zeros = (0..32).find(|_| self.take(1) != Some(0))?;
        Some((1 << zeros) - 1 + self.take(zeros)?)
    }

    pub fn skip_exp_golombs(&mut self, count: u32) -> Option<()> {
        (0..count).try_for_each(|_| self.take_exp_golomb().map(drop))
    }

    pub fn take_flag(&mut self) -> Option<bool> {
        Some(self.take(1)? == 1)
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn skip(&mut self, count: usize) {
        self.position += count;
    }

    pub fn take(&mut self, count: usize) -> Option<u32> {
        self.position += count;
        (self.position - count..self.position)
            .try_fold(0, |value, bit| Some(value << 1 | u32::from(self.bytes.get(bit / 8)? >> (7 - bit % 8) & 1)))
    }
}

/// The decoder configuration in an `esds`.
pub(crate) struct DecoderConfig<'a> {
    /// 0x20 for MPEG-4 Visual, 0x40 for MPEG-4 Audio, and so on.
    pub object_type: u8,
    pub specific: &'a [u8],
}

/// The content of the MPEG-4 descriptor that `bytes` starts with, if it has this tag.
fn descriptor(bytes: &[u8], tag: u8) -> Option<&[u8]> {
    let rest = bytes.strip_prefix(&[tag])?;
    let (length, content) = rest.split_at(rest.iter().take(4).position(|byte| byte & 0x80 == 0)? + 1);
    let length = length.iter().fold(0, |length, byte| length << 7 | usize::from(byte & 0x7F));
    Some(&content[..length.min(content.len())])
}

pub(crate) fn decoder_config(description: &Atom) -> Option<DecoderConfig<'_>> {
    let esds = description.first::<StreamDescriptor>().or_else(|| description.child(b"wave")?.first())?;
    let stream = descriptor(&esds.descriptors.0, 3)?;
    let flags = *stream.get(2)?;
    let mut at = if flags & 0x80 == 0 { 3 } else { 5 };
    at += if flags & 0x40 == 0 { 0 } else { 1 + usize::from(*stream.get(at)?) };
    at += if flags & 0x20 == 0 { 0 } else { 2 };
    let config = descriptor(stream.get(at..)?, 4)?;
    let specific = config.get(13..).and_then(|rest| descriptor(rest, 5)).unwrap_or_default();
    Some(DecoderConfig { object_type: *config.first()?, specific })
}

/// The sample rates that MPEG-4 Audio numbers.
const RATES: [u32; 13] = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];

pub(crate) fn is_usual_sample_rate(rate: u32) -> bool {
    [1, 2, 4].iter().any(|times| RATES.iter().any(|usual| usual * times == rate))
}

/// The start of an MPEG-4 `AudioSpecificConfig`.
pub(crate) struct AudioConfig {
    pub object_type: u32,
    /// The same, or HE-AAC's where an extension that older decoders pass over announces it.
    pub extended_type: u32,
    pub rate: Option<u32>,
    pub channels: Option<u32>,
}

impl DecoderConfig<'_> {
    pub fn is_mpeg4_audio(&self) -> bool {
        matches!(self.object_type, 0x40 | 0x66..=0x68)
    }

    pub fn audio(&self) -> Option<AudioConfig> {
        const PARAMETRIC_STEREO: u32 = 29;
        let mut bits = Bits::new(if self.is_mpeg4_audio() { self.specific } else { &[] });
        let object_type = match bits.take(5)? {
            31 => 32 + bits.take(6)?,
            short => short,
        };
        let rate = match bits.take(4)? {
            15 => bits.take(24),
            index => RATES.get(index as usize).copied(),
        };
        let channels = match bits.take(4)? {
            1 if object_type == PARAMETRIC_STEREO => Some(2),
            count @ 1..=6 => Some(count),
            7 => Some(8),
            0 if object_type == 2 => programmed_channels(&mut bits.clone()),
            _ => None,
        };
        let extended_type = (object_type == 2).then(|| extension_of(&mut bits)).flatten().unwrap_or(object_type);
        Some(AudioConfig { object_type, extended_type, rate, channels })
    }

    fn after_start_code(&self, is_wanted: impl Fn(u8) -> bool) -> Option<Bits<'_>> {
        let headers = if self.object_type == 0x20 { self.specific } else { &[] };
        let at = headers.windows(4).position(|code| code[..3] == [0, 0, 1] && is_wanted(code[3]))?;
        Some(Bits::new(&headers[at + 4..]))
    }

    /// `profile_and_level_indication` of MPEG-4 Visual.
    pub fn visual_profile(&self) -> Option<u32> {
        self.after_start_code(|code| code == 0xB0)?.take(8)
    }

    /// `visual_object_type`.
    pub fn visual_object_type(&self) -> Option<u32> {
        let mut bits = self.after_start_code(|code| code == 0xB5)?;
        if bits.take(1)? == 1 {
            bits.take(7)?;
        }
        bits.take(4)
    }

    /// `video_object_type_indication`.
    pub fn video_object_type(&self) -> Option<u32> {
        Some(self.after_start_code(|code| (0x20..=0x2F).contains(&code))?.take(9)? & 0xFF)
    }
}

/// A layout that has no number is spelt out in a program configuration, after the three flags of plain AAC.
fn programmed_channels(bits: &mut Bits) -> Option<u32> {
    (bits.take(3)? & 3 == 0).then(|| bits.skip(10))?;
    let (elements, low_frequency) = (bits.take(4)? + bits.take(4)? + bits.take(4)?, bits.take(2)?);
    bits.skip(7);
    for mixdown_bits in [4, 4, 3] {
        if bits.take_flag()? {
            bits.skip(mixdown_bits);
        }
    }
    // Each element is one channel or a pair, and then its number.
    (0..elements)
        .map(|_| Some(1 + (bits.take(5)? >> 4)))
        .chain([Some(low_frequency)])
        .sum::<Option<u32>>()
        .filter(|&count| count > 0)
}

/// What follows the three flags of plain AAC.
fn extension_of(bits: &mut Bits) -> Option<u32> {
    let has_band_replication =
        bits.take(3)? & 3 == 0 && bits.take(11)? == 0x2B7 && bits.take(5)? == 5 && bits.take_flag()?;
    bits.skip(4);
    let has_parametric_stereo = bits.take(11) == Some(0x548) && bits.take_flag() == Some(true);
    has_band_replication.then_some(if has_parametric_stereo { 29 } else { 5 })
}

#[derive(Clone, Copy)]
pub(crate) struct Sound {
    pub channels: Option<u32>,
    pub rate: f64,
}

/// MP4 writers leave the description's channel count at 2, and a rate above 65,535 Hz does not fit its field.
pub(crate) fn sound_of(description: &Atom, time_scale: u32) -> Option<Sound> {
    let sound = description.get::<SoundDescription>()?;
    let audio = decoder_config(description).and_then(|config| config.audio());
    let stated = Some(sound.rate())
        .filter(|&rate| rate > 1.0 && (sound.v2.is_some() || rate as u32 != time_scale % 65536 || time_scale < 65536));
    Some(Sound {
        channels: audio
            .as_ref()
            .and_then(|audio| audio.channels)
            .or_else(|| channels_of(description, sound.channel_count())),
        rate: stated.unwrap_or_else(|| audio.and_then(|audio| audio.rate).unwrap_or(time_scale).into()),
    })
}

/// The payload of a codec's configuration atom, such as `hvcC`.
pub(crate) fn config_bytes<'a>(description: &'a Atom, kind: &Code) -> Option<&'a [u8]> {
    match description.child(kind)?.body() {
        Body::Binary(binary) => Some(&binary.data.0),
        Body::Raw(raw) => Some(&raw.data.0),
        _ => None,
    }
}

/// `None` where `stated` is a placeholder, and only the samples would tell.
fn channels_of(description: &Atom, stated: u32) -> Option<u32> {
    let config = |kind| config_bytes(description, kind).map(Bits::new);
    let dolby_layout = |bits: &mut Bits, start| {
        bits.position = start;
        Some([2, 1, 2, 3, 3, 4, 4, 5][bits.take(3)? as usize] + bits.take(1)?)
    };
    if let Some(mut bits) = config(b"dac3") {
        return dolby_layout(&mut bits, 10);
    }
    if let Some(mut bits) = config(b"dec3") {
        // Dependent substreams add channels of their own.
        return dolby_layout(&mut bits, 28).filter(|_| bits.take(7) == Some(0));
    }
    let is_mp3 = decoder_config(description).is_some_and(|config| matches!(config.object_type, 0x69 | 0x6B));
    match description.code() {
        b"samr" | b"sawb" => Some(1),
        _ => Some(stated).filter(|_| !is_mp3 || stated != 2),
    }
}

/// How a sound track whose tables count audio frames groups them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Packing {
    pub frames: u32,
    pub bytes: u32,
}

pub(crate) fn packing(description: &Atom) -> Option<Packing> {
    let sound = description.get::<SoundDescription>()?;
    let channels = sound.channel_count();
    let stated = match (&sound.v1, &sound.v2) {
        (_, Some(v2)) => Some((v2.frames_per_packet, v2.bytes_per_packet)),
        (Some(v1), _) => Some((v1.samples_per_packet, v1.bytes_per_frame)),
        _ => None,
    };
    let per_channel = |frames, bytes: u32| Some((frames, bytes.checked_mul(channels)?));
    let (frames, bytes) = match description.code() {
        _ if sound.v2.is_some() => stated,
        b"raw " | b"twos" | b"sowt" | b"NONE" | b"\0\0\0\0" => per_channel(1, u32::from(sound.sample_bits).div_ceil(8)),
        b"ulaw" | b"alaw" => per_channel(1, 1),
        b"in24" => per_channel(1, 3),
        b"in32" | b"fl32" => per_channel(1, 4),
        b"fl64" => per_channel(1, 8),
        b"ima4" => per_channel(64, 34),
        b"MAC3" => per_channel(6, 2),
        b"MAC6" => per_channel(6, 1),
        b"agsm" => Some((160, 33)),
        _ => stated,
    }?;
    (frames > 0 && bytes > 0).then_some(Packing { frames, bytes })
}
