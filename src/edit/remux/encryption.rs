//! Keeping encrypted samples together with their initialization vectors.

use super::job::Job;
use super::side_tables::{append, sample_count};
use crate::atom::bodies::{AuxiliaryOffsets, AuxiliarySizes};
use crate::atom::{self, Atom, Scope, SpanExt};
use crate::edit::tables::RunLengths;
use crate::error::{Error, Result};
use crate::movie::runs::listed_samples;
use crate::movie::{Movie, padding};

/// In `senc`: each entry lists the clear and the encrypted parts of its sample.
const HAS_SUBSAMPLES: u8 = 2;
/// A `senc` header, its version and flags, and its count.
const SENC_PREFIX: u64 = 16;

/// The `stbl` or `traf` of some samples.
struct Holder<'a> {
    atom: &'a Atom,
    samples: u32,
    /// What its `saio` counts from.
    base: u64,
}

fn refusal(job: &Job, why: &str) -> Error {
    job.track.error(Error::unsupported(format!("its samples could no longer be decrypted: {why}")))
}

/// Leaves the track's auxiliary data as it is if it `may_stay`, and otherwise gathers it into a new `senc`.
pub(super) fn carry(job: &Job, stbl: &mut Atom, movie: &mut Movie, may_stay: bool) -> Result<()> {
    let old = job.track.sample_table()?;
    let lies_in_the_header = |table: &AuxiliaryOffsets| {
        let holds =
            |atom: &Atom, address| atom.origin().is_some_and(|span| span.contains(address) || span.end == *address);
        table.offsets.len() <= 1 && table.offsets.iter().all(|address| holds(job.track.atom, address))
    };
    if may_stay && old.each::<AuxiliaryOffsets>().all(lies_in_the_header) {
        return Ok(());
    }
    let in_fragments = job.track.fragments().map(|fragment| Holder {
        atom: fragment.atom,
        samples: sample_count(&fragment),
        base: fragment.base,
    });
    let holders = [Holder { atom: old, samples: listed_samples(old), base: 0 }].into_iter().chain(in_fragments);
    let holders: Vec<Holder> = holders.filter(|holder| holder.samples > 0).collect();
    let is_encrypted = job
        .track
        .descriptions()
        .iter()
        .any(|description| description.child(b"sinf").is_some() || description.code().starts_with(b"enc"));
    let (mut sizes, mut data, mut flags) = (RunLengths::default(), Vec::new(), None);
    for holder in &holders {
        let senc = holder
            .atom
            .child(b"senc")
            .map(|senc| padding::opaque_start(senc, &job.track.movie.sources, 9))
            .transpose()?;
        let Some((table, offsets)) = holder.atom.first::<AuxiliarySizes>().zip(holder.atom.first::<AuxiliaryOffsets>())
        else {
            if is_encrypted
                && (holder.atom.child(b"uuid").is_some() && senc.is_none() || senc.is_some_and(|senc| senc.len() > 8))
            {
                return Err(refusal(job, "its initialization vectors have no size table (saiz)"));
            }
            sizes.push(holder.samples, 0);
            continue;
        };
        let mut own = RunLengths::default();
        append(
            &mut own,
            [(table.sample_count, table.constant_size)]
                .into_iter()
                .filter(|_| table.sizes.is_empty())
                .chain(table.sizes.iter().map(|&size| (1, size))),
            holder.samples,
        );
        let len: u64 = own.0.iter().map(|&(count, size)| u64::from(count) * u64::from(size)).sum();
        if len > 0 {
            let ([offset], 1) = (&offsets.offsets[..], holder.atom.all(b"saiz").count()) else {
                return Err(refusal(job, "its auxiliary data lies in several pieces"));
            };
            let start = holder.base.saturating_add(*offset);
            // The data of a fragment that was cut off is not needed, as its samples are not kept.
            data.extend(
                job.own_span(start..start.saturating_add(len))
                    .map(|span| job.read(span))
                    .transpose()?
                    .unwrap_or_default(),
            );
            let guessed = if own.0.iter().all(|&(_, size)| matches!(size, 0 | 8 | 16)) { 0 } else { HAS_SUBSAMPLES };
            let own_flags = senc.and_then(|senc| senc.get(3).copied()).unwrap_or(guessed);
            if *flags.get_or_insert(own_flags) != own_flags {
                return Err(refusal(job, "its fragments are not all encrypted in the same way"));
            }
        }
        own.0.iter().for_each(|&(count, size)| sizes.push(count, size));
    }
    stbl.remove_where(|table| matches!(table.code(), b"saiz" | b"saio" | b"senc"));
    let Some(flags) = flags else { return Ok(()) };
    let info_type = holders
        .iter()
        .find_map(|holder| holder.atom.first::<AuxiliarySizes>())
        .and_then(|table| table.info_type.clone());
    install(job, stbl, movie, &sizes, &data, flags, info_type)
}

fn install(
    job: &Job,
    stbl: &mut Atom,
    movie: &mut Movie,
    sizes: &RunLengths<u8>,
    data: &[u8],
    flags: u8,
    info_type: Option<atom::bodies::AuxiliaryType>,
) -> Result<()> {
    let (mut kept_data, mut position, mut ranges) = (Vec::new(), 0, job.kept.iter().peekable());
    for (number, size) in (1..).zip(sizes.values().map(usize::from)) {
        while ranges.next_if(|range| range.end <= number).is_some() {}
        if ranges.peek().is_some_and(|range| range.contains(&number)) {
            kept_data.extend(
                data.get(position..position + size)
                    .ok_or_else(|| refusal(job, "its auxiliary data lies outside the file"))?,
            );
        }
        position += size;
    }
    let kept = sizes.select(&job.kept);
    let sample_count = kept.0.iter().map(|(count, _)| count).sum::<u32>();
    let size = u32::try_from(kept_data.len() as u64 + SENC_PREFIX)
        .map_err(|_| refusal(job, "its auxiliary data is too large"))?;
    // Read from a source of its own, the new atom has addresses that `saio` can point at.
    let span = movie.sources.add_bytes(
        [&size.to_be_bytes()[..], b"senc", &[0, 0, 0, flags], &sample_count.to_be_bytes(), &kept_data].concat(),
    );
    let senc = atom::parse(&movie.sources, span.clone(), Scope::Samples)?.children().to_vec();
    let full = atom::fields::Full::flags(info_type.is_some().into());
    let (constant_size, sizes) = match kept.0[..] {
        [(_, size @ 1..)] => (size, Vec::new()),
        _ => (0, kept.values().collect()),
    };
    let offsets = vec![span.start + SENC_PREFIX.min(span.size() - 1)];
    let saiz =
        Atom::new(b"saiz", AuxiliarySizes { full, info_type: info_type.clone(), constant_size, sample_count, sizes });
    stbl.children_mut()
        .extend(senc.into_iter().chain([Atom::new(b"saio", AuxiliaryOffsets { full, info_type, offsets }), saiz]));
    Ok(())
}
