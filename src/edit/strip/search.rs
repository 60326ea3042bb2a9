//! The last step of a strip: looking through all that stays, apart from picture and sound, for what was removed.

use aho_corasick::AhoCorasick;

use super::finding::{self, Fate, Finding};
use super::options::{StripLevel, StripOptions};
use crate::atom::{Atom, Sources, Span, Trail};
use crate::error::{Diagnosis, Error, Remedy, Result};
use crate::movie::Movie;
use crate::movie::privacy::{self, Account, Content, Portion, signs};
use crate::movie::track::is_stock_name;

/// A shorter value, such as `Apple` or a year, is found by chance.
const SHORTEST_TEXT: usize = 6;
const SHORTEST_PLACE: usize = 4;
/// A value is known by this much of its start.
const LONGEST: usize = 64;
const MOST_VALUES: usize = 20_000;
const BLOCK: u64 = 1 << 20;
/// Blocks overlap by the size of a JPEG's Exif data.
const OVERLAP: u64 = 64 << 10;

struct Hit {
    content: Content,
    what: &'static str,
    value: String,
}

pub(super) struct Search<'a> {
    movie: &'a Movie,
    options: &'a StripOptions,
    finder: AhoCorasick,
    /// For each pattern, what it was and the value that it spells.
    values: Vec<(Content, String)>,
}

impl<'a> Search<'a> {
    pub fn new(movie: &'a Movie, findings: &[Finding], options: &'a StripOptions) -> Result<Self> {
        let (mut values, mut patterns) = (Vec::new(), Vec::new());
        for finding in findings.iter().filter(|finding| finding.fate == Fate::Removed && !finding.is_boilerplate) {
            let is_position = finding.content == Content::Position;
            if finding.content == Content::Harmless || options.level == StripLevel::Location && !is_position {
                continue;
            }
            for value in finding.values.iter().take(MOST_VALUES.saturating_sub(values.len())) {
                let numbers = if is_position { Vec::from_iter(signs::precise_numbers(value)) } else { Vec::new() };
                let parts = value.split("; ").map(str::trim).filter(|part| is_telling(part, is_position));
                for pattern in parts.chain(numbers).flat_map(spellings) {
                    patterns.push(pattern);
                    values.push((finding.content, value.clone()));
                }
            }
        }
        let finder = AhoCorasick::new(patterns).map_err(|error| Error::limit(error.to_string()))?;
        Ok(Self { movie, options, finder, values })
    }

    /// `account` is that of the movie as it is now. What it objects to has been reported, and is not searched.
    pub fn run(&self, account: &Account) -> Result<Vec<Finding>> {
        let mut found = Vec::new();
        let reported = account.entries.iter().filter(|entry| self.options.objects_to(entry));
        let reported: Vec<(&[usize], &Portion)> = reported.map(|entry| (&entry.path[..], &entry.part)).collect();
        let root = self.movie.writable_root()?;
        for trail in Trail::start(&root).children() {
            if account.claims.is_holder(trail.atom) {
                found.extend(self.in_gaps(&trail, account)?);
            } else {
                self.in_atom(&trail, &reported, &mut found)?;
            }
        }
        for track in self.movie.tracks().filter(|track| !privacy::is_picture_or_sound(track)) {
            let is_reported = reported.iter().any(|(_, portion)| **portion == Portion::Track(track.id()));
            let spans = track.sample_spans().unwrap_or_default();
            let held = spans.iter().filter(|span| self.movie.sources.holds(span) && !is_reported);
            if let Some(hit) = self.in_spans(&self.movie.sources, held)? {
                found.push(hit.at(finding::track_name(self.movie, track.id())).advising(Remedy::DropTrack(track.id())));
            }
        }
        Ok(found)
    }

    fn in_gaps(&self, holder: &Trail, account: &Account) -> Result<Option<Finding>> {
        let mut sources = self.movie.sources.clone();
        let payload = match holder.atom.body().stored() {
            Some(span) => span,
            None => sources.add_bytes(holder.atom.payload_bytes(&sources)?),
        };
        let is_reported =
            account.entries.iter().any(|entry| entry.path == holder.indices() && self.options.objects_to(entry));
        if is_reported {
            return Ok(None);
        }
        let gaps = account.claims.gaps(holder.atom).into_iter();
        let hit = self.in_spans(&sources, gaps.map(|gap| payload.start + gap.start..payload.start + gap.end))?;
        Ok(hit.map(|hit| hit.at(holder.to_string()).advising(Remedy::StripAll)))
    }

    /// Says whether there is a hit in or below the atom, and names the innermost atoms that have one.
    fn in_atom(&self, trail: &Trail, reported: &[(&[usize], &Portion)], found: &mut Vec<Finding>) -> Result<bool> {
        let Some(hit) = self.in_whole(trail.atom)? else { return Ok(false) };
        let path = trail.indices();
        let is_reported_leaf = reported.iter().any(|(own, _)| *own == path) && trail.atom.children().is_empty();
        if is_reported_leaf || trail.atom.is(b"ftyp") {
            return Ok(true);
        }
        let mut is_in_child = false;
        for child in trail.children() {
            is_in_child |= self.in_atom(&child, reported, found)?;
        }
        if !is_in_child {
            found.push(self.with_next_step(hit.at(finding::path_name(&self.movie.root, &path)), trail));
        }
        Ok(true)
    }

    fn with_next_step(&self, finding: Finding, trail: &Trail) -> Finding {
        let is_tag = trail.ancestor(b"udta").or(trail.ancestor(b"meta")).is_some();
        match self.options.level {
            _ if trail.atom.is(b"chpl") => finding.advising(Remedy::ClearChapters),
            StripLevel::Location if is_tag => finding.advising(Remedy::SetTagOrStrip),
            StripLevel::All => finding.saying("playback needs it; only re-encoding is sure to leave it behind"),
            _ => finding.advising(Remedy::TryStripAll),
        }
    }

    fn in_whole(&self, atom: &Atom) -> Result<Option<Hit>> {
        let (sources, whole) = atom.written(&self.movie.sources)?;
        self.in_spans(&sources, [whole].into_iter())
    }

    fn in_spans(&self, sources: &Sources, spans: impl Iterator<Item = Span>) -> Result<Option<Hit>> {
        for span in spans {
            for start in (span.start..span.end).step_by(BLOCK as usize) {
                if let Some(hit) = self.in_bytes(&sources.read_start(&(start..span.end), BLOCK + OVERLAP)?) {
                    return Ok(Some(hit));
                }
            }
        }
        Ok(None)
    }

    fn in_bytes(&self, bytes: &[u8]) -> Option<Hit> {
        if let Some(hit) = self.finder.find(bytes) {
            let (content, value) = self.values[hit.pattern().as_usize()].clone();
            return Some(Hit { content, what: "a copy of a removed value", value });
        }
        signs::position(bytes).map(|sign| Hit {
            content: Content::Position,
            what: "what reads as a position",
            value: sign.text,
        })
    }
}

impl Hit {
    fn at(self, place: String) -> Finding {
        let values = if self.value.is_empty() { Vec::new() } else { vec![self.value] };
        Finding {
            place,
            content: self.content,
            what: self.what.to_owned(),
            values,
            fate: Fate::Remains,
            next_step: None,
            diagnosis: Diagnosis::default(),
            is_boilerplate: false,
        }
    }
}

/// Small numbers, such as an accuracy or an altitude, are found everywhere.
fn is_telling(value: &str, is_position: bool) -> bool {
    let is_number = value.bytes().all(|byte| b"0123456789+-./".contains(&byte));
    let is_varied = value.bytes().filter(|byte| !b"0.-: ".contains(byte)).count() >= 3;
    let shortest = if is_position && !is_number { SHORTEST_PLACE } else { SHORTEST_TEXT };
    value.len() >= shortest && is_varied && !is_stock_name(value)
}

fn spellings(value: &str) -> [Vec<u8>; 3] {
    let units = || value.encode_utf16().take(LONGEST);
    [
        value.bytes().take(LONGEST).collect(),
        units().flat_map(u16::to_be_bytes).collect(),
        units().flat_map(u16::to_le_bytes).collect(),
    ]
}
