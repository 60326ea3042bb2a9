//! The typed bodies, one file per family.

mod basic;
mod descriptions;
mod display;
mod fragments;
mod headers;
mod hints;
mod media;
mod metadata;
mod references;
mod sample_tables;
mod track;
mod user_data;
mod vendor;

pub(crate) use {
    basic::*, descriptions::*, display::*, fragments::*, headers::*, hints::*, media::*, metadata::*, references::*,
    sample_tables::*, track::*, user_data::*, vendor::*,
};
