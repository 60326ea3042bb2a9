//! Timing whole commands in turn, so that a slow moment of the machine hits all of them alike.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

pub const QTEDIT: &str = env!("CARGO_BIN_EXE_qtedit");

/// A command line. `{n}` in it stands for the round, so that each round's edit is a new one.
pub struct Job {
    pub command: String,
    /// A shell line that runs before each round, and is not timed.
    pub setup: String,
}

pub fn job(command: &str, setup: &str) -> Job {
    Job { command: command.to_owned(), setup: setup.to_owned() }
}

pub fn succeeds(folder: &Path, line: &str) -> bool {
    let status =
        Command::new("sh").args(["-c", line]).current_dir(folder).stdout(Stdio::null()).stderr(Stdio::null()).status();
    status.is_ok_and(|status| status.success())
}

pub fn shell(folder: &Path, line: &str) {
    assert!(succeeds(folder, line), "failed: {line}");
}

impl Job {
    fn words(&self, round: usize) -> Vec<String> {
        let word = |word: &str| {
            if word == "qtedit" { QTEDIT.to_owned() } else { word.replace("{n}", &"x".repeat(round + 1)) }
        };
        self.command.split(' ').map(word).collect()
    }

    pub fn is_installed(&self, folder: &Path) -> bool {
        succeeds(folder, &format!("command -v {}", self.words(0)[0]))
    }

    /// Runs it once under `wrapper`, and gives the seconds that it took.
    fn run(&self, folder: &Path, round: usize, wrapper: &[&str]) -> f64 {
        if !self.setup.is_empty() {
            shell(folder, &self.setup);
        }
        let words: Vec<String> = wrapper.iter().map(|&word| word.to_owned()).chain(self.words(round)).collect();
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).current_dir(folder).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        let start = Instant::now();
        assert!(command.status().is_ok_and(|status| status.success()), "failed: {}", self.command);
        start.elapsed().as_secs_f64()
    }

    /// Peak resident memory in MiB, by GNU time.
    pub fn peak_memory(&self, folder: &Path) -> Option<f64> {
        succeeds(folder, "/usr/bin/time -f %M true")
            .then(|| self.run(folder, 99, &["/usr/bin/time", "-f", "%M", "-o", "memory"]))?;
        Some(std::fs::read_to_string(folder.join("memory")).ok()?.trim().parse::<f64>().ok()? / 1024.0)
    }
}

/// Each job's median time in seconds, after one round to warm up; `None` for a program that is not installed.
pub fn medians(folder: &Path, jobs: &[Job], rounds: usize) -> Vec<Option<f64>> {
    let mut times: Vec<Option<Vec<f64>>> = jobs.iter().map(|job| job.is_installed(folder).then(Vec::new)).collect();
    for round in 0..=rounds {
        for (job, times) in jobs.iter().zip(&mut times) {
            times.iter_mut().for_each(|times| times.push(job.run(folder, round, &[])));
        }
    }
    let median = |mut times: Vec<f64>| {
        times[1..].sort_by(f64::total_cmp);
        times[1 + rounds / 2]
    };
    times.into_iter().map(|times| times.map(median)).collect()
}
