//! Finished RTP packets from a hint track.

use std::fmt;

use serde::Serialize;

use super::HEADER_LEN;
use super::sample::{HintSample, Packet};
use super::store::Stores;
use crate::atom::bodies::{Number, PayloadType, PlainText, RtpSampleEntry};
use crate::atom::{Atom, Code};
use crate::error::{Error, Result};
use crate::movie::run::Run;
use crate::movie::samples::Sample;
use crate::movie::track::Track;
use crate::values::time::Time;

/// The most that a UDP datagram carries.
pub(super) const MAX_PACKET: usize = 65_507;

/// What a hint track says about itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct HintInfo {
    /// The payload format, such as `H264/90000`.
    pub payload: Option<String>,
    /// The RTP clock's rate in hertz.
    pub clock_rate: u32,
    /// The size of its largest packet.
    pub max_packet_size: u32,
    /// How many packets it sends, if it says.
    pub packets: Option<u64>,
    /// How many bytes it sends with their RTP headers, if it says.
    pub bytes: Option<u64>,
    /// Its part of the session description.
    pub sdp: Option<String>,
}

/// One RTP packet.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RtpPacket {
    /// When to send it, from the start of the movie. Some hinters send the first packets a little before that.
    pub send_time: Time,
    /// The packet, header included.
    pub data: Vec<u8>,
}

/// A hint track's packets, in the order of sending. It ends after an error.
///
/// The source identifier is random, and so are the sequence and timestamp offsets unless the file fixes them.
pub struct RtpPackets<'a> {
    stores: Stores<'a>,
    /// The run, and the sample in it, to read next.
    next: (usize, u32),
    current: Run,
    packets: std::vec::IntoIter<Packet>,
    delay: Time,
    clock_rate: u32,
    pub(super) source: u32,
    sequence_offset: u16,
    timestamp_offset: u32,
}

impl fmt::Debug for RtpPackets<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RtpPackets").field("track", &self.stores.own.track).finish_non_exhaustive()
    }
}

fn number_in(parent: Option<&Atom>, kinds: &[&Code]) -> Option<u64> {
    kinds.iter().find_map(|kind| Some(parent?.child(kind)?.get::<Number>()?.value))
}

impl<'a> Track<'a> {
    /// What an RTP hint track says about itself; `None` for any other track.
    pub fn hint_info(&self) -> Option<HintInfo> {
        let (sample_entry, statistics) = (self.sample_entries().first(), self.atom.find(&[b"udta", b"hinf"]));
        let max_packet_size = sample_entry?.get::<RtpSampleEntry>()?.max_packet_size;
        let sdp = self.atom.find(&[b"udta", b"hnti"]).and_then(Atom::first::<PlainText>).map(|sdp| sdp.text.decode());
        let in_sdp = sdp
            .as_deref()
            .and_then(|sdp| Some(sdp.lines().find(|line| line.starts_with("a=rtpmap:"))?.split_once(' ')?.1.trim()));
        let in_statistics = || Some(statistics?.first::<PayloadType>()?.rtpmap.as_ref()?.text.decode());
        Some(HintInfo {
            payload: in_sdp.map(str::to_owned).or_else(in_statistics),
            clock_rate: number_in(sample_entry, &[b"tims"]).map_or(self.timescale(), |rate| rate as u32),
            max_packet_size,
            packets: number_in(statistics, &[b"nump", b"npck"]),
            bytes: number_in(statistics, &[b"trpy", b"trpY", b"totl"]),
            sdp,
        })
    }

    fn require_hint_info(&self) -> Result<HintInfo> {
        self.hint_info()
            .ok_or_else(|| self.error(Error::unsupported(format!("track {} is not an RTP hint track", self.id()))))
    }

    /// The packets and constructors in one sample of an RTP hint track, as a JSON object.
    pub fn hint_sample_fields(&self, sample: &Sample) -> Result<serde_json::Value> {
        self.require_hint_info()?;
        let hint = HintSample::parse(&self.read_sample(sample)?, sample.number).map_err(|error| self.error(error))?;
        Ok(serde_json::to_value(hint).unwrap_or_default())
    }

    /// The packets that an RTP hint track describes.
    ///
    /// ```
    /// let mut movie = qtedit::Movie::open("fixtures/clip.mp4")?;
    /// movie.add_hints(1200)?;
    /// for track in movie.tracks().filter(|track| track.hint_info().is_some()) {
    ///     for packet in track.rtp_packets()? {
    ///         assert!(packet?.data.len() <= 1200);
    ///     }
    /// }
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn rtp_packets(&self) -> Result<RtpPackets<'a>> {
        let (clock_rate, sample_entry) = (self.require_hint_info()?.clock_rate, self.sample_entries().first());
        let stores = Stores::new(*self)?;
        stores.own.require_believable_size()?;
        Ok(RtpPackets {
            stores,
            next: (0, 0),
            current: Run::default(),
            packets: Vec::new().into_iter(),
            // Servers honour a gap at the start of a hint track, and no other edit.
            delay: self
                .edits()?
                .first()
                .filter(|edit| edit.media_start.is_none())
                .map_or(Time::ZERO, |gap| gap.duration),
            clock_rate,
            source: fastrand::u32(..),
            sequence_offset: number_in(sample_entry, &[b"snro"])
                .map_or_else(|| fastrand::u16(..), |offset| offset as u16),
            timestamp_offset: number_in(sample_entry, &[b"tsro"])
                .map_or_else(|| fastrand::u32(..), |offset| offset as u32),
        })
    }
}

impl RtpPackets<'_> {
    /// The RTP timestamp of a moment in the movie.
    pub(super) fn timestamp_at(&self, time: Time) -> u32 {
        self.timestamp_offset.wrapping_add(time.to_units(self.clock_rate) as u32)
    }

    fn advance(&mut self) -> Result<Option<RtpPacket>> {
        loop {
            if let Some(packet) = self.packets.next() {
                return self.build(&packet).map(Some);
            }
            let (run, index) = self.next;
            let Some(found) = self.stores.own.runs.get(run) else { return Ok(None) };
            self.current = found.slice(index, index + 1);
            self.next = if index + 1 < found.count { (run, index + 1) } else { (run + 1, 0) };
            self.packets = self.stores.own.hint_sample(&self.current)?.packets.into_iter();
        }
    }

    fn build(&self, packet: &Packet) -> Result<RtpPacket> {
        const VERSION_2: u16 = 0x8000;
        /// Padding, extension, marker and payload type.
        const HINTED_BITS: u16 = 0x30FF;
        let track = self.stores.own.track;
        let in_sample = |error: Error| track.error(error.context(format_args!("hint sample {}", self.current.number)));
        if HEADER_LEN + packet.payload_len() > MAX_PACKET {
            return Err(in_sample(Error::malformed("a packet is too large for UDP")));
        }
        let at = |ticks: i64| self.delay + Time::new(ticks, track.timescale());
        let timestamp =
            self.timestamp_at(at(self.current.composition_time())).wrapping_add_signed(packet.timestamp_offset());
        let mut data = Vec::with_capacity(HEADER_LEN + packet.payload_len());
        data.extend((VERSION_2 | packet.header_bits & HINTED_BITS).to_be_bytes());
        data.extend(packet.sequence.wrapping_add(self.sequence_offset).to_be_bytes());
        data.extend([timestamp, self.source].map(u32::to_be_bytes).concat());
        packet
            .constructors
            .iter()
            .try_for_each(|part| self.stores.construct(part, Some(&mut data)))
            .map_err(in_sample)?;
        Ok(RtpPacket { send_time: at(self.current.decode_time.saturating_add(packet.relative_time.into())), data })
    }
}

impl Iterator for RtpPackets<'_> {
    type Item = Result<RtpPacket>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.advance();
        if next.is_err() {
            (self.next.0, self.packets) = (usize::MAX, Vec::new().into_iter());
        }
        next.transpose()
    }
}
