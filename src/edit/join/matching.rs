//! Which tracks of the clips become one track, and under which sample entries.

use super::clips::Clip;
use super::options::JoinOptions;
use super::sample_entries::{Mismatch, difference, start_alike};
use crate::atom::bodies::EntryList;
use crate::atom::{Atom, FourCc, Site};
use crate::error::{Error, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::properties::layout::is_forced;
use crate::movie::track::{SAMPLE_ENTRIES, Track, TrackKind, entry_count, orientation};

const MOST_SAMPLE_ENTRIES: usize = 1024;

pub(super) struct Member<'a> {
    pub clip: &'a Clip<'a>,
    pub track: Track<'a>,
    /// The number in the result of each of its sample entries.
    pub sample_entry_numbers: Vec<u32>,
}

/// The tracks that become the one at `position`.
pub(super) struct Placed<'a> {
    pub position: usize,
    pub members: Vec<Member<'a>>,
}

impl Placed<'_> {
    pub fn is_timecode(&self) -> bool {
        let has_labels = |track: &Track| {
            (1..=track.sample_entries().len().max(1) as u32).all(|number| track.counting(number).is_ok())
        };
        self.members.iter().all(|member| member.track.kind() == TrackKind::Timecode && has_labels(&member.track))
    }
}

/// What tracks have to share to become one.
#[derive(Clone, Copy, PartialEq)]
struct Sort {
    kind: TrackKind,
    is_main: bool,
    format: Option<FourCc>,
    is_forced: bool,
    is_cover: bool,
}

/// Tracks that become one, at most one from each clip.
struct Group<'a> {
    sort: Sort,
    members: Vec<Member<'a>>,
}

impl Group<'_> {
    fn takes(&self, clip: &Clip, track: &Track, sort: Sort, fit: Fit) -> bool {
        let Some(last) = self.members.last() else { return false };
        self.sort == sort && last.clip.index < clip.index && fit.holds(&last.track, track)
    }
}

/// Picture and sound are matched by their order, and other tracks by their format too.
fn sort_of(clip: &Clip, track: &Track) -> Sort {
    let is_main = track.is_main();
    let format = if is_main { None } else { track.sample_entries().first().map(Atom::kind) };
    Sort {
        kind: track.kind(),
        is_main,
        format,
        is_forced: is_forced(track.atom),
        is_cover: clip.covers.contains(&track.id()),
    }
}

/// Those of the first clip come first, in its order.
pub(super) fn groups<'a>(clips: &'a [Clip<'a>]) -> Result<Vec<Vec<Member<'a>>>> {
    require_as_many(clips)?;
    let mut groups: Vec<Group> = Vec::new();
    for clip in clips {
        let mut unmatched: Vec<Track> = clip.tracks().collect();
        let member = |track| Member { clip, track, sample_entry_numbers: Vec::new() };
        // Tracks of one sort may come in another order, or only in some clips, and then their content tells.
        for fit in [Fit::Whole, Fit::Language, Fit::Sort] {
            for track in std::mem::take(&mut unmatched) {
                let sort = sort_of(clip, &track);
                match groups.iter_mut().find(|group| group.takes(clip, &track, sort, fit)) {
                    Some(group) => group.members.push(member(track)),
                    None => unmatched.push(track),
                }
            }
        }
        for track in unmatched {
            groups.push(Group { sort: sort_of(clip, &track), members: vec![member(track)] });
        }
    }
    Ok(groups.into_iter().map(|group| group.members).collect())
}

#[derive(Clone, Copy)]
enum Fit {
    Whole,
    Language,
    Sort,
}

impl Fit {
    fn holds(self, a: &Track, b: &Track) -> bool {
        let (language_a, language_b) = (a.language(), b.language());
        match self {
            Self::Whole => language_a == language_b && start_alike(a, b),
            Self::Language => language_a == language_b,
            Self::Sort => a.kind() != TrackKind::Text || language_a.is_undetermined() || language_b.is_undetermined(),
        }
    }
}

/// A clip with no sound at all gets silence. With some, it would be a guess which of the tracks it lacks.
fn require_as_many(clips: &[Clip]) -> Result<()> {
    for (kind, name) in [(TrackKind::Video, "picture"), (TrackKind::Audio, "sound")] {
        let count = |clip: &Clip| {
            let sorts = clip.tracks().map(|track| sort_of(clip, &track));
            sorts.filter(|sort| sort.kind == kind && sort.is_main && !sort.is_cover).count()
        };
        let mut compared = clips.iter().filter(|clip| kind == TrackKind::Video || count(clip) > 0);
        if let Some(first) = compared.next()
            && let Some(clip) = compared.find(|clip| count(clip) != count(first))
        {
            let message =
                format!("it has {} {name} track(s), where {} has {}", count(clip), first.name(), count(first));
            return clip.movie.named(Err(Error::unsupported(message)));
        }
    }
    Ok(())
}

/// Gives the group a track in `movie`, with every sample entry that its members need.
pub(super) fn place<'a>(movie: &mut Movie, mut members: Vec<Member<'a>>, options: &JoinOptions) -> Result<Placed<'a>> {
    let (first_clip, first) = (members[0].clip, members[0].track);
    let position = if first_clip.index == 0 { first.position() } else { movie.import(&first)?.position };
    let mut known: Vec<(Track, &Atom)> =
        first.sample_entries().iter().map(|sample_entry| (first, sample_entry)).collect();
    members[0].sample_entry_numbers = (1..=known.len() as u32).collect();
    for Member { clip, track, sample_entry_numbers } in &mut members[1..] {
        let refuse = |Mismatch { what, own, other, is_of_settings }| {
            let (id, kind, name) = (track.id(), track.kind(), first_clip.name());
            let message =
                format!("track {id} ({kind}) cannot go on from {name}: its {what} is {own}, and there {other}");
            let refusal = Error::unsupported(message).in_file(clip.movie.path());
            if is_of_settings { refusal.advising(Remedy::MixSettings) } else { refusal }
        };
        if track.is_main()
            && track.kind() == TrackKind::Video
            && let Some(difference) = turn_difference(track, &first)
        {
            return Err(refuse(difference));
        }
        for (index, sample_entry) in track.sample_entries().iter().enumerate() {
            let differs = |(other, known): &(Track, &Atom)| difference((track, sample_entry), (other, known));
            // A track may have several that are alike, and each keeps its place if it can.
            let mut candidates = [index].into_iter().chain(0..known.len());
            let same = candidates.find(|&place| known.get(place).is_some_and(|known| differs(known).is_none()));
            // Under a second sample entry, ffmpeg reads no subtitles at all.
            if same.is_none() && track.has_plain_cues() && !known.is_empty() {
                let message = "the subtitles' font and place differ between clips, and all get those of the first";
                movie.notify(NoticeKind::Compatibility, message);
                sample_entry_numbers.push(1);
                continue;
            }
            sample_entry_numbers.push(same.unwrap_or(known.len()) as u32 + 1);
            if same.is_some() {
                continue;
            }
            if track.is_main()
                && let Some(difference) = known.first().and_then(differs)
            {
                let is_allowed = difference.is_of_settings && options.mixes_settings;
                if !is_allowed {
                    return Err(refuse(difference));
                }
                let message = "the pictures' settings change between clips; ffmpeg follows that, and browsers do not";
                movie.notify(NoticeKind::Compatibility, message);
            }
            movie.add_sample_entry(position, sample_entry.to_bytes(&clip.movie.sources)?)?;
            known.push((*track, sample_entry));
        }
    }
    Ok(Placed { position, members })
}

fn turn_difference(track: &Track, other: &Track) -> Option<Mismatch> {
    let turn = |track: &Track| {
        let (degrees, is_mirrored) = track.header().map_or((0.0, false), |header| orientation(&header.matrix));
        format!("{degrees}°{}", if is_mirrored { ", mirrored" } else { "" })
    };
    Mismatch::between("rotation", turn(track), turn(other))
}

impl Movie {
    /// An atom of another movie remembers addresses there, so it is read afresh from its bytes.
    fn add_sample_entry(&mut self, position: usize, mut bytes: Vec<u8>) -> Result<()> {
        const DATA_REFERENCE: std::ops::Range<usize> = 14..16;
        let unreadable = || Error::malformed("a sample description does not read back");
        bytes.get_mut(DATA_REFERENCE).ok_or_else(unreadable)?.copy_from_slice(&[0, 1]);
        let span = self.sources.add_bytes(bytes);
        let stsd = self.track_at(position)?.atom.find(SAMPLE_ENTRIES).ok_or_else(unreadable)?;
        if stsd.children().len() >= MOST_SAMPLE_ENTRIES {
            return Err(Error::limit(format!(
                "a track would have more than {MOST_SAMPLE_ENTRIES} sample descriptions"
            )));
        }
        let mut indices = Vec::new();
        self.root.walk(&mut |trail| {
            if std::ptr::eq(trail.atom, stsd) {
                indices = trail.indices();
            }
        });
        let site = Site::inside(&self.root, &indices, &self.sources)?.ok_or_else(unreadable)?;
        let sample_entry = site.parse_one(&self.sources, span)?.ok_or_else(unreadable)?;
        let stsd = self.root.descendant_mut(&indices).ok_or_else(unreadable)?;
        let count = entry_count(stsd);
        stsd.children_mut().insert(count, sample_entry);
        stsd.get_mut::<EntryList>().ok_or_else(unreadable)?.entry_count = count as u32 + 1;
        Ok(())
    }
}
