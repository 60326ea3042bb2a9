//! Whether samples of one description decode and show alike under another.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::atom::bodies::{SoundDescription, VideoDescription};
use crate::atom::{Atom, Code, FourCc};
use crate::codec::avc;
use crate::movie::properties::{color, layout};
use crate::movie::sample_entry;
use crate::movie::track::Track;

/// These are compared by what they mean, or say only what one file happens to hold.
const NOT_COMPARED: &[u8] =
    b"btrt free skip wave frma mp4a \0\0\0\0 colr pasp clap fiel chan dac3 dec3 mdcv clli amve gama";

pub(super) struct Difference {
    pub what: String,
    pub own: String,
    pub other: String,
    /// Whether it is only in how a picture's encoder was set up.
    pub is_of_settings: bool,
}

impl Difference {
    pub fn between(what: &str, own: String, other: String) -> Option<Self> {
        (own != other).then(|| Self { what: what.to_owned(), own, other, is_of_settings: false })
    }
}

type Described<'a> = (&'a Track<'a>, &'a Atom);

/// The first, and so the plainest.
pub(super) fn difference(own: Described, other: Described) -> Option<Difference> {
    let mut named = traits(own).into_iter().zip(traits(other));
    if let Some(found) = named.find_map(|((what, own), (_, other))| Difference::between(what, own, other)) {
        return Some(found);
    }
    let (own_settings, other_settings) = (settings(own), settings(other));
    let mut kinds = own_settings.keys().chain(other_settings.keys());
    let kind = kinds.find(|kind| own_settings.get(kind) != other_settings.get(kind))?;
    let shown =
        |bytes: Option<&Vec<u8>>| bytes.map_or("missing".to_owned(), |bytes| format!("{:08x}", crc32fast::hash(bytes)));
    Some(Difference {
        what: format!("encoder's set-up ('{kind}', by checksum)"),
        own: shown(own_settings.get(kind)),
        other: shown(other_settings.get(kind)),
        is_of_settings: own.1.get::<VideoDescription>().is_some(),
    })
}

/// Descriptions of one format give the same names in the same order.
fn traits((track, description): Described) -> Vec<(&'static str, String)> {
    let mut traits = vec![("format", description.kind().trimmed())];
    if let Some(video) = description.get::<VideoDescription>() {
        let aspect = layout::pixel_aspect(description).or(track.stream().pixel_aspect);
        let color = color::stated(description).or(track.stream().color);
        let color =
            color.map(|color| color::Color { full_range: color.full_range.filter(|&is_full| is_full), ..color });
        traits.extend([
            ("size", format!("{}x{}", video.width, video.height)),
            ("pixel shape", aspect.map_or("1:1".to_owned(), |aspect| aspect.to_string())),
            ("crop", layout::crop(description).map_or("none".to_owned(), |crop| crop.to_string())),
            ("colour", color.map_or("not stated".to_owned(), |color| color.to_string())),
        ]);
        let order = layout::field_order(description).or(track.stream().field_order);
        traits.push(("field order", order.unwrap_or(layout::FieldOrder::Progressive).to_string()));
        // Elsewhere the depth is a constant, which writers fill in differently.
        let is_coded = description.children().iter().any(|atom| matches!(atom.code(), b"avcC" | b"hvcC" | b"esds"));
        traits.push(("pixel depth", if is_coded { String::new() } else { video.depth.to_string() }));
    }
    if let Some((sound, fields)) =
        sample_entry::sound_of(description, track.time_scale()).zip(description.get::<SoundDescription>())
    {
        let is_configured = sample_entry::decoder_config(description).is_some();
        let packing = if is_configured { None } else { sample_entry::packing(description) };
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
fn settings((track, description): Described) -> BTreeMap<FourCc, Vec<u8>> {
    let payload = |atom: &Atom| atom.payload_bytes(&track.movie.sources).unwrap_or_default();
    if description.get::<VideoDescription>().is_none() && description.get::<SoundDescription>().is_none() {
        const HEAD: usize = 8;
        let mut bare = description.clone();
        bare.remove(b"btrt");
        return [(description.kind(), payload(&bare).into_iter().skip(HEAD).collect())].into();
    }
    let is_compared = |atom: &&Atom| !NOT_COMPARED.split(|&byte| byte == b' ').any(|code| code == atom.code());
    let atoms = description.children().iter().chain(description.all(b"wave").flat_map(Atom::children));
    let setting = |atom: &Atom| match atom.code() {
        b"esds" => {
            sample_entry::decoder_config(description).map(|config| [&[config.object_type], config.specific].concat())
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
