//! When each picture was taken. A muxer writes sound and picture side by side as they come, so the amount of sound that
//! lies before a picture tells its time.

use super::piece::{self, Piece};
use super::taut::{self, Gate};
use super::template::{SoundTrack, Template};

/// Fewer readings say little of how far they can stray.
pub(super) const ENOUGH_READINGS: usize = 6;

/// How many seconds of a track's sound lie before a picture.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub picture: usize,
    pub seconds: f64,
}

/// How far a recorder's sound is ahead of its pictures in the file, in seconds.
#[derive(Clone, Copy, Default)]
pub(super) struct Lead {
    /// `None` if the model has too few readings.
    pub usual: Option<f64>,
    /// By how much a reading may stray from that.
    pub tolerance: f64,
}

/// One for each picture that follows some of the track's sound, but the last, before which a chunk may be short.
pub(super) fn readings(pieces: &[Piece], sounds: &[SoundTrack], track: usize) -> Vec<Reading> {
    let (mut readings, mut picture, mut frames, mut frames_read) = (Vec::new(), 0, 0, 0);
    for piece in pieces {
        frames += piece.frames_of(track);
        if piece.is_picture() {
            if frames > frames_read {
                readings.push(Reading { picture, seconds: sounds[track].seconds(frames) });
            }
            frames_read = frames;
            picture += 1;
        }
    }
    if frames == frames_read {
        readings.pop();
    }
    readings
}

/// Of a track's sound among `pieces`, in seconds.
pub(super) fn length_of(pieces: &[Piece], sounds: &[SoundTrack], track: usize) -> f64 {
    sounds[track].seconds(pieces.iter().map(|piece| piece.frames_of(track)).sum())
}

/// The middle of the sound's leads over these decode times, and how far they spread to either side of it.
pub(super) fn lead_over(readings: &[Reading], decode_time: impl Fn(usize) -> f64) -> Option<(f64, f64)> {
    let leads = || readings.iter().map(|reading| reading.seconds - decode_time(reading.picture));
    let (least, most) = (leads().reduce(f64::min)?, leads().reduce(f64::max)?);
    Some((least.midpoint(most), (most - least) / 2.0))
}

pub(super) fn learn(pieces: &[Piece], decode_times: &[f64], template: &Template, track: usize) -> Lead {
    let (sound, readings) = (&template.sounds[track], readings(pieces, &template.sounds, track));
    let lead = lead_over(&readings, |picture| decode_times.get(picture).copied().unwrap_or(0.0));
    let longest_chunk = piece::gaps(pieces).map(|gap| length_of(gap, &template.sounds, track)).fold(0.0, f64::max);
    match lead {
        Some((usual, spread)) if readings.len() >= ENOUGH_READINGS => {
            Lead { usual: Some(usual), tolerance: 1.2 * spread.max(sound.seconds(sound.granule).min(0.05) / 2.0) }
        }
        // Sound is written a second at a time, at most.
        _ => Lead { usual: None, tolerance: longest_chunk.max(1.0) },
    }
}

/// Whether pictures that all last `duration` stay within half a picture of where the readings allow.
pub(super) fn is_steady(readings: &[Reading], duration: f64, lead: Lead) -> bool {
    let spread = lead_over(readings, |picture| picture as f64 * duration).map_or(0.0, |(_, spread)| spread);
    spread <= lead.tolerance + duration / 4.0
}

/// The decode times of `count` pictures, from zero: the evenest that the readings allow. `usual_lead` is taken off them.
pub(super) fn estimate(readings: &[Reading], count: usize, usual_lead: f64, tolerance: f64) -> Vec<f64> {
    /// Behind the last reading, pictures go on at the rate of so many before it.
    const LAST_FEW: usize = 30;
    const SHORTEST_FRAME: f64 = 0.001;
    let gate = |reading: &Reading| Gate { at: reading.picture as f64, middle: reading.seconds - usual_lead };
    let gates: Vec<Gate> = readings.iter().filter(|reading| reading.picture > 0).map(gate).collect();
    let mut times = vec![0.0];
    for corners in taut::string(&gates, tolerance).windows(2) {
        let ((from, start), (to, end)) = (corners[0], corners[1]);
        let steps = (to - from) as usize;
        times.extend((1..=steps).map(|step| start + (end - start) * step as f64 / steps as f64));
    }
    let (last, few) = (times.len() - 1, LAST_FEW.min(times.len() - 1));
    let (end, duration) = (times[last], (times[last] - times[last - few]) / few.max(1) as f64);
    times.extend((1..count.saturating_sub(last)).map(|step| end + duration * step as f64));
    // Many pictures may lie between two frames of sound.
    for index in 1..times.len() {
        times[index] = times[index].max(times[index - 1] + SHORTEST_FRAME);
    }
    times
}
