//! Reference movies, images and packages.

use crate::support::*;

#[test]
fn a_reference_movie_resolves_by_the_documented_rules() {
    let folder = Folder::new();
    folder.ok("cp clip.mov 'a b.mov'; qtedit reference create -o ref.mov 'a b.mov,rate=56k' clip.mp4,rate=1M,quality=1,lang=en \
        hevc.mp4,rate=1M,quality=2,cpu=300,lang=fr,quicktime=7.0.4,component=imdc:hvc1 rtsp://localhost/a,rate=5M,cpu=400");
    folder.says(
        "qtedit reference list ref.mov",
        0,
        "1 Mbit/s, CPU speed 300, language fra, quality 2, QuickTime 7.0.4 or later, component imdc:hvc1",
    );
    assert_eq!(folder.fields("ref.mov", "moov/rmra/rmda/rmdr")["value"], 5600);
    let choices = [
        ("", "rtsp://localhost/a"),
        ("--bandwidth 9600", "a b.mov"),
        ("--bandwidth 2M", "hevc.mp4"),
        ("--cpu 200", "clip.mp4"),
        ("--bandwidth 2M --lang en", "clip.mp4"),
    ];
    for (player, chosen) in choices {
        assert_eq!(folder.ok(&format!("qtedit reference resolve ref.mov {player}")), chosen, "{player}");
    }
    assert_eq!(folder.ok("rm hevc.mp4; qtedit reference resolve ref.mov --bandwidth 2M"), "clip.mp4");
    folder.says("qtedit check ref.mov", 0, "hevc.mp4 is missing");
}

#[test]
fn chains_are_followed_and_loops_are_found() {
    let folder = Folder::new();
    folder.ok("mkdir sub; qtedit reference create -o sub/inner.mov clip.mov; qtedit reference create -o outer.mov sub/inner.mov");
    assert_eq!(
        folder.json("qtedit reference list sub/inner.mov")["alternates"][0]["data_rate"],
        (fixture("clip.mov").len() * 4).next_multiple_of(10)
    );
    assert_eq!(folder.ok("qtedit reference resolve outer.mov"), "sub/../clip.mov");
    folder.says(
        "qtedit reference create -o sub/inner.mov --force outer.mov; qtedit reference resolve outer.mov",
        1,
        "loop",
    );
}

#[test]
fn an_alias_shows_its_path_and_the_own_header_comes_last() {
    let folder = Folder::new();
    let mut alias = [vec![0; 50], b"\x08hevc.mp4".to_vec()].concat();
    alias.resize(150, 0);
    alias.extend(b"\0\x02\0\x10HD:Clip:hevc.mp4\xFF\xFF\0\0");
    folder.append("clip.mov", "moov", &atom(b"mdra", &[&atom(b"dref", &[b"alis\0\0\0\0", &alias])]));
    assert_eq!(
        folder.ok("qtedit reference list clip.mov; qtedit reference resolve clip.mov"),
        "  HD:Clip:hevc.mp4\nhevc.mp4"
    );
    assert_eq!(folder.ok("rm hevc.mp4; qtedit reference resolve clip.mov"), "clip.mov");
}

#[test]
fn an_image_takes_annotations_and_gives_its_bytes_back() {
    let folder = Folder::new();
    for (name, codec) in [("cover.jpg", "jpeg"), ("cover.png", "png")] {
        folder.ok(&format!("qtedit image wrap {name} -o a.qtif --force; cp a.qtif plain; qtedit set-title a.qtif Été; qtedit set a.qtif -t date=2001"));
        let info = folder.json("qtedit check a.qtif -q; qtedit info a.qtif");
        assert_eq!(
            (&info["image"]["codec"], &info["image"]["width"], &info["tags"]["title"]),
            (&codec.into(), &48.into(), &"Été".into())
        );
        folder.ok("qtedit image extract a.qtif -o out --force; qtedit strip a.qtif");
        assert!(folder.read("out") == fixture(name) && folder.read("a.qtif") == folder.read("plain"));
    }
    folder.says("qtedit faststart a.qtif", 1, "no movie header");
}

fn package_of(name: &[u8], forks: &[u8]) -> Vec<u8> {
    atom(
        b"pckg",
        &[&atom(
            b"file",
            &[&atom(b"unam", &[name]), &atom(b"ftyp", &[b"TEXT"]), &atom(b"fmdt", &[&words(&[3_100_000_000])]), forks],
        )],
    )
}

#[test]
fn a_package_round_trips_with_its_forks_and_dates() {
    let folder = Folder::new();
    folder.write(
        "a.pkg",
        package_of(
            b"Read Me",
            &[atom(b"dfrk", &[&words(&[4]), b"data"]), atom(b"rfrk", &[&words(&[3]), b"res"])].concat(),
        ),
    );
    folder.ok("qtedit package extract a.pkg -o one; qtedit package create -o b.pkg --title T one/* one/._*; qtedit check b.pkg; qtedit package extract b.pkg -o two");
    for copy in ["one", "two"] {
        let companion = folder.read(&format!("{copy}/._Read Me"));
        assert!(companion.starts_with(b"\0\x05\x16\x07") && holds(&companion, "TEXT") && companion.ends_with(b"res"));
        let modified = folder.path(&format!("{copy}/Read Me")).metadata().unwrap().modified().unwrap();
        assert_eq!(
            (
                folder.read(&format!("{copy}/Read Me")),
                modified.duration_since(std::time::UNIX_EPOCH).unwrap().as_secs()
            ),
            (b"data".into(), 1_017_155_200)
        );
    }
    folder.says("qtedit package extract a.pkg -o one", 1, "--force");
}

#[cfg(unix)]
#[test]
fn extraction_stays_in_its_folder_and_within_declared_sizes() {
    let folder = Folder::new();
    folder.ok("mkdir out; ln -s ../clip.mp4 out/link");
    let names = folder.names().len() + 1;
    for name in ["../clip.mp4", "..", "", "a/../../b", folder.path("clip.mp4").to_str().unwrap(), "link"] {
        folder.write("a.pkg", package_of(name.as_bytes(), &atom(b"dfrk", &[&words(&[1]), b"x"])));
        folder.ok("qtedit package extract a.pkg -o out --force");
        assert!(folder.read("clip.mp4") == fixture("clip.mp4") && folder.names().len() == names, "{name}");
    }
    folder.ok("head -c 3000000 /dev/zero > zeros; qtedit package create -o big.pkg zeros");
    folder.overwrite("big.pkg", "pckg/file/dfrk", 0, &words(&[10]));
    folder.says("qtedit package extract big.pkg -o out", 1, "past its declared size");
    assert!(!folder.path("out/zeros").exists());
}
