//! Making a movie of what is whole in a file that was cut off.

use super::whole::{Remains, remains_of};
use crate::atom::bodies::{MediaHeader, TrackHeader};
use crate::edit::body_mut;
use crate::edit::rebuild::side_tables;
use crate::edit::tables::Tables;
use crate::error::{Error, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::baseline::AllowedLoss;
use crate::movie::run::Run;
use crate::movie::runs::listed_samples;
use crate::movie::timeline::{Edit, cut, tidied, total_duration};
use crate::movie::track::{SAMPLE_TABLE, Track, TrackKind};
use crate::values::time::Time;

/// What stays of a track.
struct Rest<'a> {
    track: Track<'a>,
    /// The number after the last sample's.
    end_number: u64,
    edits: Vec<Edit>,
}

impl<'a> Rest<'a> {
    /// The samples before this number, with edits that play nothing after them.
    fn before(track: Track<'a>, end_number: u64) -> Result<Self> {
        track.require_agreeing_tables()?;
        let presentation = track.presentation_before(end_number)?;
        let media_end = Time::new(presentation.media.end, track.timescale());
        let shortened = |edit: Edit| {
            let played = if edit.media_start.is_some() { edit.elapsed_at(media_end) } else { edit.duration };
            [Edit { duration: played, ..edit }, Edit::gap(edit.duration - played)]
        };
        let edits = if presentation.is_empty() { Vec::new() } else { track.edits()? };
        Ok(Self { track, end_number: presentation.end_number, edits: tidied(edits.into_iter().flat_map(shortened)) })
    }

    /// Leaves out what would play after `end`.
    fn end_at(&mut self, end: Time) -> Result<()> {
        self.edits = cut(&self.edits, &[Time::ZERO..end]);
        let (reached, kept) = (self.last_tick(), 1..self.end_number);
        let begun = self.track.runs()?.filter_map(|run| run.numbered(&kept)?.composed_within(&(i64::MIN..reached)));
        self.end_number = begun.last().map_or(1, |run| run.end_number());
        Ok(())
    }

    /// How far into the media its edits reach.
    fn last_tick(&self) -> i64 {
        let played = self.edits.iter().filter_map(|edit| edit.media_range(self.track.timescale()));
        played.map(|ticks| ticks.end).max().unwrap_or(0)
    }

    fn duration(&self) -> Time {
        total_duration(&self.edits)
    }
}

impl Movie {
    /// Takes the samples that the file has lost out of the tracks, but for those with these IDs, and ends the movie
    /// with the last picture or sound that is left.
    pub(super) fn mend_cut_off(&mut self, ignored: &[u32]) -> Result<()> {
        let before = self.clone();
        let tracks: Vec<Track> = before.tracks().filter(|track| !ignored.contains(&track.id())).collect();
        let Some(rests) = rests_of(&before, &tracks)? else { return Ok(()) };
        self.pin_fragments()?;
        for rest in &rests {
            self.warn_of_loss(rest)?;
        }
        let (gone, shortened): (Vec<&Rest>, Vec<&Rest>) = rests.iter().partition(|rest| rest.edits.is_empty());
        for rest in &shortened {
            self.shorten(rest)?;
            self.allow_loss(&before, &[rest.track.id()], AllowedLoss::Samples);
        }
        let gone: Vec<u32> = gone.iter().map(|rest| rest.track.id()).collect();
        if before.gapless().is_some_and(|(_, sound)| gone.contains(&sound.id())) {
            self.remove_gapless();
        }
        self.allow_loss(&before, &gone, AllowedLoss::Everything);
        self.remove_tracks(&gone)?;
        self.update_duration()?;
        if rests.iter().any(|rest| rest.track.is_main()) && !self.is_fragmented() {
            self.follow_chapters(&[Time::ZERO..self.duration()])?;
        }
        self.follow_gapless(&before)
    }

    fn warn_of_loss(&mut self, rest: &Rest) -> Result<()> {
        let (id, kind) = (rest.track.id(), rest.track.kind());
        let listed = rest.track.totals().0;
        let samples = listed.saturating_sub(rest.end_number - 1);
        let lost = (total_duration(&rest.track.edits()?) - rest.duration()).as_secs_f64().max(0.0);
        let loss = if rest.edits.is_empty() {
            format!("loses all of its {lost:.3} s ({listed} samples), and is dropped")
        } else if samples > 0 {
            format!("loses its last {lost:.3} s ({samples} of {listed} samples)")
        } else {
            return Ok(());
        };
        self.notify(NoticeKind::CutOff, format!("the file is cut off; track {id} ({kind}) {loss}"));
        Ok(())
    }

    fn shorten(&mut self, rest: &Rest) -> Result<()> {
        let (track, position) = (&rest.track, rest.track.position());
        self.end_fragments_before(track, rest.end_number)?;
        if rest.end_number <= u64::from(listed_samples(track.sample_table()?)) + 1 {
            self.shorten_tables(rest)?;
        }
        let has_gapless_tag = track.movie.gapless().is_some_and(|(_, sound)| sound.id() == track.id());
        if track.edit_list()?.is_some() || has_gapless_tag {
            return self.write_edits(&[(position, rest.edits.clone())]);
        }
        let duration = rest.duration().ceil(self.timescale()).unsigned_abs();
        body_mut::<TrackHeader>(self.trak_mut(position)?, &[b"tkhd"])?.duration = Some(duration);
        Ok(())
    }

    fn shorten_tables(&mut self, rest: &Rest) -> Result<()> {
        let (track, kept) = (&rest.track, 1..rest.end_number);
        // A timecode or a subtitle may have been meant to last for the whole recording.
        let last_tick = if track.is_main() { i64::MAX } else { rest.last_tick() };
        let mut tables = Tables::default();
        let mut previous: Option<Run> = None;
        for mut run in track.runs()?.map_while(|run| run.numbered(&kept)) {
            let follows_on = |previous: Run| {
                previous.size > 0 && previous.bytes().end == run.offset && previous.sample_entry == run.sample_entry
            };
            if !previous.is_some_and(follows_on) {
                tables.start_chunk(run.offset);
            }
            if run.end_number() == kept.end && run.composition_end() > last_tick {
                if run.count > 1 {
                    tables.push(&run.slice(0, run.count - 1));
                }
                run = run.last();
                run.duration = last_tick.saturating_sub(run.composition_time()).clamp(0, run.duration.into()) as u32;
            }
            tables.push(&run);
            previous = Some(run);
        }
        let mut stbl = track.sample_table()?.clone();
        tables.install_with_nominal_size(&mut stbl, 0, track.runs()?.nominal_size())?;
        let side_tables = track.side_tables()?.select(&[kept])?;
        side_tables::write(&side_tables, &mut stbl);
        side_tables::write_auxiliary(side_tables.auxiliary, &mut stbl, &mut self.sources)?;
        side_tables::warn_of_dropped(self, track.id(), &side_tables::uncarried(track)?);
        let trak = self.trak_mut(track.position())?;
        if let Some(old) = trak.find_mut(SAMPLE_TABLE) {
            *old = stbl;
        }
        body_mut::<MediaHeader>(trak, &[b"mdia", b"mdhd"])?.clock.duration = Some(tables.duration());
        Ok(())
    }
}

/// What stays of each track that changes. `None` if the file is whole, or lacks samples for another cause.
fn rests_of<'a>(movie: &Movie, tracks: &[Track<'a>]) -> Result<Option<Vec<Rest<'a>>>> {
    let remains = tracks.iter().map(remains_of).collect::<Result<Vec<_>>>()?;
    let is_whole = remains.iter().all(|remains| *remains == Remains::All);
    if is_whole || remains.contains(&Remains::Scattered) || movie.ends_with_its_header() {
        return Ok(None);
    }
    // Each track that has samples, and whether it changes.
    let mut rests = Vec::new();
    for (track, remains) in tracks.iter().zip(remains).filter(|(track, _)| track.totals().0 > 0) {
        rests.push(match remains {
            Remains::Before(end_number) => (Rest::before(*track, end_number)?, true),
            _ => (Rest::before(*track, u64::MAX)?, false),
        });
    }
    let has_main = rests.iter().any(|(rest, _)| rest.track.is_main());
    let sets_the_end = |rest: &Rest| !has_main || rest.track.is_main();
    let main = || rests.iter().filter(|(rest, _)| sets_the_end(rest));
    let end = main().map(|(rest, _)| rest.duration()).max().unwrap_or(Time::ZERO);
    if end == Time::ZERO {
        return Err(Error::malformed("the file is cut off before its first whole picture or sound, so nothing plays"));
    }
    if main().any(|(_, changes)| *changes) {
        for (rest, changes) in rests.iter_mut().filter(|(rest, _)| !sets_the_end(rest)) {
            // Hints would point at samples that are gone.
            let end = if rest.track.kind() == TrackKind::Hint { Time::ZERO } else { end };
            if rest.duration() > end {
                rest.end_at(end)?;
                *changes = true;
            }
        }
    }
    Ok(Some(rests.into_iter().filter(|(_, changes)| *changes).map(|(rest, _)| rest).collect()))
}
