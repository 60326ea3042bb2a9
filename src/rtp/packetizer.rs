//! The RTP payload formats: what each puts in the session description, and how it splits a sample.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;

use super::store::SampleStore;
use crate::atom::Atom;
use crate::atom::fields::hex;
use crate::codec::{avc, hevc, mpeg4};
use crate::error::{Error, Result};
use crate::movie::run::Run;
use crate::movie::track::Track;
use crate::movie::{nal, sample_entry};

const VIDEO_CLOCK: u32 = 90_000;

#[derive(Clone, Copy)]
enum Splitting {
    /// RFC 6184, with this many bytes before each NAL unit.
    H264(u32),
    /// RFC 7798.
    H265(u32),
    /// RFC 3640, AAC-hbr.
    Aac,
    /// RFC 6416.
    Mpeg4Visual,
}

pub(super) struct Packetizer {
    splitting: Splitting,
    pub media: &'static str,
    pub clock_rate: u32,
    pub rtpmap: String,
    pub fmtp: String,
}

/// One packet's payload: a few bytes of our own, then a range of the sample.
pub(super) struct Payload {
    pub prefix: Vec<u8>,
    pub offset: u32,
    pub len: u32,
}

/// As an `sprop-` parameter lists them.
fn in_base64<'a>(units: impl IntoIterator<Item = &'a [u8]>) -> String {
    units.into_iter().map(|unit| BASE64.encode(unit)).collect::<Vec<_>>().join(",")
}

impl Packetizer {
    /// `None` if the track's codec has no payload format here.
    pub fn for_track(track: &Track) -> Option<Self> {
        let [sample_entry] = track.sample_entries() else { return None };
        let config = |kind| sample_entry::config_bytes(sample_entry, kind);
        match sample_entry.code() {
            b"avc1" | b"avc3" => Self::h264(config(b"avcC")?),
            b"hvc1" | b"hev1" => Self::h265(config(b"hvcC")?),
            b"mp4a" => Self::aac(track, sample_entry),
            b"mp4v" => {
                let config =
                    sample_entry::decoder_config(sample_entry).filter(|config| config.object_type == mpeg4::VISUAL)?;
                let fmtp = format!(
                    "profile-level-id={};config={}",
                    config.visual_profile().unwrap_or(1),
                    hex(config.specific)
                );
                Some(Self::video(Splitting::Mpeg4Visual, "MP4V-ES", fmtp))
            }
            _ => None,
        }
    }

    fn video(splitting: Splitting, name: &str, fmtp: String) -> Self {
        Self { splitting, media: "video", clock_rate: VIDEO_CLOCK, rtpmap: format!("{name}/{VIDEO_CLOCK}"), fmtp }
    }

    fn h264(record: &[u8]) -> Option<Self> {
        let mut fmtp = format!("packetization-mode=1;profile-level-id={}", avc::profile_level_id(record)?);
        let sets = avc::parameter_sets(record)?;
        if !sets.is_empty() {
            fmtp += &format!(";sprop-parameter-sets={}", in_base64(sets.iter().map(|set| set.bytes)));
        }
        Some(Self::video(Splitting::H264(avc::length_size(record)?), "H264", fmtp))
    }

    fn h265(record: &[u8]) -> Option<Self> {
        let hevc::ProfileTierLevel { profile_idc, tier_flag, level_idc, .. } = hevc::ProfileTierLevel::of(record)?;
        let mut fmtp = format!("profile-id={profile_idc};tier-flag={tier_flag};level-id={level_idc}");
        for array in hevc::arrays(record)? {
            let name = match array.nal_unit_type {
                _ if array.units.is_empty() => continue,
                32 => "vps",
                33 => "sps",
                34 => "pps",
                _ => continue,
            };
            fmtp += &format!(";sprop-{name}={}", in_base64(array.units));
        }
        Some(Self::video(Splitting::H265(hevc::length_size(record)?), "H265", fmtp))
    }

    fn aac(track: &Track, sample_entry: &Atom) -> Option<Self> {
        let config = sample_entry::decoder_config(sample_entry).filter(|config| config.audio().is_some())?;
        let sound = sample_entry::sound_of(sample_entry, track.timescale())?;
        let clock_rate = (sound.rate.round() as u32).max(1);
        let sizes = "mode=AAC-hbr;sizelength=13;indexlength=3;indexdeltalength=3";
        let fmtp = format!("streamtype=5;profile-level-id=254;{sizes};config={}", hex(config.specific));
        Some(Self {
            splitting: Splitting::Aac,
            media: "audio",
            clock_rate,
            rtpmap: format!("mpeg4-generic/{clock_rate}/{}", sound.channels?),
            fmtp,
        })
    }

    /// Splits a sample into payloads of at most `room` bytes.
    pub fn split(&self, store: &SampleStore, sample: &Run, room: u32) -> Result<Vec<Payload>> {
        let mut payloads = Vec::new();
        match self.splitting {
            Splitting::Mpeg4Visual => pieces(&mut payloads, 0..sample.size, room, |_, _| Vec::new()),
            Splitting::Aac => {
                let size = u16::try_from(u64::from(sample.size) << 3).ok();
                let size = size.ok_or_else(|| {
                    Error::unsupported(format!("sample {} is too large for AAC over RTP", sample.number))
                })?;
                pieces(&mut payloads, 0..sample.size, room, |_, _| [[0, 16], size.to_be_bytes()].concat());
            }
            Splitting::H264(length_size) | Splitting::H265(length_size) => {
                for unit in nal::units(sample, length_size, |part| store.read(sample, part))? {
                    self.split_unit(&mut payloads, unit.place, &unit.header, room);
                }
            }
        }
        Ok(payloads)
    }

    fn split_unit(&self, payloads: &mut Vec<Payload>, unit: std::ops::Range<u32>, header: &[u8], room: u32) {
        let ends = |is_first: bool, is_last: bool| u8::from(is_first) << 7 | u8::from(is_last) << 6;
        match (self.splitting, header) {
            (Splitting::H264(_), &[first, _]) if unit.len() > room as usize => {
                pieces(payloads, unit.start + 1..unit.end, room, |a, b| {
                    vec![first & 0xE0 | 28, ends(a, b) | first & 31]
                });
            }
            (_, &[first, second]) if unit.len() > room as usize => {
                pieces(payloads, unit.start + 2..unit.end, room, |a, b| {
                    vec![first & 0x81 | 49 << 1, second, ends(a, b) | first >> 1 & 63]
                });
            }
            _ => pieces(payloads, unit, room, |_, _| Vec::new()),
        }
    }
}

/// Cuts a range into payloads. `prefix` is told whether each is the first and whether it is the last.
fn pieces(payloads: &mut Vec<Payload>, range: std::ops::Range<u32>, room: u32, prefix: impl Fn(bool, bool) -> Vec<u8>) {
    let step = room - prefix(false, false).len() as u32;
    for offset in range.clone().step_by(step as usize) {
        let len = step.min(range.end - offset);
        payloads.push(Payload { prefix: prefix(offset == range.start, offset + len == range.end), offset, len });
    }
}
