//! Writing a modelled movie as a file, plain or in fragments.

use super::model::{Clip, Kind, Sample, Track};
use crate::random::Rng;
use crate::support::{atom, words};

/// The `roll` entries, of which the first is the default where there is one.
const ROLLS: [i16; 3] = [-1, -9, 5];
const MEDIA_START: usize = 16 + 8;

pub fn table(kind: &[u8; 4], version: u32, rows: &[Vec<u32>]) -> Vec<u8> {
    atom(kind, &[&words(&[version << 24, rows.len() as u32]), &words(&rows.concat())])
}

/// Rows of a count and a value.
pub fn runs(values: impl Iterator<Item = u32>) -> Vec<Vec<u32>> {
    let values: Vec<u32> = values.collect();
    values.chunk_by(u32::eq).map(|alike| vec![alike.len() as u32, alike[0]]).collect()
}

fn wide(value: u64) -> [u32; 2] {
    [(value >> 32) as u32, value as u32]
}

fn offset(sample: &Sample) -> u32 {
    (sample.display - sample.decode) as u32
}

/// A track without fragments, or the part before them, has its media first.
pub fn file(clip: &Clip, is_fragmented: bool, random: &mut Rng) -> Vec<u8> {
    let (mut media, mut traks, mut fragments) = (Vec::new(), Vec::new(), Vec::new());
    for track in &clip.tracks {
        let is_onward = |pair: &[Sample]| pair[0].decode + i64::from(pair[0].duration) == pair[1].decode;
        let unbroken = if track.samples[0].decode == 0 {
            1 + track.samples.windows(2).take_while(|pair| is_onward(pair)).count()
        } else {
            0
        };
        let listed = if is_fragmented { random.usize(..=unbroken.min(20)) } else { track.samples.len() };
        // In a fragmented movie, a last edit as long as the header's samples is taken to mean "to the end".
        let listed = if is_fragmented && !track.edits.is_empty() { 0 } else { listed };
        traks.push(trak(clip, track, &track.samples[..listed], &mut media, random));
        let mut rest = &track.samples[listed..];
        while !rest.is_empty() {
            let alike = rest
                .windows(2)
                .take_while(|pair| is_onward(pair) && pair[0].description == pair[1].description)
                .count();
            fragments.extend(fragment(track, rest.split_off(..random.usize(1..=alike + 1)).unwrap(), random));
        }
    }
    let duration = (clip.duration() * f64::from(clip.scale)).ceil() as u32;
    let mvhd = atom(b"mvhd", &[&words(&[0, 0, 0, clip.scale, duration, 1 << 16]), &[0; 72], &words(&[9])]);
    let trex = |track: &Track| atom(b"trex", &[&words(&[0, track.id, 1, 0, 0, 0])]);
    let mvex = if is_fragmented {
        atom(b"mvex", &[&clip.tracks.iter().flat_map(trex).collect::<Vec<u8>>()])
    } else {
        Vec::new()
    };
    [
        atom(b"ftyp", &[b"isom", &[0; 4]]),
        atom(b"mdat", &[&media]),
        atom(b"moov", &[&mvhd, &traks.concat(), &mvex]),
        fragments,
    ]
    .concat()
}

fn trak(clip: &Clip, track: &Track, listed: &[Sample], media: &mut Vec<u8>, random: &mut Rng) -> Vec<u8> {
    let duration = (track.duration(clip.scale) * f64::from(clip.scale)).round() as u32;
    let tkhd = atom(b"tkhd", &[&words(&[3, 0, 0, track.id, 0, duration]), &[0; 60]]);
    let row = |edit: &super::model::Edit| {
        [&wide(edit.duration)[..], &wide(edit.media_time as u64), &[(edit.rate * 65536.0) as u32]].concat()
    };
    let edts = if track.edits.is_empty() {
        Vec::new()
    } else {
        atom(b"edts", &[&table(b"elst", 1, &track.edits.iter().map(row).collect::<Vec<_>>())])
    };
    let length = wide(listed.iter().map(|sample| u64::from(sample.duration)).sum());
    let mdhd = atom(b"mdhd", &[&words(&[1 << 24, 0, 0, 0, 0, track.scale, length[0], length[1], 0x55C4 << 16])]);
    let (handler, description) = match track.kind {
        Kind::Video => (b"vide", atom(b"test", &[&words(&[0, 1]), &[0; 66], &[0, 24, 0xFF, 0xFF]])),
        Kind::Sound => (
            b"soun",
            atom(
                b"test",
                &[&words(&[0, 1, 0, 0, 0x1_0010, 0, if track.scale > 48_000 { 48_000 } else { track.scale } << 16])],
            ),
        ),
        Kind::Text => (b"sbtl", atom(b"tx3g", &[&words(&[0, 1]), &[0; 30]])),
    };
    let stsd = atom(b"stsd", &[&words(&[0, 2]), &description, &description]);
    let dinf = atom(b"dinf", &[&atom(b"dref", &[&words(&[0, 1]), &atom(b"url ", &[&words(&[1])])])]);
    let stbl = atom(
        b"stbl",
        &[&stsd, &sample_tables(listed, media, random), &roll_descriptions(track), &side_tables(track, listed, random)],
    );
    let mdia = atom(b"mdia", &[&mdhd, &atom(b"hdlr", &[&[0; 8], handler, &[0; 13]]), &atom(b"minf", &[&dinf, &stbl])]);
    atom(b"trak", &[&tkhd, &edts, &mdia])
}

fn sample_tables(samples: &[Sample], media: &mut Vec<u8>, random: &mut Rng) -> Vec<u8> {
    let (mut chunks, mut offsets) = (Vec::new(), Vec::new());
    for chunk in
        samples.chunk_by(|a, b| a.description == b.description).flat_map(|alike| alike.chunks(random.usize(1..30)))
    {
        offsets.push(vec![(MEDIA_START + media.len()) as u32]);
        chunks.push(vec![offsets.len() as u32, chunk.len() as u32, chunk[0].description]);
        media.extend(chunk.iter().flat_map(|sample| &sample.bytes));
    }
    let sizes: Vec<u32> = samples.iter().map(|sample| sample.bytes.len() as u32).collect();
    let stsz = match runs(sizes.iter().copied())[..] {
        [ref only] => words(&[0, only[1], only[0]]),
        _ => [words(&[0, 0, sizes.len() as u32]), words(&sizes)].concat(),
    };
    let keys: Vec<Vec<u32>> =
        (1..).zip(samples).filter(|(_, sample)| sample.is_key).map(|(number, _)| vec![number]).collect();
    let mut tables = vec![
        table(b"stts", 0, &runs(samples.iter().map(|sample| sample.duration))),
        table(b"stsc", 0, &chunks),
        atom(b"stsz", &[&stsz]),
        table(b"stco", 0, &offsets),
    ];
    tables.extend(
        samples.iter().any(|sample| offset(sample) != 0).then(|| table(b"ctts", 1, &runs(samples.iter().map(offset)))),
    );
    tables.extend((keys.len() < samples.len()).then(|| table(b"stss", 0, &keys)));
    tables.concat()
}

fn has_rolls(track: &Track) -> bool {
    track.samples.iter().any(|sample| sample.roll != 0)
}

/// Sound has a default entry.
fn roll_descriptions(track: &Track) -> Vec<u8> {
    let head = if track.kind == Kind::Sound {
        [words(&[2 << 24]), b"roll".to_vec(), words(&[2, 1, 3])]
    } else {
        [words(&[1 << 24]), b"roll".to_vec(), words(&[2, 3])]
    };
    if has_rolls(track) { atom(b"sgpd", &[&head.concat(), &ROLLS.map(i16::to_be_bytes).concat()]) } else { Vec::new() }
}

fn side_tables(track: &Track, samples: &[Sample], random: &mut Rng) -> Vec<u8> {
    let mut tables = Vec::new();
    let entry =
        |sample: &Sample| ROLLS.iter().position(|&roll| roll == sample.roll).map_or(0, |index| index as u32 + 1);
    let default = u32::from(track.kind == Kind::Sound);
    let mapped = &samples[..samples.iter().rposition(|sample| entry(sample) != default).map_or(0, |last| last + 1)];
    if has_rolls(track) && !mapped.is_empty() {
        let rows = runs(mapped.iter().map(entry));
        // One pattern of all the samples, with 16-bit lengths and 8-bit entries.
        let pattern = [(mapped.len() as u16).to_be_bytes(); 2]
            .concat()
            .into_iter()
            .chain(mapped.iter().map(|sample| entry(sample) as u8));
        tables.extend(match random.bool() {
            true => atom(b"sbgp", &[&[0; 4], b"roll", &words(&[rows.len() as u32]), &words(&rows.concat())]),
            false => atom(b"csgp", &[&words(&[0b10_10_01]), b"roll", &words(&[1]), &pattern.collect::<Vec<u8>>()]),
        });
    }
    let (mut entries, mut last) = (Vec::new(), 0);
    for (number, sample) in (1..).zip(samples).filter(|(_, sample)| sample.subsample > 0) {
        entries.push([&words(&[number - last])[..], &[0, 1], &sample.subsample.to_be_bytes(), &[0; 6]].concat());
        last = number;
    }
    if !entries.is_empty() {
        tables.extend(atom(b"subs", &[&words(&[0, entries.len() as u32]), &entries.concat()]));
    }
    tables
}

fn fragment(track: &Track, samples: &[Sample], random: &mut Rng) -> Vec<u8> {
    const BASE_IS_MOOF_AND_DESCRIPTION: u32 = 0x02_0002;
    let row = |sample: &Sample| {
        [sample.duration, sample.bytes.len() as u32, if sample.is_key { 0 } else { 1 << 16 }, offset(sample)]
    };
    let rows: Vec<u32> = samples.iter().flat_map(row).collect();
    let side_tables = side_tables(track, samples, random);
    let moof = |data_offset: u32| {
        let tfhd = atom(b"tfhd", &[&words(&[BASE_IS_MOOF_AND_DESCRIPTION, track.id, samples[0].description])]);
        let tfdt = atom(b"tfdt", &[&words(&[1 << 24]), &words(&wide(samples[0].decode as u64))]);
        let trun = atom(b"trun", &[&words(&[1 << 24 | 0xF01, samples.len() as u32, data_offset]), &words(&rows)]);
        atom(b"moof", &[&atom(b"mfhd", &[&[0; 8]]), &atom(b"traf", &[&tfhd, &tfdt, &trun, &side_tables])])
    };
    let media: Vec<u8> = samples.iter().flat_map(|sample| sample.bytes.clone()).collect();
    [moof(moof(0).len() as u32 + 8), atom(b"mdat", &[&media])].concat()
}
