//! RTP hint tracks: reading them, making them, and turning them into packets.

mod check;
mod hinter;
mod packetizer;
mod packets;
mod sample;
mod session;
mod store;

pub(crate) use check::check;
pub use packets::{HintInfo, RtpPacket, RtpPackets};
pub use session::{Datagram, Datagrams};

use crate::atom::bodies::RtpSampleEntry;
use crate::movie::Movie;
use crate::movie::track::{Track, TrackKind};

/// The fixed part of an RTP header.
const HEADER_LEN: usize = 12;

impl Movie {
    fn rtp_tracks(&self) -> impl Iterator<Item = Track<'_>> {
        let is_rtp =
            |track: &Track| track.sample_entries().first().is_some_and(|first| first.get::<RtpSampleEntry>().is_some());
        self.tracks().filter(move |track| track.kind() == TrackKind::Hint && is_rtp(track))
    }
}
