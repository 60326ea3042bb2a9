//! The samples that movie fragments describe.

use std::sync::Arc;

use super::durations::DurationReader;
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
    /// What its `tfdt` says.
    decode_time: Option<i64>,
    /// Whether its default duration passes with no samples (`duration-is-empty`).
    is_empty_time: bool,
    /// Each `trun`, and where its data starts.
    pub runs: Vec<(&'a TrackRun, u64)>,
}

impl TrackFragment<'_> {
    pub fn has_negative_duration(&self, reader: &DurationReader) -> bool {
        self.runs.iter().any(|(trun, _)| {
            let stated = if trun.full.has(TrackRun::DURATION) { trun.sample_count } else { trun.sample_count.min(1) };
            (0..stated).any(|sample| {
                reader.is_negative(trun.value(sample, TrackRun::DURATION).unwrap_or(self.defaults.duration))
            })
        })
    }
}

/// Places every `traf` of a `moof`. One without a base of its own starts where the one before it ends
/// (ISO/IEC 14496-12 8.8.7), as does a `trun` without a data offset (8.8.8).
pub(crate) fn place<'a>(moof: &'a Atom, mvex: Option<&Atom>) -> Vec<TrackFragment<'a>> {
    let moof_start = moof.origin().map_or(0, |span| span.start);
    let mut data_end = DataEnd::At(moof_start);
    let mut fragments = Vec::new();
    for traf in moof.all(b"traf") {
        let Some(header) = traf.first::<FragmentHeader>() else { continue };
        let defaults = defaults_for(header, mvex);
        let base = match header.base_offset {
            Some(stated) => stated,
            None if header.full.has(FragmentHeader::BASE_IS_MOOF) => moof_start,
            None => data_end.address(),
        };
        data_end = DataEnd::At(base);
        let mut runs = Vec::with_capacity(1);
        for trun in traf.each::<TrackRun>() {
            let start =
                trun.data_offset.map_or_else(|| data_end.address(), |offset| base.wrapping_add_signed(offset.into()));
            data_end = DataEnd::After { trun, start, default_size: defaults.size };
            runs.push((trun, start));
        }
        let is_empty_time = header.full.has(FragmentHeader::DURATION_IS_EMPTY);
        let decode_time = traf.first::<FragmentTime>().map(|tfdt| saturate(tfdt.decode_time.into()));
        fragments.push(TrackFragment { atom: traf, base, defaults, decode_time, is_empty_time, runs });
    }
    fragments
}

/// Where the data so far ends. Most writers state every start, and then no sizes have to be added up.
enum DataEnd<'a> {
    At(u64),
    After { trun: &'a TrackRun, start: u64, default_size: u32 },
}

impl DataEnd<'_> {
    fn address(&self) -> u64 {
        match *self {
            Self::At(address) => address,
            Self::After { trun, start, default_size } => start.saturating_add(data_size(trun, default_size)),
        }
    }
}

/// What a `tfhd` states, and for the rest what its track's `trex` does.
pub(super) fn defaults_for(header: &FragmentHeader, mvex: Option<&Atom>) -> TrackDefaults {
    let trex = mvex.and_then(|mvex| mvex.each::<TrackDefaults>().find(|trex| trex.track_id == header.track_id));
    let trex = trex.cloned().unwrap_or_default();
    TrackDefaults {
        track_id: header.track_id,
        description: header.description.unwrap_or(trex.description).max(1),
        duration: header.duration.unwrap_or(trex.duration),
        size: header.size.unwrap_or(trex.size),
        sample_flags: header.sample_flags.unwrap_or(trex.sample_flags),
        ..trex
    }
}

/// How many bytes a `trun`'s samples have.
fn data_size(trun: &TrackRun, default_size: u32) -> u64 {
    if trun.full.has(TrackRun::SIZE) {
        trun.column(TrackRun::SIZE).map(u64::from).sum()
    } else {
        u64::from(trun.sample_count) * u64::from(default_size)
    }
}

/// The bits of a sample's flags that are laid out as a byte of `sdtp` (ISO/IEC 14496-12 8.8.3.1).
#[inline]
fn dependencies_in(sample_flags: u32) -> u8 {
    (sample_flags >> 20) as u8
}

#[inline]
fn random_access_in(sample_flags: u32) -> RandomAccess {
    const DEPENDS_ON_OTHERS: u8 = 1;
    let sample_depends_on = (dependencies_in(sample_flags) >> 4) & 3;
    if sample_flags & SAMPLE_IS_NON_SYNC_SAMPLE != 0 || sample_depends_on == DEPENDS_ON_OTHERS {
        RandomAccess::None
    } else {
        RandomAccess::Sync
    }
}

/// The flags that say of a sample what its run does.
pub(crate) fn sample_flags_of(sample: &Run) -> u32 {
    const SAMPLE_DEPENDS_ON: u32 = 3 << 24;
    const ON_OTHERS: u32 = 1 << 24;
    const ON_NONE: u32 = 2 << 24;
    let access = if sample.access == RandomAccess::None { ON_OTHERS | SAMPLE_IS_NON_SYNC_SAMPLE } else { ON_NONE };
    (u32::from(sample.dependencies) << 20) & !SAMPLE_DEPENDS_ON | access
}

/// Fails if an atom that places or times the samples of a `moof` is malformed.
fn require_well_formed(track: &Track, moof: &Atom) -> Result<()> {
    track.movie.require_well_formed(moof)?;
    for traf in moof.all(b"traf") {
        track.movie.require_well_formed(traf)?;
        for child in traf.children().iter().filter(|child| matches!(child.code(), b"tfhd" | b"tfdt" | b"trun")) {
            track.movie.require_well_formed(child)?;
        }
    }
    Ok(())
}

impl<'a> Track<'a> {
    pub(crate) fn fragments(&self) -> impl Iterator<Item = TrackFragment<'a>> + Send + use<'a> {
        let root = &self.movie.root;
        let id = self.id();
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
    fragments: Arc<Vec<TrackFragment<'a>>>,
    /// The fragment and the `trun` in it that are next, and how many samples of that are done.
    fragment_index: usize,
    trun_index: usize,
    samples_done: u32,
    is_in_fragment: bool,
    next: Option<Run>,
    /// The decode time of the last sample so far.
    last_start: Option<i64>,
    /// What is added to stated times since the clock went back.
    correction: i64,
    durations: DurationReader,
    pub first_reset: Option<ClockReset<'a>>,
}

impl<'a> FragmentRuns<'a> {
    pub fn new(track: &Track<'a>) -> Result<Self> {
        track.movie.require_all_fragments()?;
        let (root, id) = (&track.movie.root, track.id());
        let mvex = root.find(&[b"moov", b"mvex"]);
        let mut fragments = Vec::new();
        for moof in root.all(b"moof") {
            require_well_formed(track, moof)?;
            fragments.extend(place(moof, mvex).into_iter().filter(|traf| traf.defaults.track_id == id));
        }
        Ok(Self {
            fragments: fragments.into(),
            fragment_index: 0,
            trun_index: 0,
            samples_done: 0,
            is_in_fragment: false,
            next: None,
            last_start: None,
            correction: 0,
            durations: DurationReader::new(track),
            first_reset: None,
        })
    }

    /// Continues the numbers and times of the samples in the header. Only the first call counts.
    pub fn start_after(&mut self, tables_end: &Run, last_duration: u32) {
        if self.next.is_none() {
            self.next = Some(*tables_end);
            self.last_start = (tables_end.number > 1).then(|| tables_end.decode_time - i64::from(last_duration));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.fragments.is_empty()
    }

    /// When a fragment starts whose `tfdt` says `stated`, where the samples before it end at `expected`.
    ///
    /// It may leave a gap, or cut the last sample short. Any earlier, and recordings were joined: it then follows on.
    fn start_of(&mut self, traf: &'a Atom, stated: i64, expected: i64) -> i64 {
        // After a negative duration it may also be behind by what the samples have yet to make up for.
        let behind = expected.saturating_sub(stated.saturating_add(self.correction));
        if behind > 0 && behind.unsigned_abs() <= self.durations.ahead {
            self.durations.ahead = behind.unsigned_abs();
            return expected;
        }
        self.durations.ahead = 0;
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
    #[inline(always)]
    fn find_run(&mut self, next: &mut Run) -> Option<(&'a TrackRun, u64)> {
        loop {
            let fragment = self.fragments.get(self.fragment_index)?;
            let (traf, stated_time) = (fragment.atom, fragment.decode_time);
            let placed_trun = fragment.runs.get(self.trun_index).copied();
            let passes_time = fragment.is_empty_time && !self.durations.is_negative(fragment.defaults.duration);
            let empty_time = if passes_time { fragment.defaults.duration } else { 0 };
            if !self.is_in_fragment {
                self.is_in_fragment = true;
                if let Some(stated) = stated_time {
                    next.decode_time = self.start_of(traf, stated, next.decode_time);
                }
                next.decode_time = next.decode_time.saturating_add(empty_time.into());
            }
            match placed_trun {
                Some((trun, start)) if self.samples_done < trun.sample_count => return Some((trun, start)),
                Some(_) => {
                    self.trun_index += 1;
                    self.samples_done = 0;
                }
                None => {
                    self.fragment_index += 1;
                    self.trun_index = 0;
                    self.is_in_fragment = false;
                }
            }
        }
    }
}

impl Iterator for FragmentRuns<'_> {
    type Item = Run;

    fn next(&mut self) -> Option<Run> {
        self.next_run()
    }
}

/// What some samples in a row add up to.
#[derive(Default)]
pub(crate) struct Sums {
    pub samples: u32,
    pub length: u64,
    pub bytes: u64,
    pub composition_end: Option<i64>,
}

impl FragmentRuns<'_> {
    /// Steps over what is left of the `trun` before its last sample, as far as the durations are as they are stated.
    /// This is several times quicker than making a run of each.
    pub fn sum_ahead(&mut self) -> Option<Sums> {
        let fragment = self.fragments.get(self.fragment_index)?;
        let (trun, _) = fragment.runs.get(self.trun_index)?;
        let next = self.next.as_mut()?;
        if self.samples_done == 0 || self.durations.ahead > 0 || trun.values.is_empty() {
            return None;
        }
        let mut sums = Sums::default();
        for index in self.samples_done..trun.sample_count - 1 {
            let duration = trun.value(index, TrackRun::DURATION).unwrap_or(fragment.defaults.duration);
            if self.durations.is_negative(duration) {
                break;
            }
            let composition_offset = trun.value(index, TrackRun::DISPLAY_OFFSET).unwrap_or(0) as i32;
            let end = next.decode_time.saturating_add(composition_offset.into()).saturating_add(duration.into());
            next.decode_time = next.decode_time.saturating_add(duration.into());
            sums.samples += 1;
            sums.length += u64::from(duration);
            sums.bytes += u64::from(trun.value(index, TrackRun::SIZE).unwrap_or(fragment.defaults.size));
            sums.composition_end = sums.composition_end.max(Some(end));
        }
        next.number = next.number.saturating_add(sums.samples.into());
        next.offset = next.offset.saturating_add(sums.bytes);
        self.samples_done += sums.samples;
        Some(sums)
    }

    /// As [`Runs::next_run`](super::runs::Runs::next_run).
    #[inline(always)]
    pub fn next_run(&mut self) -> Option<Run> {
        let mut next = self.next.unwrap_or(Run { number: 1, ..Run::default() });
        let (trun, start) = self.find_run(&mut next)?;
        let index = self.samples_done;
        let defaults = &self.fragments[self.fragment_index].defaults;
        let first_flags = if index == 0 { trun.first_sample_flags } else { None };
        let flags = first_flags.or(trun.value(index, TrackRun::FLAGS)).unwrap_or(defaults.sample_flags);
        let rest_are_alike = trun.values.is_empty() && first_flags.is_none();
        let alike = if rest_are_alike { trun.sample_count - index } else { 1 };
        let stated_duration = trun.value(index, TrackRun::DURATION).unwrap_or(defaults.duration);
        let (count, duration) = self.durations.take(alike, stated_duration);
        let run = Run {
            count,
            frames: 1,
            offset: if index == 0 { start } else { next.offset },
            size: trun.value(index, TrackRun::SIZE).unwrap_or(defaults.size),
            duration,
            composition_offset: trun.value(index, TrackRun::DISPLAY_OFFSET).unwrap_or(0) as i32,
            sample_entry: defaults.description,
            access: random_access_in(flags),
            dependencies: dependencies_in(flags),
            ..next
        };
        self.samples_done += run.count;
        self.next = Some(run.empty_at_end());
        self.last_start = Some(run.last().decode_time);
        Some(run)
    }
}
