//! Which tracks a container can hold.

use super::sound;
use crate::atom::Code;
use crate::error::{Error, Remedy, Result};
use crate::movie::container::Container;
use crate::movie::data_refs;
use crate::movie::sample_entry::PcmFormat;
use crate::movie::track::{Track, TrackKind};

const PICTURES_OF_MP4: [&Code; 18] = [
    b"avc1", b"avc2", b"avc3", b"avc4", b"hvc1", b"hev1", b"dvh1", b"dvhe", b"dva1", b"dvav", b"dav1", b"vvc1",
    b"vvi1", b"av01", b"vp09", b"mp4v", b"s263", b"encv",
];
/// QuickTime's specification has no place for these, and ffmpeg refuses to write them there.
const ONLY_IN_MP4: [&Code; 11] =
    [b"av01", b"dav1", b"vp08", b"vp09", b"encv", b"enca", b"Opus", b"fLaC", b"mlpa", b"mha1", b"mhm1"];
/// QuickTime's handlers for MPEG streams, music and panoramas.
const OLD_MEDIA: [&Code; 6] = [b"MPEG", b"m1a ", b"musi", b"qtvr", b"pano", b"STpn"];
/// Its handlers for sprites, tweens, Flash, 3D and streams.
const OLD_EXTRAS: [&Code; 5] = [b"sprt", b"twen", b"flsh", b"qd3d", b"strm"];

fn has_handler(track: &Track, subtypes: &[&Code]) -> bool {
    track.handler().is_some_and(|handler| subtypes.contains(&&handler.subtype.0))
}

pub(super) fn is_picture_or_sound(track: &Track) -> bool {
    matches!(track.kind(), TrackKind::Video | TrackKind::Audio) || has_handler(track, &OLD_MEDIA)
}

/// Each container spells a link to another file in its own way, and few readers follow either.
pub(super) fn require_own_media(track: &Track) -> Result<()> {
    if data_refs::links(track.atom).iter().any(Option::is_some) {
        let message = format!("the media of track {} is in another file", track.id());
        return Err(Error::unsupported(message).advising(Remedy::RemuxToEmbed));
    }
    Ok(())
}

/// What the track is, if `target` cannot hold it.
pub(super) fn misfit(track: &Track, target: Container) -> Result<Option<String>> {
    let entries = track.sample_entries();
    let is_from_quicktime = track.movie.is_quicktime();
    let fits = match (target, track.kind()) {
        (Container::Mov, _) => entries.iter().all(|entry| !ONLY_IN_MP4.contains(&entry.code())),
        _ if is_cover_or_chapters(track) => true,
        (Container::M4a, kind) if kind != TrackKind::Audio => false,
        _ if !is_from_quicktime => true,
        (_, TrackKind::Video) => entries.iter().all(|entry| PICTURES_OF_MP4.contains(&entry.code())),
        (_, TrackKind::Audio) => sound::fits_mp4(track)?,
        _ => !has_handler(track, &OLD_MEDIA) && !has_handler(track, &OLD_EXTRAS),
    };
    Ok(if fits { None } else { Some(described(track)) })
}

fn is_cover_or_chapters(track: &Track) -> bool {
    track.is_cover() || track.movie.chapter_tracks().iter().any(|chapters| chapters.id() == track.id())
}

/// Such as `ProRes picture (apcn)`.
fn described(track: &Track) -> String {
    let first = track.sample_entries().first();
    let name = match first.and_then(PcmFormat::of) {
        _ if first.is_some_and(|entry| entry.child(b"sinf").is_some()) => Some("encrypted".to_owned()),
        // MP4 has `ipcm`, but Firefox does not play that, and ffmpeg 5.1 misreads it.
        Some(_) => Some("uncompressed PCM".to_owned()),
        None => track.properties().codec_name.filter(|_| is_picture_or_sound(track)),
    };
    let kind = match track.kind() {
        TrackKind::Video => "picture".to_owned(),
        TrackKind::Audio => "sound".to_owned(),
        TrackKind::Other => format!("'{}' media", track.info().handler),
        kind => kind.to_string(),
    };
    let code = first.map(|entry| format!("({})", entry.kind().trimmed()));
    [name, Some(kind), code].into_iter().flatten().collect::<Vec<_>>().join(" ")
}
