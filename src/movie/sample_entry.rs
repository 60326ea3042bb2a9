//! What sample entries say about their codecs. `codec/` reads the configurations in them.

use crate::atom::bodies::{AudioSampleEntry, StreamDescriptor};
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

/// `None` where `stated` is a placeholder, and only the samples would tell.
fn channels_of(sample_entry: &Atom, stated: u32) -> Option<u32> {
    if let Some(record) = config_bytes(sample_entry, b"dac3") {
        return dolby::ac3_channels(record);
    }
    if let Some(record) = config_bytes(sample_entry, b"dec3") {
        return dolby::eac3_channels(record);
    }
    let is_mp3 = decoder_config(sample_entry).is_some_and(|config| matches!(config.object_type, 0x69 | 0x6B));
    match sample_entry.code() {
        b"samr" | b"sawb" => Some(1),
        _ if is_mp3 && stated == 2 => None,
        _ => Some(stated),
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
