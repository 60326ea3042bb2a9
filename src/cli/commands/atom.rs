//! `atom`.

use std::num::NonZeroUsize;

use qtedit::{AtomChange, AtomPosition, AtomTree};

use super::prelude::*;
use crate::cli::inputs;
use crate::cli::runner::run_one;

/// Get, change, add or remove any atom, by the path that `dump` prints
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit atom set clip.mov moov/mvhd poster_time=500")]
pub struct Atom {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Write out an atom's bytes, header included
    #[command(after_help = "Example:\n  qtedit atom get clip.mov moov/mvhd -o mvhd.atom")]
    Get {
        /// Any file made of atoms
        file: PathBuf,
        /// The atom, such as moov/trak[2]/tkhd
        path: String,
        #[command(flatten)]
        out: NewFileArgs,
    },
    /// Set fields, by the names and in the forms that `dump` shows
    #[command(after_help = "Examples:
  qtedit atom set clip.mov moov/mvhd preferred_rate=0.5 poster_time=500
  qtedit atom set clip.mov 'moov/trak[1]/tkhd' 'matrix=(a 2, d 2)'
  qtedit atom set clip.mov 'moov/trak[1]/edts/elst' 'edits[1].duration=1000'")]
    Set {
        /// The movie
        file: PathBuf,
        /// The atom, such as moov/trak[2]/tkhd
        path: String,
        /// A field may be inside another, as in matrix.a; a list's rows count from 1
        #[arg(value_name = "FIELD=VALUE", required = true, value_parser = parse_field)]
        fields: Vec<(String, String)>,
        #[command(flatten)]
        edit: EditArgs,
    },
    /// Add an atom from a file, or make one from its fields
    #[command(after_help = "Examples:
  qtedit atom add clip.mov 'moov/trak[1]' load preload_flags=1 --after tkhd
  qtedit atom get clip.mov 'moov/trak[1]/load' -o load.atom
  qtedit atom add clip.mov 'moov/trak[2]' --from load.atom")]
    Add {
        /// The movie
        file: PathBuf,
        /// The atom to add it to; / is the file itself
        parent: String,
        /// The four-character code of an atom to make
        #[arg(value_name = "TYPE", required_unless_present = "from")]
        kind: Option<String>,
        /// Its fields; the others are zero or empty
        #[arg(value_name = "FIELD=VALUE", value_parser = parse_field)]
        fields: Vec<(String, String)>,
        /// A file that holds one atom; - is standard input
        #[arg(long, value_name = "ATOM-FILE", conflicts_with = "kind")]
        from: Option<PathBuf>,
        #[command(flatten)]
        position: PositionArgs,
        #[command(flatten)]
        edit: EditArgs,
    },
    /// Put an atom from a file in another's place
    #[command(after_help = "Examples:
  qtedit atom get clip.mov 'moov/trak[2]/mdia/hdlr' -o hdlr.atom
  qtedit atom replace clip.mp4 'moov/trak[2]/mdia/hdlr' --from hdlr.atom")]
    Replace {
        /// The movie
        file: PathBuf,
        /// The atom to replace
        path: String,
        /// A file that holds one atom; - is standard input
        #[arg(long, value_name = "ATOM-FILE")]
        from: PathBuf,
        #[command(flatten)]
        edit: EditArgs,
    },
    /// Remove atoms
    #[command(after_help = "Example:\n  qtedit atom remove clip.mov moov/udta 'moov/trak[2]/edts'")]
    Remove {
        /// The movie
        file: PathBuf,
        /// The atoms, each by the path that it has now
        #[arg(value_name = "PATH", required = true)]
        paths: Vec<String>,
        #[command(flatten)]
        edit: EditArgs,
    },
}

#[derive(clap::Args)]
#[group(multiple = false)]
struct PositionArgs {
    /// Make it the Nth child, counted from 1 [default: the last]
    #[arg(long, value_name = "N", visible_alias = "position")]
    at: Option<NonZeroUsize>,
    /// Put it before this child, such as trak[2]
    #[arg(long, value_name = "CHILD")]
    before: Option<String>,
    /// Put it after this child
    #[arg(long, value_name = "CHILD")]
    after: Option<String>,
}

#[derive(clap::Args)]
#[group(skip)]
struct EditArgs {
    /// Save even if `check` then finds a new error
    #[arg(long)]
    allow_errors: bool,
    #[command(flatten)]
    save: SaveArgs,
}

fn parse_field(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write FIELD=VALUE, such as poster_time=500")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

impl PositionArgs {
    fn position(self) -> AtomPosition {
        let at = self.at.map(|number| AtomPosition::Index(number.get() - 1));
        at.or(self.before.map(AtomPosition::Before)).or(self.after.map(AtomPosition::After)).unwrap_or_default()
    }
}

impl EditArgs {
    fn run(&self, style: Style, file: &Path, change: AtomChange) -> Result<Status> {
        self.save.edit_one(style, file, Step::Atoms(vec![change.allow_errors(self.allow_errors)]))
    }
}

impl Atom {
    pub fn run(self, style: Style) -> Result<Status> {
        match self.action {
            Action::Get { file, path, out } => run_one(style, &file, || {
                let tree = AtomTree::open(&file)?;
                let mut report = Report { notices: tree.notices().to_vec(), ..Report::default() };
                let atom = tree.find_one(&path)?;
                out.write(style, &file, &mut report, |to| atom.write_to(to)).map(|()| report)
            }),
            Action::Set { file, path, fields, edit } => edit.run(style, &file, AtomChange::set(path, fields)),
            Action::Add { file, parent, kind, fields, from, position, edit } => {
                let change = match from {
                    Some(from) => AtomChange::add(parent, position.position(), inputs::read(&from)?),
                    None => AtomChange::add_new(parent, position.position(), kind.unwrap_or_default(), fields),
                };
                edit.run(style, &file, change)
            }
            Action::Replace { file, path, from, edit } => {
                edit.run(style, &file, AtomChange::replace(path, inputs::read(&from)?))
            }
            Action::Remove { file, paths, edit } => edit.run(style, &file, AtomChange::remove(paths)),
        }
    }
}
