//! Comparing the sample entries of pictures.

use super::{Described, Mismatch, as_bytes, is_among, payload, start_of_first_sample};
use crate::atom::Atom;
use crate::atom::bodies::VisualSampleEntry;
use crate::codec::av1;
use crate::codec::settings::{Settings, avc, hevc, visual};
use crate::movie::parameter_sets::{completed_records, tag_pair};
use crate::movie::properties::color::{self, Color};
use crate::movie::properties::layout::{self, FieldOrder};
use crate::movie::properties::stream::StreamProperties;
use crate::movie::sample_entry::{self, config_bytes};

/// These are part of the look, or say only what one file happens to hold.
const NOT_SETTINGS: &[u8] = b"btrt free skip \0\0\0\0 colr pasp clap fiel mdcv clli amve gama";

pub(super) fn difference(own: Described, other: Described) -> Option<Mismatch> {
    let of_formats = Mismatch::of_formats(own.1, other.1);
    let are_one_format = tag_pair(own.1.code()).is_some_and(|pair| pair.contains(&other.1.code()));
    if of_formats.is_some() && !are_one_format {
        return of_formats;
    }
    if let Some(of_look) = Mismatch::among(&look(own), &look(other)) {
        return Some(of_look);
    }
    let of_settings = Mismatch::among(&settings(own), &settings(other));
    if of_formats.is_none() {
        return of_settings.map(|mismatch| Mismatch { is_of_settings: true, ..mismatch });
    }
    // Players take no second sample entry with another tag, so the two must be able to share one.
    if of_settings.is_none() && has_all_parameter_sets(own) && has_all_parameter_sets(other) {
        None
    } else {
        of_formats
    }
}

/// If not, its samples would leave a decoder with sets that are wrong for the next clip, or break the tag's promise.
fn has_all_parameter_sets((track, sample_entry): Described) -> bool {
    let is_promised = tag_pair(sample_entry.code()).is_some_and(|[promising, _]| sample_entry.is(promising));
    is_promised || completed_records(track).is_ok_and(|records| records.iter().all(Option::is_none))
}

/// What a viewer sees of it.
fn look(described @ (track, sample_entry): Described) -> Settings {
    let mut look = Settings::default();
    let Some(video) = sample_entry.get::<VisualSampleEntry>() else { return look };
    let stream = match av1_record(described).and_then(|record| av1::parameters(&record)) {
        Some(parameters) => parameters.into(),
        None => track.stream(),
    };
    look.add("size", format!("{}x{}", video.width, video.height));
    let aspect = layout::pixel_aspect(sample_entry).or(stream.pixel_aspect);
    look.add("pixel shape", aspect.map_or("1:1".to_owned(), |aspect| aspect.to_string()));
    look.add("crop", layout::crop(sample_entry).map_or("none".to_owned(), |crop| crop.to_string()));
    look.add("colour", colour(sample_entry, &stream).map_or("not stated".to_owned(), |color| color.to_string()));
    look.add(
        "field order",
        layout::field_order(sample_entry).or(stream.field_order).unwrap_or(FieldOrder::Progressive),
    );
    // With these the depth is a constant, which writers fill in differently.
    if !sample_entry.children().iter().any(|atom| is_among(atom, b"avcC hvcC av1C vpcC esds")) {
        look.add("pixel depth", video.depth);
    }
    look
}

/// Limited range is the same as none, and a `colr` that specifies nothing the same as no `colr`.
fn colour(sample_entry: &Atom, stream: &StreamProperties) -> Option<Color> {
    let plain = |color: Color| Color { full_range: color.full_range.filter(|&is_full| is_full), ..color };
    let stated = color::stated(sample_entry).filter(|&color| plain(color) != Color::UNKNOWN);
    stated.or(stream.color).map(|color| plain(color.or_range_of(stream.color)))
}

/// What the decoder is given.
fn settings(described @ (track, sample_entry): Described) -> Settings {
    let mut settings = Settings::default();
    for atom in sample_entry.children().iter().filter(|atom| !is_among(atom, NOT_SETTINGS)) {
        let payload = payload(track, atom);
        let read = match atom.code() {
            b"avcC" => avc::read(&payload),
            b"hvcC" => hevc::read(&payload),
            b"av1C" => av1_record(described).and_then(|record| visual::av1(&record)),
            b"vpcC" => visual::vp9(&payload),
            b"esds" => sample_entry::decoder_config(sample_entry).map(|config| visual::mpeg4(&config)),
            _ => None,
        };
        settings.add_all(read.unwrap_or_else(|| as_bytes(payload)), &format!(" in '{}'", atom.kind()));
    }
    settings
}

/// An `av1C` need not have the sequence header, which every key frame has. This gives it the first one's.
fn av1_record(described: Described) -> Option<Vec<u8>> {
    const SEARCHED: u64 = 1024;
    let (head, config_obus) = config_bytes(described.1, b"av1C")?.split_at_checked(4)?;
    if let Some(obu) = av1::sequence_header_obu(config_obus) {
        return Some([head, obu].concat());
    }
    let sample = start_of_first_sample(described, SEARCHED).unwrap_or_default();
    Some([head, av1::sequence_header_obu(&sample).unwrap_or_default()].concat())
}
