//! The per-sample tables that say neither when nor where a sample is, read as one across header and fragments.

mod auxiliary;
mod groups;

use std::ops::Range;

use super::run_lengths::RunLengths;
use super::runs::listed_samples;
use super::track::Track;
use crate::atom::Atom;
use crate::atom::bodies::{Dependencies, SubSample, SubSamples};
use crate::atom::fields::Full;
use crate::error::{Error, Result};
pub(crate) use auxiliary::Auxiliary;
pub(crate) use groups::Grouping;

/// The `stbl` or `traf` of some samples.
struct Holder<'a> {
    atom: &'a Atom,
    samples: u32,
    /// What its `saio` counts from.
    base: u64,
}

/// One `subs` table. A track may have several, which differ in their flags.
pub(crate) struct SubSampleInformation<'a> {
    pub full: Full,
    pub samples: RunLengths<&'a [SubSample]>,
}

/// All of them.
#[derive(Default)]
pub(crate) struct SideTables<'a> {
    pub dependencies: RunLengths<u8>,
    pub groupings: Vec<Grouping<'a>>,
    pub subsample_tables: Vec<SubSampleInformation<'a>>,
    pub auxiliary: Option<Auxiliary>,
}

impl SideTables<'_> {
    /// Those of the samples with these numbers.
    pub fn select(&self, kept: &[Range<u64>]) -> Result<Self> {
        let groupings = self.groupings.iter().map(|grouping| Grouping {
            entries: grouping.entries.clone(),
            samples: grouping.samples.select(kept),
            ..*grouping
        });
        let subsample_tables = self
            .subsample_tables
            .iter()
            .map(|information| SubSampleInformation { samples: information.samples.select(kept), ..*information });
        Ok(Self {
            dependencies: self.dependencies.select(kept),
            groupings: groupings.collect(),
            subsample_tables: subsample_tables.collect(),
            auxiliary: self.auxiliary.as_ref().map(|auxiliary| auxiliary.select(kept)).transpose()?,
        })
    }
}

impl<'a> Track<'a> {
    pub(crate) fn side_tables(&self) -> Result<SideTables<'a>> {
        Ok(SideTables {
            dependencies: self.dependencies()?,
            groupings: self.groupings(|_| true)?,
            subsample_tables: self.subsample_tables()?,
            auxiliary: self.auxiliary()?,
        })
    }

    /// The `stbl`, then each `traf`.
    fn holders(&self) -> Result<Vec<Holder<'a>>> {
        let stbl = self.sample_table()?;
        let in_fragments = self.fragments().map(|fragment| Holder {
            atom: fragment.atom,
            samples: fragment.runs.iter().fold(0, |count, (run, _)| count.saturating_add(run.sample_count)),
            base: fragment.base,
        });
        Ok([Holder { atom: stbl, samples: listed_samples(stbl), base: 0 }].into_iter().chain(in_fragments).collect())
    }

    /// Each sample's `sdtp` byte; all zero if nothing says more than the sync samples do.
    pub(crate) fn dependencies(&self) -> Result<RunLengths<u8>> {
        const DEPENDS_ON_OTHERS: u8 = 0x30;
        let holders = self.holders()?;
        let mut all = RunLengths::default();
        let has_table = |holder: &Holder| holder.atom.child(b"sdtp").is_some();
        // Fragments without tables say the same in their sample flags.
        let listing = if holders[1..].iter().any(has_table) { &holders[..] } else { &holders[..1] };
        for holder in listing {
            let listed = holder.atom.first::<Dependencies>().into_iter().flat_map(|table| table.samples.iter());
            all.push_exactly(holder.samples.into(), listed.map(|&flags| (1, flags)), 0);
        }
        if listing.len() < holders.len() {
            let in_header = all.len();
            let in_fragments = || self.runs().map(|runs| runs.filter(|run| run.number > in_header));
            let says_more =
                has_table(&holders[0]) || in_fragments()?.any(|run| run.dependencies & !DEPENDS_ON_OTHERS != 0);
            for run in in_fragments()? {
                all.push(run.count.into(), if says_more { run.dependencies } else { 0 });
            }
        }
        Ok(all)
    }

    /// How the samples divide into subsamples (ISO/IEC 14496-12 8.7.7).
    pub(crate) fn subsample_tables(&self) -> Result<Vec<SubSampleInformation<'a>>> {
        const MOST_TABLES: usize = 64;
        let holders = self.holders()?;
        let mut subsample_tables: Vec<SubSampleInformation> = Vec::new();
        for atom in holders.iter().flat_map(|holder| holder.atom.all(b"subs")) {
            let full = self.movie.body_of::<SubSamples>(atom)?.full;
            match subsample_tables.iter_mut().find(|known| known.full.flags == full.flags) {
                Some(known) => known.full.version = known.full.version.max(full.version),
                None => subsample_tables.push(SubSampleInformation { full, samples: RunLengths::default() }),
            }
            if subsample_tables.len() > MOST_TABLES {
                return Err(self.error(Error::limit(format!("it has more than {MOST_TABLES} kinds of subsample"))));
            }
        }
        for SubSampleInformation { full, samples } in &mut subsample_tables {
            for holder in &holders {
                let table = holder.atom.each::<SubSamples>().find(|table| table.full.flags == full.flags);
                // Each entry skips the samples that have no subsamples, and then lists one that has.
                let runs = table
                    .into_iter()
                    .flat_map(|table| &table.samples)
                    .flat_map(|entry| [(entry.sample_delta.saturating_sub(1).into(), &[][..]), (1, &entry.parts[..])]);
                samples.push_exactly(holder.samples.into(), runs, &[]);
            }
        }
        Ok(subsample_tables)
    }
}
