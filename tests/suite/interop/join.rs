//! Joined movies as ffmpeg decodes them.

use crate::support::*;

/// Two seconds with a beep that starts at 0.4 s.
fn encode(folder: &Folder, name: &str, sound_seconds: f64, options: &str) {
    let beep = format!("aevalsrc='between(t,0.4,0.5)*sin(2000*PI*t)':s=48000:d={sound_seconds}");
    folder.ok(&format!(
        "ffmpeg -v error -y -f lavfi -i testsrc=s=96x64:r=30:d=2 -f lavfi -i \"{beep}\" -c:v libx264 -pix_fmt yuv420p {options} {name}"
    ));
}

/// The length of the decoded sound and the start of each beep, as a player that counts samples hears them.
fn beeps(folder: &Folder, name: &str) -> (f64, Vec<f64>) {
    assert_eq!(folder.run(&format!("ffmpeg -v error -y -i {name} -vn -ac 1 -ar 48000 -f s8 sound.raw")).err, "");
    let (sound, mut starts) = (folder.read("sound.raw"), Vec::<f64>::new());
    for (index, _) in sound.iter().enumerate().filter(|(_, level)| (**level as i8).unsigned_abs() > 25) {
        let time = index as f64 / 48_000.0;
        starts.extend(starts.last().is_none_or(|last| time - last > 0.5).then_some(time));
    }
    (sound.len() as f64 / 48_000.0, starts)
}

#[test]
#[ignore = "needs ffmpeg"]
fn twenty_clips_decode_to_forty_seconds_with_every_beep_in_step() {
    let folder = Folder::new();
    let rows = [
        (2.0, "-c:a aac", 1024.0),
        (1.7, "-c:a aac -ac 2", 1024.0),
        (1.93, "-c:a aac -ac 6", 1024.0),
        (1.9, "-c:a pcm_s24le -f mov", 25.0),
        (2.0, "-c:a libopus", 960.0),
        (2.0, "-c:a ac3", 1536.0),
        (2.0, "-c:a alac", 4096.0),
    ];
    for (sound_seconds, options, packet) in rows {
        encode(&folder, "a.mp4", sound_seconds, options);
        encode(&folder, "b.mp4", sound_seconds, &format!("{options} -video_track_timescale 90000"));
        folder.ok(&format!("qtedit join {} -o all.mp4 --force", "a.mp4 b.mp4 ".repeat(10)));
        let duration = |name| folder.ffprobe(name, "format=duration").parse::<f64>().unwrap();
        assert!((40.0..38.0 + duration("b.mp4") + 0.001).contains(&duration("all.mp4")), "{options}");
        assert_eq!(folder.pictures("-i all.mp4"), vec![folder.pictures("-i a.mp4"); 20].concat(), "{options}");
        let ((length, starts), packet) = (beeps(&folder, "all.mp4"), packet / 48_000.0);
        assert!(starts.len() == 20 && (length - 38.0 - sound_seconds).abs() < 2.0 * packet, "{options}: {length}");
        for (index, start) in starts.iter().enumerate() {
            assert!((start - starts[0] - 2.0 * index as f64).abs() < packet, "{options}: beep {index} is at {start}");
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn parts_that_were_cut_anywhere_show_the_same_pictures() {
    let folder = Folder::new();
    for (name, cut) in [("clip.mp4", "0.6"), ("clip.mp4", "1.0"), ("hevc.mp4", "0.6"), ("hevc.mp4", "1.0")] {
        folder.ok(&format!(
            "qtedit trim {name} --end {cut} --discard -o a.mp4 --force; qtedit trim {name} --start {cut} --discard -o b.mp4 --force; \
             qtedit join a.mp4 b.mp4 -o all.mp4 --force"
        ));
        assert_eq!(folder.pictures("-i all.mp4"), folder.pictures(&format!("-i {name}")), "{name} at {cut}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn other_frame_rates_join_and_other_settings_do_when_asked() {
    let folder = Folder::new();
    for (name, options) in [("a.mp4", ""), ("b.mp4", "-r 25"), ("c.mp4", "-profile:v baseline")] {
        encode(&folder, name, 2.0, options);
    }
    folder.ok("qtedit join a.mp4 b.mp4 -o ab.mp4; qtedit join c.mp4 a.mp4 c.mp4 --mixed-settings -o all.mp4");
    folder.says("qtedit join a.mp4 c.mp4 -o ac.mp4", 1, "avcC");
    let [a, b, c] = ["a", "b", "c"].map(|name| folder.pictures(&format!("-i {name}.mp4")));
    assert_eq!(folder.pictures("-i ab.mp4"), [&a[..], &b].concat());
    assert_eq!(folder.pictures("-i all.mp4"), [&c[..], &a, &c].concat());
}

#[test]
#[ignore = "needs ffmpeg"]
fn encrypted_clips_still_decrypt() {
    let folder = Folder::new();
    folder.ok("qtedit join encrypted.mp4 encrypted.mp4 -o all.mp4");
    let joined = folder.pictures("-decryption_key 000102030405060708090a0b0c0d0e0f -i all.mp4");
    assert_eq!(joined, vec![folder.pictures("-i clip.mp4"); 2].concat());
}
