//! ffmpeg receives what `hint send` sends, on loopback.

use std::net::UdpSocket;
use std::process::Stdio;
use std::time::Duration;

use super::{checksums, corpus};
use crate::support::*;

/// An even port with eight free ones from it, below the range that the system hands out.
fn free_ports(first: u16) -> u16 {
    let is_free = |base: &u16| (*base..base + 8).all(|port| UdpSocket::bind(("127.0.0.1", port)).is_ok());
    (first..first + 800).step_by(8).find(is_free).unwrap()
}

/// Sends for at most `seconds`, and gives the pictures that ffmpeg decoded. Any sound is left in `sound.raw`.
fn received(folder: &Folder, file: &str, first_port: u16, seconds: u32, outputs: &str) -> Vec<String> {
    let to = format!("127.0.0.1:{}", free_ports(first_port));
    folder.ok(&format!("qtedit hint sdp {file} --to {to} > session.sdp"));
    let input = "-protocol_whitelist file,udp,rtp -localaddr 127.0.0.1 -i session.sdp";
    let receive =
        format!("exec timeout -s KILL 40 ffmpeg -v error -y {input} -map 0:v:0 -fps_mode passthrough {outputs}");
    let receiver = folder.command(&receive).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let is_listening = || UdpSocket::bind(&*to).is_err();
    assert!(
        (0..200).any(|_| is_listening() || {
            std::thread::sleep(Duration::from_millis(50));
            false
        }),
        "ffmpeg does not listen"
    );
    std::thread::sleep(Duration::from_millis(300));
    let sent = folder.run(&format!("timeout {seconds} qtedit hint send {file} --to {to}"));
    assert!(matches!(sent.status, Some(0 | 124)), "{}", sent.err);
    checksums(&Ran::from(receiver.wait_with_output().unwrap()).out)
}

#[test]
#[ignore = "needs ffmpeg"]
fn our_hints_give_the_same_pictures_and_sound() {
    for (file, mtu) in [("clip.mp4", 1450), ("clip.mov", 64), ("hevc.mp4", 100), ("pcm-timecode.mov", 300)] {
        let folder = Folder::new();
        folder.ok(&format!("qtedit hint add {file} --mtu {mtu}"));
        let sound = if file.starts_with("clip") { "-map 0:a -f s16le sound.raw" } else { "" };
        assert_eq!(
            received(&folder, file, 21_000, 20, &format!("-f framemd5 - {sound}")),
            folder.pictures(&format!("-i {file}")),
            "{file}"
        );
        if !sound.is_empty() {
            folder.ok(&format!("ffmpeg -v error -i {file} -map 0:a -f s16le file.raw"));
            assert!(holds(&folder.read("sound.raw"), &folder.read("file.raw")[20_000..120_000]), "{file}");
        }
    }
}

#[test]
#[ignore = "needs ffmpeg and the corpus"]
fn apples_hints_give_the_same_pictures() {
    let folder = Folder::new();
    folder.write("apple.mp4", std::fs::read(corpus::named("dss--sample_h264_100kbit.mp4")).unwrap());
    assert_eq!(
        received(&folder, "apple.mp4", 22_000, 9, "-frames:v 30 -f framemd5 -"),
        folder.pictures("-i apple.mp4")[..30]
    );
}

#[test]
#[ignore = "needs the corpus"]
fn apples_hints_add_up_to_their_own_statistics() {
    let mut checked = 0;
    for path in corpus::movies().iter().filter(|path| path.to_string_lossy().contains("dss--")) {
        let movie = qtedit::Movie::open(path).unwrap();
        for (track, info) in movie.tracks().filter_map(|track| Some((track, track.hint_info()?))) {
            let sizes: Vec<u64> =
                track.rtp_packets().unwrap().map(|packet| packet.unwrap().data.len() as u64).collect();
            assert_eq!(
                (info.packets, info.bytes),
                (Some(sizes.len() as u64), Some(sizes.iter().sum())),
                "{}",
                path.display()
            );
            checked += 1;
        }
    }
    assert!(checked >= 8);
}

#[test]
#[ignore = "needs tcpdump"]
fn a_capture_file_holds_every_packet() {
    let folder = Folder::new();
    folder.ok("qtedit hint add clip.mp4 --mtu 200; qtedit hint send clip.mp4 --pcap out.pcap");
    let decoded = folder.ok("tcpdump -nv -r - 'udp dst port 5004' < out.pcap");
    let expected = &folder.json("qtedit info clip.mp4")["tracks"][2]["hint"]["packets"];
    assert!(*expected == decoded.matches("127.0.0.1.5004: UDP").count() && !decoded.contains("bad cksum"), "{decoded}");
}
