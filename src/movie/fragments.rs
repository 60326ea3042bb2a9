//! The samples that movie fragments describe.

use std::sync::Arc;

use super::run::{RandomAccess, Run};
use super::track::Track;
use crate::atom::Atom;
use crate::atom::bodies::*;
use crate::error::Result;
use crate::values::time::saturate;

const SAMPLE_IS_NON_SYNC_SAMPLE: u32 = 0x1_0000;

/// A `traf`, with its defaults filled in and its runs placed.
pub(crate) struct TrackFragment<'a> {
    pub atom: &'a Atom,
    /// What its offsets count from.
    pub base: u64,
    defaults: TrackDefaults,
    /// Whether it stands for its default duration of nothing.
    is_empty_time: bool,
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
        Some(TrackFragment {
            atom: traf,
            base,
            defaults,
            is_empty_time: header.full.has(FragmentHeader::DURATION_IS_EMPTY),
            runs,
        })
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

/// Where a fragment's time is not after that of the samples before it.
#[derive(Clone, Copy)]
pub(crate) struct ClockReset<'a> {
    pub traf: &'a Atom,
    /// What the fragment says, and where it is put instead.
    pub stated: i64,
    pub taken: i64,
}

#[derive(Clone)]
pub(crate) struct FragmentRuns<'a> {
    fragments: Arc<[TrackFragment<'a>]>,
    /// The fragment and the run in it that are next, and how many samples of that are done.
    place: (usize, usize),
    done: u32,
    is_in_fragment: bool,
    next: Option<Run>,
    /// The decode time of the last sample so far.
    last_start: Option<i64>,
    /// What is added to stated times since the clock went back.
    correction: i64,
    pub first_reset: Option<ClockReset<'a>>,
}

impl<'a> FragmentRuns<'a> {
    pub fn new(track: &Track<'a>) -> Result<Self> {
        for moof in track.movie.root.all(b"moof") {
            let trafs = || moof.all(b"traf");
            let is_needed = |atom: &&Atom| matches!(atom.code(), b"tfhd" | b"tfdt" | b"trun");
            let parts = trafs().flat_map(Atom::children).filter(is_needed);
            [moof]
                .into_iter()
                .chain(trafs())
                .chain(parts)
                .try_for_each(|atom| track.movie.require_well_formed(atom))?;
        }
        let fragments = track.fragments().collect();
        let (next, last_start, first_reset) = (None, None, None);
        Ok(Self {
            fragments,
            place: (0, 0),
            done: 0,
            is_in_fragment: false,
            next,
            last_start,
            correction: 0,
            first_reset,
        })
    }

    /// Continues the numbers and times of the samples in the header. Only the first call counts.
    pub fn start_after(&mut self, tables_end: &Run, last_duration: u32) {
        if self.next.is_none() {
            self.next = Some(*tables_end);
            self.last_start = (tables_end.number > 1).then(|| tables_end.decode_time - i64::from(last_duration));
        }
    }

    /// When a fragment starts that says `stated`, where the samples before it end at `expected`.
    ///
    /// It may leave a gap, or cut the last sample short. Any earlier, and recordings were joined: it then follows on.
    fn start_of(&mut self, traf: &'a Atom, stated: i64, expected: i64) -> i64 {
        let is_onward = |time: i64| time >= expected || self.last_start.is_none_or(|last| time > last);
        if is_onward(stated) {
            self.correction = 0;
        } else if !is_onward(stated.saturating_add(self.correction)) {
            self.correction = expected.saturating_sub(stated);
            self.first_reset.get_or_insert(ClockReset { traf, stated, taken: expected });
        }
        stated.saturating_add(self.correction)
    }

    /// Moves to the `trun` that has the next sample, and sets `next`'s time by the fragments that begin on the way.
    fn find_run(&mut self, next: &mut Run) -> Option<(&'a TrackRun, u64)> {
        loop {
            let fragment = self.fragments.get(self.place.0)?;
            let (traf, run) = (fragment.atom, fragment.runs.get(self.place.1).copied());
            let empty_time = if fragment.is_empty_time { fragment.defaults.duration } else { 0 };
            if !std::mem::replace(&mut self.is_in_fragment, true) {
                if let Some(time) = traf.first::<FragmentTime>() {
                    next.decode_time = self.start_of(traf, saturate(time.decode_time.into()), next.decode_time);
                }
                next.decode_time = next.decode_time.saturating_add(empty_time.into());
            }
            match run {
                Some(run) if self.done < run.0.sample_count => return Some(run),
                Some(_) => (self.place.1, self.done) = (self.place.1 + 1, 0),
                None => (self.place, self.is_in_fragment) = ((self.place.0 + 1, 0), false),
            }
        }
    }
}

impl Iterator for FragmentRuns<'_> {
    type Item = Run;

    fn next(&mut self) -> Option<Run> {
        let mut next = self.next.unwrap_or(Run { number: 1, ..Run::default() });
        let (trun, start) = self.find_run(&mut next)?;
        let (index, defaults) = (self.done, &self.fragments[self.place.0].defaults);
        let first_flags = if index == 0 { trun.first_sample_flags } else { None };
        let flags = first_flags.or(trun.value(index, TrackRun::FLAGS)).unwrap_or(defaults.sample_flags);
        let dependencies = (flags >> 20) as u8;
        let depends_on_others = dependencies >> 4 & 3 == 1;
        let run = Run {
            count: if trun.values.is_empty() && first_flags.is_none() { trun.sample_count - index } else { 1 },
            frames: 1,
            offset: if index == 0 { start } else { next.offset },
            size: trun.value(index, TrackRun::SIZE).unwrap_or(defaults.size),
            duration: trun.value(index, TrackRun::DURATION).unwrap_or(defaults.duration),
            composition_offset: trun.value(index, TrackRun::DISPLAY_OFFSET).unwrap_or(0) as i32,
            sample_entry: defaults.description,
            access: if flags & SAMPLE_IS_NON_SYNC_SAMPLE != 0 || depends_on_others {
                RandomAccess::None
            } else {
                RandomAccess::Sync
            },
            dependencies,
            ..next
        };
        (self.done, self.next) = (index + run.count, Some(run.slice(run.count, run.count)));
        self.last_start = Some(run.last().decode_time);
        Some(run)
    }
}
