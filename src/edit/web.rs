//! Mending all that keeps a movie from playing in browsers, and takes no encoding.

use super::rebuild::options::RemuxOptions;
use crate::error::{ErrorKind, NoticeKind, Result};
use crate::movie::Movie;
use crate::movie::container::Container;
use crate::movie::web::codecs::tag_for_safari;

impl Movie {
    /// Makes it a self-contained, fast-start MP4 with a plain header, and tags its pictures as Safari needs. A notice
    /// names each [problem](Self::check_for_web) that is left.
    ///
    /// ```
    /// let mut movie = qtedit::Movie::open("fixtures/clip.mov")?;
    /// movie.prepare_for_web()?;
    /// assert!(movie.is_fast_start() && movie.notices().is_empty());
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn prepare_for_web(&mut self) -> Result<()> {
        self.edit(|movie| {
            if movie.has_linked_media() || movie.has_fragments_that_hinder().contains(&true) {
                movie.remux_for_another_edit(&RemuxOptions::new())?;
            }
            if movie.container() != Some(Container::M4a) {
                movie.convert(Container::Mp4)?;
            }
            movie.decompress();
            movie.retag_for_safari()?;
            movie.faststart();
            for problem in movie.web_problems(None) {
                movie.add_notice(problem.into_notice());
            }
            Ok(())
        })
    }

    fn retag_for_safari(&mut self) -> Result<()> {
        let wanted: Vec<_> = self.tracks().filter_map(|track| Some((track.id(), tag_for_safari(&track)?))).collect();
        for (id, tag) in wanted {
            match self.track_mut(id)?.set_codec_tag(tag) {
                Err(refusal) if refusal.kind() == ErrorKind::Unsupported => self
                    .add_notice(refusal.into_notice(NoticeKind::Compatibility, &format!("track {id} keeps its tag"))),
                other => other?,
            }
        }
        Ok(())
    }
}
