//! A recorder with random settings, whose samples have true headers and random content. It shares no code with qtedit.

use super::model::{Clip, Edit, Kind, Sample, Track};
use super::mux::{runs, table};
use crate::random::Rng;
use crate::support::{atom, words};

pub const MEDIA_START: usize = 16 + 8;
pub const FRAME: u32 = 400;
pub const PICTURE_SCALE: u32 = 12_000;
const SOUND_RATE: u32 = 48_000;
const PCM_RATE: u32 = 8000;
pub const LONGEST_GROUP: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Codec {
    H264,
    H265,
    ProRes,
    Aac,
    Pcm,
    Telemetry,
}

#[derive(Debug)]
pub struct Recorder {
    /// Of its tracks. The first is picture.
    pub codecs: Vec<Codec>,
    most_b_frames: usize,
    slices: u32,
    /// In seconds; zero for a sample at a time.
    pub chunk: f64,
}

fn ue(value: u32) -> String {
    let digits = format!("{:b}", value + 1);
    "0".repeat(digits.len() - 1) + &digits
}

/// Zeros fill the last byte.
fn spelt(digits: &str) -> Vec<u8> {
    let digits: Vec<u8> = digits.bytes().filter(|digit| *digit != b' ').collect();
    digits
        .chunks(8)
        .map(|byte| (0..8).fold(0, |value, at| value << 1 | u8::from(byte.get(at) == Some(&b'1'))))
        .collect()
}

fn noise(random: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| random.u8(..)).collect()
}

fn escaped(bytes: &[u8]) -> Vec<u8> {
    let mut unit: Vec<u8> = Vec::new();
    for &byte in bytes {
        if byte <= 3 && unit.ends_with(&[0, 0]) {
            unit.push(3);
        }
        unit.push(byte);
    }
    unit
}

fn counted(unit: &[u8]) -> Vec<u8> {
    [&(unit.len() as u16).to_be_bytes(), unit].concat()
}

fn sample(bytes: Vec<u8>, decode: i64, duration: u32) -> Sample {
    Sample { bytes, decode, display: decode, duration, is_key: true, description: 1, roll: 0, subsample: 0 }
}

/// A picture: its turn to be shown in its group, its `slice_type` in H.264, and whether others refer to it.
type Coded = (usize, u32, bool);

impl Recorder {
    pub fn new(random: &mut Rng) -> Self {
        let picture = [Codec::H264, Codec::H264, Codec::H265, Codec::H265, Codec::ProRes][random.usize(..5)];
        let sound = if random.u8(..3) == 0 { Codec::Pcm } else { Codec::Aac };
        let mut codecs = [vec![picture], vec![sound; random.usize(..=3)]].concat();
        codecs.extend((sound == Codec::Aac && random.u8(..3) == 0).then_some(Codec::Telemetry));
        let most_b_frames = if picture == Codec::ProRes { 0 } else { random.usize(..=3) };
        Self { codecs, most_b_frames, slices: random.u32(1..=3), chunk: if random.bool() { 0.0 } else { 0.256 } }
    }

    pub fn record(&self, pictures: usize, random: &mut Rng) -> Clip {
        let seconds = pictures as f64 * f64::from(FRAME) / f64::from(PICTURE_SCALE);
        let track = |(id, codec): (u32, &Codec)| {
            let (kind, scale, duration, hidden) = match codec {
                Codec::Aac => (Kind::Sound, SOUND_RATE, 1024, 1024),
                Codec::Pcm => (Kind::Sound, PCM_RATE, 256, 0),
                Codec::Telemetry => (Kind::Text, 1000, 400, 0),
                _ => (Kind::Video, PICTURE_SCALE, FRAME, self.delay() as i64 * i64::from(FRAME)),
            };
            let count = ((seconds * f64::from(scale) + hidden as f64) / f64::from(duration)).ceil() as i64;
            let samples = match kind {
                Kind::Video => self.pictures(pictures, random),
                _ => (0..count)
                    .map(|index| sample(packet(*codec, random), index * i64::from(duration), duration))
                    .collect(),
            };
            let edits = vec![Edit { duration: (seconds * 1000.0) as u64, media_time: hidden, rate: 1.0 }];
            Track { id, kind, scale, samples, edits }
        };
        Clip { scale: 1000, tracks: (1..).zip(&self.codecs).map(track).collect() }
    }

    fn delay(&self) -> usize {
        self.most_b_frames.min(2)
    }

    /// Closed groups of random lengths, with as many B-frames as the encoder likes each time.
    fn pictures(&self, count: usize, random: &mut Rng) -> Vec<Sample> {
        let mut samples: Vec<Sample> = Vec::new();
        while samples.len() < count {
            let (first, len) = (samples.len(), random.usize(6..=LONGEST_GROUP).min(count - samples.len()));
            let mut group: Vec<Coded> = vec![(0, 2, true)];
            while group.len() < len {
                let (turn, b_frames) = (group.len(), random.usize(..=self.most_b_frames).min(len - group.len() - 1));
                group.push((turn + b_frames, 0, true));
                let order: &[usize] = if b_frames == 3 { &[1, 0, 2] } else { &[0, 1][..b_frames] };
                group.extend(order.iter().map(|&b| (turn + b, 1, b_frames == 3 && b == 1)));
            }
            let mut references = 0;
            for coded @ (turn, _, is_reference) in group {
                let time = |turn: usize| turn as i64 * i64::from(FRAME);
                let own = sample(self.picture(coded, references, random), time(samples.len()), FRAME);
                let is_key = turn == 0 || self.codecs[0] == Codec::ProRes;
                samples.push(Sample { display: time(first + turn + self.delay()), is_key, ..own });
                references += usize::from(is_reference);
            }
        }
        samples
    }

    fn picture(&self, (turn, slice_type, is_reference): Coded, references: usize, random: &mut Rng) -> Vec<u8> {
        let mut bytes = Vec::new();
        for slice in 0..self.slices {
            let len = random.usize(30..900);
            let header = match self.codecs[0] {
                Codec::H264 => {
                    let nal_header = format!("0 {:02b} {:05b}", u8::from(is_reference), if turn == 0 { 5 } else { 1 });
                    let numbers =
                        format!("{:04b} {} {:05b}", references % 16, if turn == 0 { "1" } else { "" }, 2 * turn % 32);
                    let prediction = ["0 0", "1 0 0 0", ""][slice_type as usize];
                    let marking = "0".repeat(usize::from(is_reference) + usize::from(turn == 0));
                    format!("{nal_header} {} {} 1 {numbers} {prediction} {marking} 1 1", ue(slice), ue(slice_type))
                }
                Codec::H265 => {
                    let nal_header =
                        format!("0 {:06b} 000000 001", if turn == 0 { 19 } else { u8::from(is_reference) });
                    let [no_output, lsb] = if turn == 0 {
                        ["0".to_owned(), String::new()]
                    } else {
                        [String::new(), format!("{:04b}", turn % 16)]
                    };
                    let address = if slice == 0 { String::new() } else { format!("{slice:04b}") };
                    format!(
                        "{nal_header} {} {no_output} 1 {address} {} {lsb} 1",
                        u8::from(slice == 0),
                        ue([1, 0, 2][slice_type as usize])
                    )
                }
                _ => {
                    return atom(
                        b"icpf",
                        &[&[0, 20, 0, 0], b"test", &[0, 64, 0, 64, 0x80, 0], &noise(random, 3 * len)],
                    );
                }
            };
            let unit = escaped(&[spelt(&header), noise(random, len), vec![0x80]].concat());
            bytes.extend([words(&[unit.len() as u32]), unit].concat());
        }
        bytes
    }

    /// The header is at the back. Tracks take turns by their decode times.
    pub fn file(&self, clip: &Clip) -> Vec<u8> {
        let mut order: Vec<(f64, usize, usize)> = Vec::new();
        for (index, track) in clip.tracks.iter().enumerate() {
            for (number, sample) in track.samples.iter().enumerate() {
                let hidden = if self.chunk == 0.0 { track.edits[0].media_time } else { 0 };
                let time = (sample.decode - hidden) as f64 / f64::from(track.scale);
                order.push((if self.chunk == 0.0 { time } else { (time / self.chunk + 1e-9).floor() }, index, number));
            }
        }
        order.sort_by(|a, b| a.partial_cmp(b).unwrap());
        let (mut media, mut offsets) = (Vec::new(), vec![Vec::new(); clip.tracks.len()]);
        for (_, track, number) in order {
            offsets[track].push(vec![(MEDIA_START + media.len()) as u32]);
            media.extend(&clip.tracks[track].samples[number].bytes);
        }
        let traks: Vec<Vec<u8>> =
            (0..offsets.len()).map(|at| trak(&clip.tracks[at], self.codecs[at], &offsets[at])).collect();
        let mvhd = atom(b"mvhd", &[&words(&[0, 0, 0, clip.scale, 0, 1 << 16]), &[0; 72], &words(&[9])]);
        [atom(b"ftyp", &[b"isom", &[0; 4]]), atom(b"mdat", &[&media]), atom(b"moov", &[&mvhd, &traks.concat()])]
            .concat()
    }
}

fn packet(codec: Codec, random: &mut Rng) -> Vec<u8> {
    let len = random.usize(20..200);
    match codec {
        // A pair of channels without bands, and a fill element of noise.
        Codec::Aac => {
            let fill: String = noise(random, len).iter().map(|byte| format!("{byte:08b}")).collect();
            spelt(&format!(
                "001 0000 1 0000 000000 0 00 01100100 000 01100100 000 110 1111 {:08b} {fill} 111",
                len - 14
            ))
        }
        Codec::Pcm => noise(random, 256 * 4),
        _ => atom(b"GPS5", &[&words(&[1]), &noise(random, len)]),
    }
}

/// Of pictures of 64 by 64, or of two channels.
fn sample_entry(codec: Codec) -> Vec<u8> {
    let visual = [words(&[0, 1, 0, 0, 0, 0, 0x40_0040]), vec![0; 46], vec![0, 24, 0xFF, 0xFF]].concat();
    let sound = |rate: u32| words(&[0, 1, 0, 0, 0x2_0010, 0, rate << 16]);
    match codec {
        Codec::H264 => {
            let sps = spelt("01100111 01001101 00000000 00011110 1  1 1 010  00100 0 00100 00100 1 1 0 0 1");
            let pps = spelt("01101000 1 1 0 0 1 1 1 0 00 1 1 1 0 0 0 1");
            atom(
                b"avc1",
                &[&visual, &atom(b"avcC", &[&[1, 77, 0, 30, 0xFF, 0xE1], &counted(&sps), &[1], &counted(&pps)])],
            )
        }
        Codec::H265 => {
            let (level, size) = ("1".repeat(96), ue(64));
            let sps = format!(
                "0100001000000001 0000 000 1 {level} 1 010 {size} {size} 0 1 1 1 1 011 011 1 1 010 1 1 1 1 0000 1 0 0 0 0 1"
            );
            let [sps, pps] = [(33, spelt(&sps)), (34, spelt("0100010000000001 1 1 0 0 000 1"))]
                .map(|(kind, unit)| [vec![kind, 0, 1], counted(&unit)].concat());
            atom(b"hev1", &[&visual, &atom(b"hvcC", &[&[1; 21], &[3, 2], &sps, &pps])])
        }
        Codec::ProRes => atom(b"apcn", &[&visual]),
        Codec::Aac => {
            let descriptors: [&[u8]; 4] =
                [&[3, 25, 0, 0, 0], &[4, 17, 0x40, 0x15], &[0; 11], &[5, 2, 0x11, 0x90, 6, 1, 2]];
            atom(b"mp4a", &[&sound(SOUND_RATE), &atom(b"esds", &[&[0; 4], &descriptors.concat()])])
        }
        Codec::Pcm => atom(b"sowt", &[&sound(PCM_RATE)]),
        Codec::Telemetry => atom(b"gpmd", &[&words(&[0, 1])]),
    }
}

/// Each sample is a chunk. PCM's tables count frames.
fn trak(track: &Track, codec: Codec, offsets: &[Vec<u32>]) -> Vec<u8> {
    let (samples, count) = (&track.samples, track.samples.len() as u32);
    let (frames, durations, sizes) = match codec {
        Codec::Pcm => (256, vec![vec![256 * count, 1]], vec![0, 4, 256 * count]),
        _ => {
            let sizes = [0, 0, count].into_iter().chain(samples.iter().map(|sample| sample.bytes.len() as u32));
            (1, runs(samples.iter().map(|sample| sample.duration)), sizes.collect())
        }
    };
    let mut stbl = vec![
        atom(b"stsd", &[&words(&[0, 1]), &sample_entry(codec)]),
        table(b"stts", 0, &durations),
        table(b"stsc", 0, &[vec![1, frames, 1]]),
        atom(b"stsz", &[&words(&sizes)]),
        table(b"stco", 0, offsets),
    ];
    if track.kind == Kind::Video {
        let keys: Vec<Vec<u32>> =
            (1..).zip(samples).filter(|(_, it)| it.is_key).map(|(number, _)| vec![number]).collect();
        stbl.push(table(b"stss", 0, &keys));
        stbl.push(table(b"ctts", 0, &runs(samples.iter().map(|it| (it.display - it.decode) as u32))));
    }
    let handler = [b"vide", b"soun", b"meta"][track.kind as usize];
    let Edit { duration, media_time, .. } = track.edits[0];
    let tkhd = atom(b"tkhd", &[&words(&[3, 0, 0, track.id, 0, duration as u32]), &[0; 60]]);
    let edts = atom(b"edts", &[&table(b"elst", 0, &[vec![duration as u32, media_time as u32, 1 << 16]])]);
    let mdhd = atom(b"mdhd", &[&words(&[0, 0, 0, track.scale, 0, 0x55C4 << 16])]);
    let dinf = atom(b"dinf", &[&atom(b"dref", &[&words(&[0, 1]), &atom(b"url ", &[&words(&[1])])])]);
    let minf = atom(b"minf", &[&dinf, &atom(b"stbl", &[&stbl.concat()])]);
    atom(b"trak", &[&tkhd, &edts, &atom(b"mdia", &[&mdhd, &atom(b"hdlr", &[&[0; 8], handler, &[0; 13]]), &minf])])
}
