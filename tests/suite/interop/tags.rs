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

/// Each name that has an iTunes item, with mutagen's key for it and values as both programs spell them.
fn itunes_names(count: usize) -> Vec<(String, String, Vec<String>, String)> {
    let row = |name: qtedit::TagName| {
        let key = name.written[0].strip_prefix("itunes:")?;
        let key = if key.contains(':') { format!("----:{key}") } else { key.to_owned() };
        let texts: Vec<String> = (1..=count).map(|number| format!("É {} {number}", name.name)).collect();
        let (ours, theirs) = match name.value {
            "text" if key.starts_with("----") => (texts.clone(), format!("[text.encode() for text in {texts:?}]")),
            "text" => (texts.clone(), format!("{texts:?}")),
            "3 or 3/12" => (vec!["3/12".to_owned()], "[(3, 12)]".to_owned()),
            "yes or no" if ["cpil", "pgap", "pcst"].contains(&&*key) => (vec!["yes".to_owned()], "True".to_owned()),
            "yes or no" if key == "shwm" => (vec!["yes".to_owned()], "[1]".to_owned()),
            value if value.contains("number") || value.contains("explicit") => (vec!["2".to_owned()], "[2]".to_owned()),
            value if value.starts_with("2024") => (vec!["2024".to_owned()], "['2024']".to_owned()),
            // Covers have a test of their own, and mutagen does not know `itnu`.
            _ => return None,
        };
        Some((name.name.to_owned(), key, ours, theirs))
    };
    qtedit::TagKey::names().into_iter().filter_map(row).collect()
}

#[test]
#[ignore = "needs mutagen"]
fn mutagen_and_qtedit_read_each_others_values_under_every_name() {
    for count in [1, 3] {
        let (folder, names) = (Folder::new(), itunes_names(count));
        assert!(names.len() > 100);
        let mut ours = qtedit::Movie::open(folder.path("clip.mp4")).unwrap();
        for (name, _, values, _) in &names {
            ours.set_tag_values(&name.parse().unwrap(), &values.iter().map(String::as_str).collect::<Vec<_>>(), None)
                .unwrap();
        }
        ours.save().unwrap();
        let expected: Vec<String> = names.iter().map(|(_, key, _, theirs)| format!("{key:?}: {theirs}")).collect();
        let script = "import mutagen.mp4 as mp4\nours, theirs = mp4.MP4('clip.mp4'), mp4.MP4('hevc.mp4')\n\
            print([key for key in expected if ours.get(key) != expected[key]])\ntheirs.update(expected)\ntheirs.save()\n";
        folder.write("both.py", format!("expected = {{{}}}\n{script}", expected.join(",\n")));
        assert_eq!(folder.ok("/usr/bin/python3 -X utf8 both.py").trim(), "[]");
        let theirs = qtedit::Movie::open(folder.path("hevc.mp4")).unwrap();
        for (name, _, values, _) in &names {
            assert_eq!(&theirs.tag(&name.parse().unwrap()).unwrap().values, values);
        }
    }
}

#[test]
#[ignore = "needs ExifTool"]
fn exiftools_own_tables_change_nothing_until_they_are_edited() {
    for options in ["", "-G1 -a", "-n", "-G -f -Title -Artist -Keywords -CreateDate -GPSPosition -Duration"] {
        let folder = Folder::new();
        folder.ok("qtedit set clip.mov clip.mp4 -t title=Old -t artist=Ann -t artist+=Bo -t track=3/12 -t disc=1 -t keywords=a,b \
            -t date=2024-05-17T14:30:00+02:00 -t location=48.8584,-2.2945,-35 -t media-type=audiobook -t advisory=clean \
            -t compilation=yes -t tempo=120 -t show=S -t season=2 -t make=M -t software=S --cover cover.jpg");
        let before = ["clip.mov", "clip.mp4", "hevc.mp4"].map(|name| folder.read(name));
        let table = folder.run(&format!("exiftool -csv {options} clip.mov clip.mp4 hevc.mp4")).out;
        folder.write("same.csv", &table);
        folder.write("edited.csv", table.replace(",Old", ",New"));
        let said = folder.ok("qtedit batch same.csv");
        assert!(before == ["clip.mov", "clip.mp4", "hevc.mp4"].map(|name| folder.read(name)), "{options}: {said}");
        folder.ok("qtedit batch edited.csv");
        assert_eq!(folder.ok("exiftool -s3 -Title clip.mov").trim(), "New");
    }
}
