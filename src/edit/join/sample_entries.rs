//! Whether samples of one sample entry decode and show alike under another.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::atom::bodies::{AudioSampleEntry, VisualSampleEntry};
use crate::atom::{Atom, Code, FourCc};
use crate::codec::avc;
use crate::movie::properties::{color, layout};
use crate::movie::sample_entry;
use crate::movie::track::Track;

/// These are compared by what they mean, or say only what one file happens to hold.
const NOT_COMPARED: &[u8] =
    b"btrt free skip wave frma mp4a \0\0\0\0 colr pasp clap fiel chan dac3 dec3 mdcv clli amve gama";

pub(super) struct Mismatch {
    pub what: String,
    pub own: String,
    pub other: String,
    /// Whether it is only in how a picture's encoder was set up.
    pub is_of_settings: bool,
}

impl Mismatch {
    pub fn between(what: &str, own: String, other: String) -> Option<Self> {
        if own == other {
            return None;
        }
        Some(Self { what: what.to_owned(), own, other, is_of_settings: false })
    }
}

type Described<'a> = (&'a Track<'a>, &'a Atom);

/// The first, and so the plainest.
pub(super) fn difference(own: Described, other: Described) -> Option<Mismatch> {
    let mut named = traits(own).into_iter().zip(traits(other));
    if let Some(found) = named.find_map(|((what, own), (_, other))| Mismatch::between(what, own, other)) {
        return Some(found);
    }
    let (own_settings, other_settings) = (settings(own), settings(other));
    let mut kinds = own_settings.keys().chain(other_settings.keys());
    let kind = kinds.find(|kind| own_settings.get(kind) != other_settings.get(kind))?;
    let shown =
        |bytes: Option<&Vec<u8>>| bytes.map_or("missing".to_owned(), |bytes| format!("{:08x}", crc32fast::hash(bytes)));
    Some(Mismatch {
        what: format!("encoder's set-up ('{kind}', by checksum)"),
        own: shown(own_settings.get(kind)),
        other: shown(other_settings.get(kind)),
        is_of_settings: own.1.get::<VisualSampleEntry>().is_some(),
    })
}

/// Sample entries of one format give the same names in the same order.
fn traits((track, sample_entry): Described) -> Vec<(&'static str, String)> {
    let mut traits = vec![("format", sample_entry.kind().trimmed())];
    if let Some(video) = sample_entry.get::<VisualSampleEntry>() {
        let aspect = layout::pixel_aspect(sample_entry).or(track.stream().pixel_aspect);
        let color = color::stated(sample_entry).or(track.stream().color);
        let color =
            color.map(|color| color::Color { full_range: color.full_range.filter(|&is_full| is_full), ..color });
        traits.extend([
            ("size", format!("{}x{}", video.width, video.height)),
            ("pixel shape", aspect.map_or("1:1".to_owned(), |aspect| aspect.to_string())),
            ("crop", layout::crop(sample_entry).map_or("none".to_owned(), |crop| crop.to_string())),
            ("colour", color.map_or("not stated".to_owned(), |color| color.to_string())),
        ]);
        let order = layout::field_order(sample_entry).or(track.stream().field_order);
        traits.push(("field order", order.unwrap_or(layout::FieldOrder::Progressive).to_string()));
        // Elsewhere the depth is a constant, which writers fill in differently.
        let is_coded = sample_entry.children().iter().any(|atom| matches!(atom.code(), b"avcC" | b"hvcC" | b"esds"));
        traits.push(("pixel depth", if is_coded { String::new() } else { video.depth.to_string() }));
    }
    if let Some((sound, fields)) =
        sample_entry::sound_of(sample_entry, track.timescale()).zip(sample_entry.get::<AudioSampleEntry>())
    {
        let is_configured = sample_entry::decoder_config(sample_entry).is_some();
        let packing = if is_configured { None } else { sample_entry::packing(sample_entry) };
        let size = packing.map(|packing| format!("{} bytes for {} sample(s)", packing.bytes, packing.frames));
        traits.extend([
            ("sample rate", format!("{} Hz", sound.rate)),
            ("number of channels", sound.channels.unwrap_or(fields.channel_count()).to_string()),
            ("sample size", size.unwrap_or_default()),
            ("sample format", packing.and(fields.v2.as_ref()).map_or(0, |v2| v2.format_flags).to_string()),
        ]);
    }
    traits
}

/// What the decoder is given, by the atom that holds it.
fn settings((track, sample_entry): Described) -> BTreeMap<FourCc, Vec<u8>> {
    let payload = |atom: &Atom| atom.payload_bytes(&track.movie.sources).unwrap_or_default();
    if sample_entry.get::<VisualSampleEntry>().is_none() && sample_entry.get::<AudioSampleEntry>().is_none() {
        const HEAD: usize = 8;
        let mut bare = sample_entry.clone();
        bare.remove(b"btrt");
        return [(sample_entry.kind(), payload(&bare).into_iter().skip(HEAD).collect())].into();
    }
    let is_compared = |atom: &&Atom| !NOT_COMPARED.split(|&byte| byte == b' ').any(|code| code == atom.code());
    let atoms = sample_entry.children().iter().chain(sample_entry.all(b"wave").flat_map(Atom::children));
    let setting = |atom: &Atom| match atom.code() {
        b"esds" => {
            sample_entry::decoder_config(sample_entry).map(|config| [&[config.object_type], config.specific].concat())
        }
        b"avcC" => avc::decoder_settings(&payload(atom)),
        code => Some(without_statistics(code, payload(atom))),
    };
    atoms.filter(is_compared).map(|atom| (atom.kind(), setting(atom).unwrap_or_else(|| payload(atom)))).collect()
}

/// Blanks the fields that tell of one file's content: its length, its checksum, its largest packet, its priming.
fn without_statistics(code: &Code, mut bytes: Vec<u8>) -> Vec<u8> {
    let fields: &[Range<usize>] = match code {
        b"alac" => &[16..24],
        b"dfLa" => &[12..18, 22..42],
        b"dOps" => &[2..8],
        b"hvcC" => &[19..21],
        _ => &[],
    };
    for field in fields {
        bytes.get_mut(field.clone()).unwrap_or_default().fill(0);
    }
    bytes
}
