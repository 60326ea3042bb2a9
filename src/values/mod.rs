//! The plain values that every layer speaks in.

pub(crate) mod language;
pub(crate) mod ranges;
pub(crate) mod time;
