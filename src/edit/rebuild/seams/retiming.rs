//! From the ticks of a part's source to those of the result.

use crate::movie::run::Run;
use crate::values::time::Time;

#[derive(Clone, Copy)]
pub(super) struct Retiming {
    from: u32,
    to: u32,
    /// The new ticks in an old one, if that is a whole number.
    factor: Option<i64>,
    /// What is then added to each time, and what to each composition offset.
    pub shift: i64,
    pub offset_shift: i32,
}

impl Retiming {
    pub fn between(from: u32, to: u32) -> Self {
        let factor = if to.is_multiple_of(from) { Some(i64::from(to / from)) } else { None };
        Self { from, to, factor, shift: 0, offset_shift: 0 }
    }

    #[inline]
    pub fn ticks(self, old: i64) -> i64 {
        match self.factor {
            Some(factor) => old.saturating_mul(factor),
            None => Time::new(old, self.from).to_units(self.to),
        }
    }

    pub fn composition_time(self, old: i64) -> i64 {
        self.ticks(old).saturating_add(self.shift).saturating_add(self.offset_shift.into())
    }

    /// Where ticks are not whole, each sample's times are rounded, so that errors do not add up.
    #[inline]
    pub fn convert(self, run: Run) -> impl Iterator<Item = Run> {
        let (steps, alike) = if self.factor.is_some() { (1, run.count) } else { (run.count, 1) };
        (0..steps).map(move |step| self.convert_alike(run.slice(step, step + alike)))
    }

    /// A time that does not fit comes out wrong, and fails the proof.
    #[inline]
    fn convert_alike(self, run: Run) -> Run {
        let decode_time = self.ticks(run.decode_time);
        let after = |old: i64| self.ticks(run.decode_time.saturating_add(old)).saturating_sub(decode_time);
        let duration = after(run.duration.into()) as u32;
        let composition_offset = after(run.composition_offset.into()) as i32;
        Run { decode_time, duration, composition_offset, ..run }.moved(self.shift, self.offset_shift)
    }
}
