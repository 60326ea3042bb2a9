//! Every kind of value, in both kinds of file, with the header first and last.

use crate::support::*;

fn for_each_layout(check: impl Fn(&Folder, &str)) {
    for (file, faststart) in [("clip.mov", false), ("clip.mov", true), ("clip.mp4", false), ("clip.mp4", true)] {
        let folder = Folder::new();
        faststart.then(|| folder.ok(&format!("qtedit faststart {file} --padding 0")));
        check(&folder, file);
        assert_eq!(folder.pictures(&format!("-noautorotate -i {file}")), folder.pictures("-i fragmented.mp4"));
    }
}

#[test]
#[ignore = "needs ffmpeg, ExifTool, MediaInfo and mutagen"]
fn every_kind_of_tag_is_read() {
    for_each_layout(|folder, file| {
        folder.ok(&format!(
            "qtedit set {file} -t title='Été 日本' -t artist=Ana -t track=3/12 -t season=2 -t compilation=yes -t make=Maker \
             -t date=2044-05-17T14:30:00+02:00 -t location=48.8584,-2.2945,35 -t mdta:com.example.take=7 -t itunes:MOOD=Calm \
             -t play-all-frames=yes -t window-location=10,20 --cover cover.jpg; qtedit set-title {file} Port --lang fr"
        ));
        let by_ffprobe = [
            ("title", "Été 日本"),
            ("artist", "Ana"),
            ("track", "3/12"),
            ("season_number", "2"),
            ("compilation", "1"),
            ("creation_time", "2044-05-17T12:30:00.000000Z"),
            ("location", "+48.8584-002.2945/"),
            ("com.example.take", "7"),
            ("MOOD", "Calm"),
        ];
        by_ffprobe.iter().for_each(|(key, value)| {
            assert_eq!(folder.ffprobe(file, &format!("format_tags={key}")), *value, "{file} {key}")
        });
        let by_exiftool = [
            ("-Title", "Été 日本"),
            ("-Title-fra", "Port"),
            ("-TrackNumber", "3 of 12"),
            ("-TVSeason", "2"),
            ("-Compilation", "Yes"),
            ("-Make", "Maker"),
            ("-CreateDate", "2044:05:17 12:30:00"),
            ("-MediaCreateDate", "2044:05:17 12:30:00"),
            ("-CreationDate", "2044:05:17 14:30:00+02:00"),
            ("-n -Keys:GPSCoordinates", "48.8584 -2.2945 35"),
            ("-PlayAllFrames", "1"),
            ("-WindowLocation", "10 20"),
            ("-Warning", ""),
        ];
        by_exiftool.iter().for_each(|(tag, value)| assert_eq!(folder.exiftool(file, tag), *value, "{file} {tag}"));
        folder.ok(&format!("exiftool -b -CoverArt {file} | cmp - cover.jpg"));
        assert_eq!(
            folder.ok(&format!("LC_ALL=C.UTF-8 mediainfo --Inform='General;%Title%' {file}")),
            "Été 日本",
            "{file}"
        );
        let by_mutagen = "movie['©nam'], movie['trkn'], movie['tvsn'], movie['cpil'], len(movie['covr'][0]), bytes(movie['----:com.apple.iTunes:MOOD'][0])";
        assert_eq!(
            folder.mutagen(file, by_mutagen),
            format!("['Été 日本'] [(3, 12)] [2] True {} b'Calm'", fixture("cover.jpg").len())
        );
    });
}

#[test]
#[ignore = "needs ffmpeg, ExifTool and mutagen"]
fn track_settings_and_chapters_are_read() {
    for_each_layout(|folder, file| {
        folder.write("list.txt", "0:00.2 Été\n0:01.2 日本");
        folder.ok(&format!("qtedit track {file} audio --name Näme --lang de; qtedit track {file} video --rotate 90; qtedit chapters {file} --import list.txt"));
        assert_eq!(folder.ffprobe(file, "chapter=start_time:chapter_tags=title"), "0.200000\nÉté\n1.200000\n日本");
        assert_eq!(folder.ffprobe(file, "chapter=end_time"), "1.200000\n2.000000");
        assert_eq!(folder.ffprobe(file, "stream_tags=language:stream_side_data=rotation -select_streams a"), "deu");
        assert_eq!(folder.ffprobe(file, "stream_side_data=rotation -select_streams v"), "-90");
        assert_eq!(folder.exiftool(file, "-Rotation -Track2Name"), "90\nNäme");
        assert_eq!(folder.mutagen(file, "[chapter.title for chapter in movie.chapters]"), "['Été', '日本']");
    });
}

#[test]
#[ignore = "needs ExifTool"]
fn exiftool_finds_no_old_value_and_reads_a_wrapped_image() {
    let folder = crate::tags::every_store();
    folder.ok("qtedit set clip.mov -t title=New -t location=-33.5,151.25");
    assert_eq!(folder.exiftool("clip.mov", "-a -Title -DisplayName"), ["New"; 7].join("\n"));
    assert_eq!(folder.exiftool("clip.mov", "-n -XMP:GPSLatitude -XMP:GPSLongitude"), "-33.5\n151.25");
    folder.ok("qtedit strip clip.mov --location");
    assert_eq!(folder.exiftool("clip.mov", "-a '-*GPS*' '-*Location*'"), "");
    for image in ["cover.jpg", "cover.png"] {
        folder.ok(&format!("qtedit image wrap {image} -o a.qtif --force"));
        assert_eq!(folder.exiftool("a.qtif", "-FileType -SourceImageWidth -SourceImageHeight"), "QTIF\n48\n32");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn channels_come_from_the_codec_or_are_unknown() {
    let folder = Folder::new();
    for (codec, layout, channels) in
        [("ac3", "5.1", Some(6)), ("eac3", "quad", Some(4)), ("aac", "5.1", Some(6)), ("mp3", "mono", None)]
    {
        folder.ok(&format!("ffmpeg -v error -y -f lavfi -i anullsrc=cl={layout}:r=48000 -t 0.2 -c:a {codec} a.mp4"));
        assert_eq!(folder.json("qtedit info a.mp4")["tracks"][0]["channels"].as_u64(), channels, "{codec}");
    }
}
