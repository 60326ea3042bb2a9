//! Comparing the sample entries of sound.

use super::{Described, Mismatch, as_bytes, is_among, payload, start_of_first_sample};
use crate::atom::Atom;
use crate::atom::bodies::AudioSampleEntry;
use crate::codec::lossless::{self, AlacConfig, StreamInfo};
use crate::codec::mpeg_audio::FrameHeader;
use crate::codec::opus;
use crate::codec::settings::{Settings, sound};
use crate::codec::speakers::Speakers;
use crate::movie::sample_entry::{self, PcmEncoding, PcmFormat, config_bytes, is_mpeg_audio, sound_config};

/// These are compared as part of something else, or say only what one file happens to hold.
const NOT_SETTINGS: &[u8] = b"btrt free skip wave frma mp4a \0\0\0\0 chan srat";
/// The configurations that say how packets are laid out, whatever the sample entry's own fields hold.
const CONFIGURATIONS: &[u8] = b"esds dac3 dec3 dOps dfLa alac";

pub(super) fn difference(own: Described, other: Described) -> Option<Mismatch> {
    let (own_sound, other_sound) = (Stream::of(own)?, Stream::of(other)?);
    let in_hertz = |sound: &Stream| format!("{} Hz", sound.rate);
    Mismatch::between("format", format_name(own.1), format_name(other.1))
        .or_else(|| where_both_tell("MPEG audio layer", own_sound.layer, other_sound.layer))
        .or_else(|| Mismatch::between("sample rate", in_hertz(&own_sound), in_hertz(&other_sound)))
        .or_else(|| where_both_tell("number of channels", own_sound.channels, other_sound.channels))
        .or_else(|| Mismatch::among(&settings(own), &settings(other)))
        .or_else(|| where_both_tell("channel layout", speakers(own.1), speakers(other.1)))
}

fn where_both_tell<T: ToString>(what: &str, own: Option<T>, other: Option<T>) -> Option<Mismatch> {
    Mismatch::between(what, own?.to_string(), other?.to_string())
}

/// QuickTime and MP4 have different codes for the same.
fn format_name(sample_entry: &Atom) -> String {
    if is_mpeg_audio(sample_entry) {
        "MPEG audio".to_owned()
    } else if PcmFormat::of(sample_entry).is_some() {
        "PCM".to_owned()
    } else {
        sample_entry.kind().trimmed()
    }
}

/// What comes out of the decoder. Writers fill a sample entry's own fields in differently, so the codec has the word.
struct Stream {
    rate: f64,
    channels: Option<u32>,
    /// Of MPEG audio.
    layer: Option<u32>,
}

impl Stream {
    fn of(described @ (track, sample_entry): Described) -> Option<Self> {
        let stated = sample_entry::sound_of(sample_entry, track.timescale())?;
        let mut stream = Self { rate: stated.rate, channels: stated.channels, layer: None };
        if let Some(aac) = sample_entry::decoder_config(sample_entry).and_then(|config| config.audio()) {
            stream.rate = aac.sbr_rate.map_or(stated.rate, f64::from);
            stream.channels = if aac.has_parametric_stereo() { Some(2) } else { aac.channels };
        } else if is_mpeg_audio(sample_entry) {
            let start = start_of_first_sample(described, FrameHeader::LEN as u64).unwrap_or_default();
            if let Some(FrameHeader { rate, channels, layer, .. }) = FrameHeader::read(&start) {
                stream = Self { rate: rate.into(), channels: Some(channels), layer: Some(layer) };
            }
        } else if let Some(alac) = sound_config(sample_entry, b"alac").and_then(AlacConfig::read) {
            (stream.rate, stream.channels) = (alac.rate.into(), Some(alac.channels));
        } else if let Some(flac) = sound_config(sample_entry, b"dfLa").and_then(StreamInfo::read) {
            (stream.rate, stream.channels) = (flac.rate.into(), Some(flac.channels));
        } else if let Some(&[_version, output_channel_count, ..]) = sound_config(sample_entry, b"dOps") {
            (stream.rate, stream.channels) = (opus::RATE.into(), Some(output_channel_count.into()));
        } else if extensions(sample_entry).any(|atom| is_among(atom, b"dac3 dec3")) {
            // Their settings have the layout, which tells more.
            stream.channels = None;
        }
        Some(stream)
    }
}

/// QuickTime keeps some inside a `wave`.
fn extensions(sample_entry: &Atom) -> impl Iterator<Item = &Atom> {
    sample_entry.children().iter().chain(sample_entry.all(b"wave").flat_map(Atom::children))
}

/// What the decoder is given.
fn settings((track, sample_entry): Described) -> Settings {
    // Each frame says all that there is to say.
    if is_mpeg_audio(sample_entry) {
        return Settings::default();
    }
    let pcm = PcmFormat::of(sample_entry);
    let mut settings = pcm.map_or_else(|| packet_settings(sample_entry), |pcm| pcm_settings(sample_entry, pcm));
    for atom in extensions(sample_entry).filter(|atom| !is_among(atom, NOT_SETTINGS)) {
        let payload = payload(track, atom);
        let read = match atom.code() {
            b"enda" | b"pcmC" if pcm.is_some() => continue,
            b"chnl" if Speakers::of_chnl(&payload).is_some() => continue,
            b"esds" => sample_entry::decoder_config(sample_entry).map(|config| sound::mpeg4(&config)),
            b"dac3" => sound::ac3(&payload),
            b"dec3" => sound::eac3(&payload),
            b"dOps" => sound::opus(&payload),
            b"alac" => sound::alac(&payload),
            b"dfLa" => sound::flac(&payload),
            _ => None,
        };
        match read {
            Some(read) => settings.add_all(read, ""),
            None => settings.add_all(as_bytes(payload), &format!(" in '{}'", atom.kind())),
        }
    }
    settings
}

fn pcm_settings(sample_entry: &Atom, pcm: PcmFormat) -> Settings {
    const IS_ALIGNED_HIGH: u32 = 16;
    const IS_NON_INTERLEAVED: u32 = 32;
    let mut settings = Settings::default();
    let Some(fields) = sample_entry.get::<AudioSampleEntry>() else { return settings };
    let encoding = match pcm.encoding {
        PcmEncoding::Signed => "signed",
        PcmEncoding::Unsigned => "unsigned",
        PcmEncoding::Float => "floating-point",
    };
    settings.add("sample format", format!("{}-bit {encoding}", pcm.bits));
    settings.add("byte order", if pcm.is_little_endian { "little-endian" } else { "big-endian" });
    let packed_size = pcm.bits.div_ceil(8).saturating_mul(fields.channel_count());
    let frame_size = sample_entry::packing(sample_entry).map_or(packed_size, |packing| packing.bytes / packing.frames);
    settings.add("frame size", format!("{frame_size} bytes"));
    let flags = fields.v2.as_ref().map_or(0, |v2| v2.format_flags);
    let has_spare_bits = frame_size != packed_size || !pcm.bits.is_multiple_of(8);
    settings.add_flag("alignment to the high bits", has_spare_bits && flags & IS_ALIGNED_HIGH != 0);
    settings.add_flag("interleaving of channels", flags & IS_NON_INTERLEAVED == 0);
    settings
}

/// For the formats that have only the sample entry's own fields.
fn packet_settings(sample_entry: &Atom) -> Settings {
    let mut settings = Settings::default();
    let is_configured = extensions(sample_entry).any(|atom| is_among(atom, CONFIGURATIONS));
    if !is_configured && let Some(packing) = sample_entry::packing(sample_entry) {
        settings.add("sample size", format!("{} bytes for {} sample(s)", packing.bytes, packing.frames));
        let v2 = sample_entry.get::<AudioSampleEntry>().and_then(|fields| fields.v2.as_ref());
        settings.add("sample format", v2.map_or(0, |v2| v2.format_flags));
    }
    settings
}

/// `None` where they are not stated, or the codec's configuration has them.
fn speakers(sample_entry: &Atom) -> Option<Speakers> {
    let in_chan = sound_config(sample_entry, b"chan").and_then(Speakers::of_chan);
    let stated = in_chan.or_else(|| Speakers::of_chnl(config_bytes(sample_entry, b"chnl")?));
    if let Some(record) = sound_config(sample_entry, b"alac") {
        let in_record = || Speakers::of_chan(lossless::alac_channel_layout(record)?);
        let usual = || Speakers::usual_in_alac(AlacConfig::read(record)?.channels);
        return stated.or_else(in_record).or_else(usual).map(Speakers::sorted);
    }
    let is_configured = extensions(sample_entry).any(|atom| is_among(atom, CONFIGURATIONS));
    if is_configured { None } else { stated }
}
