//! Profile atoms (`prfl`): the features that they store, and the same features computed from the tracks.

pub(crate) mod features;
pub(crate) mod over_time;
mod rates;

use std::collections::HashMap;

use serde::Serialize;

use super::Movie;
use super::track::{Track, TrackKind};
use crate::atom::bodies::{AudioSampleEntry, Profile, ProfileRecord, TrackHeader, VisualSampleEntry};
use crate::atom::fields::Matrix;
use crate::atom::{Atom, Code, FourCc};
use crate::error::Result;
use crate::movie::sample_entry;
use features::{DEFINITIONS, Summary, UNIVERSAL, Unit, definition};
use rates::PlayedSamples;

/// One feature of the movie or of a track, as stored and as computed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Feature {
    /// The track; `None` for the movie as a whole.
    pub track: Option<u32>,
    /// The feature's four-character code, such as `mvbr`.
    pub code: String,
    /// The brand that defines it; `None` for a universal feature.
    pub brand: Option<String>,
    /// What it is, for a person.
    pub name: String,
    /// The values in the profile atom.
    pub stored: Vec<u32>,
    /// The values that follow from the tracks. None are listed where one is unknown.
    pub computed: Vec<u32>,
    /// Whether the stored values are no longer true.
    pub stale: bool,
}

impl Feature {
    /// One of this feature's values in human units, such as `29.97 fps`.
    pub fn show(&self, value: u32) -> String {
        let universal = if self.brand.is_none() { FourCc::parse(&self.code).and_then(definition) } else { None };
        universal.map_or(Unit::Number, |definition| definition.unit).show(value)
    }
}

/// Each instance of each feature that applies; `None` where its value is unknown.
type Instances = Vec<(Code, Option<u32>)>;

/// What follows from the tracks, for the movie or for one of them.
#[derive(Clone, Default)]
pub(crate) struct Computed {
    track: Option<u32>,
    pub records: Vec<ProfileRecord>,
    /// The features that apply, but cannot be worked out. What is stored for them is taken to be true.
    pub unknown: Vec<FourCc>,
}

impl Computed {
    fn of(track: Option<u32>, instances: &Instances) -> Self {
        let unknown = instances.iter().filter(|(_, value)| value.is_none()).map(|(code, _)| FourCc(*code));
        Self { track, records: records(instances), unknown: unknown.collect() }
    }
}

impl Movie {
    /// Every feature that is stored or can be computed, for the movie and then for each track.
    pub fn profile(&self) -> Result<Vec<Feature>> {
        let owners = std::iter::once(self.named(self.moov())?).chain(self.tracks().map(|track| track.atom));
        let mut features = Vec::new();
        for (owner, Computed { track, records: computed, unknown }) in owners.zip(self.compute_profile()?) {
            let at_top_level = || if track.is_none() { self.root.first() } else { None };
            let atom = owner.first::<Profile>().or_else(at_top_level);
            let stored = atom.filter(|atom| atom.full.version == 0).map_or(&[][..], |atom| &atom.records);
            for Values { part, code, stored, computed } in values_by_feature(stored, &computed) {
                let mut feature = feature(track, part, code, stored, computed);
                if unknown.iter().any(|code| code.to_string() == feature.code) {
                    feature.stale = false;
                }
                features.push(feature);
            }
        }
        Ok(features)
    }

    /// First the movie's, then each track's.
    pub(crate) fn compute_profile(&self) -> Result<Vec<Computed>> {
        let tracks = self.for_each_track(|track| Ok((*track, instances(track)?)))?;
        let mut whole: Instances = self.display_size()?.into_iter().map(|size| (*b"mvsz", size)).collect();
        for definition in &DEFINITIONS {
            let of_tracks = tracks.iter().flat_map(|(track, all)| all.iter().map(move |instance| (track, instance)));
            let found = of_tracks
                .filter(|(_, (code, _))| *code == definition.code)
                .map(|(track, (_, value))| Some((track, (*value)?)));
            let Some(found) = found.collect::<Option<Vec<(&Track, u32)>>>() else {
                whole.push((definition.code, None));
                continue;
            };
            match definition.summary {
                _ if found.is_empty() => {}
                Summary::Each => whole.extend(found.iter().map(|(_, value)| (definition.code, Some(*value)))),
                Summary::Highest => whole.push((definition.code, found.iter().map(|(_, value)| *value).max())),
                Summary::Sum => whole.push((definition.code, worst_case_sum(&found))),
            }
        }
        let of_tracks = tracks.iter().map(|(track, instances)| Computed::of(Some(track.id()), instances));
        Ok(std::iter::once(Computed::of(None, &whole)).chain(of_tracks).collect())
    }

    /// The bounds of all visual tracks through all matrices. `None` with no such track, and `Some(None)` if they do not
    /// fit.
    fn display_size(&self) -> Result<Option<Option<u32>>> {
        let chapters = self.chapter_track_ids();
        let mut corners = Vec::new();
        for track in self.tracks().filter(|track| !chapters.contains(&track.id())) {
            let header = track.header()?;
            let (width, height) = (f64::from(header.width), f64::from(header.height));
            let is_shown = match track.kind() {
                TrackKind::Video => true,
                TrackKind::Text | TrackKind::Timecode | TrackKind::Other => header.full.has(TrackHeader::ENABLED),
                _ => false,
            };
            if is_shown && width > 0.0 && height > 0.0 {
                let movie = &self.header()?.matrix;
                corners.extend(
                    [(0.0, 0.0), (width, 0.0), (0.0, height), (width, height)]
                        .map(|at| apply(movie, apply(&header.matrix, at))),
                );
            }
        }
        let extent = |along: fn(&(f64, f64)) -> f64| {
            let highest = corners.iter().map(along).fold(f64::MIN, f64::max);
            let lowest = corners.iter().map(along).fold(f64::MAX, f64::min);
            u16::try_from((highest - lowest - 1e-6).ceil() as i64).ok()
        };
        Ok((!corners.is_empty()).then(|| Some(packed_size(extent(|at| at.0)?, extent(|at| at.1)?))))
    }
}

/// What a `prfl` says of one feature, and what it should say.
struct Values {
    part: FourCc,
    code: FourCc,
    stored: Vec<u32>,
    computed: Vec<u32>,
}

/// In the order of the computed records, and then of those that are only stored.
fn values_by_feature(stored: &[ProfileRecord], computed: &[ProfileRecord]) -> Vec<Values> {
    let mut all = Vec::new();
    let mut positions = HashMap::new();
    for (records, are_stored) in [(computed, false), (stored, true)] {
        for record in records.iter().filter(|record| record.feature != FourCc::NONE) {
            let position = *positions.entry((record.part, record.feature)).or_insert_with(|| {
                all.push(Values { part: record.part, code: record.feature, stored: Vec::new(), computed: Vec::new() });
                all.len() - 1
            });
            let values = &mut all[position];
            if are_stored {
                values.stored.push(record.value);
            } else {
                values.computed.push(record.value);
            }
        }
    }
    all
}

fn apply(matrix: &Matrix, (x, y): (f64, f64)) -> (f64, f64) {
    let [a, b, c, d, dx, dy] = [matrix.a, matrix.b, matrix.c, matrix.d, matrix.x, matrix.y].map(f64::from);
    let w = x * f64::from(matrix.u) + y * f64::from(matrix.v) + f64::from(matrix.w);
    // Some writers give w in 16.16, or leave it zero; players then ignore the last column.
    let w = if w.abs() < 1e-3 { 1.0 } else { w };
    ((a * x + c * y + dx) / w, (b * x + d * y + dy) / w)
}

fn packed_size(width: u16, height: u16) -> u32 {
    u32::from(width) << 16 | u32::from(height)
}

fn feature(track: Option<u32>, part: FourCc, code: FourCc, stored: Vec<u32>, computed: Vec<u32>) -> Feature {
    let definition = if part == UNIVERSAL { definition(code) } else { None };
    let stale = !stored.is_empty()
        && definition.is_some_and(|definition| {
            let allows = |stored: &u32, computed: &u32| definition.unit.allows(*stored, *computed);
            let is_listed = |computed: &u32| stored.iter().any(|stored| allows(stored, computed));
            let is_true = |stored: &u32| computed.iter().any(|computed| allows(stored, computed));
            !computed.iter().all(is_listed) || !stored.iter().all(is_true)
        });
    Feature {
        track,
        code: code.to_string(),
        brand: (part != UNIVERSAL).then(|| part.trimmed()),
        name: definition.map_or("not a universal feature", |definition| definition.name).to_owned(),
        stored,
        computed,
        stale,
    }
}

/// Of each alternate group only one track plays.
fn worst_case_sum(values: &[(&Track, u32)]) -> Option<u32> {
    let mut highest = HashMap::new();
    for (index, (track, value)) in values.iter().enumerate() {
        let group = track.header().map_or(0, |header| header.alternate_group);
        let entry = highest.entry((group, if group == 0 { index } else { 0 })).or_insert(0);
        *entry = (*value).max(*entry);
    }
    highest.into_values().try_fold(0u32, u32::checked_add)
}

/// All instances of a feature, or none.
fn records(instances: &Instances) -> Vec<ProfileRecord> {
    let of_feature = |code: Code| {
        let values = instances.iter().filter(|(found, _)| *found == code).map(|(_, value)| *value);
        let mut seen = std::collections::HashSet::new();
        let values = values
            .collect::<Option<Vec<u32>>>()
            .unwrap_or_default()
            .into_iter()
            .filter(move |value| seen.insert(*value));
        values.map(move |value| ProfileRecord { reserved: 0, part: UNIVERSAL, feature: FourCc(code), value })
    };
    DEFINITIONS.iter().flat_map(|definition| of_feature(definition.code)).collect()
}

fn instances(track: &Track) -> Result<Instances> {
    match track.kind() {
        TrackKind::Video => Ok(video_instances(track.sample_entries(), &PlayedSamples::of(track)?)),
        TrackKind::Audio => Ok(audio_instances(track, &PlayedSamples::of(track)?)),
        _ => Ok(Vec::new()),
    }
}

fn format_of(sample_entry: &Atom) -> Option<u32> {
    Some(u32::from_be_bytes(*sample_entry.code()))
}

fn video_instances(sample_entries: &[Atom], played: &PlayedSamples) -> Instances {
    let videos = sample_entries.iter().map(Atom::get::<VisualSampleEntry>).collect::<Option<Vec<_>>>();
    let largest = videos.and_then(|videos| {
        Some(packed_size(videos.iter().map(|video| video.width).max()?, videos.iter().map(|video| video.height).max()?))
    });
    let mut found = vec![
        (*b"mvbr", played.max_bit_rate()),
        (*b"avvb", played.average_bit_rate()),
        (*b"tvsz", largest),
        (*b"vfps", played.max_frame_rate()),
        (*b"tafr", played.average_frame_rate()),
        (*b"vvfp", played.durations_vary().map(u32::from)),
    ];
    for sample_entry in sample_entries {
        found.push((*b"vfmt", format_of(sample_entry)));
        let config = sample_entry::decoder_config(sample_entry);
        // `mp4v` also wraps MPEG-2 and PNG, to which these features do not apply.
        if sample_entry.is(b"mp4v") && config.as_ref().is_none_or(|config| config.object_type == 0x20) {
            let object_type = config.as_ref().and_then(|config| config.visual_object_type());
            found.extend([
                (*b"m4vp", config.as_ref().and_then(|config| config.visual_profile())),
                (*b"mp4v", object_type),
            ]);
            if matches!(object_type, None | Some(1)) {
                found.push((*b"m4vo", config.and_then(|config| config.video_object_type())));
            }
        }
    }
    found
}

fn audio_instances(track: &Track, played: &PlayedSamples) -> Instances {
    let mut found = vec![(*b"mabr", played.max_bit_rate()), (*b"avab", played.average_bit_rate())];
    for sample_entry in track.sample_entries() {
        let sound = sample_entry::sound_of(sample_entry, track.timescale());
        // In MP4 the compression ID is always zero, so only the tables can say.
        let says_constant = |sound: &AudioSampleEntry| sound.compression_id != -2 && track.movie.is_quicktime();
        let varies = || Some(played.durations_vary()? || played.sizes_vary()?);
        let is_variable =
            sample_entry.get().and_then(|sound| if says_constant(sound) { Some(false) } else { varies() });
        found.extend([
            (*b"afmt", format_of(sample_entry)),
            (*b"ausr", sound.map(|sound| sound.rate.ceil() as u32)),
            (*b"achc", sound.and_then(|sound| sound.channels)),
            (*b"avbr", is_variable.map(u32::from)),
        ]);
        let config = sample_entry::decoder_config(sample_entry);
        if sample_entry.is(b"mp4a") && config.as_ref().is_none_or(|config| config.is_mpeg4_audio()) {
            // The feature has five bits, so an escaped type is stored as the escape.
            found.push((*b"mp4a", config.and_then(|config| config.audio()).map(|audio| audio.object_type.min(31))));
        }
    }
    found
}
