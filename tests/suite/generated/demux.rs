//! Reading a file without fragments back into the model.

use super::model::{Clip, Edit, Kind, Sample, Track};

fn number(bytes: &[u8], at: usize, width: usize) -> u64 {
    bytes[at..at + width].iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn word(bytes: &[u8], index: usize) -> u32 {
    number(bytes, 4 * index, 4) as u32
}

/// The payloads of the atoms of one kind.
fn all<'a>(mut bytes: &'a [u8], kind: &str) -> Vec<&'a [u8]> {
    let mut found = Vec::new();
    while !bytes.is_empty() {
        let atom = bytes.split_off(..word(bytes, 0) as usize).unwrap();
        found.extend((&atom[4..8] == kind.as_bytes()).then(|| &atom[8..]));
    }
    found
}

fn find<'a>(bytes: &'a [u8], path: &str) -> Option<&'a [u8]> {
    path.split('/').try_fold(bytes, |parent, kind| all(parent, kind).first().copied())
}

/// The field after the dates in a header.
fn after_dates(header: &[u8]) -> u32 {
    word(header, if header[0] == 1 { 5 } else { 3 })
}

/// One value a sample, from rows of a count and a value whose number is in the word at `at`.
fn expanded(table: Option<&[u8]>, at: usize) -> Vec<u32> {
    let rows =
        table.into_iter().flat_map(|table| (0..word(table, at) as usize).map(move |row| (table, at + 1 + 2 * row)));
    rows.flat_map(|(table, row)| vec![word(table, row + 1); word(table, row) as usize]).collect()
}

pub fn clip(file: &[u8]) -> Clip {
    let moov = find(file, "moov").unwrap();
    Clip {
        scale: after_dates(find(moov, "mvhd").unwrap()),
        tracks: all(moov, "trak").into_iter().map(|trak| track(file, trak)).collect(),
    }
}

fn track(file: &[u8], trak: &[u8]) -> Track {
    let kind = match &find(trak, "mdia/hdlr").unwrap()[8..12] {
        b"vide" => Kind::Video,
        b"soun" => Kind::Sound,
        _ => Kind::Text,
    };
    let (id, scale) = (after_dates(find(trak, "tkhd").unwrap()), after_dates(find(trak, "mdia/mdhd").unwrap()));
    let samples = samples(file, find(trak, "mdia/minf/stbl").unwrap());
    Track { id, kind, scale, samples, edits: find(trak, "edts/elst").map_or(Vec::new(), edits) }
}

fn edits(elst: &[u8]) -> Vec<Edit> {
    let width = if elst[0] == 1 { 8 } else { 4 };
    let edit = |row: &[u8]| Edit {
        duration: number(row, 0, width),
        media_time: if width == 8 { number(row, 8, 8) as i64 } else { (word(row, 1) as i32).into() },
        rate: number(row, 2 * width, 4) as f64 / 65536.0,
    };
    elst[8..].chunks(2 * width + 4).map(edit).collect()
}

fn samples(file: &[u8], stbl: &[u8]) -> Vec<Sample> {
    let [stsz, stsc, stco] = ["stsz", "stsc", "stco"].map(|kind| find(stbl, kind).unwrap());
    let (durations, offsets) = (expanded(find(stbl, "stts"), 1), expanded(find(stbl, "ctts"), 1));
    assert!(find(stbl, "ctts").is_none_or(|ctts| ctts[0] == 1 || offsets.iter().all(|&offset| offset as i32 >= 0)));
    let (rolls, subsamples) = (rolls(stbl, durations.len()), subsamples(stbl, durations.len()));
    let (mut samples, mut decode) = (Vec::new(), 0);
    for chunk in 1..=word(stco, 1) {
        let row = (0..word(stsc, 1) as usize).map(|row| 2 + 3 * row).rfind(|&row| word(stsc, row) <= chunk).unwrap();
        let mut at = word(stco, 1 + chunk as usize) as usize;
        for _ in 0..word(stsc, row + 1) {
            let index = samples.len();
            let size = if word(stsz, 1) == 0 { word(stsz, 3 + index) } else { word(stsz, 1) } as usize;
            let is_listed =
                |stss: &[u8]| (0..word(stss, 1) as usize).any(|row| word(stss, 2 + row) as usize == index + 1);
            samples.push(Sample {
                bytes: file[at..at + size].to_vec(),
                decode,
                display: decode + i64::from(offsets.get(index).map_or(0, |&offset| offset as i32)),
                duration: durations[index],
                is_key: find(stbl, "stss").is_none_or(is_listed),
                description: word(stsc, row + 2),
                roll: rolls[index],
                subsample: subsamples[index],
            });
            (at, decode) = (at + size, decode + i64::from(durations[index]));
        }
    }
    assert!(samples.len() == durations.len() && samples.len() == word(stsz, 2) as usize);
    samples
}

fn rolls(stbl: &[u8], count: usize) -> Vec<i16> {
    let Some(sgpd) = find(stbl, "sgpd") else { return vec![0; count] };
    let (default, entries) = if sgpd[0] == 2 { (word(sgpd, 3), &sgpd[20..]) } else { (0, &sgpd[16..]) };
    let mut numbers = find(stbl, "csgp").map_or_else(|| expanded(find(stbl, "sbgp"), 2), compact_groups);
    numbers.resize(count, default);
    numbers
        .into_iter()
        .map(|entry| if entry == 0 { 0 } else { number(entries, 2 * entry as usize - 2, 2) as i16 })
        .collect()
}

/// For fields of whole bytes.
fn compact_groups(csgp: &[u8]) -> Vec<u32> {
    let [length_width, count_width, entry_width] = [4, 2, 0].map(|shift| (1 << (csgp[3] >> shift & 3)) / 2);
    let (shapes, mut entries) = csgp[12..].split_at(word(csgp, 2) as usize * (length_width + count_width));
    let mut numbers = Vec::new();
    for shape in shapes.chunks(length_width + count_width) {
        let pattern = entries.split_off(..number(shape, 0, length_width) as usize * entry_width).unwrap();
        let repeated = pattern.chunks(entry_width).map(|entry| number(entry, 0, entry_width) as u32).cycle();
        numbers.extend(repeated.take(number(shape, length_width, count_width) as usize));
    }
    numbers
}

fn subsamples(stbl: &[u8], count: usize) -> Vec<u16> {
    let (mut sizes, mut sample) = (vec![0; count], 0);
    for entry in find(stbl, "subs").map_or(&[][..], |subs| &subs[8..]).chunks(14) {
        sample += word(entry, 0) as usize;
        sizes[sample - 1] = number(entry, 6, 2) as u16;
    }
    sizes
}
