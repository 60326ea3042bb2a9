//! Listing as sync samples the pictures that really are.

use std::collections::BTreeSet;

use crate::atom::Atom;
use crate::atom::bodies::SampleNumbers;
use crate::codec::picture::PictureType;
use crate::error::{ErrorKind, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::pictures::Pictures;
use crate::movie::presentation::Shown;
use crate::movie::run::{RandomAccess, Run};
use crate::movie::runs::listed_samples;
use crate::movie::track::{SAMPLE_TABLE, Track};
use crate::values::time::Time;

/// How many are asked besides those at the cuts. A cut may hit a true one in a table that is false.
const SPOT_CHECKS: u64 = 2;

impl Movie {
    /// Asks the sync samples from which decoding would start at these viewer's times, and at each edit, whether they
    /// are. If one is not, asks all of that track's pictures, and lists the true ones. Gives whether any list changed.
    ///
    /// A fragmented movie has to be rebuilt afterwards.
    pub(in crate::edit) fn mend_sync_samples(&mut self, starts: &[Time]) -> Result<bool> {
        let before = self.clone();
        let mut is_mended = false;
        for track in before.tracks() {
            let Some(pictures) = track.pictures() else { continue };
            let survey = match survey_if_false(&track, &pictures, starts) {
                Err(error) if error.kind() == ErrorKind::Io => return Err(error),
                // Tables that cannot be walked are for the edit itself to refuse.
                Err(_) | Ok(None) => continue,
                Ok(Some(survey)) => survey,
            };
            self.list_sync_samples(&track, &survey.sync_samples())?;
            let message = format!(
                "track {} listed {} picture(s) as key frames that need earlier ones; it now lists the true ones",
                track.id(),
                survey.falsely_listed
            );
            self.notify(NoticeKind::Compatibility, message);
            is_mended = true;
        }
        Ok(is_mended)
    }

    fn list_sync_samples(&mut self, track: &Track, numbers: &BTreeSet<u64>) -> Result<()> {
        let in_header = u64::from(listed_samples(track.sample_table()?));
        if in_header > 0
            && let Some(stbl) = self.trak_mut(track.position())?.find_mut(SAMPLE_TABLE)
        {
            write_tables(stbl, numbers.range(..=in_header).map(|&number| number as u32).collect());
        }
        let relabelled = |sample: Run| {
            let access = if numbers.contains(&sample.number) { RandomAccess::Sync } else { RandomAccess::None };
            Run { access, ..sample }
        };
        let in_fragments = track.runs()?.filter(|run| run.number > in_header).flat_map(Run::each);
        if track.fragments().next().is_some() {
            self.restate_fragments(track, in_fragments.map(relabelled));
        }
        Ok(())
    }
}

/// A partial sync sample that is true stays a partial one.
fn write_tables(stbl: &mut Atom, mut numbers: Vec<u32>) {
    if let Some(stps) = stbl.child_mut(b"stps").and_then(Atom::get_mut::<SampleNumbers>) {
        stps.samples.retain(|number| numbers.binary_search(number).is_ok());
        stps.samples.sort_unstable();
        numbers.retain(|number| stps.samples.binary_search(number).is_err());
    }
    let stss = SampleNumbers { samples: numbers.into(), ..Default::default() };
    if stbl.child(b"stss").is_some() {
        stbl.put(b"stss", stss);
    } else {
        stbl.insert_after(&[b"stsd", b"stts"], Atom::new(b"stss", stss));
    }
}

fn survey_if_false(track: &Track, pictures: &Pictures, starts: &[Time]) -> Result<Option<Survey>> {
    if !starts_falsely(track, pictures, starts)? && pictures.find_false_sync_sample(SPOT_CHECKS)?.is_none() {
        return Ok(None);
    }
    track.require_believable_count(&track.movie.sources)?;
    Survey::of(track, pictures).map(Some)
}

fn starts_falsely(track: &Track, pictures: &Pictures, starts: &[Time]) -> Result<bool> {
    let presentation = track.presentation()?;
    let timescale = presentation.timescale();
    let of_cuts = starts.iter().filter_map(|&start| presentation.media_time_at(start));
    let of_edits = presentation.edits.iter().filter_map(|edit| edit.media_start);
    // A cut is rounded to a tick, which may be the first of the next picture.
    let ticks = of_cuts.chain(of_edits).flat_map(|time| [time.floor(timescale), time.to_units(timescale)]);
    let ticks: BTreeSet<i64> = ticks.map(|tick| tick.max(presentation.media.start)).collect();
    let lead_in = presentation.lead_in(&[])?;
    let mut asked = BTreeSet::new();
    for tick in ticks {
        let Some(shown) = presentation.on_show_at(tick)? else { continue };
        let Some(start) = lead_in.start_for(&Shown::only(&shown))? else { continue };
        if start.sample.access != RandomAccess::None
            && asked.insert(start.sample.number)
            && pictures.type_of(&start.sample)? == Some(PictureType::Predicted)
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// What all of a track's pictures say of themselves.
#[derive(Default)]
struct Survey {
    /// Those that the stream marks as places to start, and those in doubt that are listed.
    sure: BTreeSet<u64>,
    /// Intra pictures that only the table calls places to start.
    listed_intra: BTreeSet<u64>,
    falsely_listed: usize,
}

impl Survey {
    fn of(track: &Track, pictures: &Pictures) -> Result<Self> {
        let mut survey = Self::default();
        for sample in track.runs()?.flat_map(Run::each) {
            let is_listed = sample.access != RandomAccess::None;
            match (pictures.type_of(&sample)?, is_listed) {
                (Some(PictureType::RandomAccess), _) | (None, true) => _ = survey.sure.insert(sample.number),
                (Some(PictureType::Intra), _) if sample.number == 1 => _ = survey.sure.insert(sample.number),
                (Some(PictureType::Intra), true) => _ = survey.listed_intra.insert(sample.number),
                (Some(PictureType::Predicted), true) => survey.falsely_listed += 1,
                (_, false) => {}
            }
        }
        Ok(survey)
    }

    /// Pictures after an intra picture may refer past it, so a table that is mostly wrong is not believed on those.
    fn sync_samples(&self) -> BTreeSet<u64> {
        let is_mostly_wrong = self.falsely_listed >= self.sure.len() + self.listed_intra.len();
        if is_mostly_wrong && !self.sure.is_empty() { self.sure.clone() } else { &self.sure | &self.listed_intra }
    }
}
