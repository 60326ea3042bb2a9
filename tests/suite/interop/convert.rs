//! Conversions, splits and ratings, as other programs read them.

use super::corpus::{named, packets};
use crate::support::*;

const IPHONE_CLIPS: [&str; 4] = [
    "androidx-media--dolbyVision-hdr.MOV",
    "androidx-media--sample_with_color_info.mp4",
    "nom-exif--meta.mov",
    "photoprism--quicktime-hvc1.mov",
];
const ANDROID_CLIPS: [&str; 4] = [
    "androidx-media--h265_with_metadata_track.mp4",
    "androidx-media--hlg10-color-test.mp4",
    "androidx-media--sample_sef_slow_motion.mp4",
    "jcodec--keyed.mp4",
];

/// What ffprobe, ExifTool and MediaInfo say of the tracks, the date, the place and the rotation.
fn readings(folder: &Folder, name: &str) -> [String; 3] {
    let streams =
        "stream=codec_name,width,channels,sample_rate,color_transfer,duration:stream_side_data=rotation,dv_profile";
    [
        folder.ffprobe(name, &format!("{streams}:format_tags=creation_time")),
        folder.exiftool(name, "-CreateDate -Rotation -GPSPosition -Make -Model -Duration"),
        folder.ok(&format!("mediainfo --Output='Video;%Format% %Rotation% %HDR_Format% %FrameCount%' '{name}'")),
    ]
}

#[test]
#[ignore = "needs ffmpeg, ExifTool, MediaInfo, AtomicParsley, mutagen and the corpus"]
fn phone_clips_read_the_same_in_the_other_container_and_back() {
    for (clips, there, back) in [(IPHONE_CLIPS, "there.mp4", "back.mov"), (ANDROID_CLIPS, "there.mov", "back.mp4")] {
        for clip in clips {
            let (folder, source) = (Folder::new(), named(clip).to_str().unwrap().to_owned());
            folder.ok(&format!("qtedit set '{source}' -t title=Été -o titled; qtedit convert titled -o {there}; qtedit convert {there} -o {back}"));
            for name in [there, back] {
                assert_eq!(readings(&folder, name), readings(&folder, &source), "{clip} as {name}");
                assert!(packets(&folder, name) == packets(&folder, &source), "{clip} as {name}");
                let expected = if name.ends_with("mp4") { "Base Media / Version 2 Été" } else { "QuickTime Été" };
                assert_eq!(
                    folder.ok(&format!("mediainfo --Output='General;%Format_Profile% %Title%' {name}")),
                    expected
                );
            }
            let mp4 = if there.ends_with("mp4") { there } else { back };
            folder.says(&format!("AtomicParsley {mp4} -t"), 0, "contains: Été");
            assert_eq!(folder.mutagen(mp4, "movie['©nam'][0]"), "Été");
            if clips == IPHONE_CLIPS {
                assert!(folder.ffprobe(mp4, "format_tags=location").starts_with(['+', '-']), "{clip}");
            }
        }
    }
}

#[test]
#[ignore = "needs ffmpeg and the corpus"]
fn mp4s_uncompressed_sound_decodes_from_quicktime() {
    let (folder, source) = (Folder::new(), named("androidx-media--sample_ipcm_24le.mp4"));
    folder.ok(&format!("qtedit convert '{}' -o a.mov; ffmpeg -v error -i a.mov -f s24le sound", source.display()));
    let movie = qtedit::Movie::open(source).unwrap();
    let track = movie.track(2).unwrap();
    let stored: Vec<u8> = track.samples().unwrap().flat_map(|sample| track.read_sample(&sample).unwrap()).collect();
    assert!(!stored.is_empty() && folder.read("sound") == stored);
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_parts_of_a_split_show_each_picture_once() {
    let folder = Folder::new();
    for (name, codec) in [("closed", "libx264"), ("h265", "libx265 -x265-params log-level=none:open-gop=0")] {
        folder.ok(&format!(
            "ffmpeg -v error -f lavfi -i testsrc2=s=96x64:r=30000/1001 -f lavfi -i sine -t 12 -g 20 -c:v {codec} {name}.mp4
            qtedit split {name}.mp4 --every 1.5 --output-dir {name}; qtedit join {name}/* -o {name}-again.mp4"
        ));
        let parts = folder.ok(&format!("ls {name}/*"));
        let shown: Vec<String> = parts.lines().flat_map(|part| folder.pictures(&format!("-i {part}"))).collect();
        assert!(parts.lines().count() > 8 && shown == folder.pictures(&format!("-i {name}.mp4")), "{name}");
        assert!(packets(&folder, &format!("{name}-again.mp4")) == packets(&folder, &format!("{name}.mp4")), "{name}");
    }
}

#[test]
#[ignore = "needs ExifTool"]
fn exiftool_and_qtedit_read_each_others_stars() {
    let folder = Folder::new();
    for name in ["clip.mov", "clip.mp4"] {
        folder.ok(&format!("exiftool -q -overwrite_original -XMP:Title=Kept {name}; qtedit set {name} -t rating=4"));
        assert_eq!(folder.exiftool(name, "-a -XMP:Rating -SharedUserRating -XMP:Title -Warning"), "4\n75\nKept");
        folder.ok(&format!("exiftool -q -overwrite_original -XMP:Rating= -Microsoft:SharedUserRating=25 {name}"));
        assert_eq!(folder.ok(&format!("qtedit get {name} rating")), "2");
    }
}
