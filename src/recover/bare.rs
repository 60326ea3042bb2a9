//! A model for a recording that is given none, made from pictures that say what they are.

use super::coding::{Candidate, Coding, NalCoding};
use super::extent::Extent;
use super::pictures::Pictures;
use super::reader::{Reader, Watcher};
use super::template::Template;
use crate::atom::bodies::*;
use crate::atom::fields::{Blob, Full, Text, UFixed32};
use crate::atom::table::Table;
use crate::atom::{Atom, FourCc, Sources, Span};
use crate::codec::nal::NalSyntax;
use crate::codec::parameter_sets::new_record;
use crate::codec::prores::FrameHeader;
use crate::codec::stream::{ParameterSets, PictureFormat};
use crate::edit::body_mut;
use crate::edit::tables::Tables;
use crate::edit::tracks::adding::NewTrack;
use crate::error::{Error, ErrorKind, Remedy, Result};
use crate::movie::Movie;

/// How far into the media a picture with parameter sets is looked for.
const MOST_SEARCHED: u64 = 64 << 20;
/// All usual rates are whole ticks of it.
const TIMESCALE: u32 = 120_000;

/// The first picture that can be read with no model.
pub(super) fn first_picture(sources: &Sources, media: &Span, watcher: Watcher) -> Result<Option<Candidate>> {
    let nal = |syntax| Coding::Nal(NalCoding::new(ParameterSets::new(syntax), 4));
    let mut searched = media.start..media.end.min(media.start + MOST_SEARCHED);
    let mut first = None;
    for coding in [Coding::ProRes(None), nal(NalSyntax::H264), nal(NalSyntax::H265)] {
        if let Some(found) =
            Pictures::new(Reader::new(sources, searched.clone(), watcher), coding, 1).next(searched.start)?
        {
            searched.end = found.bytes.start;
            first = Some(found);
        }
    }
    Ok(first)
}

pub(super) fn template(sources: &Sources, extent: &Extent, watcher: Watcher) -> Result<Template> {
    let found = first_picture(sources, &extent.media, watcher)?;
    let Some((format, first)) = found.and_then(|first| Some((first.coding.format()?, first))) else {
        if !extent.is_announced {
            return Err(super::fit::nothing_found());
        }
        let message = "nothing in it says how its pictures and its sound are coded";
        return Err(Error::new(ErrorKind::NotAMovie, message).advising(Remedy::GiveModel));
    };
    let is_prores = matches!(first.coding, Coding::ProRes(_));
    let brand = FourCc(if is_prores { *b"qt  " } else { *b"isom" });
    let usual = FileType { major_brand: brand, minor_version: 0, compatible_brands: Table(vec![brand]) };
    let file_type = extent.root.first::<FileType>().cloned().unwrap_or(usual);
    let mvhd = Atom::new(b"mvhd", super::header::movie_header(1000));
    let root = Atom::root([Atom::new(b"ftyp", file_type), Atom::container(b"moov", [mvhd])]);
    let mut movie = Movie::from_tree(root, Sources::from_bytes(Vec::new()));
    let (_, position) = movie.add_new_track(NewTrack {
        handler: b"vide",
        handler_name: "VideoHandler",
        timescale: TIMESCALE,
        media_header: Atom::new(b"vmhd", VideoMediaHeader { full: Full::flags(1), ..Default::default() }),
        sample_entry: sample_entry(&first, format, sources)?,
        tables: Tables::default(),
        samples: Vec::new(),
    })?;
    let tkhd = body_mut::<TrackHeader>(movie.trak_mut(position)?, &[b"tkhd"])?;
    tkhd.full.flags |= TrackHeader::ENABLED;
    [tkhd.width, tkhd.height] = format.size.map(|pixels| UFixed32(pixels << 16));

    let mut template = Template { is_made_up: true, ..Template::of(&movie)? };
    if let Some(track) = &mut template.picture {
        let seconds = format.frame_duration.map(|(ticks, timescale)| f64::from(ticks) / f64::from(timescale));
        // Some encoders state their clock there, and not their rate.
        let believable = seconds.filter(|seconds| (1.0 / 300.0..=2.0).contains(seconds));
        track.frame_duration = believable.map(|seconds| seconds * f64::from(TIMESCALE));
    }
    Ok(template)
}

fn sample_entry(first: &Candidate, format: PictureFormat, sources: &Sources) -> Result<Atom> {
    const SEVENTY_TWO_DPI: UFixed32 = UFixed32(72 << 16);
    let visual = VisualSampleEntry {
        head: SampleEntryHead::FIRST_REFERENCE,
        width: format.size[0] as u16,
        height: format.size[1] as u16,
        horizontal_resolution: SEVENTY_TWO_DPI,
        vertical_resolution: SEVENTY_TWO_DPI,
        frame_count: 1,
        compressor: Text(vec![0; 31]),
        depth: 24,
        color_table_id: -1,
        ..Default::default()
    };
    let Coding::Nal(nal) = &first.coding else {
        // A frame does not say which quality it was made for, and decoders do not ask.
        let header = FrameHeader::read(&sources.read_start(&first.bytes, FrameHeader::LEN as u64)?);
        return Ok(Atom::new(if header.is_some_and(|header| header.is_444) { b"ap4h" } else { b"apcn" }, visual));
    };
    let [code, record_code] = if nal.sets.syntax == NalSyntax::H264 { [b"avc1", b"avcC"] } else { [b"hvc1", b"hvcC"] };
    let record =
        new_record(nal.sets.syntax, nal.length_size, &nal.sets.units()).ok_or_else(super::fit::nothing_found)?;
    Ok(Atom::new(code, visual).with_children([Atom::new(record_code, Binary { data: Blob(record) })]))
}
