//! The names, paths and vendor atoms that lie among what playback needs.

use super::entry::{Content, Entry, Portion};
use super::spare;
use crate::atom::{Atom, Body, FourCc, Trail};
use crate::movie::data_refs::{self, Link};
use crate::movie::track::{SAMPLE_ENTRIES, is_stock_name};

/// Codecs whose settings all have rows, so that any other atom in their sample entry can go.
const FAMILIAR_CODECS: &str = "avc1 avc3 hvc1 hev1 dvh1 dvhe vvc1 av01 vp09 mp4v s263 jpeg png mjp2 apch apcn apcs apco ap4h \
    ap4x mp4a alac Opus fLaC ac-3 ec-3 samr sawb twos sowt lpcm ipcm fpcm in24 in32 raw v210 tx3g text tmcd rtp";
/// Decoders tell variants of one format apart by these.
const TELLING_COMPRESSORS: [&str; 2] = ["Planar Y'CbCr", "Sorenson H263"];

/// The sample entry that an atom is, or lies in.
fn sample_entry_of<'a>(trail: &Trail<'_, 'a>) -> Option<&'a Atom> {
    let parent = trail.parent?;
    if parent.atom.is(b"stsd") || parent.atom.is(b"idsc") { Some(trail.atom) } else { sample_entry_of(parent) }
}

fn is_protected(sample_entry: &Atom) -> bool {
    matches!(sample_entry.code(), [b'e', b'n', b'c', _] | [b'd', b'r', b'm', _] | b"aavd" | b"p608")
}

/// Whether an atom that is not on the playback list lies where a decoder may need it all the same.
pub(super) fn may_be_needed(trail: &Trail) -> bool {
    sample_entry_of(trail).is_some_and(|sample_entry| {
        let name = sample_entry.kind().trimmed();
        if is_protected(sample_entry) {
            trail.ancestor(b"sinf").is_some()
        } else {
            !FAMILIAR_CODECS.split_whitespace().any(|codec| codec == name)
        }
    })
}

/// Without a handler, sample entries are read as those of pictures. Unless they are, no part of them may be changed.
pub(super) fn are_misread(stsd: &Trail) -> bool {
    let lacks = |holder, kind| stsd.ancestor(holder).is_some_and(|holder| holder.child(kind).is_none());
    stsd.atom.is(b"stsd") && lacks(b"mdia", b"hdlr") && lacks(b"minf", b"vmhd")
}

/// QuickTime 5 and 6 leave a few stray bytes among the zeros behind a `wave`'s terminator.
pub(super) fn has_idle_tail(atom: &Atom) -> bool {
    atom.is(b"wave") && atom.tail().iter().filter(|&&byte| byte != 0).count() <= spare::TOO_SHORT
}

/// iTunes keeps the buyer in a `sinf` even where nothing is encrypted.
pub(super) fn is_idle_protection(trail: &Trail) -> bool {
    let names_buyer =
        || trail.atom.child(b"schi").is_some_and(|schi| schi.child(b"user").or(schi.child(b"name")).is_some());
    trail.atom.is(b"sinf") && sample_entry_of(trail).is_some_and(|entry| !is_protected(entry)) && names_buyer()
}

/// The free text in an atom that playback needs.
pub(super) fn examine_fields(trail: &Trail) -> Option<Entry> {
    match trail.atom.body() {
        Body::Handler(handler) => {
            // What lies behind a terminator counts too.
            let all = String::from_utf8_lossy(&handler.name.0);
            let is_counted = handler.name.0.first().is_some_and(|&len| usize::from(len) + 1 == handler.name.0.len());
            let is_stock = is_stock_name(&all.chars().skip(is_counted.into()).collect::<String>());
            (!is_stock).then(|| Entry::new(Portion::Name, Content::Description, "a handler's name"))
        }
        Body::VisualSampleEntry(video) => {
            let name = video.compressor.decode();
            let is_telling = TELLING_COMPRESSORS.iter().any(|telling| name.starts_with(telling));
            let is_blank = video.compressor.0.iter().all(|&byte| byte == 0);
            (!is_blank && !is_telling).then(|| Entry::new(Portion::Name, Content::Harmless, "the compressor's name"))
        }
        Body::SphericalHeader(header) if header.source.0.iter().any(|&byte| byte != 0) => {
            Some(Entry::new(Portion::Name, Content::Harmless, "the stitcher's name"))
        }
        Body::DataReference(reference) if reference.location.0.iter().any(|&byte| byte != 0) => {
            if reference.is_this_file() || !is_used(trail) {
                Some(unused_link(trail.atom, &reference.location.0))
            } else {
                path_entry(trail.atom.kind(), &reference.location.0).map(Entry::needed)
            }
        }
        Body::AlternateReference(alternate) => path_entry(alternate.kind, &alternate.location.0).map(Entry::needed),
        Body::MovieDataReference(reference) => path_entry(reference.kind, &reference.location.0).map(Entry::needed),
        _ => None,
    }
}

/// The location in a data reference through which no sample is found.
fn unused_link(reference: &Atom, location: &[u8]) -> Entry {
    let is_text = spare::is_text(location);
    let content = if is_text { Content::Description } else { Content::Unknown };
    let unused = Entry { is_tag: true, ..Entry::new(Portion::Location, content, "a link that is not used") };
    if !is_text && reference.is(b"url ") {
        return unused;
    }
    path_entry(reference.kind(), location).unwrap_or(unused)
}

/// `None` for a web address, or the bare name of a file beside the movie.
fn path_entry(kind: FourCc, location: &[u8]) -> Option<Entry> {
    let link = Link::new(kind, location);
    let is_path =
        matches!(&kind.0, b"alis" | b"rsrc") || !link.candidates.is_empty() && link.shown.contains(['/', '\\']);
    is_path.then(|| Entry::new(Portion::Location, Content::Identity, "a file's path").saying([link.shown]))
}

fn is_used(reference: &Trail) -> bool {
    let Some(sample_entries) =
        reference.ancestor(b"minf").and(reference.ancestor(b"trak")).and_then(|trak| trak.find(SAMPLE_ENTRIES))
    else {
        return true;
    };
    let number = reference.indices().last().map_or(0, |index| index + 1);
    let uses = |entry: &Atom| data_refs::head_of(entry).is_none_or(|head| usize::from(head.data_reference) == number);
    sample_entries.children().iter().any(uses)
}
