//! The library says what would help. Here that becomes the command or the option that does it.

use qtedit::Remedy;

/// `None` where the plain words will do.
pub fn as_command(remedy: &Remedy) -> Option<String> {
    let words = match remedy {
        Remedy::AddCover => "`-t cover+=IMAGE` adds one",
        Remedy::AddHints => "`qtedit hint add` makes them",
        Remedy::AddMediaThenHints => "add its media, then run `qtedit hint add`",
        Remedy::AddValueTo(name) => &format!("`{name}+=` adds one"),
        Remedy::AllowErrors => "--allow-errors saves it all the same",
        Remedy::ChooseSubtitles => "choose one with --track or --lang",
        Remedy::ChooseTrack => "say which track with --track",
        Remedy::ClearChapters => "`qtedit chapters --clear` removes the chapters",
        Remedy::Convert => "`qtedit convert` changes the container",
        Remedy::Decompress => "`qtedit decompress` undoes that",
        Remedy::Discard => "--discard removes it, and --snap also cuts at key frames",
        Remedy::DiscardOrRemux => "use --discard, or remux it first",
        Remedy::DiscardThenAddHints => "redo them with `qtedit trim --discard` and `qtedit hint add`",
        Remedy::DropTrack(id) => &format!("`qtedit remux --drop-track {id}` removes it"),
        Remedy::EnableTrack(id) => &format!("`qtedit track FILE {id} --enable` mends that"),
        Remedy::EncodePicture => {
            "that takes an encoder: `ffmpeg -i FILE -pix_fmt yuv420p -movflags +faststart OUT.mp4`"
        }
        Remedy::EncodeSound => {
            "that takes an encoder: `ffmpeg -i FILE -c:v copy -c:a aac -movflags +faststart OUT.mp4`"
        }
        Remedy::GiveModel => "give --like a whole movie from the same recorder",
        Remedy::Recover => "`qtedit recover FILE --like GOOD-FILE -o OUT` may bring it back",
        Remedy::RemuxCutOff => "`qtedit remux` makes a plain movie of all that is whole",
        Remedy::GivePicture => "give it with `set --cover`, or in a manifest",
        Remedy::GiveTimeZone => "give --time-zone",
        Remedy::LargerPackets => "choose a larger --mtu",
        Remedy::ListTagNames => "`qtedit set --list` shows the names, and a prefix such as mdta: reaches any other key",
        Remedy::MixSettings => "--mixed-settings joins them, for ffmpeg but not for browsers",
        Remedy::MoveToZone => "--to-zone states the same instant in another zone",
        Remedy::NameEncoding => "name its encoding with --encoding",
        Remedy::OtherPadding => "try another --padding",
        Remedy::Overwrite => "use --force to overwrite it",
        Remedy::PrepareForWeb => "`qtedit convert --web` mends that",
        Remedy::RemakeHints => "`qtedit hint add` makes new ones",
        Remedy::RemakeHintTrack(_) => "`qtedit hint add` makes a new one",
        Remedy::RemuxAndDiscard => "`qtedit remux --discard` removes all that no picture on show needs",
        Remedy::RemuxToDropTitles => "`qtedit remux` drops them",
        Remedy::RemuxToDrop => "`qtedit remux` drops it",
        Remedy::RemuxToEmbed => "`qtedit remux` brings that in",
        Remedy::SetTagOrStrip => "`qtedit set` changes a tag, and `qtedit strip` removes them all",
        Remedy::ShiftSubtitles(amount) => &format!("--shift {amount} may be what they need"),
        Remedy::Snap => "--snap cuts at key frames, and hides none",
        Remedy::SnapClips => "clips that were cut by `qtedit trim --snap` hide none",
        Remedy::StartAtKeyFrame => "`qtedit trim --remove 0-0.01 --snap` starts it at the next key frame",
        Remedy::StripAll => "`qtedit strip --all` removes it",
        Remedy::StripLocation => "`qtedit strip --location` removes it everywhere",
        Remedy::StripMetadata => "`qtedit strip` removes it, with all other tags",
        Remedy::TrimTo(end) => &format!("`qtedit trim --end {end} --discard` ends both together"),
        Remedy::TryRemux => "`qtedit remux` may leave it behind",
        Remedy::TryStripAll => "`qtedit strip --all` removes all that playback does not need",
        _ => return None,
    };
    Some(words.to_owned())
}

/// The same for a manifest, where some flags are fields.
pub fn as_field(remedy: &Remedy) -> Option<String> {
    let words = match remedy {
        Remedy::AllowErrors => r#""allow_errors": true saves it all the same"#,
        Remedy::ChooseSubtitles => r#"give "remove" its ID, or add "lang""#,
        Remedy::ChooseTrack => r#"say which track with "track""#,
        Remedy::MoveToZone => r#""to_zone" states the same instant in another zone"#,
        Remedy::Snap => r#""snap": true cuts at key frames, and hides none"#,
        Remedy::GivePicture => r#"give its path as the line's own "cover""#,
        _ => return as_command(remedy),
    };
    Some(words.to_owned())
}

/// For an error that becomes part of another message.
pub fn worded(error: qtedit::Error) -> String {
    error.reword(as_command).to_string()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_library_names_no_flag() {
        let files = qtedit::Stored::under("src").into_iter().map(|file| file.unwrap().path);
        let own = files.filter(|path| !path.starts_with("src/cli") && !path.to_string_lossy().contains("tests"));
        let text: String = own.map(|path| std::fs::read_to_string(path).unwrap()).collect();
        let is_flag = |line: &str, at: usize| line[at + 2..].starts_with(|c: char| c.is_ascii_lowercase());
        for line in text.lines().filter(|line| !line.trim_start().starts_with("//")) {
            assert!(!line.contains("`qtedit ") && !line.match_indices("--").any(|(at, _)| is_flag(line, at)), "{line}");
        }
    }
}
