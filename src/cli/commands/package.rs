//! `package`.

use qtedit::PackedFile;

use super::prelude::*;
use crate::cli::inputs::expand_wildcards;
use crate::cli::text::TextArgs;

/// List, extract and create QuickTime install packages
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit package list extras.pkg")]
pub struct Package {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Show the names, target, licence and files
    #[command(after_help = "Example:\n  qtedit package list extras.pkg")]
    List {
        /// The package
        file: PathBuf,
    },
    /// Write the files into a folder; nothing is installed or run
    #[command(after_help = "Example:\n  qtedit package extract extras.pkg -o unpacked")]
    Extract {
        /// The package
        file: PathBuf,
        /// The folder, which is made if need be
        #[arg(short, long, value_name = "DIR")]
        output: PathBuf,
        /// Overwrite files that exist
        #[arg(long)]
        force: bool,
    },
    /// Make a package; a ._NAME file beside one gives its resource fork
    #[command(after_help = "Example:\n  qtedit package create -o new.pkg --title Extras chapters.txt cover.jpg")]
    Create {
        /// The files to pack
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        /// The name shown to people
        #[arg(long)]
        title: Option<String>,
        /// The system it is for
        #[arg(long, value_parser = ["mac", "osx", "win"])]
        system: Option<String>,
        /// Its language, such as us, uk or de
        #[arg(long, value_name = "CODE")]
        language: Option<String>,
        /// A text file with its licence
        #[arg(long, value_name = "FILE", alias = "license")]
        licence: Option<PathBuf>,
        #[command(flatten)]
        text: TextArgs,
        #[command(flatten)]
        out: NewFileArgs,
    },
}

impl Package {
    pub fn run(self, style: Style) -> Result<Status> {
        match self.action {
            Action::List { file } => Reads::All.report_on(style, &file, list),
            Action::Extract { file, output, force } => Reads::All.report_on(style, &file, |movie, report| {
                let out = NewFileArgs { output: output.clone(), force };
                let written = out.extract(path_of(movie), report, |options| movie.extract_package(&output, options))?;
                written.iter().filter(|_| !style.quiet).for_each(|path| report.line(path.display()));
                report.field("written", written.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>());
                Ok(())
            }),
            Action::Create { files, title, system, language, licence, text, out } => {
                let mut package = qtedit::Package::default();
                package.name =
                    out.output.file_name().filter(|name| *name != "-").map(|name| name.to_string_lossy().into_owned());
                (package.title, package.system, package.language) = (title, system, language);
                package.licences.extend(licence.as_ref().map(|path| text.read(path)).transpose()?);
                let files = expand_wildcards(&files);
                let forks = files
                    .iter()
                    .filter_map(|file| Some(file.with_file_name(format!("._{}", file.file_name()?.display()))));
                let inputs: Vec<PathBuf> = files.iter().cloned().chain(forks).chain(licence).collect();
                out.create(style, &inputs, || Ok(Movie::new_package(&package, &files)?))
            }
        }
    }
}

pub(super) fn list(movie: &Movie, report: &mut Report) -> Result<()> {
    let package = movie.package()?;
    let qtedit::Package { name, title, system, language, task, .. } = &package;
    let facts = [("name", name), ("title", title), ("system", system), ("language", language), ("task", task)];
    let facts = facts.into_iter().filter_map(|(label, value)| Some(vec![label.to_owned(), value.clone()?]));
    let licence = package.licences.iter().flat_map(|text| text.split(['\r', '\n'])).filter(|line| !line.is_empty());
    report
        .table("  ", &facts.chain(licence.map(|line| vec!["licence".to_owned(), line.to_owned()])).collect::<Vec<_>>());
    let row = |file: &PackedFile| {
        let resources = file.resource_size.map(|size| format!("resource fork {}", units::size(size)));
        let cells = [
            Some("file".to_owned()),
            Some(file.name.clone()),
            file.data_size.map(units::size),
            file.file_type.clone(),
            file.modified.clone(),
            resources,
        ];
        cells.map(Option::unwrap_or_default).to_vec()
    };
    report.table("  ", &package.files.iter().map(row).collect::<Vec<_>>());
    report.field("package", package);
    Ok(())
}
