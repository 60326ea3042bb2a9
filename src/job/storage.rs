//! Where a plan goes: to a disk by `save`, or to a bucket by `remote`.

use std::io::Write;
use std::path::Path;

use crate::error::Result;
use crate::remote::{self, Intent};
use crate::save::{Outcome, Plan, SaveOptions};
use crate::url::is_url;

impl Plan {
    /// Says how [`commit`](Self::commit) would save, without writing anything.
    pub fn preview(&self) -> Result<Outcome> {
        match self.own_url() {
            Some(url) => self.preview_as(url),
            None => self.preview_in_file(),
        }
    }

    /// Says what [`save_as`](Self::save_as) would do, without writing anything.
    pub fn preview_as(&self, path: impl AsRef<Path>) -> Result<Outcome> {
        match path.as_ref() {
            url if is_url(url) => remote::save(self, url, Intent::Preview).map_err(|error| error.in_file(url)),
            path => self.preview_at_path(path),
        }
    }

    /// Saves to the file or the object that the movie was read from, and releases its lock.
    ///
    /// The movie that the plan came from describes the old file afterwards, and where a file has to be closed to be
    /// replaced it can read no more of it. [`Movie::save`](crate::Movie::save) commits and reads the new one.
    pub fn commit(&self) -> Result<Outcome> {
        match self.own_url() {
            Some(url) => self.save_as(url),
            None => self.commit_in_file(),
        }
    }

    /// Saves to another path, or to `s3://bucket/key`. The file appears whole or not at all and, like a `cp`, is not
    /// synced.
    pub fn save_as(&self, path: impl AsRef<Path>) -> Result<Outcome> {
        match path.as_ref() {
            url if is_url(url) => remote::save(self, url, Intent::Write).map_err(|error| error.in_file(url)),
            path => self.save_at_path(path),
        }
    }

    fn own_url(&self) -> Option<&Path> {
        self.movie.object.as_ref()?.url()
    }
}

impl SaveOptions {
    /// Writes a file that is not a movie, such as extracted cover art, so that it appears whole or not at all.
    /// Of the options, `overwrite`, `protect`, `sync`, `on_notice` and `cancel_when` apply.
    pub fn create_file<T>(&self, path: impl AsRef<Path>, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
        match path.as_ref() {
            url if is_url(url) => remote::create(url, self, write).map_err(|error| error.in_file(url)),
            path => self.create_at_path(path, write),
        }
    }
}
