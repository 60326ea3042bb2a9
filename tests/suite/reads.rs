//! Each read of a job fails in turn, and the job then has to fail too.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use qtedit::*;

use crate::chains::changes;
use crate::support::*;

/// Opens movies whose reads are counted together.
struct Faults {
    reads: Arc<AtomicUsize>,
    failing: usize,
}

struct Faulty {
    bytes: Cursor<Vec<u8>>,
    reads: Arc<AtomicUsize>,
    failing: usize,
}

impl Faults {
    fn at(failing: usize) -> Self {
        Self { reads: Arc::default(), failing }
    }

    fn open(&self, bytes: &[u8]) -> Result<Movie> {
        let (reads, failing) = (self.reads.clone(), self.failing);
        Movie::from_reader(Faulty { bytes: Cursor::new(bytes.to_vec()), reads, failing })
    }
}

impl Read for Faulty {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.reads.fetch_add(1, Ordering::Relaxed) == self.failing {
            return Err(io::Error::other("the card was pulled"));
        }
        self.bytes.read(buffer)
    }
}

impl Seek for Faulty {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}

/// Gives how many reads it failed.
fn fail_each_read(what: &str, job: impl Fn(&Faults) -> Result<()>) -> usize {
    /// Past these, a job only copies samples.
    const EVERY_ONE_UP_TO: usize = 60;
    let clean = Faults::at(usize::MAX);
    // A job that is refused has to pass on a failed read just the same.
    let _refusal = job(&clean);
    let count = clean.reads.load(Ordering::Relaxed);
    let chosen = (0..count).filter(|&read| read < EVERY_ONE_UP_TO || read % 17 == 0 || count - read < 10);
    let fail = |failing: usize| match job(&Faults::at(failing)) {
        Err(error) if error.kind() == ErrorKind::Io && error.message().contains("the card was pulled") => {}
        other => panic!("{what}: read {failing} of {count} failed, and the result is {other:?}"),
    };
    chosen.map(fail).count()
}

/// Movies with all that is read late: text, timecode, a nested movie, large vendor atoms, a cut-short save.
fn inputs() -> Vec<(&'static str, Vec<u8>)> {
    let mut rich = movie("hevc.mp4");
    let gps = [0, 1].map(|half| Cue::new(Time::new(half, 4)..Time::new(half + 1, 4), "GPS (2.2945, 48.8584, 19)"));
    rich.add_subtitles(&gps, &SubtitleOptions::new()).unwrap();
    rich.set_chapters(&[Chapter::new(Time::ZERO, "One"), Chapter::new(Time::new(1, 4), "Two")]).unwrap();
    let large =
        [atom(b"free", &[&[0; 20_000]]), atom(b"uuid", &[&[7; 20_000]]), atom(b"axte", &[&fixture("clip.mp4")])];
    let mut inputs = vec![("rich", [bytes_of(&rich), large.concat()].concat())];
    let names = ["pcm-timecode.mov", "fragmented.mp4", "interrupted/covered.mp4", "interrupted/shifted.mp4"];
    inputs.extend(names.map(|name| (name, fixture(name))));
    inputs
}

#[test]
fn no_edit_swallows_a_failed_read() {
    let mut failed = 0;
    for (name, bytes) in inputs() {
        for (edit, change) in changes() {
            failed += fail_each_read(&format!("{name}: {edit}"), |faults| {
                let mut movie = faults.open(&bytes)?;
                change(&mut movie)?;
                let plan = movie.plan(&SaveOptions::new())?;
                plan.preview()?;
                plan.write_to(io::sink()).map(drop)
            });
        }
    }
    assert!(failed > 1500, "only {failed} reads were failed");
}

#[test]
fn nor_a_failed_read_of_another_movie() {
    type Job = fn(&mut Movie, Movie) -> Result<()>;
    let jobs: [(&str, Job); 4] = [
        ("join", |movie, other| movie.join(&[other], &JoinOptions::new())),
        ("add", |movie, other| movie.remux(&RemuxOptions::new().add_track(&other, 1))),
        ("copy tags", |movie, other| movie.copy_tags_from(&other)),
        ("compare", |movie, other| movie.compare(&other).map(drop)),
    ];
    for (name, bytes) in inputs() {
        for (job_name, job) in jobs {
            let failed = fail_each_read(&format!("{name}: {job_name}"), |faults| {
                let mut movie = Movie::from_bytes(bytes.clone())?;
                job(&mut movie, faults.open(&bytes)?)?;
                movie.write_to(io::sink()).map(drop)
            });
            assert!(failed > 0);
        }
    }
}

#[test]
fn a_report_can_be_verified_and_a_check_says_so() {
    for (name, bytes) in inputs() {
        let on_opening = fail_each_read(name, |faults| faults.open(&bytes).map(drop));
        let with_reports = fail_each_read(name, |faults| {
            faults.open(&bytes)?.verify_reads(|movie| {
                let properties: Vec<_> = movie.tracks().map(|track| track.properties()).collect();
                drop((properties, movie.tags(), movie.start_timecode(), movie.check()));
            })
        });
        assert!(with_reports > on_opening, "{name}");
        let problems = Faults::at(on_opening).open(&bytes).unwrap().check();
        assert!(problems.iter().any(|problem| problem.message.contains("the card was pulled")), "{name}");
    }
}

#[test]
fn an_edit_can_be_tried_again() {
    let bytes = inputs().swap_remove(0).1;
    let on_opening = fail_each_read("open", |faults| faults.open(&bytes).map(drop));
    let mut movie = Faults::at(on_opening).open(&bytes).unwrap();
    assert_eq!(movie.strip_location().unwrap_err().kind(), ErrorKind::Io);
    movie.strip_location().unwrap();
    assert!(!holds(&bytes_of(&movie), "48.8584"));
}
