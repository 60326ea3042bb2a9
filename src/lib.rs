//! Edits QuickTime and MP4 files without re-encoding.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("clip.mov");
//! # std::fs::write(&path, std::fs::read("fixtures/clip.mov")?)?;
//! let mut movie = qtedit::Movie::open(&path)?;
//! movie.set_title("Harbour at dawn")?;
//! movie.faststart();
//! movie.save()?;
//! # assert!(movie.is_fast_start());
//! # assert_eq!(movie.title().as_deref(), Some("Harbour at dawn"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! - It changes only what was asked. Every other byte survives, and every offset follows its bytes.
//! - It never leaves a broken file. However a save ends, the file is the old movie or the new one.
//! - An edit costs the header, not the media.
//!
//! Start at [`Movie`]. Edits change the value in memory; a [`Plan`] lays out the result, and can be committed in place,
//! saved to a path or streamed. Nothing is printed: what a person should know is in [`Movie::notices`], and failures
//! are [`Error`]s with an [`ErrorKind`] to match on, and often a [`Remedy`].
//!
//! | To | Use |
//! |---|---|
//! | open | [`Movie::open`], [`Movie::open_locked`], [`Movie::from_bytes`], [`Movie::from_reader`] |
//! | read and write tags | [`Movie::tags`], [`Movie::set_tag`] |
//! | remove what a file reveals | [`Movie::strip_with`] |
//! | look at tracks and samples | [`Movie::tracks`], [`Track::info`], [`Track::samples`] |
//! | change a track | [`Movie::track_mut`] |
//! | cut | [`Movie::trim`], [`Movie::trim_and_discard`], [`Movie::remux`] |
//! | join clips, and split a movie | [`Movie::join`], [`Split`] |
//! | change the container | [`Movie::convert`], [`Movie::check_for_web`], [`Movie::prepare_for_web`] |
//! | put subtitles and timecode in and out | [`Movie::add_subtitles`], [`Track::cues`], [`Movie::set_timecode`] |
//! | read and change any atom | [`Movie::atoms`], [`Movie::edit_atoms`] |
//! | open, edit and save in one call, as the command does | [`Edits`], [`Step`], [`Job`] |
//! | give a header to a recording that has none | [`Movie::recover`] |
//! | verify | [`Movie::check`], [`Movie::compare`], [`AtomTree`] |
//! | stream over RTP | [`Movie::add_hints`], [`Track::rtp_packets`], [`Movie::rtp_session`] |
//! | save | [`Movie::save`], [`Movie::plan`], [`SaveOptions`] |
//!
//! Turn off the default `cli` feature to leave out the command line's dependencies. With the feature `remote`, a path
//! may be `s3://bucket/key`, or an HTTP(S) URL if it is only read.

mod atom;
mod charset;
#[cfg(feature = "embedded-cli")]
#[allow(unreachable_patterns, clippy::field_reassign_with_default, reason = "it is written for outside the crate")]
mod cli;
mod codec;
mod containers;
mod edit;
mod error;
mod file;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod invariants;
mod job;
mod lists;
mod movie;
mod recover;
#[cfg_attr(not(feature = "remote"), path = "remote/absent.rs")]
mod remote;
mod rtp;
mod save;
mod side_by_side;
mod slim;
mod url;
mod values;

#[cfg(feature = "embedded-cli")]
extern crate self as qtedit;
#[cfg(feature = "embedded-cli")]
pub use cli::run_command;

/// The crates whose types appear in this one's functions.
pub use {chrono, serde_json};

pub use containers::image::ImageInfo;
pub use containers::package::{Package, PackedFile};
pub use containers::reference::{Alternate, ComponentRequirement, VersionRequirement};
pub use containers::resolve::{Player, Resolved};
pub use edit::atoms::{AtomEditor, AtomPosition};
pub use edit::join::options::JoinOptions;
pub use edit::rebuild::options::RemuxOptions;
pub use edit::strip::finding::{Fate, Finding};
pub use edit::strip::options::StripOptions;
pub use edit::subtitles::track::SubtitleOptions;
pub use edit::time::ranges::TimeRange;
pub use edit::track_mut::TrackMut;
pub use edit::tracks::settings::Flip;
pub use error::{Cause, Error, ErrorKind, Notice, NoticeKind, Remedy, Result};
pub use file::{Stored, is_same_path};
pub use job::changes::atoms::AtomChange;
pub use job::changes::covers::CoverChange;
pub use job::changes::date_shift::DateShift;
pub use job::changes::dates::DateChange;
pub use job::changes::edit_list::EditListChange;
pub use job::changes::tag::TagChange;
pub use job::changes::track::{TrackChange, Volume};
pub use job::changes::trim::Trim;
pub use job::edits::Edits;
pub use job::input_file::{InputFile, read_input, read_text};
pub use job::movie_source::MovieSource;
pub use job::open::OpenOptions;
pub use job::recovery::RecoverOptions;
pub use job::run::{Applied, Job, Observer, Planned};
pub use job::split::{FileSize, Split};
pub use job::step::{Choice, Step};
pub use lists::chapters::Chapter;
pub use lists::chapters::ChapterFormat;
pub use lists::subtitles::SubtitleFormat;
pub use lists::subtitles::cue::Cue;
pub use movie::Movie;
pub use movie::changes::ValueChange;
pub use movie::check::{Problem, Severity};
pub use movie::container::Container;
pub use movie::diff::{Comparison, Difference, SampleMatch, TrackComparison};
pub use movie::format::Format;
pub use movie::outline::{AtomTree, AtomView};
pub use movie::privacy::Content;
pub use movie::profile::Feature;
pub use movie::profile::over_time::RateSlice;
pub use movie::properties::TrackProperties;
pub use movie::properties::color::{Color, LightLevel, MasteringDisplay};
pub use movie::properties::layout::{Crop, FieldOrder, PixelAspect, Projection, Stereo};
pub use movie::samples::{Sample, Samples};
pub use movie::tags::home::Store;
pub use movie::tags::key::{TagKey, TagName};
pub use movie::tags::location::Location;
pub use movie::tags::zone::TimeZone;
pub use movie::tags::{Cover, Tag, TagCopy};
pub use movie::timecode::Timecode;
pub use movie::timeline::Edit;
pub use movie::track::{Track, TrackInfo, TrackKind, TrackReference, TrackSelector};
pub use movie::web::problem::{Browser, Playback, WebProblem};
pub use recover::Recovery;
pub use rtp::{Datagram, Datagrams, HintInfo, RtpPacket, RtpPackets};
pub use save::{Method, Outcome, Plan, Progress, SaveOptions, SavedPart, Segment, Transfer, Way};
pub use url::{is_url, without_secrets};
pub use values::language::Language;
pub use values::time::Time;

/// The examples in the manual are run with the others.
#[cfg(doctest)]
#[doc = include_str!("../docs/atoms.md")]
struct ManualOfAtoms;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct ManualOfTheLibrary;
