//! What a whole movie from the same recorder says of the tracks in a recording.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::coding::{Coding, NalCoding};
use super::habits::Habits;
use super::reader::Reader;
use crate::atom::bodies::VisualSampleEntry;
use crate::atom::{Atom, Code, Span};
use crate::codec::aac_frame::FrameSyntax;
use crate::codec::bits::without_padding;
use crate::codec::stream::{ParameterSets, PictureFormat};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::nal::{self, Framing};
use crate::movie::run::{RandomAccess, Run};
use crate::movie::runs::usual_duration;
use crate::movie::sample_entry::{self, PcmFormat};
use crate::movie::timeline::leading_gap;
use crate::movie::track::{Track, TrackKind};
use crate::values::time::{Time, gcd};

const PRORES: [&Code; 6] = [b"apco", b"apcs", b"apcn", b"apch", b"ap4h", b"ap4x"];
/// How many of a track's samples are read.
const SAMPLES_READ: usize = 60;
/// No recorder has more, and each costs time at every frame.
const MOST_SOUND_TRACKS: usize = 32;

pub(super) struct Template {
    pub movie: Movie,
    pub picture: Option<PictureTrack>,
    pub sounds: Vec<SoundTrack>,
    /// The positions of the tracks that are stepped over.
    pub others: Vec<usize>,
    pub habits: Habits,
    /// Whether no model was given, so that this knows only of the pictures.
    pub is_made_up: bool,
}

pub(super) struct PictureTrack {
    /// Among the movie's tracks.
    pub position: usize,
    pub coding: Coding,
    pub timescale: u32,
    /// In ticks; `None` if nothing says.
    pub frame_duration: Option<f64>,
    /// Whether all its frames last as long.
    pub is_steady: bool,
    /// By how many frames the first is shown later than it is decoded.
    pub delay: usize,
    /// When that is, in the movie.
    pub start: Time,
}

pub(super) struct SoundTrack {
    pub position: usize,
    pub coding: SoundCoding,
    /// The index of the first track whose samples look the same.
    pub group: u16,
    pub timescale: u32,
    /// Of a frame, in ticks.
    pub frame_duration: u32,
    /// How many frames the recorder writes at a time, at least.
    pub granule: u64,
    /// The ticks that are not played, and when the rest start to be.
    pub priming: i64,
    pub start: Time,
}

pub(super) enum SoundCoding {
    Aac(FrameSyntax),
    Pcm { frame_size: u32 },
}

impl Template {
    pub fn of(movie: &Movie) -> Result<Self> {
        movie.reading(|| {
            let mut template = Self {
                movie: movie.clone(),
                picture: picture_track(movie)?,
                sounds: Vec::new(),
                others: Vec::new(),
                habits: Habits::default(),
                is_made_up: false,
            };
            for track in movie.tracks() {
                template.add(&track)?;
            }
            if template.picture.is_none() && template.sounds.is_empty() {
                return Err(Error::unsupported(
                    "it has no H.264, H.265, ProRes, AAC or PCM, and only those are recovered",
                ));
            }
            template.start_at_zero();
            template.habits = Habits::of(&template)?;
            Ok(template)
        })
    }

    fn add(&mut self, track: &Track) -> Result<()> {
        if self.picture.as_ref().is_some_and(|picture| picture.position == track.position()) {
            return Ok(());
        }
        let Some(mut sound) = SoundTrack::of(track)? else {
            self.others.push(track.position());
            return Ok(());
        };
        if self.sounds.len() == MOST_SOUND_TRACKS {
            return Err(Error::limit(format!("it has more than {MOST_SOUND_TRACKS} sound tracks")));
        }
        let looks_the_same = |other: &SoundTrack| match (&other.coding, &sound.coding) {
            (SoundCoding::Aac(other), SoundCoding::Aac(own)) => other.elements == own.elements,
            (other, own) => matches!((other, own), (SoundCoding::Pcm { .. }, SoundCoding::Pcm { .. })),
        };
        sound.group = self.sounds.iter().position(looks_the_same).unwrap_or(self.sounds.len()) as u16;
        self.sounds.push(sound);
        Ok(())
    }

    /// How much later one track starts than another is the recorder's way. A gap before all is not.
    fn start_at_zero(&mut self) {
        let of_sound = self.sounds.iter_mut().map(|sound| &mut sound.start);
        let starts: Vec<&mut Time> = of_sound.chain(self.picture.as_mut().map(|picture| &mut picture.start)).collect();
        let earliest = starts.iter().map(|start| **start).min().unwrap_or(Time::ZERO);
        for start in starts {
            *start -= earliest;
        }
    }

    /// For messages.
    pub fn name(&self) -> Cow<'_, str> {
        self.movie.path().map_or("the model".into(), |path| path.to_string_lossy())
    }

    pub fn has_predicted_pictures(&self) -> bool {
        let track = self.picture.as_ref().and_then(|picture| self.movie.track_at(picture.position).ok());
        track.is_some_and(|track| track.runs().is_ok_and(|mut runs| runs.any(|run| run.access == RandomAccess::None)))
    }

    pub fn pcm_tracks(&self) -> impl Iterator<Item = &SoundTrack> {
        self.sounds.iter().filter(|sound| sound.frame_size().is_some())
    }

    /// Every run of PCM is a multiple of this many bytes.
    pub fn pcm_granule(&self) -> Option<u64> {
        self.pcm_tracks().filter_map(|sound| Some(sound.frame_size()? * sound.granule)).reduce(gcd)
    }
}

fn picture_track(movie: &Movie) -> Result<Option<PictureTrack>> {
    let mut found = Vec::new();
    for track in movie.main_pictures().filter(|track| !track.is_cover()) {
        found.push((track, PictureTrack::of(&track)?));
    }
    let mut known = found.iter_mut().filter_map(|(_, picture)| picture.take());
    match (known.next(), known.next(), found.first()) {
        (Some(_), Some(_), _) => Err(Error::unsupported("it has several picture tracks, which cannot be told apart")),
        (None, _, Some((track, _))) => {
            let codec = track.info().codec.unwrap_or_default();
            Err(Error::unsupported(format!(
                "its pictures are '{codec}', and only H.264, H.265 and ProRes are recovered"
            )))
        }
        (only, ..) => Ok(only),
    }
}

/// A track's first, unless it is encrypted.
fn plain_sample_entry<'a>(track: &Track<'a>) -> Option<&'a Atom> {
    track.sample_entries().first().filter(|sample_entry| sample_entry.child(b"sinf").is_none())
}

/// The first few that are in the file.
fn first_samples(track: &Track) -> Result<Vec<Run>> {
    let samples = track.runs()?.flat_map(Run::each).take(SAMPLES_READ);
    Ok(samples.take_while(|sample| sample.sample_entry == 1 && track.movie.sources.holds(&sample.bytes())).collect())
}

/// Where in its media a track starts to play, and when that is in the movie.
fn first_played(track: &Track) -> Result<(Time, Time)> {
    let edits = track.edits()?;
    Ok((edits.iter().find_map(|edit| edit.media_start).unwrap_or(Time::ZERO), leading_gap(&edits)))
}

impl PictureTrack {
    fn of(track: &Track) -> Result<Option<Self>> {
        const LONGEST_DELAY: f64 = 16.0;
        let Some(coding) = plain_sample_entry(track).map(|entry| coding_of(track, entry)).transpose()?.flatten() else {
            return Ok(None);
        };
        let timescale = track.timescale();
        let (frame_duration, is_steady) = frame_duration_of(track)?;
        let first: Vec<Run> = track.runs()?.take(SAMPLES_READ).collect();
        let first_decoded = first.first().map_or(0, |sample| sample.decode_time);
        let first_shown = first.iter().map(Run::composition_time).min().unwrap_or(0);
        let delay = first_shown.saturating_sub(first_decoded) as f64 / frame_duration.unwrap_or(1.0);
        let (media_start, gap) = first_played(track)?;
        Ok(Some(Self {
            position: track.position(),
            coding,
            timescale,
            frame_duration,
            is_steady,
            delay: delay.round().clamp(0.0, LONGEST_DELAY) as usize,
            start: gap
                + (Time::new(first_shown.saturating_sub(first_decoded), timescale) - media_start).max(Time::ZERO),
        }))
    }
}

/// The usual one, and whether all frames have it.
fn frame_duration_of(track: &Track) -> Result<(Option<f64>, bool)> {
    let durations = track.durations()?;
    let usual = usual_duration(&durations);
    let sums = |range: RangeInclusive<u32>| {
        let add = |(count, ticks), (&duration, &more): (&u32, &u64)| {
            (count + more as f64, ticks + f64::from(duration) * more as f64)
        };
        durations.range(range).fold((0.0, 0.0), add)
    };
    // A coarse clock states one rate with two durations.
    let (alike, all) = (sums(usual.saturating_sub(1)..=usual.saturating_add(1)), sums(0..=u32::MAX));
    let (count, ticks) = if alike.1 >= all.1 / 4.0 { alike } else { all };
    // Muxers shorten the last.
    Ok(((count > 0.0).then(|| ticks / count), all.0 <= alike.0 + 1.0))
}

fn coding_of(track: &Track, sample_entry: &Atom) -> Result<Option<Coding>> {
    if let Some(visual) = sample_entry.get::<VisualSampleEntry>().filter(|_| PRORES.contains(&sample_entry.code())) {
        let format = PictureFormat { size: [visual.width.into(), visual.height.into()], frame_duration: None };
        return Ok(Some(Coding::ProRes(Some(format))));
    }
    let Some(Framing { syntax, length_size }) = Framing::of(sample_entry) else { return Ok(None) };
    let mut sets = ParameterSets::new(syntax);
    for set in nal::parameter_sets(sample_entry).unwrap_or_default() {
        if syntax.parameter_set_types().contains(&set.nal_unit_type) && sets.add(without_padding(set.bytes)).is_none() {
            return Err(track.error(Error::unsupported("its parameter sets cannot be read")));
        }
    }
    let (mut coding, samples) = (NalCoding::new(sets, length_size), first_samples(track)?);
    // A model's media may be blank.
    let mut whole = 0;
    for sample in &samples {
        let read = |part: Span| Ok(track.movie.sources.read(sample.offset + part.start..sample.offset + part.end)?);
        let units = nal::units(sample, length_size, read).unwrap_or_default();
        whole += usize::from(units.first().is_some_and(|unit| !unit.place.is_empty()));
        for unit in units {
            coding.allow(&unit.header);
        }
    }
    let mut loose = coding.clone();
    loose.is_tidy = false;
    let (found_if_loose, found) = (whole_pictures(track, &loose, &samples)?, whole_pictures(track, &coding, &samples)?);
    if found_if_loose.max(found) < whole / 2 {
        return Err(track.error(Error::unsupported("its pictures are not written in a way that is known")));
    }
    Ok(Some(Coding::Nal(if found_if_loose > found { loose } else { coding })))
}

/// How many of `samples` would be found as they are.
fn whole_pictures(track: &Track, coding: &NalCoding, samples: &[Run]) -> Result<usize> {
    let (mut coding, mut count) = (Coding::Nal(coding.clone()), 0);
    for sample in samples {
        let mut reader = Reader::new(&track.movie.sources, sample.bytes(), &|_| Ok(()));
        if let Some(found) = coding.picture_at(&mut reader, sample.offset)? {
            count += usize::from(found.bytes == sample.bytes());
            coding = found.coding;
        }
    }
    Ok(count)
}

impl SoundTrack {
    fn of(track: &Track) -> Result<Option<Self>> {
        let Some(sample_entry) = plain_sample_entry(track).filter(|_| track.kind() == TrackKind::Audio) else {
            return Ok(None);
        };
        let Some((coding, frame_length, rate)) = sound_coding_of(track, sample_entry)? else { return Ok(None) };
        // HE-AAC's clock is mostly that of its whole rate, and not of its core's.
        let is_multiple = matches!(coding, SoundCoding::Aac(_)) && track.timescale() == 2 * rate;
        let (timescale, frame_duration) = if is_multiple { (2 * rate, 2 * frame_length) } else { (rate, frame_length) };
        let (media_start, start) = first_played(track)?;
        // More than this is hidden by a trim. The usual priming is then the best guess.
        let longest_priming = Time::new(8 * i64::from(frame_duration), timescale);
        let priming = match coding {
            SoundCoding::Aac(_) if media_start <= longest_priming => media_start.to_units(timescale).max(0),
            SoundCoding::Aac(_) => frame_duration.into(),
            SoundCoding::Pcm { .. } => 0,
        };
        let granule = if let SoundCoding::Pcm { frame_size } = coding { granule_of(track, frame_size)? } else { 1 };
        Ok(Some(Self {
            position: track.position(),
            coding,
            group: 0,
            timescale,
            frame_duration,
            granule,
            priming,
            start,
        }))
    }

    /// `None` for AAC.
    pub fn frame_size(&self) -> Option<u64> {
        if let SoundCoding::Pcm { frame_size } = self.coding { Some(frame_size.into()) } else { None }
    }

    pub fn hidden_seconds(&self) -> f64 {
        self.priming as f64 / f64::from(self.timescale)
    }

    pub fn seconds(&self, frames: u64) -> f64 {
        frames as f64 * f64::from(self.frame_duration) / f64::from(self.timescale)
    }
}

/// With the samples in a frame, and those in a second.
fn sound_coding_of(track: &Track, sample_entry: &Atom) -> Result<Option<(SoundCoding, u32, u32)>> {
    const LARGEST_FRAME: u32 = 4096;
    let config = sample_entry::decoder_config(sample_entry).and_then(|config| config.audio());
    if let Some((mut syntax, rate @ 1..)) = config.and_then(|config| FrameSyntax::of(&config).zip(config.rate)) {
        let read = |sample: &Run| track.movie.sources.read_start(&sample.bytes(), FrameSyntax::LONGEST as u64);
        let frames = first_samples(track)?.iter().map(read).collect::<Result<Vec<_>, _>>()?;
        if let Some(last) = frames.last() {
            syntax.learn_from(last);
        }
        let is_misread = |frame: &&Vec<u8>| frame.iter().any(|&byte| byte != 0) && syntax.frame_size(frame).is_none();
        if frames.iter().filter(is_misread).count() > frames.len() / 2 {
            return Ok(None);
        }
        let frame_length = syntax.frame_length;
        return Ok(Some((SoundCoding::Aac(syntax), frame_length, rate)));
    }
    let Some(sound) = sample_entry::sound_of(sample_entry, track.timescale()) else { return Ok(None) };
    let packed = sample_entry::packing(sample_entry).filter(|packing| packing.frames == 1).map(|packing| packing.bytes);
    let frame_size = match PcmFormat::of(sample_entry) {
        Some(format) => packed.or_else(|| format.bits.div_ceil(8).checked_mul(sound.channels?)),
        None => packed.filter(|_| matches!(sample_entry.code(), b"ulaw" | b"alaw")),
    };
    let frame_size = frame_size.filter(|size| (1..=LARGEST_FRAME).contains(size) && sound.rate >= 1.0);
    Ok(frame_size.map(|frame_size| (SoundCoding::Pcm { frame_size }, 1, sound.rate.round() as u32)))
}

/// The number of frames of which every chunk but the last has a multiple.
fn granule_of(track: &Track, frame_size: u32) -> Result<u64> {
    let sizes: Vec<u64> = track.runs()?.take(1000).map(|run| run.bytes().end - run.offset).collect();
    let whole = sizes.split_last().map_or(&[][..], |(_, whole)| whole);
    Ok(whole.iter().fold(0, |granule, size| gcd(granule, size / u64::from(frame_size))).max(1))
}
