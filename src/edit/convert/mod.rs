//! Changing the container: QuickTime to MP4 or M4A, and back. The samples stay where they are.

mod brands;
mod fitting;
pub(super) mod headers;
pub(super) mod sound;

use crate::atom::Atom;
use crate::atom::bodies::VisualSampleEntry;
use crate::atom::fields::FourCc;
use crate::edit::rebuild::options::RemuxOptions;
use crate::error::{Error, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::container::Container;
use crate::movie::format::Format;
use crate::movie::track::{Track, TrackKind, sample_entries_mut};

impl Movie {
    /// Makes it a real MP4, M4A or QuickTime movie: its brands, handlers and sample descriptions become that
    /// container's, and its tags are copied to where that container's readers look.
    ///
    /// Picture or sound that the container cannot hold is refused. Any other such track is dropped, with a notice.
    ///
    /// ```
    /// use qtedit::{Container, Format, Movie};
    ///
    /// let mut movie = Movie::open("fixtures/clip.mov")?;
    /// movie.convert(Container::Mp4)?;
    /// assert_eq!(movie.format(), Format::Mp4);
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn convert(&mut self, target: Container) -> Result<()> {
        self.edit(|movie| {
            movie.require_convertible()?;
            if movie.container() == Some(target) {
                return Ok(());
            }
            movie.leave_out_misfits(target)?;
            let source = movie.clone();
            brands::restate(&mut movie.root, target);
            if source.is_quicktime() != movie.is_quicktime() {
                source.tracks().try_for_each(|track| movie.restate_track(&track))?;
            }
            if target != Container::Mov {
                movie.decompress();
                headers::drop_terminators(movie.moov_mut()?);
            }
            movie.spread_tags()?;
            if target != Container::Mov {
                headers::put_user_data_before_keyed_metadata(movie.moov_mut()?);
            }
            movie.refresh_profile()
        })
    }

    fn require_convertible(&self) -> Result<()> {
        if self.format() == Format::Reference || self.is_still_image() {
            let what = if self.is_still_image() { "still image".to_owned() } else { self.format().to_string() };
            return Err(Error::unsupported(format!("this is a {what}, which cannot be converted")));
        }
        self.header().map(drop)
    }

    fn leave_out_misfits(&mut self, target: Container) -> Result<()> {
        let source = self.clone();
        let mut remux: Option<RemuxOptions> = None;
        for track in source.tracks() {
            fitting::require_own_media(&track)?;
            let Some(misfit) = fitting::misfit(&track, target)? else { continue };
            let id = track.id();
            if fitting::is_picture_or_sound(&track) {
                let refusal = Error::unsupported(format!("{target} cannot hold track {id}, which is {misfit}"));
                return Err(match (target, track.kind()) {
                    (Container::Mov, _) => refusal,
                    (Container::M4a, TrackKind::Video) => refusal.advising(Remedy::DropTrack(id)),
                    _ => refusal.advising(track.encoding_anew()),
                });
            }
            self.notify(NoticeKind::TrackLeftOut, format!("dropped track {id}, as {target} cannot hold {misfit}"));
            remux = Some(remux.unwrap_or_default().drop_track(id));
        }
        if remux.is_some() && !source.tracks().any(|track| fitting::is_picture_or_sound(&track)) {
            return Err(Error::unsupported(format!(
                "it has no picture or sound, and nothing else that {target} can hold"
            )));
        }
        remux.map_or(Ok(()), |options| self.remux_for_another_edit(&options))
    }

    /// `old` is the track as the other container has it.
    fn restate_track(&mut self, old: &Track) -> Result<()> {
        let (position, is_quicktime) = (old.position(), self.is_quicktime());
        let media_header = headers::media_header_for(self, old);
        let trak = self.trak_mut(position)?;
        if is_quicktime {
            headers::use_quicktime(trak);
        } else {
            headers::use_mp4(trak)?;
        }
        headers::replace_media_header(trak, media_header);
        for sample_entry in sample_entries_mut(trak) {
            match (old.kind(), is_quicktime) {
                (TrackKind::Audio, true) => sound::use_quicktime(sample_entry, old.timescale()),
                (TrackKind::Audio, false) => {
                    *sample_entry = sound::for_mp4(sample_entry).unwrap_or(sample_entry.clone())
                }
                (TrackKind::Video, false) => clear_quicktime_fields(sample_entry),
                _ => {}
            }
        }
        self.restate_color(position)
    }
}

/// MP4 reserves them (ISO/IEC 14496-12 12.1.3), and has no terminator.
fn clear_quicktime_fields(sample_entry: &mut Atom) {
    if let Some(fields) = sample_entry.get_mut::<VisualSampleEntry>() {
        *fields = VisualSampleEntry {
            version: 0,
            revision: 0,
            vendor: FourCc([0; 4]),
            temporal_quality: 0,
            spatial_quality: 0,
            ..fields.clone()
        };
    }
    headers::drop_terminator(sample_entry);
}
