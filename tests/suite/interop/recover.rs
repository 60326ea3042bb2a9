//! Recoveries of what real encoders and recorders wrote, as ffmpeg reads them.

use qtedit::{Movie, Severity, TrackKind};

use super::corpus;
use crate::recover::without_header;
use crate::support::*;

const X264: &str = "-c:v libx264 -preset veryfast -g 30";
const X265: &str = "-c:v libx265 -preset ultrafast -x265-params log-level=0:keyint=30:b-adapt=2";

/// A packet's checksum, when it is shown, and whether it is a key frame.
type Packet = (String, f64, bool);

impl Folder {
    /// `true.mov`, its recording `cut.mov`, and `model.mov`, which has other content. Inputs 1 and 2 are sound.
    fn record(&self, options: &str) {
        for (name, picture, seed, seconds) in [("true", "testsrc2", 1, 6), ("model", "smptebars", 2, 3)] {
            let picture = format!("-f lavfi -i {picture}=s=160x96:r=30:d={seconds},noise=alls=8:allf=t");
            let sound = format!(
                "-f lavfi -i anoisesrc=r=48000:seed={seed}:a=0.01:d={seconds} -f lavfi -i sine=r=48000:b={seed}:d={seconds}"
            );
            self.ok(&format!("ffmpeg -v error -y {picture} {sound} -pix_fmt yuv420p -map 0 {options} {name}.mov"));
        }
        self.write("cut.mov", without_header(&self.read("true.mov")).unwrap());
    }

    /// Of each picture and sound track. Uncompressed sound is one packet, however ffmpeg divides it.
    fn packets_by_track(&self, file: &str, options: &str) -> Vec<Vec<Packet>> {
        let probe = |stream: &str, entries: &str| {
            let listed = self.ok(&format!("ffprobe -v quiet {options} -select_streams {stream} -show_data_hash md5 -of json -show_entries {entries} '{file}'"));
            listed.parse::<serde_json::Value>().unwrap()
        };
        let streams = ["V", "a"]
            .into_iter()
            .flat_map(|kind| probe(kind, "stream=index,codec_name")["streams"].as_array().unwrap().clone());
        let packets = |stream: serde_json::Value| {
            if stream["codec_name"].as_str().is_none_or(|name| name.starts_with("pcm")) {
                return vec![(
                    self.ok(&format!(
                        "ffmpeg -v quiet {options} -i '{file}' -map 0:{} -c copy -f data - | md5sum",
                        stream["index"]
                    )),
                    0.0,
                    true,
                )];
            }
            let listed = probe(&stream["index"].to_string(), "packet=data_hash,pts_time,flags");
            let text = |packet: &serde_json::Value, name: &str| packet[name].as_str().unwrap_or("0").to_owned();
            let packet =
                |it| (text(it, "data_hash"), text(it, "pts_time").parse().unwrap(), text(it, "flags").starts_with('K'));
            listed["packets"].as_array().unwrap().iter().map(packet).collect()
        };
        streams.map(packets).collect()
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_reads_the_same_packets_at_the_same_times() {
    let folder = Folder::new();
    let recorders = [
        "-map 1 -c:v libx264 -x264-params b-adapt=2 -ac 2".to_owned(),
        format!("-map 2 {X264} -profile:v baseline -slices 3 -ar 44100"),
        format!("-map 1 {X264} -x264-params open-gop=1 -flags +ildct -ac 6"),
        format!("-map 1 -map 2 {X264} -ac 2"),
        format!("-map 1 -map 2 -map 1 {X265} -ac:a:0 2 -ac:a:1 2 -ar:a:1 44100"),
        format!("-map 1 {X264} -c:a pcm_s16le -ac 2 -timecode 01:00:00:00"),
        format!("-map 1 -map 2 {X265}:slices=2 -c:a pcm_s24le"),
        format!("-map 1 -map 2 {X264} -c:a:0 pcm_s16be -c:a:1 aac -ac 2"),
        "-map 1 -c:v prores -pix_fmt yuv422p10le -c:a pcm_s24le".to_owned(),
    ];
    for options in recorders {
        folder.record(&options);
        println!("{options}");
        folder.says("qtedit recover cut.mov --like model.mov -o out.mov --force", 0, "recovered 0:06.0");
        assert_eq!(folder.packets_by_track("out.mov", ""), folder.packets_by_track("true.mov", ""), "{options}");
        assert_eq!(folder.pictures("-i out.mov"), folder.pictures("-i true.mov"), "{options}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn after_damage_every_picture_decodes_as_it_did_and_in_step() {
    let folder = Folder::new();
    for options in [format!("-map 1 {X264} -ac 2"), format!("-map 1 {X265}")] {
        folder.record(&options);
        let (whole, pictures, packets) =
            (folder.read("cut.mov"), folder.pictures("-i true.mov"), folder.packets_by_track("true.mov", ""));
        for is_foreign in [false, true] {
            let (mut recording, cluster) = (whole.clone(), whole.len() / 3..whole.len() / 3 + 16_384);
            recording[cluster.clone()].fill(0);
            if is_foreign {
                fastrand::Rng::with_seed(1).fill(&mut recording[cluster]);
            }
            folder.write("cut.mov", recording);
            folder.says("qtedit recover cut.mov --like model.mov -o out.mov --force", 3, "are damaged");
            let decoded = folder.pictures("-xerror -i out.mov");
            assert!(decoded.len() > 110 && decoded.iter().all(|picture| pictures.contains(picture)), "{options}");
            let found = folder.packets_by_track("out.mov", "");
            let [picture, sound] = [0, 1].map(|track| [&packets, &found].map(|all| all[track].last().unwrap().clone()));
            assert!(picture[0].0 == picture[1].0 && sound[0].0 == sound[1].0);
            assert!(((picture[1].1 - picture[0].1) - (sound[1].1 - sound[0].1)).abs() < 1.0 / 30.0, "{options}");
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn pictures_with_their_own_parameter_sets_decode_without_a_model() {
    let folder = Folder::new();
    let prores = "-c:v prores -pix_fmt yuv422p10le".to_owned();
    for options in [format!("{X264} -x264-params repeat-headers=1"), format!("{X265}:repeat-headers=1"), prores] {
        folder.record(&format!("-map 1 {options}"));
        folder.says("qtedit recover cut.mov -o out.mov --force", 3, "may be sound; give --like");
        assert_eq!(folder.pictures("-i out.mov"), folder.pictures("-i true.mov"), "{options}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_model_with_other_settings_is_refused() {
    let folder = Folder::new();
    let rows = [
        (X264.to_owned(), "-s 160x128", "another size"),
        (format!("{X264} -coder 0 -crf 5"), "-s 176x96", "another size"),
        (X265.to_owned(), "-s 160x160", "another size"),
        (X264.to_owned(), "-crf 30", "with crf=23.0, and the recording with crf=30.0"),
        (format!("{X264} -map 1"), "-ac 2", "not AAC of its channels"),
        (format!("{X264} -map 1"), "-map 2", "the number of sound tracks differs"),
        (format!("{X264} -map 1"), "-ar 44100", "the sample rate"),
        (format!("{X264} -map 1 -c:a pcm_s16le"), "-c:a aac", "not its uncompressed sound"),
    ];
    for (options, change, cause) in rows {
        folder.record(&options);
        folder.ok("mv model.mov other.mov");
        folder.record(&format!("{options} {change}"));
        folder.says("qtedit recover cut.mov --like other.mov -o out.mov", 1, cause);
    }
}

/// A plain movie that has all its media in one `mdat`, and no picture or sound in another codec.
fn is_suitable(movie: &Movie) -> bool {
    const USAC: &str = "mp4a.40.42";
    let is_known = |name: &str| ["h264", "hevc", "prores", "aac"].contains(&name) || name.starts_with("pcm");
    let media = || movie.tracks().filter(|track| matches!(track.kind(), TrackKind::Video | TrackKind::Audio));
    let is_plain = |track: qtedit::Track| {
        track.properties().codec_name.is_some_and(|name| is_known(&name))
            && track.properties().codec_string.as_deref() != Some(USAC)
            && !track.info().codec.unwrap().starts_with("enc")
    };
    let payloads = movie.atoms().find("mdat").map_or(0, |found| found.iter().filter(|mdat| mdat.size() > 16).count());
    let is_whole = movie.check().iter().all(|problem| problem.severity < Severity::Error);
    !movie.is_fragmented() && is_whole && payloads == 1 && media().next().is_some() && media().all(is_plain)
}

/// Each is its own model. `docs/recover.md` has the counts.
#[test]
#[ignore = "needs ffmpeg and the corpus"]
fn the_corpus_comes_back() {
    let folder = Folder::new();
    let (mut exact, mut in_order, mut others) = (0, 0, Vec::new());
    for path in corpus::movies().into_iter().filter(|path| !path.ends_with("external-sound.mov")) {
        if !is_suitable(&Movie::open(&path).unwrap()) {
            continue;
        }
        let (name, path) = (path.file_name().unwrap().to_str().unwrap(), path.to_str().unwrap());
        folder.write("cut", without_header(&std::fs::read(path).unwrap()).unwrap());
        let ran = folder.run(&format!("qtedit recover cut --like '{path}' -o out --force"));
        if ran.status != Some(0) {
            others.push(format!("{name}: {}", ran.err));
            continue;
        }
        let [old, new] = [path, "out"].map(|file| folder.packets_by_track(file, "-ignore_editlist 1"));
        let in_display_order = |track: &Vec<Packet>| {
            let mut packets = track.clone();
            packets.sort_by(|a, b| a.1.total_cmp(&b.1));
            let start = packets[0].1;
            packets.into_iter().map(|(checksum, time, is_key)| ((checksum, is_key), time - start)).unzip()
        };
        let [old, new]: [(Vec<Vec<_>>, Vec<Vec<f64>>); 2] =
            [old, new].map(|tracks| tracks.iter().map(in_display_order).unzip());
        let has_same_times = old.1.concat().iter().zip(new.1.concat()).all(|(old, new)| (old - new).abs() < 0.002);
        match (old.0 == new.0, has_same_times) {
            (true, true) => exact += 1,
            (true, false) => in_order += 1,
            (false, _) => others.push(name.to_owned()),
        }
    }
    println!("{exact} are exact, and {in_order} more have every sample in its order");
    // Its media starts with frames of AAC that its tables do not list, and those come back too.
    others.retain(|name| name != "jcodec--37.mp4");
    assert!(others.is_empty() && exact > 3 * in_order, "{exact}, {in_order}: {others:#?}");
}
