//! Stopping, failing and losing power at every step of an in-place commit.

use std::io;

use super::{edited, layouts, saved};
use crate::save::script::{Disk, DiskStep, SECTOR, Script};
use crate::{Chapter, Method, Movie, SaveOptions, Time, Way};

/// How much of its work an operation does before it fails.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Effect {
    None,
    /// Of a write; other operations do nothing.
    Half,
    Whole,
}

/// A file in memory, one of whose operations can be made to fail.
#[derive(Clone)]
pub(super) struct FaultyDisk {
    pub bytes: Vec<u8>,
    /// How many operations work before that one.
    failing: Option<usize>,
    effect: Effect,
}

impl FaultyDisk {
    pub fn new(bytes: &[u8]) -> Self {
        Self { bytes: bytes.to_vec(), failing: None, effect: Effect::None }
    }

    fn operate(&mut self, work: impl FnOnce(&mut Self)) -> io::Result<()> {
        let fails = self.failing == Some(0);
        self.failing = self.failing.and_then(|left| left.checked_sub(1));
        if !fails || self.effect == Effect::Whole {
            work(self);
        }
        if fails { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    fn put(&mut self, at: u64, bytes: &[u8]) {
        let end = at as usize + bytes.len();
        self.bytes.resize(self.bytes.len().max(if bytes.is_empty() { 0 } else { end }), 0);
        self.bytes.iter_mut().skip(at as usize).zip(bytes).for_each(|(old, new)| *old = *new);
    }
}

impl Disk for FaultyDisk {
    fn len(&self) -> io::Result<u64> {
        Ok(self.bytes.len() as u64)
    }

    fn read_at(&self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
        buffer.copy_from_slice(&self.bytes.get(at as usize..).unwrap_or_default()[..buffer.len()]);
        Ok(())
    }

    fn write_at(&mut self, at: u64, bytes: &[u8]) -> io::Result<()> {
        let result = self.operate(|disk| disk.put(at, bytes));
        if result.is_err() && self.effect == Effect::Half {
            self.put(at, &bytes[..bytes.len() / 2]);
        }
        result
    }

    fn sync(&mut self) -> io::Result<()> {
        self.operate(|_| {})
    }

    fn is_disturbed(&self) -> bool {
        false
    }

    fn set_len(&mut self, len: u64) -> io::Result<()> {
        self.operate(|disk| disk.bytes.resize(len as usize, 0))
    }

    fn insert_front(&mut self, len: u64) -> io::Result<()> {
        self.operate(|disk| _ = disk.bytes.splice(..0, vec![0; len as usize]))
    }

    fn remove_front(&mut self, len: u64) -> io::Result<()> {
        self.operate(|disk| _ = disk.bytes.drain(..len as usize))
    }
}

/// Every file that a kill can leave, and a spread of those that a power cut can: of the sectors written since the
/// last sync, any may be missing, even where the file has already grown past them.
fn interrupted_states(old: &[u8], script: &Script) -> Vec<Vec<u8>> {
    let (mut states, mut synced, mut random) = (Vec::new(), FaultyDisk::new(old), fastrand::Rng::with_seed(1));
    for group in script.steps.split(|step| *step == DiskStep::Sync) {
        let mut sectors = Vec::new();
        let mut whole = synced.clone();
        for step in group {
            match *step {
                DiskStep::Write { at, ref bytes } => {
                    let mut rest = &script.bytes[bytes.clone()];
                    while !rest.is_empty() {
                        let position = at + (bytes.len() - rest.len()) as u64;
                        let part = rest.split_off(..rest.len().min((SECTOR - position % SECTOR) as usize)).unwrap();
                        whole.put(position, part);
                        sectors.push((position, part));
                        states.extend((rest.is_empty() || random.u8(..4) == 0).then(|| whole.bytes.clone()));
                    }
                }
                DiskStep::Truncate(len) => whole.set_len(len).unwrap(),
                DiskStep::Insert(len) => whole.insert_front(len).unwrap(),
                DiskStep::Sync => {}
            }
        }
        states.push(whole.bytes.clone());
        for _ in 0..if sectors.len() > 1 { 4 } else { 0 } {
            let mut torn = synced.clone();
            sectors.iter().filter(|_| random.bool()).for_each(|(at, part)| torn.put(*at, part));
            states.push(torn.bytes);
        }
        synced = whole;
    }
    states.dedup();
    states
}

type Edit = fn(&mut Movie) -> crate::Result<()>;

const EDITS: [(&str, Edit); 8] = [
    ("convert", |movie| movie.convert(crate::Container::Mov)),
    ("title", |movie| movie.set_title("A new title")),
    ("long title", |movie| movie.set_title(&"long ".repeat(180))),
    ("strip", Movie::strip),
    ("trim", |movie| movie.trim([Time::new(1, 3)..Time::new(3, 2)])),
    ("chapters", |movie| movie.set_chapters(&[Chapter::new(Time::ZERO, "One")])),
    ("compress", Movie::compress),
    ("faststart", |movie| {
        movie.faststart();
        Ok(())
    }),
];

struct Case {
    name: String,
    old: Vec<u8>,
    new: Vec<u8>,
    way: Way,
    script: Script,
}

fn case(name: String, old: &[u8], edit: Edit) -> Option<Case> {
    let mut movie = Movie::from_bytes(old).unwrap();
    edit(&mut movie).ok()?;
    let options = SaveOptions::new().method(Method::Shift);
    let (outcome, script) = movie.plan(&options).ok()?.choose().ok()?;
    Some(Case { name, old: old.to_vec(), new: saved(&movie, &options), way: outcome.way, script: script? })
}

fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for (layout, bytes) in layouts::all() {
        cases
            .extend(EDITS.iter().filter_map(|(edit_name, edit)| case(format!("{layout}: {edit_name}"), &bytes, *edit)));
    }
    assert!([Way::Patch, Way::Shift].iter().all(|way| cases.iter().filter(|case| case.way == *way).count() > 20));
    cases
}

/// The file as a player sees it, which knows nothing of our marks: the first header, whatever lies around it.
fn as_played(bytes: &[u8]) -> Movie {
    let mut movie = Movie::from_bytes(bytes).unwrap();
    assert!(movie.leftovers != crate::movie::Leftovers::Shift);
    movie.root = movie.stored.clone();
    movie.compression = crate::movie::compression::unwrap(&mut movie.root, &mut movie.sources).unwrap();
    movie
}

/// All that makes a movie the one it is: its file type, its header without offsets or `free` atoms, and every sample.
fn identity(movie: &Movie) -> (crate::atom::Atom, Vec<Vec<u8>>) {
    let root = crate::movie::offsets::rewrite(&movie.root, &mut |_, _| Ok(1)).unwrap();
    let mut header = root.child(b"moov").unwrap().clone();
    header.remove(b"free");
    header.children_mut().extend(root.child(b"ftyp").cloned());
    let bytes =
        |track: crate::Track| track.runs().unwrap().flat_map(|run| movie.sources.read(run.bytes()).unwrap()).collect();
    (header, movie.tracks().map(bytes).collect())
}

impl Case {
    /// Checks one interrupted state, and that the next save turns it into a tidy file.
    fn check(&self, state: &[u8]) {
        let (name, movie) =
            (&self.name, Movie::from_bytes(state).unwrap_or_else(|error| panic!("{}: {error}", self.name)));
        let versions = [&self.old, &self.new].map(|bytes| Movie::from_bytes(bytes.clone()).unwrap());
        let seen = identity(&movie);
        let matching: Vec<&Movie> = versions.iter().filter(|version| identity(version) == seen).collect();
        assert!(!matching.is_empty(), "{name}: neither the old movie nor the new");
        assert!(self.way == Way::Shift || identity(&as_played(state)) == seen, "{name}: players see another movie");
        assert!(self.way == Way::Shift || movie.stored.all(b"moov").count() == 1, "{name}: not exactly one header");
        let beside = |root: &crate::atom::Atom| root.all(b"uuid").count();
        assert!(beside(&movie.root) == beside(&versions[0].root), "{name}: a vendor's atom is lost");
        assert!(self.way == Way::Shift || beside(&movie.stored) == beside(&movie.root), "{name}: it is hidden");
        let tidy = saved(&movie, &SaveOptions::new());
        let reopened = Movie::from_bytes(tidy.clone()).unwrap();
        assert!(identity(&reopened) == seen && reopened.notices().is_empty(), "{name}: not tidied");
        assert!(!tidy.windows(7).any(|window| window == b"qtedit\x01"), "{name}: a mark is left");
        assert!(
            matching.iter().any(|version| version.is_fast_start() == reopened.is_fast_start()),
            "{name}: fast start is lost"
        );
        assert!(
            matching.iter().any(|version| tidy.len() as u64 <= version.file_size() + 512),
            "{name}: scratch space is left"
        );
        if let (_, Some(script)) = movie.plan(&SaveOptions::new()).unwrap().choose().unwrap() {
            let mut disk = FaultyDisk::new(state);
            script.run(&mut disk, &SaveOptions::new()).unwrap();
            assert!(disk.bytes == tidy, "{name}: tidying in place gives other bytes");
        }
    }
}

#[test]
fn every_interrupted_state_is_the_old_movie_or_the_new() {
    for case in cases() {
        let states = interrupted_states(&case.old, &case.script);
        assert!(states.last() == Some(&case.new), "{}", case.name);
        states.iter().for_each(|state| case.check(state));
    }
}

#[test]
fn the_save_after_an_interrupted_one_is_as_safe() {
    for layout in ["back", "front, padded", "front, little padding", "front, then uuid", "back, then uuid"] {
        let first = case(layout.to_owned(), &layouts::named(layout), |movie| movie.set_title("First")).unwrap();
        for state in interrupted_states(&first.old, &first.script) {
            let Some(second) = case(format!("{layout}, again"), &state, |movie| movie.set_title("Second")) else {
                let has_stray_end = Movie::from_bytes(state).unwrap().root.children().last().unwrap().is(&[0; 4]);
                assert!(has_stray_end, "{layout}: tidying costs a copy");
                continue;
            };
            interrupted_states(&state, &second.script).iter().for_each(|state| second.check(state));
        }
    }
}

#[test]
fn a_switch_never_straddles_two_sectors() {
    let mut patched = 0;
    for lead in 0..SECTOR as usize {
        let old = edited(layouts::CLIP, |movie| {
            let vendor = crate::atom::Atom::new(b"abcd", crate::atom::Body::raw(vec![1; lead]));
            movie.root.children_mut().insert(3, vendor);
        });
        let Some(case) = case(format!("{lead} bytes later"), &old, |movie| movie.set_title("New")) else { continue };
        patched += 1;
        let is_near_a_boundary =
            |step: &DiskStep| matches!(step, DiskStep::Write { at, .. } if at % SECTOR > SECTOR - 16);
        if case.script.steps.iter().any(is_near_a_boundary) {
            interrupted_states(&old, &case.script).iter().for_each(|state| case.check(state));
        }
    }
    assert!(patched >= SECTOR - 2, "only {patched} were patched");
}

#[test]
fn a_failure_at_any_step_is_undone() {
    for case in cases() {
        for failing in 0..case.script.steps.len() {
            for effect in [Effect::None, Effect::Half, Effect::Whole] {
                let mut disk = FaultyDisk { failing: Some(failing), effect, ..FaultyDisk::new(&case.old) };
                let is_undone = case.script.run(&mut disk, &SaveOptions::new()).is_err_and(|stopped| stopped.is_undone);
                let expected = if is_undone { &case.old } else { &case.new };
                assert!(disk.bytes == *expected, "{}, step {failing}, {effect:?}", case.name);
                let is_past_the_cut = failing + 2 >= case.script.steps.len();
                assert!(is_undone || is_past_the_cut || matches!(case.script.steps[failing], DiskStep::Insert(_)));
            }
        }
    }
}

#[test]
#[ignore = "needs ffprobe"]
fn ffprobe_reads_every_state_of_a_patch_as_old_or_new() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let probe = |bytes: &[u8]| {
        std::fs::write(file.path(), bytes).unwrap();
        let entries = "packet=stream_index,pts,data_hash:format_tags=title:chapter=start";
        let mut ffprobe = std::process::Command::new("ffprobe");
        let output = ffprobe
            .args(["-v", "error", "-show_data_hash", "crc32", "-of", "csv", "-show_entries", entries])
            .arg(file.path())
            .output()
            .unwrap();
        assert!(output.status.success() && !output.stdout.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
        let mut lines: Vec<String> = String::from_utf8(output.stdout).unwrap().lines().map(str::to_owned).collect();
        lines.sort();
        lines
    };
    let is_chosen = |case: &Case| {
        case.name.ends_with(": title")
            || [
                "back: trim",
                "back: chapters",
                "back: convert",
                "media first: convert",
                "front, padded: chapters",
                "back, room in front: faststart",
            ]
            .contains(&&*case.name)
    };
    for case in cases().into_iter().filter(|case| case.way == Way::Patch && is_chosen(case)) {
        let versions = [probe(&case.old), probe(&case.new)];
        for state in interrupted_states(&case.old, &case.script) {
            assert!(versions.contains(&probe(&state)), "{}", case.name);
        }
    }
}

#[test]
fn a_title_waits_for_the_disk_as_seldom_as_its_place_in_the_sector_allows() {
    let titled = edited(layouts::CLIP, |movie| movie.set_title("Old title").unwrap());
    for (title, fewest) in [("New", 5), ("New title", 1), ("A longer title than the old one", 5)] {
        let mut counts = Vec::new();
        for lead in 0..SECTOR as usize {
            let mut old = titled.clone();
            let header = old.windows(4).position(|code| code == b"moov").unwrap() - 4;
            old.splice(header..header, [&(lead as u32 + 8).to_be_bytes()[..], b"abcd", &vec![1; lead]].concat());
            let mut movie = Movie::from_bytes(old.clone()).unwrap();
            movie.set_title(title).unwrap();
            let (outcome, Some(script)) = movie.plan(&SaveOptions::new()).unwrap().choose().unwrap() else { continue };
            counts.push(script.steps.iter().filter(|step| **step == DiskStep::Sync).count());
            let new = saved(&movie, &SaveOptions::new());
            let case = Case { name: format!("{title}, {lead} bytes later"), old, new, way: outcome.way, script };
            let states = interrupted_states(&case.old, &case.script);
            assert!(states.last() == Some(&case.new), "{}", case.name);
            if lead % 5 == 0 {
                states.iter().for_each(|state| case.check(state));
            }
        }
        let with_at_most = |most| counts.iter().filter(|&&count| count <= most).count();
        assert!(with_at_most(fewest) > 350 && with_at_most(7) > 490 && with_at_most(9) > 509, "{title}: {counts:?}");
    }
}

#[test]
fn a_long_write_is_undone_however_much_of_it_lay_over_zeros() {
    const LEN: usize = 200_000;
    for zeros in [0, 65_535, 65_536, 140_000, LEN] {
        let old = [vec![9; 3], vec![0; zeros], vec![7; LEN - zeros]].concat();
        let mut script = Script::default();
        script.write(3, &vec![1; LEN + 5]);
        let mut disk = FaultyDisk { failing: Some(0), effect: Effect::Whole, ..FaultyDisk::new(&old) };
        let stopped = script.run(&mut disk, &SaveOptions::new()).unwrap_err();
        assert!(stopped.is_undone && disk.bytes == old, "{zeros}");
    }
}
