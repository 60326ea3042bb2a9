//! What edits have changed, as old and new values.

use std::fmt;

use serde::Serialize;

use super::Movie;
use super::tags::home::Store;
use super::tags::{Tag, TagCopy};
use super::timeline::Edit;
use super::track::Track;
use crate::atom::SpanExt;
use crate::atom::bodies::NeroChapters;
use crate::error::Result;

/// More would only hide the rest of a report.
const MOST_LISTED: usize = 8;

/// Something that an edit changed. Its values are written as a person would give them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ValueChange {
    /// A tag's name, a setting such as `rotation` or `fast-start`, or else an atom's path and its field.
    pub what: String,
    /// The ID of the track that it belongs to; `None` for the movie.
    pub track: Option<u32>,
    /// `None` if it was not there.
    pub old: Option<String>,
    /// `None` if it is gone.
    pub new: Option<String>,
}

/// A name and its value.
type Fact = (String, String);

impl Movie {
    /// What the edits so far have changed since the movie was read. Where no tag or setting tells, it lists atoms' fields.
    ///
    /// ```
    /// let mut movie = qtedit::Movie::open("fixtures/clip.mp4")?;
    /// movie.track_mut(1)?.set_rotation(90)?;
    /// let change = &movie.changes()?[0];
    /// assert_eq!((&*change.what, change.old.as_deref(), change.new.as_deref()), ("rotation", Some("0"), Some("90")));
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn changes(&self) -> Result<Vec<ValueChange>> {
        let was_compressed = self.stored.find(&[b"moov", b"cmov"]).is_some();
        let mut changes =
            compared(None, vec![flag("compressed", was_compressed)], vec![flag("compressed", self.is_compressed())]);
        if self.root.is_same_node(&self.baseline.root) {
            return Ok(changes);
        }
        let before = Movie { root: self.baseline.root.clone(), ..self.clone() };
        self.reading(|| {
            // Times and samples are asked only then, so that a tag's change reads no table.
            let has_same_tracks = before.tracks().map(|track| track.atom).eq(self.tracks().map(|track| track.atom));
            let has_same_times = has_same_tracks && nero_list(&before) == nero_list(self);
            changes.extend(compared(None, facts_of(&before, !has_same_times), facts_of(self, !has_same_times)));
            if !has_same_tracks {
                changes.extend(track_changes(&before, self));
            }
            if changes.is_empty() && self.is_rebuilt {
                let new = format!("{}, in a new order", media_size(self));
                changes.push(ValueChange {
                    what: "media".to_owned(),
                    track: None,
                    old: Some(media_size(&before)),
                    new: Some(new),
                });
            }
            if changes.is_empty() {
                changes = field_changes(&before, self)?;
            }
            Ok(changes)
        })
    }
}

impl fmt::Display for ValueChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST_SHOWN: usize = 100;
        let shown = |value: &Option<String>| match value {
            None => "(none)".to_owned(),
            Some(text) if text.chars().count() > LONGEST_SHOWN => {
                text.chars().take(LONGEST_SHOWN).chain(['…']).collect()
            }
            Some(text) => text.clone(),
        };
        match self.track {
            Some(id) if self.what == "track" => write!(f, "track {id}")?,
            Some(id) => write!(f, "track {id} {}", self.what)?,
            None => f.write_str(&self.what)?,
        }
        write!(f, ": {} -> {}", shown(&self.old), shown(&self.new))
    }
}

fn compared(track: Option<u32>, old: Vec<Fact>, new: Vec<Fact>) -> Vec<ValueChange> {
    let mut old_values: std::collections::HashMap<&str, &str> =
        old.iter().map(|(what, value)| (&**what, &**value)).collect();
    let mut changes = Vec::new();
    let mut add = |what: &str, old: Option<&str>, new: Option<&str>| {
        let [old, new] = [old, new].map(|value| value.filter(|value| !value.is_empty()).map(str::to_owned));
        if old != new {
            changes.push(ValueChange { what: what.to_owned(), track, old, new });
        }
    };
    for (what, value) in &new {
        add(what, old_values.remove(&**what), Some(value));
    }
    for (what, _) in &old {
        add(what, old_values.remove(&**what), None);
    }
    changes
}

fn fact(what: &str, value: impl ToString) -> Fact {
    (what.to_owned(), value.to_string())
}

fn flag(what: &str, holds: bool) -> Fact {
    fact(what, if holds { "yes" } else { "no" })
}

fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    let more = items.len().saturating_sub(MOST_LISTED);
    let shown = items.take(MOST_LISTED).collect::<Vec<_>>().join(", ");
    if more > 0 { format!("{shown} and {more} more") } else { shown }
}

fn nero_list(movie: &Movie) -> Option<&NeroChapters> {
    movie.root.find(&[b"moov", b"udta"])?.first()
}

fn media_size(movie: &Movie) -> String {
    let payloads = movie.root.all(b"mdat").filter_map(|mdat| mdat.body().stored());
    format!("{} bytes", payloads.map(|span| span.size()).sum::<u64>())
}

fn facts_of(movie: &Movie, with_times: bool) -> Vec<Fact> {
    let format =
        movie.brand().map_or(movie.format().to_string(), |brand| format!("{} (brand {brand})", movie.format()));
    let mut facts = vec![fact("container", format), flag("fragmented", movie.is_fragmented())];
    if with_times {
        let chapters = movie.chapters().unwrap_or_default();
        let timecode = movie.timecode();
        facts.extend([
            fact("duration", movie.duration()),
            fact("chapters", listed(chapters.iter().map(|chapter| format!("{} {}", chapter.start, chapter.title)))),
            fact("timecode", timecode.as_ref().map_or("", |timecode| &timecode.start)),
            fact("reel", timecode.and_then(|timecode| timecode.reel).unwrap_or_default()),
        ]);
    }
    facts.extend(movie.tags().iter().flat_map(tag_facts));
    facts.push(flag("fast-start", movie.is_fast_start()));
    facts
}

/// Its value, and each translation under the heading that a manifest gives it.
fn tag_facts(tag: &Tag) -> Vec<Fact> {
    let mut facts = vec![(tag.name.clone(), tag.in_words())];
    for TagCopy { language, value, .. } in tag.copies.iter().filter(|copy| !copy.is_default) {
        let Some(language) = language else { continue };
        let heading = format!("{}@{language}", tag.name);
        if facts.iter().all(|(known, _)| *known != heading) {
            facts.push((heading, value.clone()));
        }
    }
    facts
}

fn track_changes(before: &Movie, after: &Movie) -> Vec<ValueChange> {
    let whole = |track: &Track| {
        let codec = track.sample_entries().first().map(|sample_entry| sample_entry.kind().trimmed());
        vec![fact("track", format!("{} {}", track.kind(), codec.unwrap_or_default()).trim_end())]
    };
    // The chapters are listed by their titles.
    let [old_tracks, new_tracks] = [before, after].map(|movie| {
        let chapters = movie.chapter_text_tracks();
        Vec::from_iter(movie.tracks().filter(|track| chapters.iter().all(|list| list.id() != track.id())))
    });
    let mut changes = Vec::new();
    for old in &old_tracks {
        let id = Some(old.id());
        match new_tracks.iter().find(|new| new.id() == old.id()) {
            Some(new) if new.atom == old.atom => {}
            Some(new) => {
                // Times in other samples would not compare.
                let with_edits = old.totals().0 == new.totals().0;
                changes.extend(compared(id, track_facts(old, with_edits), track_facts(new, with_edits)));
            }
            None => changes.extend(compared(id, whole(old), Vec::new())),
        }
    }
    for new in new_tracks.iter().filter(|new| old_tracks.iter().all(|old| old.id() != new.id())) {
        changes.extend(compared(Some(new.id()), Vec::new(), whole(new)));
    }
    changes
}

fn track_facts(track: &Track, with_edits: bool) -> Vec<Fact> {
    let info = track.info();
    let mut facts = vec![
        fact("name", info.name.unwrap_or_default()),
        fact("codec-tag", info.codec.unwrap_or_default()),
        fact("rotation", info.rotation),
        flag("mirrored", info.mirrored),
        fact("samples", info.samples),
    ];
    // References follow from the tracks that came and went, and a codec's string from its tag.
    let is_own = |name: &str| !matches!(name, "references" | "codec");
    facts.extend(track.settings().into_iter().filter(|(name, _)| is_own(name)).map(|(name, value)| fact(name, value)));
    if with_edits && track.atom.child(b"edts").is_some_and(|edts| edts.damage().is_none()) {
        facts.push(fact("edits", listed(track.edits().unwrap_or_default().iter().map(edit_in_words))));
    }
    let tags = track.movie.track_tags(track.id()).unwrap_or_default();
    // A header's date follows the movie's, and the name is listed already.
    let is_own_tag = |tag: &&Tag| tag.name != "name" && tag.copies.iter().any(|copy| copy.store != Store::Header);
    facts.extend(tags.iter().filter(is_own_tag).flat_map(tag_facts));
    facts
}

/// As it would be given to set it.
fn edit_in_words(edit: &Edit) -> String {
    let length = edit.duration.as_secs_f64();
    let Some(start) = edit.media_start.map(|start| start.as_secs_f64()) else { return format!("gap:{length:.3}") };
    let range = format!("{start:.3}-{:.3}", start + length * edit.rate);
    if edit.rate == 1.0 { range } else { format!("{range}@{}", edit.rate) }
}

fn field_changes(before: &Movie, after: &Movie) -> Result<Vec<ValueChange>> {
    if crate::slim::IS_SLIM {
        return Ok(Vec::new());
    }
    let differences = before.header_differences(after)?.into_iter().take(MOST_LISTED);
    Ok(differences
        .map(|difference| {
            let [old, new] = difference.in_words().map(|value| value.map(str::to_owned));
            let what = difference.field.iter().fold(difference.path.clone(), |path, field| format!("{path} {field}"));
            ValueChange { what, track: None, old, new }
        })
        .collect())
}
