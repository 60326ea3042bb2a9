//! The docs and the help say what is true.

use qtedit::TagKey;

use crate::support::*;

/// The fixtures, and the other files that examples start from.
fn example_folder() -> Folder {
    let folder = crate::recover::folder_with_recording();
    folder.write("chapters.txt", "0:00 Arrival\n0:01.2 Departure\n");
    folder.write("french.srt", "1\n00:00:00,500 --> 00:00:01,500\nBonjour\n");
    folder.write("tags.csv", "file,title\nclip.mov,Harbour\n");
    folder.ok("qtedit set-title clip.mov Old; qtedit hint add clip.mp4 -o hinted.mp4; qtedit image wrap cover.jpg -o picture.qtif; \
        qtedit reference create -o choice.mov clip.mov; qtedit package create -o extras.pkg chapters.txt; ln -s . fixtures");
    folder
}

fn page(name: &str) -> String {
    std::fs::read_to_string(project(name)).unwrap().replace('\r', "")
}

fn pages() -> Vec<String> {
    let docs = project("docs")
        .read_dir()
        .unwrap()
        .map(|entry| format!("docs/{}", entry.unwrap().file_name().to_string_lossy()));
    docs.filter(|name| name.ends_with(".md")).chain(["README.md".to_owned()]).collect()
}

#[test]
fn every_shell_example_in_the_docs_runs() {
    let mut count = 0;
    for name in pages() {
        for block in page(&name).split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap()) {
            let lines = block
                .lines()
                .map(|line| line.replace("cargo run --release --", "qtedit"))
                .filter(|line| !line.starts_with("cargo "));
            example_folder().ok(&lines.collect::<Vec<_>>().join("\n"));
            count += 1;
        }
    }
    assert!(count >= 10);
}

#[test]
fn the_readme_shows_what_its_commands_print() {
    let (folder, readme) = (Folder::new(), page("README.md"));
    let session = readme.split("```console").nth(1).unwrap().split("```").next().unwrap();
    let runs: Vec<_> = session.split("\n$ ").skip(1).map(|run| run.split_once('\n').unwrap()).collect();
    assert!(runs.len() > 2);
    for (command, printed) in runs {
        assert_eq!(folder.ok(command).replace('\\', "/"), printed.trim_end());
    }
}

fn help_pages() -> Vec<(String, String)> {
    let folder = Folder::new();
    let listed = |help: &str| {
        let commands = help
            .split("Options:")
            .next()
            .unwrap()
            .lines()
            .filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
        commands.filter(|name| !["help", ""].contains(name)).map(str::to_owned).collect::<Vec<_>>()
    };
    let mut pages = vec![(String::new(), folder.ok("qtedit --help"))];
    let mut next = 0;
    while let Some((parent, help)) = pages.get(next).cloned() {
        let names = if parent.is_empty() || help.contains("\nCommands:") { listed(&help) } else { Vec::new() };
        pages.extend(
            names.iter().map(|name| (format!("{parent} {name}"), folder.ok(&format!("qtedit {parent} {name} --help")))),
        );
        next += 1;
    }
    assert!(pages.len() > 30);
    pages
}

#[test]
fn every_example_in_the_help_runs_and_every_option_is_in_the_reference() {
    let reference = page("docs/commands.md");
    for (command, help) in help_pages() {
        let examples: Vec<&str> =
            help.split("Example").nth(1).unwrap().lines().filter(|line| line.starts_with("  qtedit ")).collect();
        assert!(!examples.is_empty(), "{command}");
        example_folder().ok(&examples.join("\n"));
        let declared = help
            .lines()
            .filter(|line| line.trim_start().starts_with('-'))
            .filter_map(|line| line.split_whitespace().take(2).find(|word| word.starts_with("--"))?.split('[').next());
        for word in declared.chain(command.split_whitespace()) {
            assert!(reference.contains(word.trim_end_matches(']')), "docs/commands.md lacks {word} of{command}");
        }
    }
}

#[test]
fn the_table_of_tags_is_the_one_in_the_code() {
    let homes = |homes: &[String]| {
        homes.iter().map(|home| format!("`{}`", home.replace("com.apple.quicktime", "…"))).collect::<Vec<_>>().join(" ")
    };
    let row = |name: &qtedit::TagName| {
        format!("| {} | {} | {} | {} |\n", name.name, name.value, homes(&name.written), homes(&name.updated))
    };
    let table: String = TagKey::names().iter().map(row).collect();
    assert!(
        page("docs/tags.md").ends_with(&format!("|---|---|---|---|\n{table}")),
        "docs/tags.md should end with:\n{table}"
    );
}

#[test]
fn links_between_pages_lead_somewhere() {
    for name in pages() {
        for link in page(&name).split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { project(&name) } else { project(&name).with_file_name(file) };
            assert!(target.exists(), "{name}: {link}");
            assert!(
                anchor.is_empty() || anchors(target.to_str().unwrap()).contains(&anchor.to_owned()),
                "{name}: {link}"
            );
        }
    }
}

fn anchors(name: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-").replace(['\'', '`', ':'], "")
    };
    page(name).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}
