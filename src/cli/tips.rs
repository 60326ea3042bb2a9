//! The command line that does what someone meant.

use std::ffi::OsString;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use clap::error::{ContextKind, ContextValue, ErrorKind};
use qtedit::TagKey;

use crate::cli::output;

/// The words after the program's name, without secrets.
static TYPED: Mutex<Vec<String>> = Mutex::new(Vec::new());

pub fn remember(arguments: &[OsString]) {
    let words = arguments.iter().skip(1).map(|word| output::shown(word.as_ref()));
    *TYPED.lock().unwrap_or_else(PoisonError::into_inner) = words.collect();
}

fn typed() -> Vec<String> {
    TYPED.lock().unwrap_or_else(PoisonError::into_inner).clone()
}

fn line(words: &[String]) -> String {
    let quoted = |word: &String| {
        let is_plain = !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./:=,+@".contains(c));
        if is_plain { word.clone() } else { format!("'{}'", word.replace('\'', r"'\''")) }
    };
    format!("qtedit {}", words.iter().map(quoted).collect::<Vec<_>>().join(" "))
}

/// What was typed, with `word` after the last argument that is `after`.
pub fn with_word(after: &Path, word: &str) -> String {
    let mut words = typed();
    let place = words.iter().rposition(|typed| *typed == output::shown(after)).map_or(words.len(), |index| index + 1);
    words.insert(place, word.to_owned());
    line(&words)
}

/// Takes the place of clap's own guess, which goes by spelling.
pub fn improve(error: clap::Error) -> clap::Error {
    let named = |kind| if let Some(ContextValue::String(name)) = error.get(kind) { name.as_str() } else { "" };
    let (problem, meant) = match error.kind() {
        ErrorKind::InvalidSubcommand => {
            let name = named(ContextKind::InvalidSubcommand);
            (format!("there is no command '{name}'"), for_command(name, typed()))
        }
        ErrorKind::UnknownArgument => {
            (format!("there is no option '{}'", named(ContextKind::InvalidArg)), for_tag_options(typed()))
        }
        _ => return error,
    };
    let Some(meant) = meant else { return error };
    clap::Error::raw(
        error.kind(),
        format!("{}; try\n\n  {}\n", output::escape(&problem), output::escape(&line(&meant))),
    )
}

fn for_command(name: &str, mut words: Vec<String>) -> Option<Vec<String>> {
    words.remove(
        words
            .iter()
            .position(|word| word == name)
            .filter(|&at| words[..at].iter().all(|word| word.starts_with('-')))?,
    );
    let is_file = |word: &String| {
        word.contains('.') && !word.starts_with(|c: char| c == '-' || word.parse::<f64>().is_ok() && c != '/')
    };
    let (count, first) =
        (words.iter().filter(|word| is_file(word)).count(), words.iter().find(|word| is_file(word)).cloned());
    let has = |words: &[String], options: &[&str]| {
        words.iter().any(|word| options.iter().any(|option| word.starts_with(option)))
    };
    let add = |words: &mut Vec<String>, more: &[&str]| words.extend(more.iter().map(|&word| word.to_owned()));
    let (mut command, least_files, suffix) = match name {
        "rotate" | "turn" => ("track", 1, None),
        "mute" => ("remux", 1, Some("muted")),
        "cut" | "clip" => ("trim", 1, Some("cut")),
        "concat" | "cat" | "merge" | "append" | "combine" => ("join", 2, Some("joined")),
        "compare" | "cmp" => ("diff", 2, None),
        "probe" | "show" => ("info", 1, None),
        "clean" | "scrub" | "anonymize" => ("strip", 1, Some("clean")),
        _ => return None,
    };
    if let ("merge" | "combine", [picture, sound, ..]) = (name, &words[..])
        && qtedit::Container::of_name(sound) == Some(qtedit::Container::M4a)
        && qtedit::Container::of_name(picture) != Some(qtedit::Container::M4a)
    {
        let track = format!("{sound}:audio");
        words.splice(1..2, ["--add".to_owned(), track]);
        command = "remux";
    }
    for word in &mut words {
        *word = our_word(command, word).to_owned();
    }
    let mut numbers: Vec<String> = Vec::new();
    if !has(&words, &["--start", "--end", "--keep", "--remove", "--duration"]) && matches!(command, "track" | "trim") {
        (numbers, words) = words.into_iter().partition(|word| word.parse::<qtedit::Time>().is_ok());
    }
    let number = |index: usize, example: &'static str| numbers.get(index).map_or(example, String::as_str);
    add(&mut words, &["A.mp4", "B.mp4"][count.min(least_files)..least_files]);
    match command {
        "track" => add(&mut words, &["video", "--turn", number(0, "90")]),
        "remux" if name == "mute" => add(&mut words, &["--no-audio"]),
        "trim" if !has(&words, &["--start", "--end", "--keep", "--remove", "--duration"]) => {
            add(&mut words, &["--start", number(0, "0:01"), "--end", number(1, "0:30"), "--snap"])
        }
        _ => {}
    }
    // What cannot be undone goes to a new file.
    match suffix {
        _ if has(&words, &["-o", "--output"]) => {}
        Some(suffix) if count > least_files && command != "join" => add(&mut words, &["--output-dir", suffix]),
        Some(suffix) => {
            let first = first.unwrap_or("A.mp4".to_owned());
            let (stem, extension) = first.rsplit_once('.')?;
            add(&mut words, &["-o", &format!("{stem}-{suffix}.{extension}")]);
        }
        None => {}
    }
    words.insert(0, command.to_owned());
    Some(words)
}

/// For a direction, or one of ffmpeg's options.
fn our_word<'a>(command: &str, word: &'a str) -> &'a str {
    match (command, word) {
        ("track", "left" | "ccw") => "270",
        ("track", "right" | "cw") => "90",
        ("trim", "-ss") => "--start",
        ("trim", "-to") => "--end",
        ("trim", "-t") => "--duration",
        _ => word,
    }
}

/// `set --title T` is `set -t title=T`.
fn for_tag_options(words: Vec<String>) -> Option<Vec<String>> {
    const OWN_OPTIONS: [&str; 2] = ["cover", "track"];
    words.iter().find(|word| !word.starts_with('-')).filter(|command| *command == "set")?;
    let (mut meant, mut rest) = (Vec::new(), words.iter());
    while let Some(word) = rest.next() {
        let option = word.strip_prefix("--").unwrap_or_default();
        let (name, value) = option.split_once('=').map_or((option, None), |(name, value)| (name, Some(value)));
        if name.parse::<TagKey>().is_ok() && !OWN_OPTIONS.contains(&name) {
            let value = value.or_else(|| rest.next().map(String::as_str)).unwrap_or("VALUE");
            meant.extend(["-t".to_owned(), format!("{name}={value}")]);
        } else {
            meant.push(word.clone());
        }
    }
    Some(meant).filter(|meant| *meant != words)
}
