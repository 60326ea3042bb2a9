//! Opening a recording that has no header.

use std::path::Path;

use super::open::OpenOptions;
use crate::error::Result;
use crate::movie::Movie;
use crate::recover::{self, Recovery};
use crate::save::{Progress, SaveOptions};
use crate::url;

/// Options for [`Movie::recover`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RecoverOptions {
    model: Option<Movie>,
    watching: SaveOptions,
}

impl RecoverOptions {
    /// With no model, only pictures come back, and only if they hold their own parameter sets.
    pub fn new() -> Self {
        Self::default()
    }

    /// The model: a whole movie from the same recorder with the same settings. It gives the tracks' descriptions, rates
    /// and rotation, but no date and no tag.
    pub fn like(self, model: &Movie) -> Self {
        Self { model: Some(model.clone()), ..self }
    }

    /// Calls `callback` as the recording is read.
    pub fn on_progress(self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { watching: self.watching.on_progress(callback), ..self }
    }

    /// Asks `callback` whether to stop, which fails with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    pub fn cancel_when(self, callback: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { watching: self.watching.cancel_when(callback), ..self }
    }
}

impl Movie {
    /// Reads all of a recording whose header was never written, and gives it one.
    ///
    /// The movie has no file of its own, and cannot be saved over the recording. `docs/recover.md` says what comes back.
    ///
    /// ```
    /// use qtedit::{Movie, RecoverOptions};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let (cut, out) = (folder.path().join("cut.mp4"), folder.path().join("out.mp4"));
    /// # let whole = std::fs::read("fixtures/clip.mp4")?;
    /// # std::fs::write(&cut, &whole[..whole.windows(4).rposition(|code| code == b"moov").unwrap() - 4])?;
    /// let model = Movie::open("fixtures/clip.mp4")?;
    /// let (movie, recovery) = Movie::recover(&cut, &RecoverOptions::new().like(&model))?;
    /// movie.save_as(&out)?;
    /// assert!(!recovery.media_lost && movie.tracks().count() == 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn recover(path: impl AsRef<Path>, options: &RecoverOptions) -> Result<(Self, Recovery)> {
        let path = path.as_ref();
        // Nothing that is read under the lock is compared again at the save, or the media would be read three times.
        let (opened, sources) = OpenOptions::waiting_as(&options.watching).read(path, Ok)?;
        let watch = sources.watch_reads();
        let recovered = watch.verify(recover::recover(sources, options.model.as_ref(), &options.watching));
        let (movie, recovery) = recovered.map_err(|error| error.in_file(path))?;
        let path = url::without_secrets(path).into_owned();
        let recording = Some(opened.file.as_ref().map_or(&path, |file| &file.real_path).clone());
        Ok((Self { lenders: Vec::from_iter(opened.file), recording, path: Some(path), ..movie }, recovery))
    }
}
