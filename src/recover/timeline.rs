//! Laying the stretches between losses end to end. The sound plays on without a break; the last picture before a loss
//! stays on show until the next key frame is due.

use super::clock::{self, Reading};
use super::order;
use super::piece::{Kind, Picture, Piece};
use super::template::{PictureTrack, Template};
use super::turns;
use crate::atom::Span;
use crate::error::Result;

/// For a recording that says nothing of its rate.
pub(super) const USUAL_FRAME_RATE: f64 = 30.0;

/// Times are in seconds of the track's media.
pub(super) struct TimedPicture {
    pub bytes: Span,
    pub decoded: f64,
    pub shown: f64,
    pub is_key: bool,
}

pub(super) enum SoundRun {
    Frames { bytes: Span, count: u32 },
    Silence { count: u64 },
}

#[derive(Default)]
pub(super) struct Timeline {
    pub pictures: Vec<TimedPicture>,
    /// When a picture would be shown that is the first of the recording.
    pub first_turn: f64,
    /// When the last picture has been decoded, and when the last one leaves the show.
    pub decode_end: f64,
    pub end: f64,
    pub sounds: Vec<TimedSound>,
    /// Whether any picture's time comes from the sound.
    pub is_estimated: bool,
    /// Whether that is so, or a picture waits for the sound after a loss.
    pub is_uneven: bool,
    /// Of the pictures that were found, and cannot be decoded.
    pub pictures_skipped: usize,
    /// Whether a group of sound tracks had to be told apart again after a loss, with nothing to go by.
    pub has_lost_turns: bool,
}

#[derive(Default)]
pub(super) struct TimedSound {
    pub runs: Vec<SoundRun>,
    pub frames: u64,
    /// How far it is ahead of the pictures in the file, where they are in step.
    lead: Option<f64>,
}

/// A stretch's pictures, with times that count from its first.
struct Stretch {
    pictures: Vec<(Span, Picture)>,
    /// For each turn, and for some after the last.
    times: Vec<f64>,
    /// For each sound track.
    leads: Vec<Option<f64>>,
    /// The index of each picture that can be decoded, and its turn to be shown.
    kept: Vec<(usize, usize)>,
    /// How many turns each is shown later than that, so that none is before it is decoded.
    delay: usize,
}

impl Timeline {
    pub fn of(pieces: &[Piece], template: &Template) -> Result<Self> {
        let mut timeline = Self::default();
        timeline.sounds.resize_with(template.sounds.len(), TimedSound::default);
        let stretches = pieces.split(|piece| piece.kind == Kind::Lost).count();
        for (index, mut pieces) in pieces.split(|piece| piece.kind == Kind::Lost).enumerate() {
            if index > 0 && template.sounds.iter().enumerate().any(|(track, sound)| usize::from(sound.group) != track) {
                // The first track's turn comes right behind a picture.
                let first_picture = pieces.iter().position(Piece::is_picture);
                pieces = &pieces[first_picture.unwrap_or(if template.picture.is_some() { pieces.len() } else { 0 })..];
                timeline.has_lost_turns |= !pieces.is_empty() && (first_picture.is_none() || !has_even_turns(template));
            }
            let is_cut_short = index + 1 < stretches;
            if is_cut_short && template.picture.is_some() && template.habits.has_shared_chunks() {
                // It cannot be told how much of the last chunks is whose.
                pieces = &pieces[..pieces.iter().rposition(Piece::is_picture).map_or(0, |last| last + 1)];
            }
            let named = turns::assign(pieces, &template.sounds, &template.habits.interleaves, index == 0);
            if let Some(track) = template.picture.as_ref().filter(|_| named.iter().any(Piece::is_picture)) {
                let stretch = timeline.time(&named, template, track, index == 0)?;
                timeline.add_pictures(stretch, template, index == 0);
            }
            timeline.add_sound(named);
        }
        Ok(timeline)
    }

    fn time(&mut self, named: &[Piece], template: &Template, track: &PictureTrack, is_start: bool) -> Result<Stretch> {
        let pictures: Vec<(Span, Picture)> =
            named.iter().filter_map(|piece| Some((piece.bytes.clone(), piece.picture()?))).collect();
        let kept = decodable(&pictures, is_start);
        self.pictures_skipped += pictures.len() - kept.len();
        let delay = kept.iter().map(|(index, turn)| index.saturating_sub(*turn)).fold(track.delay, usize::max);
        let turns = kept.iter().map(|(_, turn)| turn + 1).fold(pictures.len(), usize::max);

        let duration = track.frame_duration.map_or(1.0 / USUAL_FRAME_RATE, |ticks| ticks / f64::from(track.timescale));
        let readings: Vec<Vec<Reading>> =
            (0..template.sounds.len()).map(|track| clock::readings(named, &template.sounds, track)).collect();
        let finest = (0..readings.len()).rev().max_by_key(|&track| readings[track].len());
        let count = turns + delay + 1;
        let is_uneven = |&sound: &usize| {
            let lead = template.habits.leads[sound];
            // Some remuxers let their chunks drift apart. Tracks that still end together are steady.
            let ends_together = is_start && track.is_steady && lead.tolerance > duration / 2.0 && {
                let sound_end =
                    clock::length_of(named, &template.sounds, sound) - template.sounds[sound].hidden_seconds();
                let picture_end = track.start.as_secs_f64() + pictures.len() as f64 * duration;
                (template.sounds[sound].start.as_secs_f64() + sound_end - picture_end).abs() < 2.0 * duration
            };
            !clock::is_steady(&readings[sound], duration, lead) && !ends_together
        };
        let times = match finest.filter(is_uneven).map(|sound| (&readings[sound], template.habits.leads[sound])) {
            Some((readings, lead)) => {
                super::fit::require_same_rates(readings, duration, lead, template)?;
                self.is_estimated = true;
                let at_first = readings[0].seconds - readings[0].picture as f64 * duration;
                clock::estimate(readings, count, lead.usual.filter(|_| is_start).unwrap_or(at_first), lead.tolerance)
            }
            None => (0..count).map(|turn| turn as f64 * duration).collect(),
        };
        let lead = |readings: &Vec<Reading>| clock::lead_over(readings, |picture| times[picture]).map(|(lead, _)| lead);
        let leads: Vec<Option<f64>> = readings.iter().map(lead).collect();
        if is_start {
            for (track, sound) in self.sounds.iter_mut().enumerate() {
                let is_sure =
                    readings[track].len() >= clock::ENOUGH_READINGS || template.habits.leads[track].usual.is_none();
                sound.lead = leads[track].filter(|_| is_sure);
            }
        }
        Ok(Stretch { pictures, times, leads, kept, delay })
    }

    fn add_pictures(&mut self, stretch: Stretch, template: &Template, is_start: bool) {
        let Stretch { pictures, times, kept, delay, .. } = &stretch;
        let start = if is_start { 0.0 } else { self.bring_into_step(&stretch, template) };
        self.is_uneven |= self.is_estimated || !is_start;
        if self.pictures.is_empty() {
            self.first_turn = times[*delay];
        }
        for &(index, turn) in kept {
            let (bytes, picture) = pictures[index].clone();
            // The first is one that needs no other, whatever it says.
            let is_key = picture.is_key || self.pictures.is_empty();
            self.pictures.push(TimedPicture {
                bytes,
                decoded: start + times[index],
                shown: start + times[turn + delay],
                is_key,
            });
            self.decode_end = start + times[index + 1];
            self.end = self.end.max(start + times[turn + delay + 1]);
        }
    }

    /// When the pictures after a loss start. Sound that would then be early is given silence to wait in.
    fn bring_into_step(&mut self, stretch: &Stretch, template: &Template) -> f64 {
        // For each track, by how much this stretch's sound starts before its pictures.
        let head_starts: Vec<Option<f64>> = (0..self.sounds.len())
            .map(|track| Some(stretch.leads[track]? - self.sounds[track].lead.or(template.habits.leads[track].usual)?))
            .collect();
        let first_known = head_starts.iter().flatten().next().copied().unwrap_or(0.0);
        let due = |sounds: &[TimedSound], track: usize| {
            template.sounds[track].seconds(sounds[track].frames) + head_starts[track].unwrap_or(first_known)
        };
        let tracks = Vec::from_iter(
            (0..self.sounds.len()).filter(|&it| self.sounds[it].frames > 0 || head_starts[it].is_some()),
        );
        let Stretch { times, kept, delay, .. } = stretch;
        let first_shown = kept.iter().map(|(_, turn)| times[turn + delay]).fold(f64::INFINITY, f64::min);
        let first_decoded = kept.first().map_or(f64::INFINITY, |(index, _)| times[*index]);
        let earliest = (self.decode_end - first_decoded).max(self.end - first_shown).max(0.0);
        let mut start = tracks.iter().map(|&track| due(&self.sounds, track)).fold(earliest, f64::max);
        for (rank, &track) in tracks.iter().enumerate() {
            let lacking = (start - due(&self.sounds, track)) / template.sounds[track].seconds(1);
            let count = if rank == 0 { lacking.ceil() } else { lacking.round() } as u64;
            if count > 0 {
                self.sounds[track].runs.push(SoundRun::Silence { count });
                self.sounds[track].frames += count;
            }
            // The pictures can wait for a whole frame of one track.
            if rank == 0 {
                start = due(&self.sounds, track).max(start);
            }
        }
        start
    }

    fn add_sound(&mut self, named: Vec<Piece>) {
        for Piece { bytes, kind } in named {
            if let Kind::Packets { track, count } = kind {
                let sound = &mut self.sounds[usize::from(track)];
                sound.runs.push(SoundRun::Frames { bytes, count });
                sound.frames += u64::from(count);
            }
        }
    }
}

/// Whether the tracks of each group have packets of one length, so that their turns always come in the same order.
fn has_even_turns(template: &Template) -> bool {
    let packet = |track: usize| template.sounds[track].seconds(template.sounds[track].granule);
    template.sounds.iter().enumerate().all(|(track, sound)| packet(track) == packet(sound.group.into()))
}

/// From the first key frame on, without the leading pictures that refer to what came before it.
fn decodable(pictures: &[(Span, Picture)], is_start: bool) -> Vec<(usize, usize)> {
    let is_first_intra = is_start && pictures.first().is_some_and(|(_, first)| first.is_intra);
    let first = if is_first_intra { Some(0) } else { pictures.iter().position(|(_, picture)| picture.is_key) };
    let Some(first) = first else { return Vec::new() };
    let rest: Vec<Picture> = pictures[first..].iter().map(|(_, picture)| *picture).collect();
    let turns = order::turns(&rest);
    let is_decodable = |&index: &usize| rest[0].restarts_order || turns[index] >= turns[0];
    (0..rest.len()).filter(is_decodable).map(|index| (first + index, first + turns[index])).collect()
}
