//! Rebuilding the media and the sample tables, and nothing else.

mod discard;
mod encryption;
mod interleave;
mod job;
mod side_tables;
mod splice;
mod top_level;

use std::path::PathBuf;

use super::body_mut;
use crate::atom::bodies::{MediaHeader, MovieHeader, TrackHeader};
use crate::error::{Error, NoticeKind, Result};
use crate::movie::language::Language;
use crate::movie::time::Time;
use crate::movie::track::{Track, TrackKind, TrackSelector};
use crate::movie::{Movie, offsets};
use job::Job;

/// What [`Movie::remux`] does besides rebuilding the media.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RemuxOptions {
    kept: Vec<TrackSelector>,
    dropped: Vec<TrackSelector>,
    added: Vec<(Movie, TrackSelector)>,
    interleave: Option<Time>,
    folders: Vec<PathBuf>,
    discards: bool,
}

impl RemuxOptions {
    /// Keeps every track and every sample, interleaved every half second.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps this track. Once any is named so, the others are dropped.
    pub fn keep_track(mut self, track: impl Into<TrackSelector>) -> Self {
        self.kept.push(track.into());
        self
    }

    /// Drops this track and its bytes, and any hint track that serves it.
    pub fn drop_track(mut self, track: impl Into<TrackSelector>) -> Self {
        self.dropped.push(track.into());
        self
    }

    /// Brings in a track of another movie, with a fresh ID.
    pub fn add_track(mut self, from: &Movie, track: impl Into<TrackSelector>) -> Self {
        self.added.push((from.clone(), track.into()));
        self
    }

    /// How much of one track lies together before the next track's turn.
    pub fn interleave(self, every: Time) -> Self {
        Self { interleave: Some(every), ..self }
    }

    /// Also follows references to media in or below this folder. Without that, only the movie's own folder is trusted.
    pub fn media_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folders.push(folder.into());
        self
    }

    /// Whether to drop the samples that no edit needs, as after a [`trim`](Movie::trim). What a decoder needs to get
    /// started is kept behind the edit list, so playback stays exact.
    pub fn discard_hidden(self, discards: bool) -> Self {
        Self { discards, ..self }
    }
}

impl Movie {
    /// Makes the movie self-contained, unfragmented, interleaved and fast-start.
    ///
    /// Only the sample tables and the media's order change. Sample descriptions, tags and unknown atoms stay byte for
    /// byte, and no media is read before the save.
    ///
    /// ```
    /// use qtedit::{Movie, RemuxOptions, TrackSelector};
    ///
    /// let mut movie = Movie::open("fixtures/fragmented.mp4")?;
    /// movie.remux(&RemuxOptions::new().drop_track(TrackSelector::Audio))?;
    /// assert!(!movie.is_fragmented() && movie.tracks().count() == 1);
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn remux(&mut self, options: &RemuxOptions) -> Result<()> {
        let interleave = options.interleave.unwrap_or(Time::new(1, 2));
        if interleave <= Time::ZERO {
            return Err(Error::invalid("the interleave must be longer than zero, such as 0.5 or 250ms"));
        }
        self.edit(|movie| {
            let old = movie.clone();
            if old.moov()?.child(b"mvhd").is_none() && old.format() == crate::Format::Reference {
                return Err(Error::unsupported(
                    "a reference movie has no media of its own; remux the movie that it resolves to",
                ));
            }
            old.header()?;
            offsets::require_all_visible(&old.root)?;
            let mut dropped = movie.tracks_to_drop(options)?;
            let mut jobs = Vec::new();
            for track in old.tracks().filter(|track| !dropped.contains(&track.id())) {
                jobs.push(Job::new(movie, track, track.position(), Box::new(Some), options)?);
            }
            for (other, selector) in &options.added {
                let track = other.track(*selector)?;
                let (position, adopted) = (movie.import(&track)?, movie.sources.adopt(&other.sources));
                jobs.push(Job::new(movie, track, position, Box::new(adopted), options)?.imported());
            }
            if options.discards {
                movie.discard(&mut jobs, &mut dropped)?;
            }
            if jobs.is_empty() && !dropped.is_empty() {
                let cause =
                    if options.discards { "no sample plays in what is kept" } else { "that would leave no track" };
                return Err(Error::invalid(cause));
            }
            let (media, tables) = interleave::interleave(&jobs, interleave, movie.sources.most_sample_bytes())?;
            let base = movie.replace_media(&old, media)?;
            let mut edits = Vec::new();
            for (job, tables) in jobs.iter().zip(tables) {
                edits.extend(job.install(movie, &tables, base)?.map(|list| (job.position, list)));
            }
            if !edits.is_empty() || old.is_fragmented() {
                movie.write_edits(&edits)?;
            }
            if old.is_fragmented() {
                // Writers of fragments often leave this field unset.
                let next = movie.next_track_id()?;
                body_mut::<MovieHeader>(movie.moov_mut()?, &[b"mvhd"])?.next_track_id = next;
            }
            movie.remove_tracks(&dropped)?;
            movie.refresh_profile()
        })
    }

    fn tracks_to_drop(&mut self, options: &RemuxOptions) -> Result<Vec<u32>> {
        let ids = |selectors: &[TrackSelector]| {
            selectors.iter().map(|&selector| Ok(self.track(selector)?.id())).collect::<Result<Vec<u32>>>()
        };
        let (kept, mut dropped) = (ids(&options.kept)?, ids(&options.dropped)?);
        dropped.extend(self.track_ids().into_iter().filter(|id| !kept.is_empty() && !kept.contains(id)));
        let is_orphan = |track: &Track| {
            track.kind() == TrackKind::Hint && track.referenced(b"hint").iter().any(|id| dropped.contains(id))
        };
        let orphans: Vec<u32> =
            self.tracks().filter(is_orphan).map(|track| track.id()).filter(|id| !dropped.contains(id)).collect();
        for id in &orphans {
            self.notify(
                NoticeKind::TrackLeftOut,
                format!("dropped hint track {id} along with the track that it streams"),
            );
        }
        Ok([dropped, orphans].concat())
    }

    /// Adds a copy of another movie's track, without what ties it to that movie. Gives its position.
    fn import(&mut self, track: &Track) -> Result<usize> {
        if track.kind() == TrackKind::Hint {
            return Err(track
                .error(Error::unsupported("a hint track cannot be moved; add its media, then run `qtedit hint add`")));
        }
        // Its atoms remember addresses in the other movie, so they are read afresh.
        let span = self.sources.add_bytes(track.atom.to_bytes(&track.movie.sources)?);
        let parsed = crate::atom::parse(&self.sources, span, crate::atom::Scope::Movie)?;
        let mut trak =
            parsed.child(b"trak").cloned().ok_or_else(|| Error::malformed("the track does not read back"))?;
        trak.remove(b"tref");
        if track.movie.is_quicktime() && !self.is_quicktime() {
            // MP4 has no Macintosh language codes.
            let header = body_mut::<MediaHeader>(&mut trak, &[b"mdia", b"mdhd"])?;
            header.language = Language::from_field(header.language).packed();
            if track.descriptions().iter().any(|description| description.child(b"wave").is_some()) {
                let message = "the added sound keeps its QuickTime description, which some MP4 readers do not know";
                self.notify(NoticeKind::Compatibility, message);
            }
        }
        // It becomes one more choice in its kind's alternate group, if there is one.
        let alternates =
            self.tracks().filter(|other| other.kind() == track.kind()).filter_map(|other| other.header().ok());
        let group = alternates.map(|header| header.alternate_group).find(|&group| group != 0).unwrap_or(0);
        let header = body_mut::<TrackHeader>(&mut trak, &[b"tkhd"])?;
        header.alternate_group = group;
        if group != 0 {
            header.full.flags &= !TrackHeader::ENABLED;
        }
        Ok(self.append_track(trak)?.1)
    }
}
