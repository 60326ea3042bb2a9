//! Tests through the public API and the command line. Those under `interop` need outside programs and are ignored.

mod atoms;
mod batch;
mod chains;
mod changes;
mod checks;
mod commands;
mod containers;
mod convert;
mod cuts;
mod dates;
mod deferred;
mod docs;
#[cfg(target_os = "linux")]
mod files;
mod fragments;
mod generated;
#[cfg(target_os = "linux")]
mod hostile;
mod interop;
mod jobs;
mod join;
mod library;
mod lists;
mod manifests;
mod many;
mod mending;
mod neighbours;
mod privacy;
mod privacy_tracks;
mod properties;
mod random;
mod reads;
mod recover;
mod remux;
mod seams;
mod split;
mod subtitles;
mod support;
mod tags;
mod timecode;
mod timeline;
mod tips;
mod tracks;
mod values;
mod web;
