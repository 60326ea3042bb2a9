//! All of a movie's hint tracks as one session: its description, and its RTP and RTCP datagrams in time order.

use std::fmt::Write as _;
use std::net::{IpAddr, SocketAddr};
use std::time::{Duration, SystemTime};

use super::HEADER_LEN;
use super::packets::{RtpPacket, RtpPackets};
use crate::atom::Atom;
use crate::atom::bodies::MovieSdp;
use crate::error::{Error, Remedy, Result};
use crate::movie::Movie;
use crate::movie::track::Track;
use crate::values::time::Time;

const REPORT_EVERY: Duration = Duration::from_secs(2);
/// Receivers stop at the goodbye, so it waits until they have read the last packets.
const GOODBYE_AFTER: Duration = Duration::from_millis(500);
const SECONDS_FROM_1900_TO_1970: u64 = 2_208_988_800;

/// One UDP datagram of a session.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Datagram {
    /// When to send it, from the start of the session. It never goes back.
    pub at: Duration,
    /// The port to send it to: even for RTP, and the next one up for RTCP.
    pub port: u16,
    /// The RTP or RTCP packet.
    pub data: Vec<u8>,
}

#[derive(Debug)]
struct Stream<'a> {
    packets: RtpPackets<'a>,
    waiting: Option<RtpPacket>,
    port: u16,
    sent_packets: u32,
    sent_bytes: u32,
    /// `None` once it has said goodbye.
    next_report: Option<Duration>,
}

/// The datagrams of all hint tracks, with the RTCP sender reports that keep them in step. Nothing is sent: that is
/// for the caller.
#[derive(Debug)]
pub struct Datagrams<'a> {
    streams: Vec<Stream<'a>>,
    /// The moment in the movie at which the session starts, and the wall clock then.
    origin: Time,
    start: SystemTime,
    now: Duration,
    last_packet: Duration,
}

impl Movie {
    /// The hint tracks, each with its RTP port.
    fn streams(&self, first_port: u16) -> Result<Vec<(Track<'_>, u16)>> {
        let count = self.rtp_tracks().count();
        self.named(match count {
            0 => Err(Error::unsupported("it has no RTP hint tracks").advising(Remedy::AddHints)),
            _ if first_port % 2 == 1 => {
                Err(Error::invalid(format!("RTP needs an even port, such as 5004, not {first_port}")))
            }
            _ if usize::from(first_port) + 2 * count > 65536 => {
                Err(Error::invalid(format!("{count} tracks need {} ports from {first_port} on", 2 * count)))
            }
            _ => Ok(self.rtp_tracks().zip((first_port..=u16::MAX).step_by(2)).collect()),
        })
    }

    /// A complete session description (SDP) for sending to `to`, whose port is the first track's. With no address, the
    /// address and ports are zero, as an RTSP server gives them.
    pub fn sdp(&self, to: Option<SocketAddr>) -> Result<String> {
        let address = match to.map(|to| to.ip()) {
            None => "IP4 0.0.0.0".to_owned(),
            Some(IpAddr::V4(ip)) => format!("IP4 {ip}{}", if ip.is_multicast() { "/1" } else { "" }),
            Some(IpAddr::V6(ip)) => format!("IP6 {ip}"),
        };
        let lines = |text: &str, kinds: &[&str]| {
            let lines = text.split(['\r', '\n']).map(|line| line.replace(char::is_control, " "));
            lines
                .filter(|line| kinds.iter().any(|kind| line.starts_with(kind)))
                .map(|line| line + "\r\n")
                .collect::<String>()
        };
        let own =
            self.root.find(&[b"moov", b"udta", b"hnti"]).and_then(Atom::first::<MovieSdp>).map(|sdp| sdp.text.decode());
        let (own, title) =
            (own.unwrap_or_default(), self.title().unwrap_or_else(|| "-".to_owned()).replace(char::is_control, " "));
        let mut sdp = format!(
            "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns={title}\r\nc=IN {address}\r\n{}t=0 0\r\n{}",
            lines(&own, &["b="]),
            lines(&own, &["a="])
        );
        for (track, port) in self.streams(to.map_or(0, |to| to.port()))? {
            let text = track.hint_info().and_then(|info| info.sdp).unwrap_or_default();
            let media = lines(&text, &["m="]);
            let [kind, _, format] = media.lines().next().unwrap_or_default().splitn(3, ' ').collect::<Vec<_>>()[..]
            else {
                return Err(track.error(Error::malformed("its session description has no media line")));
            };
            let _ = write!(
                sdp,
                "{kind} {} {format}\r\n{}{}",
                to.map_or(0, |_| port),
                lines(&text, &["b="]),
                lines(&text, &["a="])
            );
        }
        Ok(sdp)
    }

    /// The session's datagrams, for consecutive even ports from `first_port`, as if sending began at `start`.
    pub fn rtp_session(&self, first_port: u16, start: SystemTime) -> Result<Datagrams<'_>> {
        let mut streams = Vec::new();
        for (track, port) in self.streams(first_port)? {
            let mut packets = track.rtp_packets()?;
            let waiting = packets.next().transpose()?;
            streams.push(Stream {
                packets,
                waiting,
                port,
                sent_packets: 0,
                sent_bytes: 0,
                next_report: Some(Duration::ZERO),
            });
        }
        let origin =
            streams.iter().filter_map(|stream| Some(stream.waiting.as_ref()?.send_time)).min().unwrap_or(Time::ZERO);
        Ok(Datagrams { streams, origin, start, now: Duration::ZERO, last_packet: Duration::ZERO })
    }
}

impl Datagrams<'_> {
    fn since_start(&self, time: Time) -> Duration {
        Duration::from_micros(u64::try_from((time - self.origin).to_units(1_000_000)).unwrap_or(0))
    }

    /// A sender report and the name that ties the streams together, with a goodbye if it is the last.
    fn report(&self, stream: &Stream, is_last: bool) -> Vec<u8> {
        let wall = self.start.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().saturating_add(self.now);
        let ntp = [
            wall.as_secs().wrapping_add(SECONDS_FROM_1900_TO_1970) as u32,
            ((u64::from(wall.subsec_nanos()) << 32) / 1_000_000_000) as u32,
        ];
        let timestamp = stream.packets.timestamp_at(self.origin + Time::new(self.now.as_micros() as i64, 1_000_000));
        let source = stream.packets.source;
        let sender = [0x80C8_0006, source, ntp[0], ntp[1], timestamp, stream.sent_packets, stream.sent_bytes];
        let mut data =
            [&sender[..], &[0x81CA_0004, source]].concat().into_iter().flat_map(u32::to_be_bytes).collect::<Vec<u8>>();
        data.extend(b"\x01\x06qtedit\0\0\0\0");
        data.extend([0x81CB_0001, source].into_iter().filter(|_| is_last).flat_map(u32::to_be_bytes));
        data
    }
}

impl Iterator for Datagrams<'_> {
    type Item = Result<Datagram>;

    fn next(&mut self) -> Option<Self::Item> {
        let streams = || self.streams.iter().enumerate();
        let packet = streams()
            .filter_map(|(index, stream)| Some((self.since_start(stream.waiting.as_ref()?.send_time), index)))
            .min();
        let report = streams().filter_map(|(index, stream)| Some((stream.next_report?, index))).min()?;
        let Some((at, index)) = packet.filter(|(at, _)| *at < report.0) else {
            // A long silence gets one report, not thousands.
            let (due, index) = report;
            self.now = self.now.max(packet.map_or(self.last_packet.saturating_add(GOODBYE_AFTER), |_| due));
            let data = self.report(&self.streams[index], packet.is_none());
            let next = packet.map(|(at, _)| at.max(self.now).saturating_add(REPORT_EVERY));
            self.streams[index].next_report = next;
            return Some(Ok(Datagram { at: self.now, port: self.streams[index].port + 1, data }));
        };
        self.now = self.now.max(at);
        self.last_packet = self.now;
        let stream = &mut self.streams[index];
        let following = match stream.packets.next().transpose() {
            Ok(following) => following,
            Err(error) => {
                self.streams.clear();
                return Some(Err(error));
            }
        };
        let data = std::mem::replace(&mut stream.waiting, following)?.data;
        stream.sent_packets = stream.sent_packets.wrapping_add(1);
        stream.sent_bytes = stream.sent_bytes.wrapping_add((data.len() - HEADER_LEN) as u32);
        Some(Ok(Datagram { at: self.now, port: stream.port, data }))
    }
}
