//! Each table is corrupted in turn between being built and being proved.

use std::cell::Cell;

use crate::atom::bodies::*;
use crate::atom::{Atom, Body, Typed};
use crate::movie::track::SAMPLE_TABLE;
use crate::{Movie, RemuxOptions, Time};

type Fault = fn(&mut Atom);

thread_local! {
    /// The position of a track, and what happens to its atom.
    static FAULT: Cell<Option<(usize, Fault)>> = const { Cell::new(None) };
}

pub(in crate::edit) fn sabotage(movie: &mut Movie) {
    if let Some((position, fault)) = FAULT.get() {
        fault(movie.trak_mut(position).unwrap());
    }
}

fn stbl(trak: &mut Atom) -> &mut Atom {
    trak.find_mut(SAMPLE_TABLE).unwrap()
}

fn table<T: Typed>(trak: &mut Atom) -> &mut T {
    stbl(trak).first_mut().unwrap()
}

fn edits(trak: &mut Atom) -> &mut Vec<EditEntry> {
    &mut trak.child_mut(b"edts").unwrap().first_mut::<EditList>().unwrap().edits
}

fn media_clock(trak: &mut Atom) -> &mut Clock {
    &mut trak.child_mut(b"mdia").unwrap().first_mut::<MediaHeader>().unwrap().clock
}

const VIDEO: usize = 0;
const SOUND: usize = 1;

/// Faults of the tables, which leave them in agreement with each other where they can.
const OF_ANY_EDIT: [(&str, usize, Fault); 14] = [
    ("an edit starts a picture late", VIDEO, |trak| edits(trak)[0].media_time += 512),
    ("an edit starts a millisecond late", SOUND, |trak| edits(trak)[0].media_time += 48),
    ("an edit is short", SOUND, |trak| edits(trak)[0].duration /= 2),
    ("an edit is a gap", VIDEO, |trak| edits(trak)[0].media_time = -1),
    ("an edit is slow", VIDEO, |trak| edits(trak)[0].rate.0 -= 700),
    ("an edit is played twice", VIDEO, |trak| edits(trak).extend_from_within(..1)),
    ("the clock is another", SOUND, |trak| media_clock(trak).time_scale = 44_100),
    ("samples are long", VIDEO, |trak| table::<TimeToSample>(trak).runs[0].duration += 2),
    ("pictures are not reordered", VIDEO, |trak| _ = stbl(trak).remove(b"ctts")),
    ("a key frame is another", VIDEO, |trak| table::<SampleNumbers>(trak).samples[1] += 1),
    ("a sample is large", SOUND, |trak| *table::<SampleSizes>(trak).sizes.last_mut().unwrap() += 1),
    ("a chunk is elsewhere", SOUND, |trak| table::<ChunkOffsets>(trak).offsets[0] += 1),
    ("a chunk has another description", VIDEO, |trak| table::<SampleToChunk>(trak).runs[0].description = 2),
    ("the description is another", VIDEO, |trak| {
        stbl(trak).child_mut(b"stsd").unwrap().children_mut()[0].set_kind(b"avc3")
    }),
];

const OF_SIDE_TABLES: [(&str, usize, Fault); 7] = [
    ("a group is none", SOUND, |trak| table::<SampleToGroup>(trak).runs[0].description = 0),
    ("a group says otherwise", SOUND, |trak| table::<GroupDescriptions>(trak).entries.0[1] = 0),
    ("the vectors are elsewhere", VIDEO, |trak| table::<AuxiliaryOffsets>(trak).offsets[0] -= 1),
    ("the vectors are short", SOUND, |trak| table::<AuxiliarySizes>(trak).constant_size -= 1),
    ("dependencies appear", SOUND, |trak| {
        let count = table::<SampleSizes>(trak).sample_count as usize;
        stbl(trak).put(b"sdtp", Dependencies { samples: vec![8; count].into(), ..Default::default() });
    }),
    ("subsamples appear", VIDEO, |trak| {
        let samples = vec![DividedSample { sample_delta: 1, parts: vec![SubSample::default()] }];
        stbl(trak).put(b"subs", SubSamples { samples, ..Default::default() });
    }),
    ("the sizes do not parse", SOUND, |trak| stbl(trak).put(b"stsz", Body::raw(vec![0]))),
];

type Job = fn(&mut Movie) -> crate::Result<()>;

const JOBS: [(&str, Job); 3] = [
    ("trim", |movie| movie.trim([Time::new(7, 10)..Time::new(19, 10)])),
    ("remux", |movie| movie.remux(&RemuxOptions::new())),
    ("discard", |movie| movie.remux(&RemuxOptions::new().discard_hidden(true))),
];

#[test]
fn a_fault_in_any_table_fails_the_proof_and_changes_nothing() {
    let mut source = Movie::from_bytes(&include_bytes!("../../../fixtures/encrypted.mp4")[..]).unwrap();
    source.trim([Time::new(3, 4)..Time::new(2, 1), Time::new(3, 4)..Time::new(7, 4)]).unwrap();
    for (job_name, job) in JOBS {
        job(&mut source.clone()).unwrap();
        for (fault_name, position, fault) in OF_ANY_EDIT.into_iter().chain(OF_SIDE_TABLES) {
            let mut movie = source.clone();
            FAULT.set(Some((position, fault)));
            let result = job(&mut movie);
            FAULT.set(None);
            let error = result.expect_err(&format!("{job_name}: {fault_name}"));
            assert!(error.message().contains("would not play as it should"), "{job_name}: {fault_name}: {error}");
            assert!(movie.root.is_same_node(&source.root) && movie.notices() == source.notices());
        }
    }
}

#[test]
fn a_fault_in_any_table_fails_the_proof_of_a_join() {
    let source = Movie::from_bytes(&include_bytes!("../../../fixtures/encrypted.mp4")[..]).unwrap();
    let join = |movie: &mut Movie| movie.join(&[source.clone(), source.clone()], &crate::JoinOptions::new());
    join(&mut source.clone()).unwrap();
    for (name, position, fault) in OF_ANY_EDIT.into_iter().chain(OF_SIDE_TABLES) {
        let mut movie = source.clone();
        FAULT.set(Some((position, fault)));
        let result = join(&mut movie);
        FAULT.set(None);
        assert!(result.expect_err(name).message().contains("would not play as it should"), "{name}");
        assert!(movie.root.is_same_node(&source.root));
    }
}

#[test]
fn a_sample_that_is_shown_without_its_key_frame_fails_the_proof() {
    let mut source = Movie::from_bytes(&include_bytes!("../../../fixtures/clip.mp4")[..]).unwrap();
    source.trim([Time::new(18, 10)..Time::new(2, 1)]).unwrap();
    let presentation = source.track(1).unwrap().presentation().unwrap();
    let decodes_from = |first: u64| {
        let mut lineage = super::Lineage::default();
        lineage.push(first..51);
        let (ranges, locate) = (&[Time::ZERO..Time::new(1, 5)], &|_: &_| None);
        super::Claim {
            source: &presentation,
            ranges,
            lineage,
            locate,
            media: None,
            is_redescribed: false,
            folders: &[],
        }
        .can_be_decoded()
    };
    assert!(decodes_from(41).is_ok() && decodes_from(42).is_err());
}

#[test]
fn a_track_that_shows_something_cannot_be_dropped_as_playing_nothing() {
    let source = Movie::from_bytes(&include_bytes!("../../../fixtures/clip.mp4")[..]).unwrap();
    assert!(super::prove_nothing_plays(&source.track(1).unwrap().presentation().unwrap()).is_err());
}
