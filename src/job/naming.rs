//! A result's name and its container, which have to agree.

use std::path::{Path, PathBuf};

use super::stored::is_movie_ending;
use crate::error::{Error, ErrorKind, Notice, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::container::{Container, extension_of};
use crate::movie::format::Format;

/// Of the formats for movies and sound that only an encoder or another muxer can make.
const FOREIGN_EXTENSIONS: &str = "mp3 wav aif aiff flac ogg oga ogv opus wma aac ac3 eac3 amr caf mka mkv webm avi wmv asf flv \
    mpg mpeg mts m2ts ts m3u8 mxf vob dv h264 h265 hevc gif srt vtt";

fn is_foreign(extension: &str) -> bool {
    FOREIGN_EXTENSIONS.split_whitespace().any(|foreign| foreign == extension)
}

/// `path` with the container's extension in place of the one that it has, if that is a movie's.
pub(super) fn named_for(path: &Path, container: Container) -> PathBuf {
    let old = extension_of(path);
    if old == container.extension() {
        return path.to_owned();
    }
    if is_movie_ending(&old) || is_foreign(&old) {
        return path.with_extension(container.extension());
    }
    let mut name = path.as_os_str().to_owned();
    name.push(format!(".{}", container.extension()));
    name.into()
}

/// A source that is misnamed itself may be copied under the same extension.
pub(super) fn require_not_foreign(output: &Path, source: Option<&Path>) -> Result<()> {
    let extension = extension_of(output);
    if is_foreign(&extension) && source.is_none_or(|source| extension_of(source) != extension) {
        let message = format!(
            "a .{extension} file takes an encoder or a muxer such as ffmpeg; this writes only .mp4, .m4a, .mov and their kin"
        );
        return Err(Error::invalid(message).in_file(output));
    }
    Ok(())
}

/// Whether the one is QuickTime and the other is not. Among MP4's kin, readers take any name.
fn is_misnamed(movie: &Movie, name: &Path) -> bool {
    let is_a_movie = matches!(movie.format(), Format::QuickTime | Format::Mp4 | Format::ThreeGpp);
    let is_named_quicktime = Container::of_name(name) == Some(Container::Mov);
    is_a_movie && is_movie_ending(&extension_of(name)) && is_named_quicktime != movie.is_quicktime()
}

impl Movie {
    /// For a movie whose media was rebuilt, and which therefore is a new file anyway.
    pub(super) fn follow_name(&mut self, output: &Path) -> Result<()> {
        let Some(named) = Container::of_name(output) else { return Ok(()) };
        let is_renamed = self.path().is_some_and(|source| Container::of_name(source) != Some(named));
        if !is_renamed && !is_misnamed(self, output) {
            return Ok(());
        }
        match self.convert(named) {
            // Nothing asked for the conversion but the name, so the rebuild stands.
            Err(refusal) if refusal.kind() == ErrorKind::Unsupported => {
                self.add_notice(refusal.into_notice(NoticeKind::Compatibility, "it keeps its container"));
                Ok(())
            }
            converted => converted,
        }
    }

    /// A source that was misnamed already is no news.
    pub(super) fn warn_if_misnamed(&mut self, name: &Path) {
        let read = Movie { root: self.baseline.root.clone(), ..self.clone() };
        let is_old_news = self.path().is_some_and(|source| is_misnamed(&read, source));
        if is_misnamed(self, name) && !is_old_news {
            let container = if self.is_quicktime() { Container::Mov } else { Container::Mp4 };
            let message = format!("the result is {container}, though its name ends in .{}", extension_of(name));
            let is_converted = read.is_quicktime() != self.is_quicktime();
            let notice = Notice::compatibility(message);
            self.add_notice(if is_converted { notice } else { notice.advising(Remedy::Convert) });
        }
    }
}
