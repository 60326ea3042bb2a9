//! Movies that other people's software wrote. `QTEDIT_CORPUS` lists their folders, as PATH does.

use std::path::PathBuf;

use qtedit::{Format, Movie, Severity};
use serde_json::Value;

use crate::support::*;

pub fn movies() -> Vec<PathBuf> {
    let folders = std::env::var_os("QTEDIT_CORPUS").expect("QTEDIT_CORPUS lists the folders of real movies");
    let files = std::env::split_paths(&folders)
        .flat_map(|folder| folder.canonicalize().unwrap().read_dir().unwrap())
        .map(|entry| entry.unwrap().path());
    let has_tracks = |path: &PathBuf| Movie::open(path).is_ok_and(|movie| movie.tracks().next().is_some());
    let mut movies: Vec<PathBuf> = files.filter(has_tracks).collect();
    movies.sort();
    assert!(!movies.is_empty(), "the corpus is empty");
    movies
}

pub fn named(name: &str) -> PathBuf {
    movies().into_iter().find(|path| path.ends_with(name)).unwrap()
}

/// Runs `differs` on each movie that passes `check` and holds its own media, and compares the files for which it
/// gives a reason with those known to differ.
fn assert_exceptions(known: &[(&str, &str)], differs: impl Fn(&Folder, &str, &Movie) -> Option<String>) {
    let (folder, mut unexplained) = (Folder::new(), Vec::new());
    for path in movies().iter().filter(|path| !path.ends_with("external-sound.mov")) {
        let movie = Movie::open(path).unwrap();
        if movie.format() == Format::Reference
            || movie.check().iter().any(|problem| problem.severity == Severity::Error)
        {
            continue;
        }
        let (reason, is_known) =
            (differs(&folder, path.to_str().unwrap(), &movie), known.iter().any(|(name, _)| path.ends_with(name)));
        unexplained.extend((reason.is_some() != is_known).then(|| format!("{}: {reason:?}", path.display())));
    }
    assert!(unexplained.is_empty(), "{}", unexplained.join("\n"));
}

/// Each packet's stream, presentation time, size and checksum; nothing if ffmpeg cannot read the file.
pub fn packets(folder: &Folder, path: &str) -> Vec<Vec<String>> {
    let listed = folder
        .run(&format!("ffmpeg -v quiet -i '{path}' -map '0:V?' -map '0:a?' -map '0:s?' -c copy -f framemd5 -"))
        .out;
    let fields = |line: &str| [0, 2, 4, 5].map(|at| line.split(',').nth(at).unwrap().trim().to_owned()).to_vec();
    let mut packets: Vec<Vec<String>> = listed.lines().filter(|line| !line.starts_with('#')).map(fields).collect();
    packets.sort_by(|a, b| a[0].cmp(&b[0]));
    packets
}

#[test]
#[ignore = "needs ffmpeg and the corpus"]
fn a_remux_keeps_every_packet_and_passes_check() {
    let known = [
        ("androidx-media--sample_ipcm_24le.mp4", "ffmpeg 5.1 does not know ipcm, and reads only part of each chunk"),
        ("mp4ff--audio.mp4", "refused: PIFF encryption, with no saiz"),
        ("mp4ff--cbcs.mp4", "ffmpeg stops at the original's second fragment, and reads all of the result"),
    ];
    assert_exceptions(&known, |folder, path, _| {
        let ran = folder.run(&format!("qtedit remux '{path}' -o out.mp4 --force; qtedit check out.mp4"));
        let (old, new) = (packets(folder, path), packets(folder, "out.mp4"));
        let first = old.iter().zip(&new).find(|(old, new)| old != new);
        (ran.status != Some(0) || !old.is_empty() && old != new)
            .then(|| format!("{}{} {} {} {first:?}", ran.out, ran.err, old.len(), new.len()))
    });
}

#[test]
#[ignore = "needs ffprobe and the corpus"]
fn samples_agree_with_ffprobes_packets() {
    let known = [
        ("androidx-media--sample_mhm1_bl_cicp1_fragmented.mp4", "ffmpeg calls all sound in fragments key frames"),
        (
            "androidx-media--sample_ipcm_24le.mp4",
            "ffmpeg 5.1 does not know ipcm, and takes 24-bit stereo for 16-bit mono",
        ),
        ("mp4ff--cbcs.mp4", "ffmpeg stops at the second fragment"),
        ("mp4ff--main_1.mp4", "ffmpeg gives the size of captions after converting them"),
        ("mutagen--ep7.m4b", "ffmpeg reads a chapter track itself, and lists no packets"),
        ("mutagen--ep9.m4b", "the same"),
    ];
    assert_exceptions(&known, |folder, path, movie| {
        let options = "-v quiet -ignore_editlist 1 -fflags +noparse+nofillin -of json -show_entries packet=stream_index,pos,size,flags";
        let probed: Value = folder.run(&format!("ffprobe {options} '{path}'")).out.parse().unwrap_or_default();
        let number = |value: &Value| value.as_str().unwrap().parse::<u64>().unwrap();
        movie.tracks().enumerate().filter(|_| probed["packets"].is_array()).find_map(|(index, track)| {
            let theirs = probed["packets"].as_array()?.iter().filter(|packet| packet["stream_index"] == index);
            let theirs = theirs.map(|packet| {
                (number(&packet["pos"]), number(&packet["size"]), packet["flags"].as_str().unwrap().contains('K'))
            });
            let ours = track.samples().unwrap().map(|sample| (sample.offset, sample.size.into(), sample.is_key));
            // ffmpeg hands out uncompressed and old sound in blocks, so there the bytes covered are compared.
            let is_in_blocks = track
                .info()
                .sample_rate
                .is_some_and(|rate| track.info().samples as f64 > track.info().duration.as_secs_f64() * rate / 4.0);
            let joined = |mut all: Vec<(u64, u64, bool)>| {
                all.dedup_by(|next, last| {
                    (is_in_blocks && last.0 + last.1 == next.0).then(|| last.1 += next.1).is_some()
                });
                all
            };
            let (ours, theirs) = (joined(ours.collect()), joined(theirs.collect()));
            (ours != theirs)
                .then(|| format!("track {}: {:?}", track.id(), ours.iter().zip(&theirs).find(|(a, b)| a != b)))
        })
    });
}

#[test]
#[ignore = "needs ffmpeg and the corpus"]
fn a_title_and_a_fast_start_keep_every_packet() {
    assert_exceptions(&[], |folder, path, _| {
        folder.write("copy.mp4", std::fs::read(path).unwrap());
        folder.ok("qtedit set-title copy.mp4 'Été 日本' --no-sync; qtedit faststart copy.mp4 --no-sync; qtedit faststart --check copy.mp4");
        let is_probed = folder.run(&format!("ffprobe '{path}'")).status == Some(0);
        let lacks_title = is_probed && folder.ffprobe("copy.mp4", "format_tags=title") != "Été 日本";
        (lacks_title || packets(folder, path) != packets(folder, "copy.mp4")).then(String::new)
    });
}
