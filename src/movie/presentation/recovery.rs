//! Telling a clean start from a recovery point. Encoders that refresh the picture a strip at a time list the start of
//! each sweep as a sync sample, and only the picture's own bytes say so.

use crate::atom::{Atom, Span};
use crate::codec::sei;
use crate::error::Result;
use crate::movie::nal::{self, Framing};
use crate::movie::run::Run;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Recovery {
    Immediate,
    /// The picture is whole after at least this many more.
    Gradual {
        pictures: u32,
    },
}

const MOST_SEI_BYTES: u32 = 16 << 10;

/// `None` if the picture does not say. `read` gives a part of it.
pub(super) fn of(sync_sample: &Run, sample_entry: &Atom, read: impl Fn(Span) -> Result<Vec<u8>>) -> Option<Recovery> {
    let Framing { syntax, length_size } = Framing::of(sample_entry)?;
    let units = nal::units(sync_sample, length_size, &read).ok()?;
    let type_of = |unit: &nal::NalUnit| syntax.nal_unit_type(unit.header[0]);
    if units.iter().any(|unit| syntax.is_random_access(type_of(unit))) {
        return Some(Recovery::Immediate);
    }
    let pictures = units.iter().filter(|unit| type_of(unit) == syntax.sei_type()).take(16).find_map(|unit| {
        let end = unit.place.end.min(unit.place.start.saturating_add(MOST_SEI_BYTES));
        sei::recovery_count(syntax, &read(unit.place.start.into()..end.into()).ok()?)
    })?;
    Some(if pictures == 0 { Recovery::Immediate } else { Recovery::Gradual { pictures } })
}
