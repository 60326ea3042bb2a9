//! The names of codecs and profiles. They are ffprobe's, which people know.

use super::stream::StreamProperties;
use crate::atom::bodies::{AudioSampleEntry, CodeValue, Number};
use crate::atom::{Atom, FourCc};
use crate::codec::dolby::DolbyVision;
use crate::codec::lossless;
use crate::movie::sample_entry;
use crate::movie::track::TrackKind;

/// Each name, and its formats. One that ends in `*` stands for all that start so.
#[rustfmt::skip]
const CODECS: &[(&str, &str)] = &[
    ("h264", "avc1 avc2 avc3 avc4 dva1 dvav ai1* ai5* aivx"), ("hevc", "hvc1 hev1 dvh1 dvhe"), ("vvc", "vvc1 vvi1"),
    ("av1", "av01 dav1"), ("vp8", "vp08"), ("vp9", "vp09"), ("prores", "apco apcs apcn apch ap4h ap4x"),
    ("prores_raw", "aprn aprh"), ("h263", "s263 h263"), ("mpeg4", "mp4v"), ("mpeg2video", "hdv* xdv* xd5* xdh* mx3* mx4* mx5* m2v1"),
    ("mjpeg", "jpeg mjpa dmb1 AVDJ"), ("mjpegb", "mjpb"), ("jpeg2000", "mjp2"), ("png", "png"), ("gif", "gif"), ("tiff", "tiff"),
    ("dnxhd", "AVdn AVdh"), ("dvvideo", "dvc dvcp dvpp dv5* dvh* AVd1 AVdv"), ("aic", "icod"), ("cfhd", "CFHD"), ("hap", "Hap*"),
    ("svq1", "SVQ1 svq1"), ("svq3", "SVQ3"), ("cinepak", "cvid"), ("qtrle", "rle"), ("rpza", "rpza"), ("smc", "smc"),
    ("8bps", "8BPS"), ("v210", "v210"), ("rawvideo", "raw 2vuy yuv2"), ("vc1", "vc-1"),
    ("aac", "mp4a"), ("mp3", ".mp3"), ("alac", "alac"), ("flac", "fLaC"), ("opus", "Opus"), ("ac3", "ac-3 sac3"),
    ("eac3", "ec-3"), ("ac4", "ac-4"), ("truehd", "mlpa"), ("dts", "dts*"), ("mpegh_3d_audio", "mha1 mhm1"),
    ("wmav2", "wma"), ("amr_nb", "samr"), ("amr_wb", "sawb"), ("qdm2", "QDM2"), ("qdmc", "QDMC"), ("qcelp", "Qclp sqcp"), ("gsm", "agsm"),
    ("adpcm_ima_qt", "ima4"), ("mace3", "MAC3"), ("mace6", "MAC6"), ("pcm_mulaw", "ulaw"), ("pcm_alaw", "alaw"),
    ("mov_text", "tx3g text"), ("webvtt", "wvtt"), ("ttml", "stpp"), ("eia_608", "c608"), ("dvd_subtitle", "mp4s"),
];

/// The format, or for an encrypted track what that was.
fn format_of(sample_entry: &Atom) -> FourCc {
    let original = sample_entry.find(&[b"sinf", b"frma"]).and_then(Atom::get::<CodeValue>);
    original.map_or(sample_entry.kind(), |format| format.code)
}

pub(super) fn codec_name(sample_entry: &Atom, kind: TrackKind) -> Option<String> {
    let by_object_type = sample_entry::decoder_config(sample_entry).and_then(|config| match config.object_type {
        0x21 => Some("h264"),
        0x60..=0x65 => Some("mpeg2video"),
        0x69 | 0x6B => Some("mp3"),
        0x6A => Some("mpeg1video"),
        0x6C => Some("mjpeg"),
        0x6D => Some("png"),
        0xA5 => Some("ac3"),
        0xA6 => Some("eac3"),
        0xA9 => Some("dts"),
        0xDD => Some("vorbis"),
        0xE1 => Some("qcelp"),
        _ => match config.audio()?.object_type {
            32..=34 => Some("mp3"),
            36 => Some("mp4als"),
            _ => None,
        },
    });
    let format = format_of(sample_entry).trimmed();
    let is_it = |known: &str| known.strip_suffix('*').map_or(known == format, |start| format.starts_with(start));
    let listed = || CODECS.iter().find(|(_, formats)| formats.split(' ').any(is_it)).map(|(name, _)| *name);
    if let Some((name, _)) = pcm(sample_entry) {
        return Some(name);
    }
    let is_named = matches!(kind, TrackKind::Video | TrackKind::Audio | TrackKind::Text);
    if is_named { by_object_type.or_else(listed).map(str::to_owned) } else { None }
}

/// The name and the bits of uncompressed sound.
fn pcm(sample_entry: &Atom) -> Option<(String, u32)> {
    let sound = sample_entry.get::<AudioSampleEntry>()?;
    let format = format_of(sample_entry);
    let order = sample_entry.child(b"wave").unwrap_or(sample_entry).child(b"enda").and_then(Atom::get::<Number>);
    let stated = u32::from(sound.sample_bits);
    let is_swapped = order.is_some_and(|order| order.value & 0xFF == 1);
    let (letter, bits, is_little_endian) = match &format.0 {
        b"raw " | b"NONE" | b"\0\0\0\0" => (if stated == 8 { 'u' } else { 's' }, stated, false),
        b"twos" | b"sowt" => ('s', stated, &format.0 == b"sowt"),
        b"in24" => ('s', 24, is_swapped),
        b"in32" => ('s', 32, is_swapped),
        b"fl32" => ('f', 32, is_swapped),
        b"fl64" => ('f', 64, is_swapped),
        b"lpcm" => {
            const IS_FLOAT: u32 = 1;
            const IS_BIG_ENDIAN: u32 = 2;
            const IS_SIGNED_INTEGER: u32 = 4;
            let v2 = sound.v2.as_ref()?;
            let flags = v2.format_flags;
            let letter = if flags & IS_FLOAT != 0 {
                'f'
            } else if flags & IS_SIGNED_INTEGER != 0 {
                's'
            } else {
                'u'
            };
            (letter, v2.bits_per_channel, flags & IS_BIG_ENDIAN == 0)
        }
        b"ipcm" | b"fpcm" => {
            const IS_LITTLE_ENDIAN: u8 = 1;
            let &[_, _, _, _, flags, bits, ..] = sample_entry::config_bytes(sample_entry, b"pcmC")? else {
                return None;
            };
            (if &format.0 == b"ipcm" { 's' } else { 'f' }, bits.into(), flags & IS_LITTLE_ENDIAN != 0)
        }
        _ => return None,
    };
    let order = if bits == 8 {
        ""
    } else if is_little_endian {
        "le"
    } else {
        "be"
    };
    Some((format!("pcm_{letter}{bits}{order}"), bits))
}

pub(super) fn bit_depth(sample_entry: &Atom) -> Option<u32> {
    let config = |kind| sample_entry::config_bytes(sample_entry, kind);
    match &format_of(sample_entry).0 {
        [b'a', b'p', b'c', _] | b"v210" => Some(10),
        [b'a', b'p', b'4', _] => Some(12),
        b"alac" => {
            let in_wave = || sample_entry::config_bytes(sample_entry.child(b"wave")?, b"alac");
            lossless::alac_bit_depth(config(b"alac").or_else(in_wave)?)
        }
        b"fLaC" => lossless::flac_bit_depth(config(b"dfLa")?),
        _ => pcm(sample_entry).map(|(_, bits)| bits),
    }
}

pub(super) fn profile(sample_entry: &Atom) -> Option<String> {
    let name = match &format_of(sample_entry).0 {
        b"apco" => "Proxy",
        b"apcs" => "LT",
        b"apcn" => "Standard",
        b"apch" => "HQ",
        b"ap4h" => "4444",
        b"ap4x" => "XQ",
        b"mp4v" => match sample_entry::decoder_config(sample_entry)?.visual_profile()? >> 4 {
            0 => "Simple Profile",
            3 => "Main Profile",
            15 => "Advanced Simple Profile",
            _ => return None,
        },
        _ => match sample_entry::decoder_config(sample_entry)?.audio()?.extended_type {
            1 => "Main",
            2 => "LC",
            3 => "SSR",
            4 => "LTP",
            5 => "HE-AAC",
            23 => "LD",
            29 => "HE-AACv2",
            39 => "ELD",
            42 => "xHE-AAC",
            _ => return None,
        },
    };
    Some(name.to_owned())
}

pub(super) fn codec_string(sample_entry: &Atom, stream: &StreamProperties) -> String {
    let format = format_of(sample_entry).trimmed();
    let dolby = || {
        let record =
            sample_entry::config_bytes(sample_entry, b"dvcC").or(sample_entry::config_bytes(sample_entry, b"dvvC"))?;
        DolbyVision::read(record).map(|vision| format!("{:02}.{:02}", vision.profile, vision.level))
    };
    let mpeg4 = || {
        let config = sample_entry::decoder_config(sample_entry)?;
        let kind = match config.object_type {
            0x40 => config.audio().map(|audio| audio.extended_type),
            _ => config.visual_profile(),
        };
        Some(format!("{:02X}{}", config.object_type, kind.map(|kind| format!(".{kind}")).unwrap_or_default()))
    };
    let details = match &*format {
        "dvh1" | "dvhe" | "dva1" | "dvav" | "dav1" => dolby(),
        "Opus" | "fLaC" => return format.to_lowercase(),
        _ => stream.codec_details.clone().or_else(mpeg4),
    };
    details.map_or(format.clone(), |details| format!("{format}.{details}"))
}
