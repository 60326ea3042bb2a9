//! The typed bodies, one file per family.

mod basic;
mod display;
mod fragments;
mod headers;
mod hints;
mod media;
mod metadata;
mod references;
mod sample_entries;
mod sample_tables;
mod track;
mod user_data;
mod vendor;

pub(crate) use {
    basic::*, display::*, fragments::*, headers::*, hints::*, media::*, metadata::*, references::*, sample_entries::*,
    sample_tables::*, track::*, user_data::*, vendor::*,
};
