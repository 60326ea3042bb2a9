//! A scratch folder with the fixtures in it, and ways to run commands and to build odd movies there.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use qtedit::{AtomTree, Movie};
use serde_json::Value;

pub const QTEDIT: &str = env!("CARGO_BIN_EXE_qtedit");

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(project("fixtures").join(name)).unwrap()
}

pub fn movie(name: &str) -> Movie {
    Movie::from_bytes(fixture(name)).unwrap()
}

pub fn bytes_of(movie: &Movie) -> Vec<u8> {
    let mut bytes = Vec::new();
    movie.write_to(&mut bytes).unwrap();
    bytes
}

pub fn reopened(movie: &Movie) -> Movie {
    Movie::from_bytes(bytes_of(movie)).unwrap()
}

pub fn holds(bytes: &[u8], part: impl AsRef<[u8]>) -> bool {
    bytes.windows(part.as_ref().len()).any(|window| window == part.as_ref())
}

pub fn atom(kind: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let payload = parts.concat();
    [&(payload.len() as u32 + 8).to_be_bytes()[..], kind, &payload].concat()
}

pub fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

/// The same cases on every run, and no files of failures.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(7);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap());
        for entry in project("fixtures").read_dir().unwrap().map(Result::unwrap).filter(|entry| entry.path().is_file())
        {
            folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = self
            .path("")
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned())
            .collect();
        names.sort();
        names
    }

    /// A shell line, with `qtedit` on its PATH.
    pub fn command(&self, line: &str) -> Command {
        let path = std::env::var_os("PATH").unwrap();
        let path = std::env::join_paths(
            [Path::new(QTEDIT).parent().unwrap().to_owned()].into_iter().chain(std::env::split_paths(&path)),
        );
        let mut command = Command::new("sh");
        command
            .args(["-ec", line])
            .current_dir(self.0.path())
            .env("PATH", path.unwrap())
            .stdin(std::process::Stdio::null());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }

    /// The output of a line that must succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let ran = self.run(line);
        assert_eq!(ran.status, Some(0), "{line}\n{}{}", ran.out, ran.err);
        ran.out.trim_end().to_owned()
    }

    /// Runs a line that must end with `status` and say `words`.
    #[track_caller]
    pub fn says(&self, line: &str, status: i32, words: &str) {
        let ran = self.run(line);
        assert!(
            ran.status == Some(status) && (ran.out.contains(words) || ran.err.contains(words)),
            "{line}\n{:?} {}{}",
            ran.status,
            ran.out,
            ran.err
        );
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        self.ok(&format!("{line} --json")).parse().unwrap()
    }

    /// The fields of the first atom at a path.
    #[track_caller]
    pub fn fields(&self, name: &str, path: &str) -> Value {
        AtomTree::open(self.path(name)).unwrap().find(path).unwrap()[0].fields()
    }

    /// Replaces `removed` bytes at `at` in an atom's payload (past its end, for appending), and mends the sizes around it.
    /// No offset is changed, so the header must be at the back.
    pub fn splice(&self, name: &str, path: &str, at: usize, removed: usize, new: &[u8]) {
        let (tree, mut bytes) = (AtomTree::open(self.path(name)).unwrap(), self.read(name));
        let steps: Vec<&str> = path.split('/').collect();
        let mut payload = 0..0;
        for depth in 1..=steps.len() {
            let found = &tree.find(&steps[..depth].join("/")).unwrap()[0];
            let (start, size) = (found.offset().unwrap() as usize, found.size() as usize);
            bytes[start..start + 4].copy_from_slice(&((size + new.len() - removed) as u32).to_be_bytes());
            payload = start + 8..start + size;
        }
        let start = payload.start.saturating_add(at).min(payload.end);
        bytes.splice(start..start + removed, new.iter().copied());
        self.write(name, bytes);
    }

    pub fn append(&self, name: &str, path: &str, new: &[u8]) {
        self.splice(name, path, usize::MAX, 0, new);
    }

    pub fn overwrite(&self, name: &str, path: &str, at: usize, new: &[u8]) {
        self.splice(name, path, at, new.len(), new);
    }
}

pub const VIDEO_TABLES: &str = "moov/trak[1]/mdia/minf/stbl";
