//! The covers: set or added to.

use crate::error::{NoticeKind, Result};
use crate::job::input_file::InputFile;
use crate::movie::Movie;
use crate::movie::privacy::signs;

/// A change to the cover art, as a [`Step`](crate::Step).
#[derive(Clone, Debug)]
#[must_use]
pub struct CoverChange {
    pub(in crate::job) images: Vec<InputFile>,
    adds: bool,
    leaves_the_same_alone: bool,
}

impl CoverChange {
    /// Makes these JPEG or PNG files the only covers.
    pub fn set(images: impl IntoIterator<Item = impl Into<InputFile>>) -> Self {
        Self { images: images.into_iter().map(Into::into).collect(), adds: false, leaves_the_same_alone: false }
    }

    /// Adds them after the others, as [`Movie::add_cover`] does.
    pub fn append(images: impl IntoIterator<Item = impl Into<InputFile>>) -> Self {
        Self { adds: true, ..Self::set(images) }
    }

    /// Does nothing where these are the covers already, in whichever store.
    pub fn unless_same(self) -> Self {
        Self { leaves_the_same_alone: true, ..self }
    }

    pub(in crate::job) fn apply(&self, movie: &mut Movie) -> Result<()> {
        let images = self.images.iter().map(InputFile::bytes).collect::<Result<Vec<_>>>()?;
        if self.leaves_the_same_alone && !self.adds && movie.covers().iter().map(|cover| &cover.data).eq(&images) {
            return Ok(());
        }
        for (index, image) in images.into_iter().enumerate() {
            if index == 0 && !self.adds {
                movie.set_cover(image)?;
            } else {
                movie.add_cover(image)?;
            }
        }
        Ok(())
    }
}

/// For covers that are set after a strip. A phone's photo says where it was taken.
pub(in crate::job) fn warn_of_position(movie: &mut Movie) {
    if movie.covers().iter().any(|cover| signs::position(&cover.data).is_some()) {
        movie.notify(
            NoticeKind::PositionStays,
            "the new cover gives a position; set it before the strip to remove that",
        );
    }
}
