//! What `info` and `check` give, with the fields that the command's `--json` has.

use std::collections::BTreeMap;

use qtedit::{
    Browser, Format, Movie, Notice, Playback, Problem, Severity, Tag, Time, TrackInfo, TrackProperties, WebProblem,
};
use serde::Serialize;

use crate::remedies;

#[derive(Serialize)]
pub struct Info {
    format: Format,
    brand: Option<String>,
    size: u64,
    duration: Time,
    fast_start: bool,
    fragmented: bool,
    compressed: bool,
    timecode: Option<String>,
    chapters: Option<usize>,
    tags: BTreeMap<String, String>,
    tracks: Vec<Track>,
    notices: Vec<Notice>,
}

#[derive(Serialize)]
struct Track {
    #[serde(flatten)]
    info: TrackInfo,
    #[serde(flatten)]
    properties: TrackProperties,
}

impl Info {
    pub fn of(movie: &Movie) -> Self {
        let tags = movie.tags();
        Self {
            format: movie.format(),
            brand: movie.brand(),
            size: movie.file_size(),
            duration: movie.duration(),
            fast_start: movie.is_fast_start(),
            fragmented: movie.is_fragmented(),
            compressed: movie.is_compressed(),
            timecode: movie.start_timecode(),
            chapters: movie.chapters().ok().map(|chapters| chapters.len()),
            tags: tags.iter().flat_map(Tag::listings).map(|(name, value)| (name.into(), value.into())).collect(),
            tracks: movie.tracks().map(|track| Track { info: track.info(), properties: track.properties() }).collect(),
            notices: remedies::notices(movie.notices()),
        }
    }
}

#[derive(Serialize)]
pub struct Check {
    errors: usize,
    problems: Vec<Problem>,
    web: BTreeMap<String, Playback>,
    web_problems: Vec<WebProblem>,
}

impl Check {
    pub fn of(movie: &Movie) -> Self {
        let problems = movie.check();
        let web_problems: Vec<_> =
            movie.check_for_web().into_iter().map(|problem| problem.reword(remedies::as_edit)).collect();
        let verdict = |browser: &Browser| (browser.to_string().to_lowercase(), browser.playback(&web_problems));
        Self {
            errors: problems.iter().filter(|problem| problem.severity == Severity::Error).count(),
            problems,
            web: Browser::ALL.iter().map(verdict).collect(),
            web_problems,
        }
    }
}
