//! The samples that movie fragments describe.

use std::collections::VecDeque;

use super::runs::{Access, Run};
use super::time::saturate;
use super::track::Track;
use crate::atom::Atom;
use crate::atom::bodies::*;
use crate::error::Result;

const NOT_A_KEY: u32 = 0x1_0000;

/// A `traf`, with its defaults filled in and its runs placed.
pub(crate) struct TrackFragment<'a> {
    pub atom: &'a Atom,
    /// What its offsets count from.
    pub base: u64,
    defaults: TrackDefaults,
    /// Each `trun`, and where its data starts.
    pub runs: Vec<(&'a TrackRun, u64)>,
}

/// Places every `traf` of a `moof`: one without a base of its own starts where the one before it ends.
fn place<'a>(moof: &'a Atom, mvex: Option<&Atom>) -> Vec<TrackFragment<'a>> {
    let moof_start = moof.origin().map_or(0, |span| span.start);
    let mut end = moof_start;
    let place_one = |traf: &'a Atom| {
        let header = traf.first::<FragmentHeader>()?;
        let trex = mvex.and_then(|mvex| mvex.each::<TrackDefaults>().find(|trex| trex.track_id == header.track_id));
        let trex = trex.cloned().unwrap_or_default();
        let defaults = TrackDefaults {
            track_id: header.track_id,
            description: header.description.unwrap_or(trex.description).max(1),
            duration: header.duration.unwrap_or(trex.duration),
            size: header.size.unwrap_or(trex.size),
            sample_flags: header.sample_flags.unwrap_or(trex.sample_flags),
            ..trex
        };
        let base =
            header.base_offset.unwrap_or(if header.full.has(FragmentHeader::BASE_IS_MOOF) { moof_start } else { end });
        end = base;
        let place_run = |run: &'a TrackRun| {
            let start = run.data_offset.map_or(end, |offset| base.wrapping_add_signed(offset.into()));
            end = start.saturating_add(if run.full.has(TrackRun::SIZE) {
                (0..run.sample_count).filter_map(|sample| run.value(sample, TrackRun::SIZE)).map(u64::from).sum()
            } else {
                u64::from(run.sample_count) * u64::from(defaults.size)
            });
            (run, start)
        };
        let runs = traf.each().map(place_run).collect();
        Some(TrackFragment { atom: traf, base, defaults, runs })
    };
    moof.all(b"traf").filter_map(place_one).collect()
}

impl<'a> Track<'a> {
    pub(crate) fn fragments(&self) -> impl Iterator<Item = TrackFragment<'a>> + Send + use<'a> {
        let (root, id) = (&self.movie.root, self.id());
        let mvex = root.find(&[b"moov", b"mvex"]);
        root.all(b"moof").flat_map(move |moof| place(moof, mvex)).filter(move |traf| traf.defaults.track_id == id)
    }
}

pub(crate) struct FragmentRuns<'a> {
    fragments: Box<dyn Iterator<Item = TrackFragment<'a>> + Send + 'a>,
    defaults: TrackDefaults,
    runs: VecDeque<(&'a TrackRun, u64)>,
    /// How many samples of the first of `runs` are done.
    done: u32,
    next: Option<Run>,
}

impl<'a> FragmentRuns<'a> {
    pub fn new(track: &Track<'a>) -> Result<Self> {
        for moof in track.movie.root.all(b"moof") {
            let trafs = || moof.all(b"traf");
            let is_needed = |atom: &&Atom| matches!(atom.code(), b"tfhd" | b"tfdt" | b"trun");
            let parts = trafs().flat_map(Atom::children).filter(is_needed);
            [moof].into_iter().chain(trafs()).chain(parts).try_for_each(|atom| track.movie.require_sound(atom))?;
        }
        let fragments = Box::new(track.fragments());
        Ok(Self { fragments, defaults: TrackDefaults::default(), runs: VecDeque::new(), done: 0, next: None })
    }

    /// Continues the numbers and times of the samples in the header. Only the first call counts.
    pub fn start_after(&mut self, tables_end: &Run) {
        self.next.get_or_insert(*tables_end);
    }
}

impl Iterator for FragmentRuns<'_> {
    type Item = Run;

    fn next(&mut self) -> Option<Run> {
        let next = self.next.get_or_insert(Run { number: 1, ..Run::default() });
        let (trun, start) = loop {
            match self.runs.front() {
                Some(&front) if self.done < front.0.sample_count => break front,
                Some(_) => (_, self.done) = (self.runs.pop_front(), 0),
                None => {
                    let fragment = self.fragments.next()?;
                    if let Some(time) = fragment.atom.first::<FragmentTime>() {
                        next.decode_time = saturate(time.decode_time.into());
                    }
                    (self.defaults, self.runs) = (fragment.defaults, fragment.runs.into());
                }
            }
        };
        let (index, defaults) = (self.done, &self.defaults);
        let first_flags = trun.first_sample_flags.filter(|_| index == 0);
        let flags = first_flags.or(trun.value(index, TrackRun::FLAGS)).unwrap_or(defaults.sample_flags);
        let dependencies = (flags >> 20) as u8;
        let depends_on_others = dependencies >> 4 & 3 == 1;
        let run = Run {
            count: if trun.values.is_empty() && first_flags.is_none() { trun.sample_count - index } else { 1 },
            frames: 1,
            offset: if index == 0 { start } else { next.offset },
            size: trun.value(index, TrackRun::SIZE).unwrap_or(defaults.size),
            duration: trun.value(index, TrackRun::DURATION).unwrap_or(defaults.duration),
            display_offset: trun.value(index, TrackRun::DISPLAY_OFFSET).unwrap_or(0) as i32,
            description: defaults.description,
            access: if flags & NOT_A_KEY != 0 || depends_on_others { Access::None } else { Access::Key },
            dependencies,
            ..*next
        };
        (self.done, *next) = (index + run.count, run.slice(run.count, run.count));
        Some(run)
    }
}
