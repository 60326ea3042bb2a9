//! Making hint tracks, and taking them out.

use std::collections::VecDeque;

use super::HEADER_LEN;
use super::packetizer::{Packetizer, Payload};
use super::packets::MAX_PACKET;
use super::sample::{Constructor, HintSample, MARKER, Packet};
use super::store::SampleStore;
use crate::atom::bodies::*;
use crate::atom::fields::Counted;
use crate::atom::{Atom, FourCc};
use crate::edit::rebuild::options::RemuxOptions;
use crate::edit::tables::Tables;
use crate::edit::tags::user_data_of;
use crate::edit::tracks::adding::{NewTrack, set_references};
use crate::error::{Error, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::run::Run;
use crate::movie::timeline::placed;
use crate::movie::track::{Track, TrackKind};
use crate::values::time::Time;

const LEAST_MTU: usize = 32;
const DYNAMIC_PAYLOAD_TYPES: std::ops::RangeInclusive<u16> = 96..=127;

impl Movie {
    /// Makes an RTP hint track for each H.264, H.265, AAC and MPEG-4 Visual track, replacing any that exist. They refer
    /// to the media and do not copy it. No packet, with its RTP header, is larger than `mtu`.
    ///
    /// Other tracks are named in a notice and left alone.
    pub fn add_hints(&mut self, mtu: usize) -> Result<()> {
        if !(LEAST_MTU..=MAX_PACKET).contains(&mtu) {
            return Err(Error::invalid(format!(
                "the packet size must be from {LEAST_MTU} to {MAX_PACKET}, such as 1450"
            )));
        }
        self.edit(|movie| {
            movie.header()?;
            if movie.is_fragmented() {
                return Err(Error::unsupported("a fragmented movie cannot be hinted; remux it first"));
            }
            movie.remove_hints()?;
            let (old, mut hinted) = (movie.clone(), Vec::new());
            for track in old.tracks() {
                match Packetizer::for_track(&track).filter(|_| track.totals().0 > 0) {
                    Some(packetizer) => hinted.push((track, packetizer, lead_of(&track, movie)?)),
                    None => {
                        let codec = track.info().codec.unwrap_or_default();
                        movie.notify(
                            NoticeKind::TrackLeftOut,
                            format!("track {} ({codec}) cannot be hinted, and is left alone", track.id()),
                        );
                    }
                }
            }
            let nothing = || Error::unsupported("it has no H.264, H.265, AAC or MPEG-4 Visual track to hint");
            let earliest = hinted.iter().map(|(.., lead)| *lead).min().ok_or_else(nothing)?;
            let mut kilobits = 0;
            for ((track, packetizer, lead), payload_type) in hinted.into_iter().zip(DYNAMIC_PAYLOAD_TYPES.cycle()) {
                let hinter =
                    Hinter { store: SampleStore::new(track)?, packetizer, payload_type, mtu, delay: lead - earliest };
                kilobits += hinter.add_to(movie).map_err(|error| track.error(error))?;
            }
            let sdp = MovieSdp { format: FourCc(*b"sdp "), text: format!("b=AS:{kilobits}\r\n").as_str().into() };
            user_data_of(movie.moov_mut()?).ensure_child(b"hnti").put(b"rtp ", sdp);
            movie.fit_hint_tracks()
        })
    }

    /// Removes the hint tracks, their bytes and their session description. If their samples lie among the media, that
    /// is a [`remux`](Self::remux).
    pub fn remove_hints(&mut self) -> Result<()> {
        self.edit(|movie| {
            movie.moov()?;
            let ids: Vec<u32> =
                movie.tracks().filter(|track| track.kind() == TrackKind::Hint).map(|track| track.id()).collect();
            let mut without = movie.clone();
            if without.remove_tracks(&ids)? {
                *movie = without;
                return Ok(());
            }
            movie.remux(&ids.iter().fold(RemuxOptions::new(), |options, id| options.drop_track(*id)))
        })
    }
}

/// What to add to a track's media times to get the movie's, going by its first edit.
fn lead_of(track: &Track, movie: &mut Movie) -> Result<Time> {
    let presentation = track.presentation()?;
    let length = Time::from_units(presentation.media.end.abs_diff(presentation.media.start), track.timescale());
    let playing: Vec<_> =
        placed(&presentation.edits).filter_map(|(stretch, edit)| Some((stretch, edit.media_start?))).collect();
    let shown: f64 = playing.iter().map(|(stretch, _)| (stretch.end - stretch.start).as_secs_f64()).sum();
    if playing.len() > 1 || length.as_secs_f64() - shown > 0.5 {
        movie.notify(
            NoticeKind::HiddenMaterial,
            format!("track {} is streamed whole, with what its edit list hides", track.id()),
        );
    }
    Ok(playing.first().map_or(Time::ZERO, |(stretch, media_start)| stretch.start - *media_start))
}

struct Hinter<'a> {
    store: SampleStore<'a>,
    packetizer: Packetizer,
    payload_type: u16,
    mtu: usize,
    /// How much later than the earliest track this one plays.
    delay: Time,
}

#[derive(Default)]
struct Statistics {
    packets: u64,
    from_media: u64,
    immediate: u64,
    largest_packet: usize,
    longest_sample: u32,
    most_in_a_second: u64,
    /// The time and the bytes of each sample in the last second, and their sum.
    last_second: (VecDeque<(i64, u64)>, u64),
}

impl Statistics {
    fn bytes(&self) -> u64 {
        self.from_media + self.immediate + self.packets * HEADER_LEN as u64
    }

    fn count(&mut self, payloads: &[Payload], sample: &Run, clock_rate: u32) {
        let before = self.bytes();
        for payload in payloads {
            self.packets += 1;
            self.from_media += u64::from(payload.len);
            self.immediate += payload.prefix.len() as u64;
            self.largest_packet = self.largest_packet.max(HEADER_LEN + payload.prefix.len() + payload.len as usize);
        }
        self.longest_sample = self.longest_sample.max(sample.duration);
        let added = self.bytes() - before;
        let (window, sum) = &mut self.last_second;
        while let Some(&(_, bytes)) =
            window.front().filter(|(time, _)| sample.decode_time.saturating_sub(*time) >= clock_rate.into())
        {
            *sum -= bytes;
            window.pop_front();
        }
        window.push_back((sample.decode_time, added));
        *sum += added;
        self.most_in_a_second = self.most_in_a_second.max(*sum);
    }
}

fn narrow(value: u64) -> u32 {
    u32::try_from(value).unwrap_or(u32::MAX)
}

impl Hinter<'_> {
    fn ticks(&self, media_time: i64) -> i64 {
        Time::new(media_time, self.store.track.timescale()).to_units(self.packetizer.clock_rate)
    }

    fn samples(&self) -> Result<(Tables, Vec<u8>, Statistics)> {
        let too_far = |_| Error::unsupported("its times are too far apart to state in RTP");
        let delay = self.delay.to_units(self.packetizer.clock_rate);
        let (mut tables, mut bytes, mut statistics) = (Tables::default(), Vec::new(), Statistics::default());
        self.store.require_believable_size()?;
        for (index, sample) in self.store.samples().enumerate() {
            self.store.require_present(&sample)?;
            let payloads = self.packetizer.split(&self.store, &sample, (self.mtu - HEADER_LEN) as u32)?;
            let decode_time = self.ticks(sample.decode_time);
            let shown_after = self.ticks(sample.composition_time()).saturating_sub(decode_time).saturating_add(delay);
            let (delay, shown_after) =
                (i32::try_from(delay).map_err(too_far)?, i32::try_from(shown_after).map_err(too_far)?);
            let packet = |(index, payload): (usize, &Payload)| {
                let marker = if index + 1 == payloads.len() { MARKER } else { 0 };
                let (length, offset) = (payload.len as u16, payload.offset);
                let media = Constructor::Sample {
                    track_reference: 0,
                    length,
                    sample: sample.number as u32,
                    offset,
                    bytes_per_block: 1,
                    samples_per_block: 1,
                };
                let parts =
                    [(!payload.prefix.is_empty()).then(|| Constructor::immediate(&payload.prefix)), Some(media)];
                let sequence = (statistics.packets + index as u64 + 1) as u16;
                Packet::new(
                    marker | self.payload_type,
                    sequence,
                    delay,
                    shown_after,
                    parts.into_iter().flatten().collect(),
                )
            };
            let start = bytes.len();
            HintSample { packets: payloads.iter().enumerate().map(packet).collect(), ..HintSample::default() }
                .append_to(&mut bytes)?;
            if bytes.len() as u64 > crate::atom::MAX_HEADER_BYTES * 2 {
                return Err(Error::limit("its hint track would be larger than 1 GiB").advising(Remedy::LargerPackets));
            }
            if index % 32 == 0 {
                tables.start_chunk(start as u64);
            }
            let duration =
                u32::try_from(self.ticks(sample.decode_end()).saturating_sub(decode_time)).map_err(too_far)?;
            let hint = Run {
                size: (bytes.len() - start) as u32,
                decode_time,
                duration,
                composition_offset: 0,
                sample_entry: 1,
                frames: 1,
                ..sample
            };
            tables.push(&hint);
            statistics.count(&payloads, &hint, self.packetizer.clock_rate);
        }
        Ok((tables, bytes, statistics))
    }

    /// Gives the track's average rate in kilobits a second.
    fn add_to(&self, movie: &mut Movie) -> Result<u64> {
        let (tables, samples, statistics) = self.samples()?;
        let Packetizer { media, clock_rate, rtpmap, fmtp, .. } = &self.packetizer;
        let bit_rate =
            (statistics.bytes() as f64 * 8.0 * f64::from(*clock_rate) / tables.duration().max(1) as f64) as u64;
        let media_header = match movie.is_quicktime() {
            true => Atom::container(b"gmhd", [Atom::new(b"gmin", BaseMediaInfo::default())]),
            false => Atom::new(
                b"hmhd",
                HintMediaHeader {
                    max_packet_size: statistics.largest_packet as u16,
                    average_packet_size: statistics.bytes().checked_div(statistics.packets).unwrap_or(0) as u16,
                    max_bit_rate: narrow(statistics.most_in_a_second * 8),
                    average_bit_rate: narrow(bit_rate),
                    ..HintMediaHeader::default()
                },
            ),
        };
        let max_packet_size = statistics.largest_packet as u32;
        let sample_entry = RtpSampleEntry {
            head: SampleEntryHead::FIRST_REFERENCE,
            version: 1,
            last_compatible_version: 1,
            max_packet_size,
        };
        let sample_entry =
            Atom::new(b"rtp ", sample_entry).with_children([Atom::new(b"tims", Number::from(*clock_rate))]);
        let new = NewTrack {
            handler: b"hint",
            handler_name: "Hints",
            timescale: *clock_rate,
            media_header,
            sample_entry,
            tables,
            samples,
        };
        let (id, position) = movie.add_new_track(new)?;

        let (kind, kilobits) = (self.payload_type, bit_rate.div_ceil(1000));
        let sdp = format!(
            "m={media} 0 RTP/AVP {kind}\r\nb=AS:{kilobits}\r\na=rtpmap:{kind} {rtpmap}\r\na=fmtp:{kind} {fmtp}\r\na=control:trackID={id}\r\n"
        );
        let trak = movie.trak_mut(position)?;
        if let Some(header) = trak.first_mut::<TrackHeader>() {
            // A hint track is no part of the presentation.
            header.full.flags = 0;
        }
        set_references(trak, b"hint", vec![self.store.track.id()]);
        let hnti = Atom::container(b"hnti", [Atom::new(b"sdp ", PlainText::from(&*sdp))]);
        user_data_of(trak).children_mut().extend([hnti, self.statistics_atom(&statistics)]);
        Ok(kilobits)
    }

    fn statistics_atom(&self, statistics: &Statistics) -> Atom {
        let milliseconds = |ticks: u32| Time::new(ticks.into(), self.packetizer.clock_rate).to_units(1000) as u32;
        let (bytes, packets, payload) =
            (statistics.bytes(), statistics.packets, statistics.from_media + statistics.immediate);
        let wide = [
            (b"trpy", bytes),
            (b"nump", packets),
            (b"tpyl", payload),
            (b"dmed", statistics.from_media),
            (b"dimm", statistics.immediate),
            (b"drep", 0),
        ];
        let small = [
            (b"totl", narrow(bytes)),
            (b"npck", narrow(packets)),
            (b"tpay", narrow(payload)),
            (b"pmax", statistics.largest_packet as u32),
            (b"dmax", milliseconds(statistics.longest_sample)),
        ];
        let rtpmap = Some(Counted { text: self.packetizer.rtpmap.as_str().into() });
        Atom::container(b"hinf", wide.map(|(kind, value)| Atom::new(kind, Number::from(value))))
            .with_children(small.map(|(kind, value)| Atom::new(kind, Number::from(value))))
            .with_children(
                [b"tmin", b"tmax"].map(|kind| Atom::new(kind, Signed { value: self.delay.to_units(1000) as i32 })),
            )
            .with_children([
                Atom::new(b"maxr", MaxRate { period_ms: 1000, bytes: narrow(statistics.most_in_a_second) }),
                Atom::new(b"payt", PayloadType { payload_type: self.payload_type.into(), rtpmap }),
            ])
    }
}
