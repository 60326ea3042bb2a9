//! The sums of a track's samples, which for a fragmented movie take a walk through every fragment.

use super::Movie;
use super::fragments::FragmentRuns;
use super::run::Run;
use super::runs::listed_samples;
use super::track::Track;
use crate::error::Result;
use crate::side_by_side;

#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    /// How many samples are in fragments, and the sum of their durations.
    pub samples_in_fragments: u64,
    pub length_in_fragments: u64,
    pub bytes: u128,
    /// `None` if there are no samples.
    pub composition_end: Option<i64>,
}

impl Tally {
    fn of(track: &Track) -> Option<Self> {
        let (mut tally, mut runs) = (Self::default(), track.runs().ok()?);
        while let Some(run) = runs.next_in_tables() {
            tally.add(&run);
        }
        tally.add_fragments(runs.go_to_fragments());
        Some(tally)
    }

    /// For a track whose own tables cannot be walked.
    pub fn of_fragments(track: &Track) -> Option<Self> {
        let mut tally = Self::default();
        tally.add_fragments(&mut FragmentRuns::new(track).ok()?);
        Some(tally)
    }

    fn add_fragments(&mut self, runs: &mut FragmentRuns) {
        while let Some(run) = runs.next_run() {
            self.add(&run);
            self.count_in_fragments(run.entries(), run.entries().saturating_mul(run.duration.into()));
            if let Some(sums) = runs.sum_ahead() {
                self.bytes += u128::from(sums.bytes);
                self.composition_end = self.composition_end.max(sums.composition_end);
                self.count_in_fragments(sums.samples.into(), sums.length);
            }
        }
    }

    fn count_in_fragments(&mut self, samples: u64, length: u64) {
        self.samples_in_fragments = self.samples_in_fragments.saturating_add(samples);
        self.length_in_fragments = self.length_in_fragments.saturating_add(length);
    }

    #[inline]
    fn add(&mut self, run: &Run) {
        self.bytes += u128::from(u64::from(run.count) * u64::from(run.size));
        self.composition_end = self.composition_end.max(Some(run.composition_end()));
    }
}

impl Track<'_> {
    /// `None` if its samples cannot be walked. Fragments are walked only once, for as long as nothing is edited.
    pub(crate) fn tally(&self) -> Option<Tally> {
        let movie = self.movie;
        if movie.is_fragmented() && movie.root.is_same_node(&movie.baseline.root) {
            let all = movie
                .baseline
                .tallies
                .get_or_init(|| movie.for_each_track(|track| Ok(Tally::of(track))).unwrap_or_default());
            if let Some(known) = all.get(self.position()) {
                return *known;
            }
        }
        Tally::of(self)
    }
}

impl Movie {
    /// For work that walks a track's samples. A long movie's tracks are shared among the processors.
    pub(crate) fn for_each_track<'a, T: Send>(
        &'a self,
        work: impl Fn(&Track<'a>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        const SAMPLES_WORTH_A_THREAD: u32 = 20_000;
        const ATOMS_WORTH_A_THREAD: usize = 1000;
        let tracks: Vec<Track> = self.tracks().collect();
        let is_long =
            |track: &Track| track.sample_table().is_ok_and(|stbl| listed_samples(stbl) > SAMPLES_WORTH_A_THREAD);
        let is_shared = tracks.iter().any(is_long) || self.root.children().len() > ATOMS_WORTH_A_THREAD;
        side_by_side::map(&tracks, if is_shared { side_by_side::processors() } else { 1 }, work)
    }
}
