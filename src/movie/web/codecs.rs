//! Which formats each browser decodes. `docs/web.md` names the source of each rule.

use super::problem::Browser;
use crate::atom::Atom;
use crate::movie::track::{Track, TrackKind};

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Support {
    Yes,
    Some,
    No,
}

/// In the order of `Browser::ALL`.
type ByBrowser = [Support; 3];

/// Uncompressed sound that Chrome reads.
const PCM_OF_CHROME: &str = "pcm_u8 pcm_s16le pcm_s24le pcm_s32le pcm_f32le pcm_s16be pcm_s24be pcm_alaw pcm_mulaw";

pub(super) struct Codec {
    /// For a person.
    pub name: String,
    support: ByBrowser,
}

impl Codec {
    pub fn of(track: &Track) -> Self {
        use Support::{No, Some, Yes};
        let (info, properties) = (track.info(), track.properties());
        let tag = info.codec.unwrap_or_default();
        let (family, profile) = (properties.codec_name.unwrap_or(tag.clone()), properties.profile.unwrap_or_default());
        let pixels = u64::from(info.width.unwrap_or(0)) * u64::from(info.height.unwrap_or(0));
        let (name, support) = match &*family {
            "h264" if !is_usual_h264(&profile) => (format!("H.264 {profile}"), [Yes, Some, Some]),
            "h264" if pixels > 4096 * 2304 => ("H.264 above 4096x2304".to_owned(), [Yes, Some, Some]),
            "h264" => ("H.264".to_owned(), [Yes; 3]),
            "hevc" if tag.starts_with("dv") => ("Dolby Vision".to_owned(), [Some, No, Yes]),
            "hevc" => ("H.265".to_owned(), [Some, Some, Yes]),
            "av1" | "vp9" => (family.to_uppercase(), [Yes, Yes, Some]),
            "aac" if profile == "xHE-AAC" => (profile, [Some, No, Yes]),
            "aac" | "mp3" | "flac" => (family, [Yes; 3]),
            "opus" => (family, [Yes, Yes, Some]),
            "alac" => (family, [No, No, Yes]),
            "vorbis" | "vp8" => (family, [Yes, No, Some]),
            _ if PCM_OF_CHROME.split(' ').any(|known| known == family) => (family, [Yes, No, Some]),
            // Safari hands these to the system, and Apple does not say what comes of that.
            _ => (family, [No, No, Some]),
        };
        Self { name, support }
    }

    pub fn support_in(&self, browser: Browser) -> Support {
        self.support[browser as usize]
    }
}

/// Eight bits and 4:2:0.
fn is_usual_h264(profile: &str) -> bool {
    !["10", "4:2:2", "4:4:4"].iter().any(|sign| profile.contains(sign))
}

/// The tag under which Safari takes a track whose parameter sets may be in its samples.
pub(crate) fn tag_for_safari(track: &Track) -> Option<&'static str> {
    match track.sample_entries().first()?.code() {
        b"hev1" => Some("hvc1"),
        b"dvhe" => Some("dvh1"),
        b"avc3" => Some("avc1"),
        _ => None,
    }
}

/// Firefox's parser rejects a whole file for such a sample entry, in whichever track.
pub(super) fn stops_firefox(track: &Track) -> bool {
    let is_out_of_place = |entry: &Atom, child: &Atom| match child.code() {
        _ if matches!(entry.code(), b"encv" | b"enca") => false,
        b"wave" => child.child(b"esds").is_none(),
        b"avcC" => !matches!(entry.code(), b"avc1" | b"avc3"),
        b"hvcC" => !matches!(entry.code(), b"hvc1" | b"hev1"),
        b"esds" => !matches!(entry.code(), b"mp4v" | b"mp4a"),
        b"d263" => true,
        _ => false,
    };
    let entries = track.sample_entries();
    let changes_format = entries.windows(2).any(|pair| pair[0].kind() != pair[1].kind());
    matches!(track.kind(), TrackKind::Video | TrackKind::Audio)
        && (changes_format
            || entries.iter().any(|entry| entry.children().iter().any(|child| is_out_of_place(entry, child))))
}
