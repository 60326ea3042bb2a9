//! The last look, which every save passes: the picture and sound that were read are still there.
//!
//! It takes no edit's word for anything, and has its own idea of what picture and sound are. An edit that leaves the
//! sample tables and the media atoms alone is passed by comparing pointers.

use super::layout::Layout;
use super::patch;
use crate::atom::bodies::Handler;
use crate::atom::{Atom, Body, Code, Span, SpanExt};
use crate::error::{Cause, Error, Notice, Result};
use crate::movie::baseline::AllowedLoss;
use crate::movie::run::Run;
use crate::movie::spans::{Spans, addresses};
use crate::movie::track::{SAMPLE_ENTRIES, SAMPLE_TABLE, Track};
use crate::movie::{Movie, padding};

const HANDLERS_OF_MEDIA: [&Code; 10] =
    [b"vide", b"auxv", b"pict", b"soun", b"MPEG", b"m1a ", b"musi", b"qtvr", b"pano", b"STpn"];
const HANDLERS_OF_DATA: [&Code; 9] = [b"text", b"sbtl", b"subt", b"subp", b"clcp", b"tmcd", b"meta", b"camm", b"hint"];
const FORMATS_OF_MEDIA: [&Code; 9] = [b"avc1", b"avc3", b"hvc1", b"hev1", b"av01", b"vp09", b"mp4v", b"mp4a", b"jpeg"];
/// Without these, the samples of a sample entry cannot be decoded.
const DECODER_CONFIGURATIONS: [&Code; 14] = [
    b"avcC", b"hvcC", b"vvcC", b"av1C", b"vpcC", b"esds", b"wave", b"dOps", b"dfLa", b"alac", b"dac3", b"dec3",
    b"glbl", b"jp2h",
];

/// Fails if `movie` has lost picture or sound that no edit was asked to remove.
pub(super) fn require_picture_and_sound(movie: &Movie) -> Result<()> {
    if movie.root.is_same_node(&movie.baseline.root) {
        return Ok(());
    }
    let source = Movie::from_tree(movie.baseline.root.clone(), movie.sources.clone());
    let has_same_media = keeps_media_atoms(&source, movie);
    for old in source.tracks().filter(is_picture_or_sound) {
        if let Some(loss) = loss_of(&old, movie, has_same_media) {
            let id = old.id();
            return Err(Error::unsupported(format!(
                "nothing was written, as track {id} would lose {loss}, which was not asked for; this is a fault in qtedit"
            )).because(Cause::MediaWouldBeLost));
        }
    }
    Ok(())
}

/// Any one sign is enough, since a file may lack the others or have them wrong.
fn is_picture_or_sound(track: &Track) -> bool {
    let is_among =
        |handlers: &[&Code]| track.handler().is_some_and(|Handler { subtype, .. }| handlers.contains(&&subtype.0));
    let has_media_header = [b"vmhd", b"smhd"].iter().any(|kind| track.atom.find(&[b"mdia", b"minf", kind]).is_some());
    is_among(&HANDLERS_OF_MEDIA)
        || has_media_header && !is_among(&HANDLERS_OF_DATA)
        || track.sample_entries().iter().any(|entry| FORMATS_OF_MEDIA.contains(&entry.code()))
}

/// The top-level atoms that can hold samples, or describe those of fragments.
fn media_atoms(movie: &Movie) -> impl Iterator<Item = &Atom> {
    movie.root.children().iter().filter(|atom| atom.is(b"moof") || is_opaque(atom))
}

/// Whether each is still there as it was. New ones may have come between them, and padding may have gone.
fn keeps_media_atoms(source: &Movie, movie: &Movie) -> bool {
    let mut kept = media_atoms(movie);
    media_atoms(source).filter(|old| !padding::is_blank_room(old)).all(|old| kept.any(|new| new == old))
}

fn is_opaque(atom: &Atom) -> bool {
    matches!(atom.body(), Body::Raw(_) | Body::Stored(_))
}

fn loss_of(old: &Track, movie: &Movie, has_same_media: bool) -> Option<String> {
    let allowed = movie.baseline.allowed(old.atom);
    if allowed == AllowedLoss::Everything {
        return None;
    }
    let Some(new) = movie.tracks().find(|new| new.atom.origin() == old.atom.origin()) else {
        return Some("its place in the movie".to_owned());
    };
    if has_lost_settings(old, &new, allowed) {
        return Some("its codec's settings".to_owned());
    }
    if has_same_media && tables_of(old).eq(tables_of(&new)) {
        return None;
    }
    // Tables that cannot be walked say nothing of where the samples are.
    old.runs().ok()?;
    let Ok(new_samples) = new.sample_spans() else {
        return old.sample_spans().ok().map(|_| "its sample tables".to_owned());
    };
    let written = as_written(movie, &new_samples);
    let lost = match allowed {
        AllowedLoss::Nothing => whole_samples_missing(old, &written).ok()?,
        _ => bytes_missing(movie, &payloads_of(movie), &new_samples, &written),
    };
    (lost > 0).then(|| format!("{lost} bytes of its samples"))
}

/// Those that say where the samples are.
fn tables_of<'a>(track: &Track<'a>) -> impl Iterator<Item = &'a Atom> {
    let tables = track.atom.find(SAMPLE_TABLE).map(Atom::children).unwrap_or_default();
    tables.iter().filter(|table| matches!(table.code(), b"stsc" | b"stsz" | b"stz2" | b"stco" | b"co64"))
}

/// In bytes. The samples are taken in batches, so that no second list of them all is held.
fn whole_samples_missing(track: &Track, written: &Spans) -> Result<u64> {
    const BATCH_RUNS: usize = 8192;
    let (payloads, end) = (payloads_of(track.movie), track.movie.file_size());
    let mut spans = track.local_runs()?.map(|run| run.map(|run| whole_samples(&run, end))).peekable();
    let mut missing = 0u64;
    while spans.peek().is_some() {
        let batch: Spans = spans.by_ref().take(BATCH_RUNS).collect::<Result<_>>()?;
        missing = missing.saturating_add(bytes_missing(track.movie, &payloads, &batch, written));
    }
    Ok(missing)
}

/// Without the one in which a cut-off file ends, which no player can use.
fn whole_samples(run: &Run, file_end: u64) -> Span {
    if run.bytes().contains(&file_end) {
        run.offset..file_end - (file_end - run.offset) % u64::from(run.size)
    } else {
        run.offset..run.bytes().end.min(file_end)
    }
}

/// A sample entry may go with the last of its samples, but each that stays keeps its decoder configurations.
fn has_lost_settings(old: &Track, new: &Track, allowed: AllowedLoss) -> bool {
    if allowed == AllowedLoss::Nothing {
        return decoder_settings(new).sum::<usize>() < decoder_settings(old).sum();
    }
    decoder_settings(new).min() < decoder_settings(old).min()
}

/// For each of a track's sample entries, one more than its number of decoder configurations.
fn decoder_settings<'a>(track: &Track<'a>) -> impl Iterator<Item = usize> + use<'a> {
    let entries = track.atom.find(SAMPLE_ENTRIES).map(Atom::children).unwrap_or_default();
    let count = |entry: &Atom| {
        let has = |holder: &Atom, code: &Code| holder.child(code).is_some();
        let own = DECODER_CONFIGURATIONS.iter().filter(|code| has(entry, code));
        // QuickTime's `wave` may only repeat what stands beside it.
        let is_repeated = entry.child(b"wave").is_some_and(|wave| own.clone().any(|code| has(wave, code)));
        1 + own.count() - usize::from(is_repeated)
    };
    entries.iter().filter(|entry| !padding::is_free(entry)).map(count)
}

fn payloads_of(movie: &Movie) -> Spans {
    media_atoms(movie).filter(|atom| is_opaque(atom)).filter_map(addresses).collect()
}

/// How many of the source bytes that the samples were, when their atoms were read, are not among `written`.
fn bytes_missing(movie: &Movie, payloads: &Spans, samples: &Spans, written: &Spans) -> u64 {
    let (mut missing, mut as_read) = (0, Vec::new());
    for sample_span in samples.iter() {
        for span in payloads.within(&sample_span) {
            movie.sources.resolve(span, &mut as_read);
            missing += as_read.drain(..).flat_map(|part| written.gaps_in(&part)).map(|gap| gap.size()).sum::<u64>();
        }
    }
    missing
}

/// The source bytes that a save puts where the samples are. An edit may have overwritten them, or dropped their atom.
fn as_written(movie: &Movie, samples: &Spans) -> Spans {
    let mut found = Vec::new();
    for atom in media_atoms(movie) {
        let Some(payload) = addresses(atom) else { continue };
        let content = match atom.body() {
            Body::Stored(stored) => stored.0.clone(),
            Body::Raw(_) => payload.clone(),
            _ => continue,
        };
        let moved = |address: u64| content.end.min(content.start + (address - payload.start));
        for span in samples.within(&payload).filter(|span| !is_overwritten(movie, atom, &payload, span)) {
            movie.sources.resolve(moved(span.start)..moved(span.end), &mut found);
        }
    }
    found.into_iter().collect()
}

/// For the rare samples that lie in a small atom, which is loaded and so is changed in memory.
fn is_overwritten(movie: &Movie, atom: &Atom, payload: &Span, span: &Span) -> bool {
    let Body::Raw(raw) = atom.body() else { return false };
    let inside = (span.start - payload.start) as usize..(span.end - payload.start) as usize;
    atom.untouched_span().is_none() && movie.sources.read(span.clone()).ok().as_deref() != raw.data.0.get(inside)
}

/// What follows from any change of the file's bytes.
pub(super) fn notices(movie: &Movie, layout: &Layout) -> Result<Vec<Notice>> {
    if !has_content_credentials(movie, &movie.baseline.root)? || patch::changes_nothing(movie, layout)? {
        return Ok(Vec::new());
    }
    Ok(vec![
        Notice::compatibility(if has_content_credentials(movie, &movie.root)? {
            "the file's content credentials (C2PA) will no longer verify"
        } else {
            "the file's content credentials (C2PA) are removed, and will no longer verify"
        })
        .because(Cause::ContentCredentials),
    ])
}

fn has_content_credentials(movie: &Movie, root: &Atom) -> Result<bool> {
    const C2PA: [u8; 16] = 0xD8FE_C3D6_1B0E_483C_9297_5828_877E_C481_u128.to_be_bytes();
    for uuid in root.all(b"uuid") {
        if padding::opaque_start(uuid, &movie.sources, 16)? == C2PA {
            return Ok(true);
        }
    }
    Ok(false)
}
