//! Which file each sample entry's data is in.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::path::{Component, Path, PathBuf};

use super::Movie;
use super::track::{DATA_REFS, SAMPLE_ENTRIES, Track};
use crate::atom::bodies::*;
use crate::atom::{Atom, Body, FourCc, Source, Sources, Span, SpanExt, text};
use crate::error::{Error, Result};
use crate::file::{Handle, real_path};

/// Where another file is, as a data reference states it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Link {
    /// The URL, or the full path in an alias.
    pub shown: String,
    /// Local paths to try, best first. Relative ones start from the movie's folder. Empty for a network address.
    pub candidates: Vec<PathBuf>,
}

impl Link {
    pub fn new(kind: FourCc, location: &[u8]) -> Self {
        if matches!(&kind.0, b"alis" | b"rsrc")
            && let Some(link) = Self::from_alias(location)
        {
            return link;
        }
        Self::from_url(text::decode_unlabelled(location))
    }

    fn from_url(url: String) -> Self {
        let local = url.strip_prefix("file://localhost").or(url.strip_prefix("file://")).or(url.strip_prefix("file:"));
        let has_scheme = url.split_once(':').is_some_and(|(scheme, _)| scheme.len() > 1 && !scheme.contains('/'));
        let mut candidates = Vec::new();
        let path = if has_scheme { local } else { local.or(Some(&url)) };
        if let Some(path) = path
            && !path.starts_with("//")
        {
            let decoded = PathBuf::from(&*percent_encoding::percent_decode_str(path).decode_utf8_lossy());
            let beside_the_movie = if decoded.is_absolute() { decoded.file_name().map(PathBuf::from) } else { None };
            candidates = [Some(decoded), Some(path.into()), beside_the_movie].into_iter().flatten().collect();
        }
        Self { shown: url, candidates }
    }

    /// A version 2 alias record: fixed fields, then tagged ones.
    fn from_alias(record: &[u8]) -> Option<Self> {
        const MAC_PATH: i16 = 2;
        const POSIX_PATH: i16 = 18;
        let number = |bytes: &[u8], at: usize| Some(i16::from_be_bytes(bytes.get(at..at + 2)?.try_into().ok()?));
        let name = text::decode_unlabelled(record.get(51..51 + usize::from(*record.get(50)?).min(63))?);
        let (levels_up, levels_down) = (number(record, 130)?, number(record, 132)?);
        let mut mac_path = None;
        let mut posix_path = None;
        let mut rest = record.get(150..)?;
        while let (Some(tag @ 0..), Some(len @ 0..)) = (number(rest, 0), number(rest, 2)) {
            let Some(value) = rest.get(4..4 + len as usize) else { break };
            match tag {
                MAC_PATH => mac_path = Some(text::decode_unlabelled(value)),
                POSIX_PATH => posix_path = Some(text::decode_unlabelled(value)),
                _ => {}
            }
            rest = rest.get(4 + (len as usize).next_multiple_of(2)..).unwrap_or_default();
        }
        let parts: Vec<String> = match (&posix_path, &mac_path) {
            (Some(path), _) => path.split('/').map(str::to_owned).collect(),
            (None, Some(path)) => path.split(':').map(|part| part.replace('/', ":")).collect(),
            (None, None) => Vec::new(),
        };
        let relative = (levels_up > 0 && levels_down > 0).then(|| {
            let down = parts.iter().skip(parts.len().saturating_sub(levels_down as usize)).map(String::as_str);
            std::iter::repeat_n("..", levels_up as usize - 1).chain(down).collect::<PathBuf>()
        });
        let candidates = [relative, Some(name.replace('/', ":").into()), posix_path.clone().map(PathBuf::from)];
        Some(Self {
            shown: posix_path.or(mac_path).unwrap_or(name),
            candidates: candidates.into_iter().flatten().collect(),
        })
    }

    /// The file, if it is in or below one of `folders`. Symbolic links cannot lead outside them.
    pub fn find(&self, folders: &[PathBuf]) -> Result<PathBuf> {
        if self.candidates.is_empty() {
            return Err(Error::unsupported(format!("{} is not a local file, and is not followed", self.shown)));
        }
        let folders: Vec<PathBuf> = folders.iter().filter_map(|folder| real_path(folder).ok()).collect();
        let tries = folders.iter().flat_map(|folder| self.candidates.iter().map(|candidate| folder.join(candidate)));
        let is_allowed = |path: &PathBuf| path.is_file() && folders.iter().any(|folder| path.starts_with(folder));
        // The message depends on the link alone, so it tells a stranger nothing about what exists elsewhere.
        let leaves = |path: &PathBuf| path.is_absolute() || path.components().any(|part| part == Component::ParentDir);
        tries.filter_map(|path| real_path(&path).ok()).find(is_allowed).ok_or_else(|| {
            let why = if self.candidates.iter().any(leaves) { "; files outside it are not followed" } else { "" };
            Error::not_found(format!("{} is missing from the movie's folder{why}", self.shown))
        })
    }
}

/// The data reference number in a sample entry of any kind.
pub(crate) fn head_of(sample_entry: &Atom) -> Option<&SampleEntryHead> {
    match sample_entry.body() {
        Body::VisualSampleEntry(body) => Some(&body.head),
        Body::AudioSampleEntry(body) => Some(&body.head),
        Body::TimecodeSampleEntry(body) => Some(&body.head),
        Body::TextSampleEntry(body) => Some(&body.head),
        Body::TimedTextSampleEntry(body) => Some(&body.head),
        Body::RtpSampleEntry(body) => Some(&body.head),
        Body::OtherSampleEntry(body) => Some(&body.head),
        _ => None,
    }
}

/// The link that entry `number` of a `dref` holds; `None` for this file.
pub(crate) fn link_at(dref: Option<&Atom>, number: u16) -> Option<Link> {
    let entry = dref?.children().get(usize::from(number).checked_sub(1)?)?;
    let reference = entry.get::<DataReference>().filter(|reference| !reference.is_this_file())?;
    Some(Link::new(entry.kind(), &reference.location.0))
}

/// For each sample entry of a track, the other file that holds its data.
pub(crate) fn links(trak: &Atom) -> Vec<Option<Link>> {
    let dref = trak.find(DATA_REFS);
    let sample_entries = trak.find(SAMPLE_ENTRIES).map(Atom::children).unwrap_or_default();
    sample_entries.iter().map(|entry| link_at(dref, head_of(entry).map_or(1, |head| head.data_reference))).collect()
}

/// What a list with one item for each sample entry, such as `links`, has for this number.
pub(crate) fn of_sample_entry<T>(entries: &[Option<T>], sample_entry: u32) -> Option<&T> {
    entries.get((sample_entry as usize).checked_sub(1)?)?.as_ref()
}

/// The other files that a track's samples are in, opened as sources.
pub(crate) struct LinkedFiles(Vec<Option<Span>>);

impl LinkedFiles {
    /// Opens the files of the sample entries that are `used`, if they are in or below the movie's folder or `folders`.
    pub fn open(track: &Track, used: &HashSet<u32>, folders: &[PathBuf], sources: &mut Sources) -> Result<Self> {
        let folders: Vec<PathBuf> = track.movie.folder().into_iter().chain(folders.iter().cloned()).collect();
        let mut spans = Vec::new();
        let mut opened = HashMap::new();
        for (number, link) in (1..).zip(links(track.atom)) {
            let link = if used.contains(&number) { link } else { None };
            let path = link.map(|link| link.find(&folders)).transpose();
            let path = path.map_err(|error| track.error(error))?;
            if let Some(path) = path.as_ref().filter(|path| !opened.contains_key(*path)) {
                // Not locked: it may be the very file that this process holds for editing.
                let file = File::open(path).map_err(|error| Error::from(error).in_file(&**path))?;
                let len = file.metadata()?.len();
                opened.insert(path.clone(), sources.add(Source::File(Handle::at(path, file)), len));
            }
            spans.push(path.and_then(|path| opened.get(&path).cloned()));
        }
        Ok(Self(spans))
    }

    /// The addresses of `bytes` in the file that a sample entry names, if they are all there. `own` answers for the
    /// movie's own file.
    #[inline]
    pub fn locate(&self, sample_entry: u32, bytes: Span, own: impl FnOnce(Span) -> Option<Span>) -> Option<Span> {
        match of_sample_entry(&self.0, sample_entry) {
            _ if bytes.is_empty() => Some(0..0),
            Some(file) => (bytes.end <= file.size()).then(|| file.start + bytes.start..file.start + bytes.end),
            None => own(bytes),
        }
    }
}

impl Movie {
    /// The folder that links start from.
    pub(crate) fn folder(&self) -> Option<PathBuf> {
        self.file.as_ref().and_then(|file| file.real_path.parent()).map(Path::to_owned)
    }

    /// The links to media and to alternates that lead somewhere from the movie's folder, but not from `other`.
    pub(crate) fn links_lost_in(&self, other: Option<&Path>) -> Vec<String> {
        let Some(own) = self.folder() else { return Vec::new() };
        let mut all: Vec<Link> = self.tracks().flat_map(|track| links(track.atom)).flatten().collect();
        let listed = self.root.find(&[b"moov", b"rmra"]).into_iter().flat_map(Atom::children);
        let alternates = listed.filter_map(Atom::first::<AlternateReference>);
        all.extend(alternates.map(|alternate| Link::new(alternate.kind, &alternate.location.0)));
        let target = |link: &Link, folder: &Path| {
            link.candidates.iter().map(|path| folder.join(path)).find(|path| path.is_file())
        };
        all.retain(|link| target(link, &own).is_some() && other.and_then(|other| target(link, other)).is_none());
        let mut shown: Vec<String> = all.into_iter().map(|link| link.shown).collect();
        shown.dedup();
        shown
    }
}
