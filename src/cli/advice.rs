//! The library's messages say what would help. Here that becomes the command or the option that does it.

/// The library's words, and ours. `{}` stands for a number.
const REMEDIES: &[(&str, &str)] = &[
    ("exists already, and overwriting was not asked for", "exists already; use --force to overwrite it"),
    ("a remux that drops track {} ", "`qtedit remux --drop-track {}` "),
    ("stripping all removes", "`qtedit strip --all` removes"),
    ("stripping the location removes", "`qtedit strip --location` removes"),
    ("a plain strip removes", "`qtedit strip` removes"),
    ("setting a tag changes it, and", "`qtedit set` changes a tag, and"),
    ("clearing the chapters removes them", "`qtedit chapters --clear` removes the chapters"),
    ("; a remux drops", "; `qtedit remux` drops"),
    ("a remux brings that in", "`qtedit remux` brings that in"),
    ("a remux may leave it behind", "`qtedit remux` may leave it behind"),
    ("decompressing undoes that", "`qtedit decompress` undoes that"),
    ("adding hints makes", "`qtedit hint add` makes"),
    ("add its media, then add hints", "add its media, then run `qtedit hint add`"),
    (
        "redo them by discarding what is hidden and adding hints",
        "redo them with `qtedit trim --discard` and `qtedit hint add`",
    ),
    ("discard what is cut, or remux", "use --discard, or remux"),
    ("; discarding removes it", "; --discard removes it"),
    ("a cover can be added instead", "`-t cover+=IMAGE` adds one"),
    ("give it as one, not as text", "give it with `set --cover`, or in a manifest"),
    ("the manual lists the names, and", "`qtedit set --list` shows the names, and"),
    ("or give a zone for all times", "or give --time-zone"),
    ("choose a larger packet size", "choose a larger --mtu"),
    ("try another padding", "try another --padding"),
    ("name its encoding", "name its encoding with --encoding"),
];

pub fn with_commands(message: &str) -> String {
    REMEDIES.iter().fold(message.to_owned(), |message, (theirs, ours)| {
        let start = theirs.split("{}").next().unwrap_or(theirs);
        let Some((_, after)) = message.split_once(start) else { return message };
        let number = after.split(|c: char| !c.is_ascii_digit()).next().unwrap_or_default();
        message.replace(&theirs.replace("{}", number), &ours.replace("{}", number))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every line of the library's code that is no comment.
    fn library() -> Vec<String> {
        let files = qtedit::Stored::under("src").into_iter().map(|file| file.unwrap().path);
        let own = files.filter(|path| !path.starts_with("src/cli") && !path.to_string_lossy().contains("tests"));
        let text: String = own.map(|path| std::fs::read_to_string(path).unwrap()).collect();
        text.lines().filter(|line| !line.trim_start().starts_with("//")).map(str::to_owned).collect()
    }

    #[test]
    fn the_library_names_no_flag_and_still_says_all_that_is_reworded() {
        let lines = library();
        let is_flag = |line: &str, at: usize| line[at + 2..].starts_with(|c: char| c.is_ascii_lowercase());
        for line in &lines {
            assert!(!line.contains("`qtedit ") && !line.match_indices("--").any(|(at, _)| is_flag(line, at)), "{line}");
        }
        for (theirs, _) in REMEDIES {
            assert!(lines.iter().any(|line| line.replace("{id}", "{}").contains(theirs)), "{theirs}");
        }
        assert_eq!(
            with_commands("a remux that drops track 12 removes it"),
            "`qtedit remux --drop-track 12` removes it"
        );
    }
}
