//! A packet of silence for a sound track, by its format. `codec/silence/` writes the bitstreams.

use super::run::Run;
use super::sample_entry::{self, PcmEncoding, PcmFormat, sound_config};
use crate::atom::{Atom, Sources};
use crate::codec::lossless::{AlacConfig, StreamInfo};
use crate::codec::opus::{self, OpusConfig};
use crate::codec::silence::{self, SilentPacket};
use crate::error::Result;
use crate::values::time::Time;

/// Far more than any format's packets have.
const LARGEST_PACKET: u32 = 1 << 20;

/// A packet that decodes to `length` of silence, among packets like `neighbour`, whose offset is an address in
/// `sources`. For uncompressed sound it is as large as one of those.
///
/// `None` if the format has no such packet, or none of that length, or is encrypted.
pub(crate) fn silent_packet(
    sample_entry: &Atom,
    neighbour: &Run,
    length: Time,
    sources: &Sources,
) -> Result<Option<Vec<u8>>> {
    if sample_entry.child(b"sinf").is_some() || neighbour.size > LARGEST_PACKET {
        return Ok(None);
    }
    if let Some(unit) = uncompressed(sample_entry, neighbour.size as usize) {
        return Ok(Some(unit));
    }
    let read_neighbour = || sources.read(neighbour.slice(0, 1).bytes());
    let packet = match sample_entry.code() {
        _ if sample_entry::is_mpeg_audio(sample_entry) => silence::mpeg_audio::packet(&read_neighbour()?),
        b"ac-3" | b"sac3" | b"ec-3" => silence::ac3::packet(&read_neighbour()?),
        b"fLaC" => flac(sample_entry, &read_neighbour()?, length),
        b"alac" => alac(sample_entry, length),
        b"Opus" => opus(sample_entry, length),
        b"mp4a" => aac(sample_entry),
        _ => None,
    };
    Ok(packet.filter(|packet| lasts(packet, length)).map(|packet| packet.bytes))
}

/// Tracks that came from Matroska or FLV have their durations rounded to milliseconds.
fn lasts(packet: &SilentPacket, length: Time) -> bool {
    let (own, slack) = (Time::new(packet.samples.into(), packet.rate), Time::from_millis(1));
    own - slack < length && length < own + slack
}

fn samples_in(length: Time, rate: u32) -> Option<u32> {
    length.to_units(rate).try_into().ok()
}

fn uncompressed(sample_entry: &Atom, size: usize) -> Option<Vec<u8>> {
    let byte = match sample_entry.code() {
        b"ulaw" => 0xFF,
        b"alaw" => 0xD5,
        _ => match PcmFormat::of(sample_entry)? {
            PcmFormat { encoding: PcmEncoding::Unsigned, bits: 8, .. } => 0x80,
            PcmFormat { encoding: PcmEncoding::Unsigned, .. } => return None,
            _ => 0,
        },
    };
    (size > 0).then(|| vec![byte; size])
}

fn aac(sample_entry: &Atom) -> Option<SilentPacket> {
    silence::aac::packet(&sample_entry::decoder_config(sample_entry)?.audio()?)
}

fn alac(sample_entry: &Atom, length: Time) -> Option<SilentPacket> {
    let config = AlacConfig::read(sound_config(sample_entry, b"alac")?)?;
    silence::alac::packet(&config, samples_in(length, config.rate)?)
}

fn flac(sample_entry: &Atom, neighbour: &[u8], length: Time) -> Option<SilentPacket> {
    let info = StreamInfo::read(sound_config(sample_entry, b"dfLa")?)?;
    silence::flac::packet(&info, neighbour, samples_in(length, info.rate)?)
}

fn opus(sample_entry: &Atom, length: Time) -> Option<SilentPacket> {
    let config = OpusConfig::read(sound_config(sample_entry, b"dOps")?)?;
    silence::opus::packet(&config, samples_in(length, opus::RATE)?)
}
