//! Sample entries of sound, as each container spells them.

use crate::atom::bodies::*;
use crate::atom::fields::{Blob, Full, UFixed32};
use crate::atom::{Atom, Body};
use crate::error::Result;
use crate::movie::sample_entry::{PcmEncoding, PcmFormat, decoder_config, sound_of};
use crate::movie::track::Track;

const VARIABLE_COMPRESSION: i16 = -2;

/// Whether a QuickTime sound track can be described in MP4's way.
pub(in crate::edit) fn fits_mp4(track: &Track) -> Result<bool> {
    // Tables that count frames mean nothing without the QuickTime fields.
    Ok(track.sample_entries().iter().all(|entry| for_mp4(entry).is_some()) && track.runs()?.nominal_size().is_none())
}

/// Other formats than these two stay as MP4 has them.
pub(super) fn use_quicktime(sample_entry: &mut Atom, timescale: u32) {
    match PcmFormat::of(sample_entry) {
        Some(format) if sample_entry.child(b"pcmC").is_some() => restate_as_lpcm(sample_entry, format, timescale),
        _ => wrap_aac(sample_entry),
    }
}

/// A version 2 entry, whose older fields hold constants.
fn restate_as_lpcm(sample_entry: &mut Atom, format: PcmFormat, timescale: u32) {
    const IS_FLOAT: u32 = 1;
    const IS_BIG_ENDIAN: u32 = 2;
    const IS_SIGNED: u32 = 4;
    const IS_PACKED: u32 = 8;
    let Some(sound) = sound_of(sample_entry, timescale) else { return };
    let Some(old) = sample_entry.get::<AudioSampleEntry>() else { return };
    let encoding = if format.encoding == PcmEncoding::Float { IS_FLOAT } else { IS_SIGNED };
    let v2 = SoundFormat {
        struct_size: 72,
        sample_rate: Float(sound.rate.to_bits()),
        channels: old.channel_count(),
        reserved: 0x7F00_0000,
        bits_per_channel: format.bits,
        format_flags: encoding | IS_PACKED | if format.is_little_endian { 0 } else { IS_BIG_ENDIAN },
        bytes_per_packet: old.channel_count().saturating_mul(format.bits.div_ceil(8)),
        frames_per_packet: 1,
    };
    sample_entry.set_body(AudioSampleEntry {
        head: old.head.clone(),
        version: 2,
        channels: 3,
        sample_bits: 16,
        compression_id: VARIABLE_COMPRESSION,
        sample_rate: UFixed32::try_from(1.0).unwrap_or_default(),
        v2: Some(v2),
        ..AudioSampleEntry::default()
    });
    sample_entry.set_kind(b"lpcm");
    sample_entry.remove(b"pcmC");
}

/// The form that QuickTime's specification asks for: version 1, with the `esds` inside a `wave`.
fn wrap_aac(sample_entry: &mut Atom) {
    const FRAMES_IN_A_PACKET: u32 = 1024;
    let is_aac = decoder_config(sample_entry).is_some_and(|config| config.audio().is_some());
    let Some(place) = sample_entry.position(b"esds").filter(|_| is_aac) else { return };
    let format = CodeValue { code: sample_entry.kind() };
    let Some(fields) = sample_entry.get_mut::<AudioSampleEntry>().filter(|fields| fields.version == 0) else { return };
    fields.version = 1;
    fields.compression_id = VARIABLE_COMPRESSION;
    fields.v1 =
        Some(SoundPackets { samples_per_packet: FRAMES_IN_A_PACKET, bytes_per_sample: 2, ..Default::default() });
    let esds = &mut sample_entry.children_mut()[place];
    let terminator = Atom::new(&[0; 4], Body::raw(Vec::new()));
    *esds = Atom::container(
        b"wave",
        [Atom::new(b"frma", format), Atom::new(b"mp4a", Body::raw(vec![0; 4])), esds.clone(), terminator],
    );
}

/// QuickTime has more fields, and keeps the codec's configuration inside a `wave` atom.
pub(in crate::edit) fn for_mp4(sample_entry: &Atom) -> Option<Atom> {
    let old = sample_entry.get::<AudioSampleEntry>()?;
    let (kind, configuration) = match sample_entry.code() {
        b".mp3" | b"ms\0U" => (b"mp4a", mp3_descriptor(old.rate())),
        kind => (kind, decoder_configuration(sample_entry)?),
    };
    let body = AudioSampleEntry {
        head: old.head.clone(),
        channels: old.channel_count().try_into().ok()?,
        sample_bits: if old.v2.is_some() || old.sample_bits == 0 { 16 } else { old.sample_bits },
        // A rate that does not fit is left to the configuration.
        sample_rate: UFixed32::try_from(old.rate()).unwrap_or_default(),
        ..AudioSampleEntry::default()
    };
    let others = sample_entry.children().iter().filter(|atom| !atom.is(b"wave") && atom.kind() != configuration.kind());
    Some(Atom::new(kind, body).with_children([configuration.clone()]).with_children(others.cloned()))
}

/// A copy of the atom that configures the decoder, under the name that MP4 gives it.
fn decoder_configuration(sample_entry: &Atom) -> Option<Atom> {
    let format = sample_entry.code();
    let name = match format {
        b"mp4a" => b"esds",
        b"alac" => b"alac",
        b"ac-3" => b"dac3",
        b"ec-3" => b"dec3",
        b"Opus" => b"dOps",
        b"fLaC" => b"dfLa",
        b"ac-4" => b"dac4",
        b"apac" => b"dapa",
        b"samr" | b"sawb" => b"damr",
        _ => return None,
    };
    // QuickTime names AMR's after the format.
    let is_it = |atom: &&Atom| atom.is(name) || name == b"damr" && atom.is(format);
    let wrapped = sample_entry.all(b"wave").flat_map(Atom::children);
    let mut found = sample_entry.children().iter().chain(wrapped).find(is_it)?.clone();
    found.set_kind(name);
    Some(found)
}

/// An `esds` that names MPEG-1 sound or, at the lower rates, MPEG-2.
fn mp3_descriptor(rate: f64) -> Atom {
    // The descriptors' tags, and these values, are those of ISO/IEC 14496-1.
    const ELEMENTARY_STREAM: u8 = 3;
    const DECODER_CONFIG: u8 = 4;
    const SYNC_LAYER_CONFIG: u8 = 6;
    const MPEG_1_SOUND: u8 = 0x6B;
    const MPEG_2_SOUND: u8 = 0x69;
    const SOUND_STREAM: u8 = 0x15;
    const PREDEFINED_FOR_MP4: u8 = 2;
    let object_type = if rate >= 32_000.0 { MPEG_1_SOUND } else { MPEG_2_SOUND };
    let descriptor = |tag: u8, content: &[u8]| [&[tag, content.len() as u8], content].concat();
    // The buffer size and the two bit rates are not known.
    let decoder = descriptor(DECODER_CONFIG, &[&[object_type, SOUND_STREAM][..], &[0; 11]].concat());
    let sync_layer = descriptor(SYNC_LAYER_CONFIG, &[PREDEFINED_FOR_MP4]);
    let stream = descriptor(ELEMENTARY_STREAM, &[&[0; 3], &decoder[..], &sync_layer].concat());
    Atom::new(b"esds", StreamDescriptor { full: Full::default(), descriptors: Blob(stream) })
}
