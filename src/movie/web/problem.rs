//! What keeps a movie from playing in a browser.

use std::fmt;

use serde::Serialize;

use crate::error::{Diagnosis, Notice, Remedy};

/// The browsers that [`Movie::check_for_web`](crate::Movie::check_for_web) answers for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Browser {
    /// And the others that are built on Chromium.
    Chrome,
    /// Firefox.
    Firefox,
    /// And every browser on an iPhone.
    Safari,
}

impl Browser {
    /// All of them.
    pub const ALL: &[Self] = &[Self::Chrome, Self::Firefox, Self::Safari];

    /// What its viewers get of a movie that has these problems.
    pub fn playback(self, problems: &[WebProblem]) -> Playback {
        let own = problems.iter().filter(|problem| problem.browsers.contains(&self));
        own.map(|problem| problem.playback).max().unwrap_or(Playback::Plays)
    }
}

impl fmt::Display for Browser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}"))
    }
}

/// What a viewer gets, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Playback {
    /// It plays, and starts at once.
    Plays,
    /// It may have to be downloaded first.
    StartsLate,
    /// It depends on the viewer's hardware, system or version, or the browser's maker does not say.
    OnSomeMachines,
    /// Picture or sound is missing, or other pictures show than are meant.
    PlaysWrongly,
    /// The browser shows an error.
    Fails,
}

impl fmt::Display for Playback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Plays => "plays",
            Self::StartsLate => "starts late",
            Self::OnSomeMachines => "plays only on some machines",
            Self::PlaysWrongly => "plays wrongly",
            Self::Fails => "does not play",
        })
    }
}

/// A reason why a movie will not play, or not at once, in a page's `<video>` or `<audio>`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct WebProblem {
    /// Those that it affects.
    pub browsers: Vec<Browser>,
    /// What their viewers get.
    pub playback: Playback,
    /// Why, for a person.
    pub message: String,
    #[serde(skip)]
    diagnosis: Diagnosis,
}

impl WebProblem {
    pub(crate) fn new(browsers: &[Browser], playback: Playback, mut message: String, remedy: Option<Remedy>) -> Self {
        let mut diagnosis = Diagnosis::default();
        if let Some(remedy) = remedy {
            diagnosis.advise(&mut message, remedy);
        }
        Self { browsers: browsers.to_vec(), playback, message, diagnosis }
    }

    /// What would help. The message ends with it.
    pub fn remedy(&self) -> Option<&Remedy> {
        self.diagnosis.remedy()
    }

    /// Puts the remedy into the caller's words, as [`Error::reword`](crate::Error::reword) does.
    #[must_use]
    pub fn reword(mut self, words: impl FnOnce(&Remedy) -> Option<String>) -> Self {
        self.diagnosis.reword(&mut self.message, words);
        self
    }

    pub(crate) fn into_notice(self) -> Notice {
        let message = self.to_string();
        Notice { diagnosis: self.diagnosis, ..Notice::compatibility(message) }
    }
}

impl fmt::Display for WebProblem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let browsers: Vec<String> = self.browsers.iter().map(Browser::to_string).collect();
        write!(f, "{} in {}: {}", self.playback, browsers.join(", "), self.message)
    }
}
