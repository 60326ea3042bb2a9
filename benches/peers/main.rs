//! Times qtedit beside whichever peers are on PATH. `docs/performance.md` has the method and the results.
//!
//! `cargo bench` runs every group; `cargo bench -- header batch` runs those named.

mod timing;

use std::path::Path;

use timing::{Job, QTEDIT, job, medians, shell, succeeds};

type Group = (&'static str, fn(&Path));

const GROUPS: [Group; 13] = [
    ("header", header),
    ("glance", glance),
    ("fragments", fragments),
    ("scaling", scaling),
    ("faststart", faststart),
    ("durable", durable),
    ("xfs", xfs),
    ("remux", remux),
    ("join", join),
    ("split", split),
    ("convert", convert),
    ("recover", recover),
    ("batch", batch),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
    std::fs::create_dir_all(&folder).expect("the benchmark's folder can be made");
    for (name, run) in
        GROUPS.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| word == name))
    {
        println!("\n## {name}\n\n| Command | Time | Memory | Ratio | Target |\n|---|--:|--:|---|--:|");
        run(&folder);
        shell(&folder, "rm -rf work-* out.*");
    }
}

/// 30 fps H.264 and AAC with the header at the back: a short clip of noise, repeated.
fn make_movie(folder: &Path, name: &str, kilobits: u32, minutes: u32) {
    let sources = "-f lavfi -i testsrc2=s=640x360:r=30,noise=alls=30:allf=t -f lavfi -i anoisesrc=r=48000:seed=1";
    let video = format!(
        "-c:v libx264 -preset veryfast -x264-params b-adapt=0 -bf 2 -pix_fmt yuv420p -b:v {kilobits}k -maxrate {kilobits}k -bufsize {kilobits}k"
    );
    let clip =
        format!("ffmpeg -y {sources} -t 24 {video} -c:a aac -ac 2 -b:a {}k work-clip.mp4", (kilobits / 31).max(16));
    let repeat = format!("ffmpeg -y -stream_loop -1 -i work-clip.mp4 -t {} -c copy work-whole.mp4", minutes * 60);
    shell(folder, &format!("test -e {name} || {{ {clip} && {repeat} && mv work-whole.mp4 {name}; }}"));
}

/// Prints a table. Each target is a job, the job it is held against, and the highest ratio allowed.
fn compare(folder: &Path, rounds: usize, jobs: &[Job], targets: &[(usize, usize, f64)]) {
    let times = medians(folder, jobs, rounds);
    for (index, job) in jobs.iter().enumerate() {
        let Some(time) = times[index] else {
            println!("| `{}` | not installed | | | |", job.command);
            continue;
        };
        let memory = job.peak_memory(folder).map_or("no GNU time".to_owned(), |peak| format!("{peak:.0} MiB"));
        let own = targets
            .iter()
            .filter(|target| target.0 == index)
            .filter_map(|&(_, other, most)| Some((other, time / times[other]?, most)));
        let short = |index: usize| {
            jobs[index]
                .command
                .split(' ')
                .take(if jobs[index].command.starts_with("qtedit") { 3 } else { 1 })
                .collect::<Vec<_>>()
                .join(" ")
        };
        let (ratios, limits): (Vec<String>, Vec<String>) = own
            .map(|(other, ratio, most)| {
                (
                    format!("{ratio:.3} x {}", short(other)),
                    format!("{most}{}", if ratio > most { " MISSED" } else { "" }),
                )
            })
            .unzip();
        println!(
            "| `{}` | {:.1} ms | {memory} | {} | {} |",
            job.command,
            time * 1000.0,
            ratios.join("; "),
            limits.join("; ")
        );
    }
}

fn header(folder: &Path) {
    make_movie(folder, "hour.mp4", 4000, 60);
    shell(folder, "for name in ours theirs cut retag; do cp hour.mp4 work-$name.mp4; done; sync");
    let untag = format!("{QTEDIT} track work-retag.mp4 video --codec-tag avc3 --color none; sync");
    let untrim = format!("{QTEDIT} edits work-cut.mp4 --clear");
    let jobs = [
        job("qtedit set-title work-ours.mp4 {n}", "sync"),
        job("qtedit set-title work-ours.mp4 y{n} --no-sync", "sync"),
        job("MP4Box -itags name={n} work-theirs.mp4", "sync"),
        job("qtedit info hour.mp4", "sync"),
        job("MP4Box -info hour.mp4", "sync"),
        job("qtedit trim work-cut.mp4 --start 10 --end 59:00 --no-sync", &untrim),
        job("qtedit check hour.mp4", "sync"),
        job("qtedit profile hour.mp4", "sync"),
        job("qtedit track work-retag.mp4 video --codec-tag avc1", &untag),
        job("qtedit track work-retag.mp4 video --color bt709", &untag),
        job("qtedit atom set work-retag.mp4 moov/udta/meta/hdlr name={n}", "sync"),
        job("qtedit strip hour.mp4 --location --dry-run", "sync"),
    ];
    compare(
        folder,
        31,
        &jobs,
        &[(0, 2, 0.3), (1, 2, 0.33), (3, 4, 0.4), (5, 4, 2.0), (6, 4, 0.8), (7, 4, 1.0), (8, 2, 1.0), (9, 2, 1.0)],
    );
    shell(
        folder,
        &format!("cp hour.mp4 work-ours.mp4; cp '{}/fixtures/hevc.mp4' work-clip.mp4", env!("CARGO_MANIFEST_DIR")),
    );
    for title in ["work-ours.mp4 Harbour", "work-ours.mp4 Sunrise", "work-clip.mp4 Harbour"] {
        if succeeds(folder, &format!("strace -qq -e fdatasync,fsync -o work-syncs {QTEDIT} set-title {title}")) {
            let syncs = std::fs::read_to_string(folder.join("work-syncs")).unwrap_or_default().lines().count();
            println!("| syncs in `set-title {title}` | {syncs} | | | 5{} |", if syncs > 5 { " MISSED" } else { "" });
        }
    }
    compare(
        folder,
        1,
        &[job("exiftool -overwrite_original -api LargeFileSupport=1 -Title={n} work-theirs.mp4", "sync")],
        &[],
    );
}

/// The hour in fragments of half a second, and in ten times as many.
fn fragments(folder: &Path) {
    make_movie(folder, "hour.mp4", 4000, 60);
    let clip = format!("{}/fixtures/fragmented.mp4", env!("CARGO_MANIFEST_DIR"));
    shell(folder, &format!("{QTEDIT} set-title '{clip}' Title -o work-clip.mp4"));
    for (name, microseconds, rounds) in [("work-7200.mp4", 500_000, 21), ("work-72000.mp4", 40_000, 5)] {
        let options =
            format!("-movflags empty_moov+default_base_moof -frag_duration {microseconds} -metadata title=Title");
        shell(folder, &format!("ffmpeg -y -i hour.mp4 -c copy {options} {name}; sync"));
        let jobs = [job(&format!("qtedit info {name}"), ""), job(&format!("MP4Box -info {name}"), "")];
        compare(folder, rounds, &jobs, &[(0, 1, 0.6)]);
        for line in ["tags FILE", "get FILE title", "faststart --check FILE"] {
            let jobs = [name, "work-clip.mp4"].map(|name| job(&format!("qtedit {}", line.replace("FILE", name)), ""));
            compare(folder, 101, &jobs, &[(0, 1, 2.0)]);
        }
    }
}

/// The jobs that need no sample table, on the hour and on a 50 kB clip.
fn glance(folder: &Path) {
    make_movie(folder, "hour.mp4", 4000, 60);
    shell(folder, &format!("cp '{}/fixtures/pcm-timecode.mov' work-clip.mov", env!("CARGO_MANIFEST_DIR")));
    shell(
        folder,
        &format!(
            "{QTEDIT} set-title hour.mp4 Title --faststart -o work-hour.mp4; {QTEDIT} set-title work-clip.mov Title --faststart; sync"
        ),
    );
    for line in ["tags FILE", "get FILE title", "faststart --check FILE"] {
        let [long, short] =
            ["work-hour.mp4", "work-clip.mov"].map(|name| format!("qtedit {}", line.replace("FILE", name)));
        compare(folder, 101, &[job(&long, ""), job(&short, "")], &[(0, 1, 1.3)]);
        let traced =
            format!("strace -qq -e read,pread64 -P work-hour.mp4 -o work-reads {}", long.replacen("qtedit", QTEDIT, 1));
        if succeeds(folder, &traced) {
            let calls = std::fs::read_to_string(folder.join("work-reads")).unwrap_or_default();
            let bytes: u64 = calls.lines().filter_map(|call| call.rsplit_once("= ")?.1.parse::<u64>().ok()).sum();
            println!(
                "| its reads of the hour | {} KiB | | | 256{} |",
                bytes >> 10,
                if bytes > 256 << 10 { " MISSED" } else { "" }
            );
        }
    }
}

/// The saves that have to copy the media and wait for the disk, beside the fastest durable copy that `dd` makes.
fn durable(folder: &Path) {
    make_movie(folder, "hour.mp4", 4000, 60);
    shell(folder, &format!("{QTEDIT} faststart hour.mp4 --padding 0 -o work-front.mp4"));
    let copy = "dd if=out.mp4 of=out.tmp bs=8M oflag=direct conv=fsync && mv out.tmp out.mp4";
    std::fs::write(folder.join("work-dd.sh"), copy).expect("a script can be written");
    let fresh = |name: &str| format!("rm -f out.mp4; cp {name} out.mp4; sync");
    let jobs = [
        job("qtedit faststart out.mp4", &fresh("hour.mp4")),
        job("qtedit set-title out.mp4 Title", &fresh("work-front.mp4")),
        job("sh work-dd.sh", &fresh("hour.mp4")),
    ];
    compare(folder, 5, &jobs, &[(0, 2, 1.25), (1, 2, 1.25)]);
}

fn scaling(folder: &Path) {
    make_movie(folder, "hour.mp4", 4000, 60);
    make_movie(folder, "tenth-media.mp4", 400, 60);
    make_movie(folder, "ten-hours.mp4", 400, 600);
    shell(folder, "for name in hour tenth-media ten-hours; do cp $name.mp4 work-$name.mp4; done; sync");
    let jobs = ["tenth-media", "hour", "ten-hours"]
        .map(|name| job(&format!("qtedit set-title work-{name}.mp4 {{n}}"), "sync"));
    compare(folder, 31, &jobs, &[(1, 0, 1.1), (2, 0, 10.0)]);
}

const CLEAR: &str = "rm -f out.mp4; sync";

fn faststart(folder: &Path) {
    make_movie(folder, "hour.mp4", 4000, 60);
    let fresh = "rm -f out.mp4; cp hour.mp4 out.mp4; sync";
    let jobs = [
        job("qtedit faststart hour.mp4 -o out.mp4", CLEAR),
        job("qt-faststart hour.mp4 out.mp4", CLEAR),
        job("qtedit faststart out.mp4 --method shift", fresh),
        job("cp hour.mp4 out.mp4", CLEAR),
        job("qtedit faststart ./out.mp4 --method shift", &format!("{fresh}; dd if=out.mp4 iflag=nocache count=0")),
    ];
    compare(folder, 5, &jobs, &[(0, 1, 0.8), (2, 1, 0.1), (4, 1, 0.1)]);
}

fn xfs(folder: &Path) {
    make_movie(folder, "hour.mp4", 4000, 60);
    if !succeeds(
        folder,
        "mkdir -p xfs && truncate -s 8G work-xfs && mkfs.xfs -f work-xfs && mount -o loop work-xfs xfs",
    ) {
        return println!("| XFS | not measured: a loop mount needs root and mkfs.xfs | | | |");
    }
    shell(folder, "cp hour.mp4 xfs/");
    let jobs = [
        job("qtedit faststart xfs/out.mp4", "rm -f xfs/out.mp4; cp --reflink xfs/hour.mp4 xfs/out.mp4; sync"),
        job("qt-faststart xfs/hour.mp4 xfs/out.mp4", "rm -f xfs/out.mp4; sync"),
    ];
    compare(folder, 5, &jobs, &[(0, 1, 0.05)]);
    shell(folder, "rm xfs/*");
    join_in(folder, "xfs/", 0.1);
    shell(folder, "umount xfs");
}

fn remux(folder: &Path) {
    make_movie(folder, "hour.mp4", 4000, 60);
    let jobs = [
        job("qtedit remux hour.mp4 -o out.mp4", CLEAR),
        job("ffmpeg -i hour.mp4 -c copy -movflags +faststart out.mp4", CLEAR),
        job("MP4Box -inter 500 hour.mp4 -out out.mp4", CLEAR),
    ];
    compare(folder, 5, &jobs, &[(0, 1, 0.6), (0, 2, 0.9)]);
}

fn join(folder: &Path) {
    join_in(folder, "", 0.5);
}

/// Four quarters of the hour, each a file of its own, in a subfolder.
fn join_in(folder: &Path, place: &str, target: f64) {
    make_movie(folder, "quarter.mp4", 4000, 15);
    let copy = format!("cp quarter.mp4 {place}work-$n.mp4; echo \"file work-$n.mp4\"");
    shell(folder, &format!("for n in 1 2 3 4; do {copy}; done > {place}work-list.txt; sync"));
    let (clips, clear) =
        ([1, 2, 3, 4].map(|n| format!("{place}work-{n}.mp4")).join(" "), format!("rm -f {place}out.mp4; sync"));
    let jobs = [
        job(&format!("qtedit join {clips} -o {place}out.mp4"), &clear),
        job(&format!("ffmpeg -f concat -i {place}work-list.txt -c copy {place}out.mp4"), &clear),
    ];
    compare(folder, 5, &jobs, &[(0, 1, target)]);
}

fn split(folder: &Path) {
    make_movie(folder, "hour.mp4", 4000, 60);
    let clear = "rm -rf work-parts; mkdir work-parts; sync";
    let minutes: Vec<String> = (1..60).map(|minute| format!("{minute}m")).collect();
    let jobs = [
        job(&format!("qtedit split hour.mp4 --at {} --output-dir work-parts", minutes.join(",")), clear),
        job("qtedit split hour.mp4 --every 60 --output-dir work-parts", clear),
        job("ffmpeg -i hour.mp4 -c copy -f segment -segment_time 60 -reset_timestamps 1 work-parts/%02d.mp4", clear),
    ];
    compare(folder, 5, &jobs, &[(0, 2, 0.5), (1, 2, 0.5)]);
}

fn convert(folder: &Path) {
    make_movie(folder, "hour.mp4", 4000, 60);
    shell(folder, "cp hour.mp4 work-hour.mp4; sync");
    let back = format!("test -e work-hour.mov || {QTEDIT} convert work-hour.mp4 --to mov");
    let jobs = [
        job("qtedit convert work-hour.mov --to mp4", &back),
        job("ffmpeg -i hour.mp4 -c copy out.mov", "rm -f out.mov; sync"),
    ];
    compare(folder, 5, &jobs, &[(0, 1, 0.1)]);
}

/// The hour without its header and with no size on its media, and half a minute of it as the model.
fn recover(folder: &Path) {
    make_movie(folder, "hour.mp4", 4000, 60);
    let tree = qtedit::AtomTree::open(folder.join("hour.mp4")).expect("the hour opens");
    let [mdat, moov] =
        ["mdat", "moov"].map(|kind| tree.find_one(kind).ok().and_then(|atom| atom.offset()).expect("it has both"));
    let cut = format!(
        "head -c {moov} hour.mp4 > work-cut.mp4; dd if=/dev/zero of=work-cut.mp4 bs=1 seek={mdat} count=4 conv=notrunc"
    );
    shell(folder, &format!("{cut}; ffmpeg -y -i hour.mp4 -t 30 -c copy work-model.mp4"));
    let jobs = [
        job("qtedit recover work-cut.mp4 --like work-model.mp4 -o out.mp4", CLEAR),
        job("untrunc -dst out.mp4 work-model.mp4 work-cut.mp4", CLEAR),
        job("cp work-cut.mp4 out.mp4", CLEAR),
    ];
    compare(folder, 5, &jobs, &[(0, 1, 1.0), (0, 2, 4.0)]);
}

const MUTAGEN_LOOP: &str = "import csv
from mutagen.mp4 import MP4
for row in csv.DictReader(open('work-titles.csv')):
    movie = MP4(row['SourceFile'])
    movie['\\xa9nam'] = [row['Title']]
    movie.save()
";

fn batch(folder: &Path) {
    let clip =
        std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/clip.mp4")).expect("the fixture exists");
    shell(folder, "mkdir -p work-fresh");
    let mut manifest = "SourceFile,Title\n".to_owned();
    for number in 0..1000 {
        std::fs::write(folder.join(format!("work-fresh/{number}.mp4")), &clip).expect("a movie can be written");
        manifest += &format!("work-movies/{number}.mp4,Title number {number}\n");
    }
    for (name, text) in [("work-titles.csv", &*manifest), ("work-mutagen.py", MUTAGEN_LOOP)] {
        std::fs::write(folder.join(name), text).expect("a text file can be written");
    }
    let fresh = "rm -rf work-movies; cp -r work-fresh work-movies; sync";
    let python = ["/usr/bin/python3", "python3"]
        .into_iter()
        .find(|python| succeeds(folder, &format!("{python} -c 'import mutagen'")));
    let jobs = [
        job("qtedit batch work-titles.csv --no-sync", fresh),
        job("qtedit batch work-titles.csv", fresh),
        job("qtedit batch work-titles.csv -j 1", fresh),
        job("exiftool -overwrite_original -csv=work-titles.csv work-movies", fresh),
        job(&format!("{} work-mutagen.py", python.unwrap_or("python3-with-mutagen")), fresh),
    ];
    compare(folder, 5, &jobs, &[(0, 3, 0.1), (0, 4, 0.15), (1, 2, 0.5)]);
}
