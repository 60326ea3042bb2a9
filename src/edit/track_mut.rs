//! The handle through which one track is changed.

use crate::movie::Movie;

/// One track of a [`Movie`], to change it.
///
/// ```
/// use qtedit::{Movie, TrackSelector};
///
/// let mut movie = Movie::open("fixtures/clip.mov")?;
/// let mut audio = movie.track_mut(TrackSelector::Audio)?;
/// audio.set_language(&"fr-CA".parse()?)?;
/// audio.set_name("Commentaire", None)?;
/// movie.track_mut(TrackSelector::Video)?.set_rotation(90)?;
/// # Ok::<(), qtedit::Error>(())
/// ```
#[derive(Debug)]
pub struct TrackMut<'a> {
    pub(in crate::edit) movie: &'a mut Movie,
    pub(in crate::edit) position: usize,
}
