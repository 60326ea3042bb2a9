//! Our output as programs that we did not write read it. `.ci/run` installs them and runs these.

mod convert;
mod corpus;
#[cfg(target_os = "linux")]
mod faults;
mod join;
mod mending;
mod privacy;
mod properties;
mod recover;
mod rtp;
mod seams;
mod subtitles;
mod tags;
mod time;

use crate::support::Folder;

impl Folder {
    /// The checksum of each picture that ffmpeg decodes.
    fn pictures(&self, input: &str) -> Vec<String> {
        checksums(&self.ok(&format!("ffmpeg -v error {input} -map 0:v:0 -fps_mode passthrough -f framemd5 -")))
    }

    fn ffprobe(&self, file: &str, entries: &str) -> String {
        self.ok(&format!("ffprobe -v error -of default=nw=1:nk=1 -show_entries {entries} '{file}'"))
    }

    fn exiftool(&self, file: &str, tags: &str) -> String {
        self.ok(&format!("exiftool -s3 {tags} '{file}'"))
    }

    fn mutagen(&self, file: &str, expression: &str) -> String {
        self.ok(&format!(
            "/usr/bin/python3 -X utf8 -c \"import mutagen.mp4; movie = mutagen.mp4.MP4('{file}'); print({expression})\""
        ))
    }
}

fn checksums(framemd5: &str) -> Vec<String> {
    framemd5
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.split(',').nth(5).unwrap().trim().to_owned())
        .collect()
}
