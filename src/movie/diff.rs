//! Comparing two movies.

use std::collections::HashMap;
use std::io::Read;

use serde::Serialize;
use serde_json::Value;

use super::outline::{fields_of, join, numbered_names};
use super::run::Run;
use super::tags::date::{self, Date};
use super::tags::home::Home;
use super::tags::{items, names};
use super::track::{Track, id_of};
use super::{Movie, data_refs, offsets, padding};
use crate::atom::bodies::ChunkOffsets;
use crate::atom::{Atom, Gather, Sources, Span, SpanExt};
use crate::error::Result;
use crate::values::language::Language;

/// How two movies differ. Padding, the order of top-level atoms and offsets that merely moved do not count.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The atoms and fields that differ.
    pub differences: Vec<Difference>,
    /// For each track ID in either movie, how its samples compare.
    pub tracks: Vec<TrackComparison>,
}

impl Comparison {
    /// Whether nothing was found to differ.
    pub fn is_same(&self) -> bool {
        let is_same =
            |track: &TrackComparison| matches!(track.samples, SampleMatch::Identical | SampleMatch::Unreadable);
        self.differences.is_empty() && self.tracks.iter().all(is_same)
    }
}

/// An atom or a field that differs.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The atom's path.
    pub path: String,
    /// The field, such as `edits[1].duration`; `None` when the whole atom is in only one movie.
    pub field: Option<String>,
    /// The value in the first movie, for a person; `None` if it is not there.
    pub a: Option<String>,
    /// The value in the second.
    pub b: Option<String>,
    /// The two as people write them, where they are dates, languages or numbers that have names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub words: Option<[String; 2]>,
}

impl Difference {
    /// [`a`](Self::a) and [`b`](Self::b), or their [`words`](Self::words) where they have any.
    pub fn in_words(&self) -> [Option<&str>; 2] {
        match &self.words {
            Some([a, b]) => [Some(a), Some(b)],
            None => [self.a.as_deref(), self.b.as_deref()],
        }
    }
}

/// How one track's samples compare.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TrackComparison {
    /// The track's ID.
    pub id: u32,
    /// The verdict.
    pub samples: SampleMatch,
}

/// Whether two tracks hold the same samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SampleMatch {
    /// The same bytes, with the same sizes, times and key frames.
    Identical,
    /// They are not.
    Different,
    /// Their tables are malformed, or agree but point at bytes that are not in the file.
    Unreadable,
    /// Only the first movie has the track.
    OnlyInFirst,
    /// Only the second has it.
    OnlyInSecond,
}

impl Movie {
    /// Compares this movie with another, reading all the media of both.
    pub fn compare(&self, other: &Movie) -> Result<Comparison> {
        other.verify_reads(|other| self.verify_reads(|movie| movie.compare_all(other)))??
    }

    fn compare_all(&self, other: &Movie) -> Result<Comparison> {
        let mut comparer =
            Comparer { sources: [&self.sources, &other.sources], reads_media: true, differences: Vec::new() };
        comparer.children("", &without_offsets(self)?, &without_offsets(other)?)?;
        if self.is_compressed() != other.is_compressed() {
            comparer.note("moov", "compressed", self.is_compressed(), other.is_compressed());
        }
        let mut tracks = Vec::new();
        let theirs: HashMap<u32, Track> = other.tracks().map(|track| (track.id(), track)).collect();
        for track in self.tracks() {
            let samples =
                theirs.get(&track.id()).map_or(Ok(SampleMatch::OnlyInFirst), |other| compare_samples(&track, other))?;
            tracks.push(TrackComparison { id: track.id(), samples });
        }
        let ours = self.track_ids();
        let only_theirs = other.track_ids().into_iter().filter(|id| !ours.contains(id));
        tracks.extend(only_theirs.map(|id| TrackComparison { id, samples: SampleMatch::OnlyInSecond }));
        Ok(Comparison { differences: comparer.differences, tracks })
    }

    /// For an edited copy of this movie, in which offsets mean what they do here. No media is read.
    pub(super) fn header_differences(&self, edited: &Movie) -> Result<Vec<Difference>> {
        let mut comparer =
            Comparer { sources: [&self.sources, &edited.sources], reads_media: false, differences: Vec::new() };
        comparer.children("", &self.root, &edited.root)?;
        Ok(comparer.differences)
    }
}

fn without_offsets(movie: &Movie) -> Result<Atom> {
    // Not zero, which some indexes use for an empty entry; large, so that every table ends up in its wide form.
    movie.named(offsets::rewrite(&movie.root, &mut |_, _| Ok(1 << 40)))
}

struct Comparer<'a> {
    sources: [&'a Sources; 2],
    reads_media: bool,
    differences: Vec<Difference>,
}

impl Comparer<'_> {
    fn note(&mut self, path: &str, field: &str, a: impl ToString, b: impl ToString) {
        self.differences.push(Difference {
            path: path.to_owned(),
            field: Some(field.to_owned()),
            a: Some(a.to_string()),
            b: Some(b.to_string()),
            words: None,
        });
    }

    /// The children that count, each with its name and what pairs it with one in the other movie.
    fn keyed<'t>(&self, side: usize, parent: &'t Atom) -> Result<Vec<(PairingKey, String, &'t Atom)>> {
        let mut keyed = Vec::new();
        let mut seen: HashMap<String, usize> = HashMap::new();
        for (child, name) in parent.children().iter().zip(numbered_names(parent.children())) {
            let is_placeholder = child.is(b"wide") && child.original_size() == Some(8);
            if padding::is_padding(child, self.sources[side])? || is_placeholder {
                continue;
            }
            let identity = if child.is(b"trak") { format!("track {}", id_of(child)) } else { child.kind().to_string() };
            let identity = if child.get::<ChunkOffsets>().is_some() { "stco".to_owned() } else { identity };
            let occurrence = *seen.entry(identity.clone()).and_modify(|count| *count += 1).or_default();
            let name = if child.get::<ChunkOffsets>().is_some() { identity.clone() } else { name };
            keyed.push(((identity, occurrence), name, child));
        }
        Ok(keyed)
    }

    fn children(&mut self, path: &str, a: &Atom, b: &Atom) -> Result<()> {
        let (ours, theirs) = (self.keyed(0, a)?, self.keyed(1, b)?);
        let mut unpaired: HashMap<_, _> = theirs.iter().map(|(key, _, atom)| (key, *atom)).collect();
        let whole =
            |atom: &Atom| Some(format!("{} bytes", atom.original_size().or(atom.size(false).ok()).unwrap_or(0)));
        for (key, name, atom) in &ours {
            let path = join(path, name);
            match unpaired.remove(key) {
                Some(other) => self.atom(&path, atom, other)?,
                None => self.differences.push(Difference { path, field: None, a: whole(atom), b: None, words: None }),
            }
        }
        for (_, name, atom) in theirs.iter().filter(|(key, ..)| unpaired.contains_key(key)) {
            self.differences.push(Difference {
                path: join(path, name),
                field: None,
                a: None,
                b: whole(atom),
                words: None,
            });
        }
        Ok(())
    }

    fn atom(&mut self, path: &str, a: &Atom, b: &Atom) -> Result<()> {
        if a.is_same_node(b) {
            return Ok(());
        }
        match (a.body().stored(), b.body().stored()) {
            (Some(ours), Some(theirs)) if ours.size() != theirs.size() => {
                self.note(path, "size", ours.size(), theirs.size())
            }
            (Some(_), Some(_)) if !self.reads_media => {}
            (Some(ours), Some(theirs)) => {
                if let Some(at) = first_difference([(self.sources[0], ours), (self.sources[1], theirs)])? {
                    self.note(path, "data", format_args!("as it is at byte {at}"), "otherwise");
                }
            }
            // `mfro` holds a size that follows from the width of offsets.
            _ if a.is(b"mfro") || a.body() == b.body() && a.tail() == b.tail() => {}
            _ => {
                let before = self.differences.len();
                self.value(path, "", &fields_of(a), &fields_of(b));
                if self.differences.len() == before {
                    self.note(path, "encoding", "one", "another");
                }
            }
        }
        let known = self.differences.len();
        self.children(path, a, b)?;
        if let [only] = &mut self.differences[known..]
            && only.field.as_deref() == Some("data")
        {
            only.words = only.words.take().or_else(|| Some([item_in_words(a)?, item_in_words(b)?]));
        }
        Ok(())
    }

    fn value(&mut self, path: &str, field: &str, a: &Value, b: &Value) {
        const MOST_ROWS_LISTED: usize = 3;
        match (a, b) {
            _ if a == b => {}
            (Value::Object(ours), Value::Object(theirs)) => {
                for name in ours.keys().chain(theirs.keys().filter(|name| !ours.contains_key(*name))) {
                    let inner = if field.is_empty() { name.clone() } else { format!("{field}.{name}") };
                    self.value(path, &inner, &a[name], &b[name]);
                }
            }
            (Value::Array(ours), Value::Array(theirs)) => {
                if ours.len() != theirs.len() {
                    self.note(
                        path,
                        field,
                        format_args!("{} entries", ours.len()),
                        format_args!("{} entries", theirs.len()),
                    );
                }
                let differing = ours.iter().zip(theirs).enumerate().filter(|(_, (a, b))| a != b);
                for (index, (a, b)) in differing.take(MOST_ROWS_LISTED) {
                    self.value(path, &format!("{field}[{}]", index + 1), a, b);
                }
            }
            _ => self.differences.push(Difference {
                path: path.to_owned(),
                field: Some(field.to_owned()),
                a: Some(shortened(a)),
                b: Some(shortened(b)),
                words: number_in_words(field, a).zip(number_in_words(field, b)).map(Into::into),
            }),
        }
    }
}

fn number_in_words(field: &str, value: &Value) -> Option<String> {
    let number = value.as_u64()?;
    match field.rsplit('.').next()? {
        "created" | "modified" => {
            Some(date::from_header(number).map_or("not set".to_owned(), |time| Date::Zoned(time).to_string()))
        }
        "language" => Some(Language::from_field(number.try_into().ok()?).to_string()),
        _ => None,
    }
}

/// The one value of an iTunes item that has a name.
fn item_in_words(item: &Atom) -> Option<String> {
    let home = Home::Itunes(item.kind());
    let [data] = item.children() else { return None };
    Some(names::of_home(&home)?.kind.in_words(&items::decode(&home, data.get()?)))
}

fn shortened(value: &Value) -> String {
    let text = value.to_string();
    text.char_indices().nth(120).map_or_else(|| text.clone(), |(cut, _)| format!("{}…", &text[..cut]))
}

/// The first position at which two equally long spans differ.
fn first_difference([(ours, a), (theirs, b)]: [(&Sources, Span); 2]) -> Result<Option<u64>> {
    let len = a.size();
    let mut readers = [ours.reader(a), theirs.reader(b)];
    let mut done = 0;
    let mut buffers = [(); 2].map(|()| vec![0; len.min(256 << 10) as usize]);
    while done < len {
        for (reader, buffer) in readers.iter_mut().zip(&mut buffers) {
            buffer.truncate(buffer.len().min((len - done) as usize));
            reader.read_exact(buffer)?;
        }
        if buffers[0] != buffers[1] {
            return Ok(Some(done + buffers[0].iter().zip(&buffers[1]).take_while(|(a, b)| a == b).count() as u64));
        }
        done += buffers[0].len() as u64;
    }
    Ok(None)
}

/// What an atom is, and how many of its siblings before it are the same.
type PairingKey = (String, usize);
/// A track's sample bytes, end to end.
type SampleBytes = (Sources, Span);

/// A track's runs without their positions, joined where that leaves them alike, and its bytes if they are all here.
fn contents(track: &Track) -> Result<(Vec<Run>, Option<SampleBytes>)> {
    let links = data_refs::links(track.atom);
    let mut shapes: Vec<Run> = Vec::new();
    let mut bytes = Gather::default();
    let mut is_here = true;
    // Fragments may start at any time, which tables express as a gap in the edit list.
    let start = track.runs()?.next().map_or(0, |run| run.decode_time);
    for run in track.runs()? {
        is_here &=
            data_refs::of_sample_entry(&links, run.sample_entry).is_none() && track.movie.sources.holds(&run.bytes());
        bytes.push(run.bytes());
        let shape = Run { offset: 0, dependencies: 0, decode_time: run.decode_time.saturating_sub(start), ..run };
        let continues = |last: &Run| Run { offset: 0, count: run.count, ..last.empty_at_end() } == shape;
        match shapes.last_mut() {
            Some(last) if continues(last) && last.count.checked_add(run.count).is_some() => last.count += run.count,
            _ => shapes.push(shape),
        }
    }
    let mut sources = track.movie.sources.clone();
    let is_believable = bytes.len() <= track.movie.sources.most_sample_bytes();
    let span = sources.add_gather(bytes);
    Ok((shapes, (is_here && is_believable).then_some((sources, span))))
}

fn compare_samples(a: &Track, b: &Track) -> Result<SampleMatch> {
    let (Ok((our_shapes, ours)), Ok((their_shapes, theirs))) = (contents(a), contents(b)) else {
        return Ok(SampleMatch::Unreadable);
    };
    let is_same = match (ours, theirs) {
        _ if our_shapes != their_shapes => false,
        (Some((ours, a)), Some((theirs, b))) => first_difference([(&ours, a), (&theirs, b)])?.is_none(),
        _ => return Ok(SampleMatch::Unreadable),
    };
    Ok(if is_same { SampleMatch::Identical } else { SampleMatch::Different })
}
