//! What sample entries say about their codecs. `codec/` reads the configurations in them.

use crate::atom::bodies::{AudioSampleEntry, Number, StreamDescriptor};
use crate::atom::{Atom, Body, Code};
use crate::codec::dolby;
use crate::codec::mpeg4::DecoderConfig;

/// QuickTime keeps the `esds` inside a `wave`.
pub(crate) fn decoder_config(sample_entry: &Atom) -> Option<DecoderConfig<'_>> {
    let esds = sample_entry.first::<StreamDescriptor>().or_else(|| sample_entry.child(b"wave")?.first())?;
    DecoderConfig::read(&esds.descriptors.0)
}

#[derive(Clone, Copy)]
pub(crate) struct Sound {
    pub channels: Option<u32>,
    pub rate: f64,
}

/// MP4 writers leave the sample entry's channel count at 2, and a rate above 65,535 Hz does not fit its field.
pub(crate) fn sound_of(sample_entry: &Atom, timescale: u32) -> Option<Sound> {
    let sound = sample_entry.get::<AudioSampleEntry>()?;
    let audio = decoder_config(sample_entry).and_then(|config| config.audio());
    let stated = sound.rate();
    let has_overflowed = sound.v2.is_none() && timescale >= 65536 && stated as u32 == timescale % 65536;
    let rate = if stated > 1.0 && !has_overflowed {
        stated
    } else {
        audio.as_ref().and_then(|audio| audio.rate).unwrap_or(timescale).into()
    };
    let channels = audio.and_then(|audio| audio.channels).or_else(|| channels_of(sample_entry, sound.channel_count()));
    Some(Sound { channels, rate })
}

/// The payload of a codec's configuration atom, such as `hvcC`.
pub(crate) fn config_bytes<'a>(sample_entry: &'a Atom, kind: &Code) -> Option<&'a [u8]> {
    match sample_entry.child(kind)?.body() {
        Body::Binary(binary) => Some(&binary.data.0),
        Body::Raw(raw) => Some(&raw.data.0),
        _ => None,
    }
}

/// The same for sound, whose configuration QuickTime keeps inside a `wave`.
pub(crate) fn sound_config<'a>(sample_entry: &'a Atom, kind: &Code) -> Option<&'a [u8]> {
    config_bytes(sample_entry, kind).or_else(|| config_bytes(sample_entry.child(b"wave")?, kind))
}

/// Whether it is MP3, or layer I or II. Only the packets tell which.
pub(crate) fn is_mpeg_audio(sample_entry: &Atom) -> bool {
    match sample_entry.code() {
        b".mp1" | b".mp2" | b".mp3" | b"mp3 " | b"ms\0U" | b"ms\0P" => true,
        b"mp4a" => decoder_config(sample_entry).is_some_and(|config| config.is_mpeg_audio()),
        _ => false,
    }
}

/// `None` where `stated` is a placeholder, and only the samples would tell.
fn channels_of(sample_entry: &Atom, stated: u32) -> Option<u32> {
    if let Some(record) = config_bytes(sample_entry, b"dac3") {
        return dolby::ac3_channels(record);
    }
    if let Some(record) = config_bytes(sample_entry, b"dec3") {
        return dolby::eac3_channels(record);
    }
    let is_mp3 = decoder_config(sample_entry).is_some_and(|config| config.is_mpeg_audio());
    match sample_entry.code() {
        b"samr" | b"sawb" => Some(1),
        _ if is_mp3 && stated == 2 => None,
        _ => Some(stated),
    }
}

/// How linear uncompressed sound is stored, whichever format spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PcmFormat {
    pub encoding: PcmEncoding,
    pub bits: u32,
    pub is_little_endian: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PcmEncoding {
    Signed,
    Unsigned,
    Float,
}

impl PcmFormat {
    pub fn of(sample_entry: &Atom) -> Option<Self> {
        use PcmEncoding::{Float, Signed, Unsigned};
        let sound = sample_entry.get::<AudioSampleEntry>()?;
        let enda = sample_entry.child(b"wave").unwrap_or(sample_entry).child(b"enda").and_then(Atom::get::<Number>);
        let is_swapped = enda.is_some_and(|enda| enda.value & 0xFF == 1);
        let stated = sound.v2.as_ref().map_or(sound.sample_bits.into(), |v2| v2.bits_per_channel);
        let (encoding, bits, is_little_endian) = match sample_entry.code() {
            b"raw " | b"NONE" | b"\0\0\0\0" => (if stated == 8 { Unsigned } else { Signed }, stated, false),
            b"twos" => (Signed, stated, is_swapped),
            b"sowt" => (Signed, stated, true),
            b"in24" => (Signed, 24, is_swapped),
            b"in32" => (Signed, 32, is_swapped),
            b"fl32" => (Float, 32, is_swapped),
            b"fl64" => (Float, 64, is_swapped),
            b"lpcm" => {
                let flags = sound.v2.as_ref()?.format_flags;
                let [is_float, is_big_endian, is_signed] = [1, 2, 4].map(|flag| flags & flag != 0);
                let integer = if is_signed { Signed } else { Unsigned };
                (if is_float { Float } else { integer }, stated, !is_big_endian)
            }
            code @ (b"ipcm" | b"fpcm") => {
                let &[_, _, _, _, format_flags, bits, ..] = config_bytes(sample_entry, b"pcmC")? else { return None };
                (if code == b"ipcm" { Signed } else { Float }, bits.into(), format_flags & 1 == 1)
            }
            _ => return None,
        };
        Some(Self { encoding, bits, is_little_endian: is_little_endian && bits > 8 })
    }
}

/// How a sound track whose tables count audio frames groups them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Packing {
    pub frames: u32,
    pub bytes: u32,
}

pub(crate) fn packing(sample_entry: &Atom) -> Option<Packing> {
    let sound = sample_entry.get::<AudioSampleEntry>()?;
    let channels = sound.channel_count();
    let stated = match (&sound.v1, &sound.v2) {
        (_, Some(v2)) => Some((v2.frames_per_packet, v2.bytes_per_packet)),
        (Some(v1), _) => Some((v1.samples_per_packet, v1.bytes_per_frame)),
        _ => None,
    };
    let per_channel = |frames, bytes: u32| Some((frames, bytes.checked_mul(channels)?));
    let (frames, bytes) = match sample_entry.code() {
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
