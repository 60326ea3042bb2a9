//! What came back, what did not, and what had to be guessed.

use super::extent::Extent;
use super::piece::{Kind, Piece};
use super::template::Template;
use super::timeline::{SoundRun, Timeline, USUAL_FRAME_RATE};
use crate::atom::SpanExt;
use crate::error::{Notice, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::track::TrackKind;
use crate::values::time::Time;

/// What [`Movie::recover`] found. The movie's [notices](Movie::notices) say it in words.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Recovery {
    /// How long the recovered movie plays.
    pub duration: Time,
    /// How many bytes of the media are in none of its samples: damage, other tracks, and pictures that cannot be decoded.
    pub bytes_passed_over: u64,
    /// Whether any picture or sound was lost, or may be in the wrong track.
    pub media_lost: bool,
}

pub(super) struct Found<'a> {
    pub extent: &'a Extent,
    pub pieces: &'a [Piece],
    /// Of a track that the model does not have.
    pub strange_bytes: u64,
    pub timeline: &'a Timeline,
    pub template: &'a Template,
}

impl Found<'_> {
    pub fn report(&self, movie: &mut Movie) -> Result<Recovery> {
        let notices = [self.of_damage(), self.of_tracks()?, self.of_timing()].concat();
        let media_lost = notices.iter().any(|notice| notice.kind == NoticeKind::MediaLost);
        for notice in notices {
            movie.add_notice(notice);
        }
        let of_sound = self.timeline.sounds.iter().flat_map(|sound| &sound.runs).map(|run| match run {
            SoundRun::Frames { bytes, .. } => bytes.size(),
            SoundRun::Silence { .. } => 0,
        });
        let recovered: u64 = self.timeline.pictures.iter().map(|picture| picture.bytes.size()).chain(of_sound).sum();
        Ok(Recovery { duration: movie.duration(), bytes_passed_over: self.extent.media.size() - recovered, media_lost })
    }

    fn of_damage(&self) -> Vec<Notice> {
        const MOST_LISTED: usize = 10;
        let lost = |message: String| Notice::new(NoticeKind::MediaLost, message);
        let is_lost = |piece: &Piece| piece.kind == Kind::Lost;
        let places: Vec<&[Piece]> =
            self.pieces.chunk_by(|a, b| is_lost(a) == is_lost(b)).filter(|run| is_lost(&run[0])).collect();
        let mut notices = Vec::new();
        for place in places.iter().take(MOST_LISTED) {
            let (start, size) = (place[0].bytes.start, place.iter().map(Piece::size).sum::<u64>());
            notices.push(lost(if self.pieces.last().is_some_and(|last| last.bytes.end == start + size) {
                format!("the recording breaks off at byte {start}; the {size} bytes behind that are no whole sample")
            } else {
                format!("{size} bytes from byte {start} on are damaged, and are left out with the time that they held")
            }));
        }
        if places.len() > MOST_LISTED {
            notices.push(lost(format!("{} more places are damaged", places.len() - MOST_LISTED)));
        }
        if let skipped @ 1.. = self.timeline.pictures_skipped {
            notices.push(lost(format!("{skipped} of its pictures need lost ones to be decoded, and are left out")));
        }
        notices
    }

    fn of_tracks(&self) -> Result<Vec<Notice>> {
        let (template, mut notices) = (self.template, Vec::new());
        let model = template.name();
        let lost = |message: String| Notice::new(NoticeKind::MediaLost, message);
        if self.extent.root.find(&[b"moov", b"trak"]).is_some() {
            notices.push(Notice::new(
                NoticeKind::BytesLeftBehind,
                "it has a movie header; that and its tags are not used",
            ));
        }
        for &position in &template.others {
            let info = template.movie.track_at(position)?.info();
            let kind = if info.kind == TrackKind::Audio { NoticeKind::MediaLost } else { NoticeKind::TrackLeftOut };
            let codec = info.codec.unwrap_or_default();
            notices.push(Notice::new(
                kind,
                format!("a track like {model}'s track {} ({}, {codec}) is stepped over", info.id, info.kind),
            ));
        }
        for (index, (sound, timed)) in template.sounds.iter().zip(&self.timeline.sounds).enumerate() {
            let id = template.movie.track_at(sound.position)?.id();
            let group = usize::from(sound.group);
            if timed.frames == 0 {
                notices
                    .push(Notice::new(NoticeKind::TrackLeftOut, format!("it has no sound like {model}'s track {id}")));
            } else if group != index && (template.habits.interleaves[group].is_none() || self.timeline.has_lost_turns) {
                let other = template.movie.track_at(template.sounds[group].position)?.id();
                notices.push(lost(format!("the sound of {model}'s tracks {other} and {id} may be mixed up")));
            }
        }
        match self.strange_bytes {
            0 => {}
            bytes if template.is_made_up => notices.push(
                lost(format!("{bytes} bytes between the pictures are not recovered, and may be sound"))
                    .advising(Remedy::GiveModel),
            ),
            bytes => notices.push(lost(format!("{bytes} bytes belong to no track of {model}, and may be sound"))),
        }
        Ok(notices)
    }

    fn of_timing(&self) -> Vec<Notice> {
        let Some(track) = &self.template.picture else { return Vec::new() };
        let rate = track.frame_duration.map(|ticks| f64::from(track.timescale) / ticks);
        let message = match rate {
            _ if self.timeline.is_estimated => {
                "the pictures came at an uneven or another rate, and their times are gone; they are estimated from the sound".to_owned()
            }
            None => format!("nothing says how fast the pictures came; {USUAL_FRAME_RATE} a second are assumed"),
            Some(rate) if !track.is_steady => {
                format!("the recorder's frame rate varies, and the pictures' times are gone; they are estimated at {rate:.2} a second")
            }
            Some(_) => return Vec::new(),
        };
        vec![Notice::new(NoticeKind::TimingEstimated, message)]
    }
}
