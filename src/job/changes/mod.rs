//! The steps that have options or rules of their own.

pub(crate) mod atoms;
pub(crate) mod covers;
pub(crate) mod date_shift;
pub(crate) mod dates;
pub(crate) mod edit_list;
pub(crate) mod tag;
pub(crate) mod track;
pub(crate) mod trim;
