//! What bitstreams say. Bytes in, values out: nothing here knows of atoms or files.
//!
//! Readers name each syntax element as its standard does, also those that they only step over. They give `None` for
//! bytes that end too soon.

pub(crate) mod aac;
pub(crate) mod aac_frame;
pub(crate) mod av1;
pub(crate) mod avc;
pub(crate) mod bits;
mod crc;
pub(crate) mod dolby;
pub(crate) mod hevc;
mod intra_slice;
pub(crate) mod lossless;
pub(crate) mod mpeg4;
pub(crate) mod mpeg_audio;
pub(crate) mod nal;
pub(crate) mod opus;
pub(crate) mod parameter_sets;
pub(crate) mod picture;
mod pps;
pub(crate) mod prores;
pub(crate) mod sei;
pub(crate) mod settings;
pub(crate) mod silence;
pub(crate) mod speakers;
pub(crate) mod stream;
mod syncframe;
pub(crate) mod video;
pub(crate) mod vp9;
mod vui;
