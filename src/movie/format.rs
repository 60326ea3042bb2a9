//! Telling what a file is from its content.

use std::fmt;

use super::track::SAMPLE_TABLE;
use crate::atom::bodies::ChunkOffsets;
use crate::atom::{Atom, Code, Form, Sources};
use crate::error::{Error, ErrorKind, Notice, NoticeKind, Remedy, Result};

/// The kinds of file that share the atom structure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// A QuickTime movie, with the brand `qt` or with none.
    QuickTime,
    /// MP4 and its relatives: M4A, M4V, CMAF, CR3 and so on.
    Mp4,
    /// 3GPP or 3GPP2.
    #[serde(rename = "3gpp")]
    ThreeGpp,
    /// A movie that lists alternate movies.
    Reference,
    /// A QuickTime image (QTIF).
    Image,
    /// A QuickTime install package.
    Package,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::QuickTime => "QuickTime movie",
            Self::Mp4 => "MP4 file",
            Self::ThreeGpp => "3GPP file",
            Self::Reference => "QuickTime reference movie",
            Self::Image => "QuickTime image",
            Self::Package => "QuickTime install package",
        })
    }
}

fn not_a_movie(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::NotAMovie, message)
}

/// Fails unless the file is made of atoms at all.
pub(crate) fn require_atoms(root: &Atom, sources: &Sources) -> Result<()> {
    const FAMILIAR: [&[u8; 4]; 11] =
        [b"ftyp", b"moov", b"mdat", b"moof", b"styp", b"sidx", b"idsc", b"idat", b"pckg", b"wide", b"free"];
    if root.children().iter().any(|atom| FAMILIAR.contains(&atom.code())) {
        return Ok(());
    }
    let start = sources.read_start(&sources.primary(), 200)?;
    let error = not_a_movie(match (foreign_format(&start), start.get(4..8)) {
        _ if start.is_empty() => "the file is empty".to_owned(),
        (Some(format), _) => format!("this is {format}, not a QuickTime or MP4 file"),
        (None, Some(kind)) if FAMILIAR.iter().any(|familiar| kind == *familiar) => {
            format!("the file is cut off inside its first atom ({})", String::from_utf8_lossy(kind))
        }
        (None, _) => "this is not a QuickTime or MP4 file".to_owned(),
    });
    Err(if start.get(4..8) == Some(b"mdat") { error.advising(Remedy::Recover) } else { error })
}

fn foreign_format(start: &[u8]) -> Option<&'static str> {
    let has = |at: usize, magic: &[u8]| start.get(at..).is_some_and(|rest| rest.starts_with(magic));
    let signatures: [(usize, &[u8], &str); 15] = [
        (0, b"\xFF\xD8\xFF", "a JPEG image"),
        (0, b"\x89PNG", "a PNG image"),
        (0, b"GIF8", "a GIF image"),
        (0, b"\x1A\x45\xDF\xA3", "a Matroska or WebM file"),
        (8, b"AVI ", "an AVI file"),
        (8, b"WAVE", "a WAV file"),
        (0, b"OggS", "an Ogg file"),
        (0, b"fLaC", "a FLAC file"),
        (0, b"ID3", "an MP3 file"),
        (0, b"FLV", "a Flash video"),
        (0, b"\0\0\x01\xBA", "an MPEG program stream"),
        (0, b"\x30\x26\xB2\x75", "a Windows Media file"),
        (0, b"\x06\x0E\x2B\x34", "an MXF file"),
        (0, b"\0\x05\x16\x07", "an AppleDouble companion file"),
        (0, b"PK\x03\x04", "a ZIP archive"),
    ];
    let known = signatures.iter().find(|(at, magic, _)| has(*at, magic)).map(|(.., name)| *name);
    known.or((has(0, b"G") && has(188, b"G")).then_some("an MPEG transport stream"))
}

/// Fails, saying what is there instead, unless the file has a header that we can edit.
pub(crate) fn require_header(root: &Atom, sources: &Sources) -> Result<()> {
    let has = |kind| root.child(kind).is_some();
    if has(b"moov") || has(b"pckg") || has(b"idsc") {
        return Ok(());
    }
    let error = not_a_movie(if trailer_starts_as(b"moov", root, sources)? {
        "the file is cut off inside its movie header (moov)"
    } else if root.find(&[b"meta", b"iloc"]).is_some() {
        "this is a HEIF or AVIF still image, with no movie header (moov)"
    } else if has(b"moof") {
        "this is a lone media segment; its movie header (moov) is in the initialization segment"
    } else {
        "there is no movie header (moov): the recording or the copy did not finish, or the header is in another file"
    });
    Err(if is_recording(root, sources)? { error.advising(Remedy::Recover) } else { error })
}

/// Whether the file has media that only a movie header could describe.
fn is_recording(root: &Atom, sources: &Sources) -> Result<bool> {
    let is_described_otherwise = root.find(&[b"meta", b"iloc"]).or(root.child(b"moof")).is_some();
    // A size that was never filled in makes a trailer of the `mdat`.
    Ok(!is_described_otherwise && (root.child(b"mdat").is_some() || trailer_starts_as(b"mdat", root, sources)?))
}

fn trailer_starts_as(kind: &Code, root: &Atom, sources: &Sources) -> Result<bool> {
    let trailer = root.children().last().filter(|last| last.form() == Form::Bare).and_then(Atom::origin);
    Ok(trailer
        .map(|span| sources.read_start(&span, 8))
        .transpose()?
        .is_some_and(|header| header.get(4..) == Some(kind)))
}

/// For a file that has media, and a header that was never written or breaks off before its last table.
pub(crate) fn unfinished_header(root: &Atom, sources: &Sources) -> Result<Option<Notice>> {
    let lacks_chunks = |trak: &Atom| trak.find(SAMPLE_TABLE).is_none_or(|stbl| stbl.first::<ChunkOffsets>().is_none());
    let is_unfinished = root.child(b"moov").is_none_or(|moov| {
        let has_other_purpose = [b"mvex", b"cmov", b"rmra", b"mdra"].iter().any(|kind| moov.child(kind).is_some());
        !has_other_purpose && moov.all(b"trak").last().is_none_or(lacks_chunks)
    });
    let is_empty = |mdat: &Atom| mdat.body().stored().is_none_or(|payload| payload.is_empty());
    if !is_unfinished
        || !is_recording(root, sources)?
        || root.child(b"moov").is_some() && root.all(b"mdat").all(is_empty)
    {
        return Ok(None);
    }
    let notice = Notice::new(NoticeKind::CutOff, "it has media, and no whole movie header (moov)");
    Ok(Some(notice.advising(Remedy::Recover)))
}
