//! Where each of many files goes.

use std::collections::{BTreeMap, HashMap};
use std::path::{Component, Path, PathBuf};

use qtedit::ErrorKind;

use crate::cli::inputs::Input;
use crate::cli::output;

/// The names that lead to a path from the root, whether or not it exists.
fn steps(path: &Path) -> Vec<PathBuf> {
    let whole = match path {
        url if qtedit::is_url(url) => qtedit::without_secrets(url).into_owned(),
        _ => std::path::absolute(Path::new(".").join(path)).unwrap_or(path.to_owned()),
    };
    let mut steps = Vec::new();
    for component in whole.components() {
        match component {
            Component::Normal(name) => steps.push(name.into()),
            Component::ParentDir => _ = steps.pop(),
            _ => {}
        }
    }
    steps
}

/// For each input, its own folder below `output_dir`. They mirror what lies below the folder that all the inputs share.
pub fn folders(inputs: &[Input], output_dir: &Path) -> Vec<PathBuf> {
    let folder_of = |input: &Input| steps(input.path.parent().unwrap_or(Path::new("")));
    let mut roots = inputs.iter().map(|input| input.found_in.as_deref().map_or_else(|| folder_of(input), steps));
    let mut shared = roots.next().unwrap_or_default();
    for root in roots {
        shared.truncate(shared.iter().zip(&root).take_while(|(a, b)| a == b).count());
    }
    let below = |input: &Input| {
        let own = folder_of(input).into_iter().skip(shared.len());
        own.fold(output_dir.to_owned(), |folder, step| qtedit::Edits::path_from(&folder, &step))
    };
    inputs.iter().map(below).collect()
}

/// Whether a walk has found the result of an earlier run.
pub fn is_earlier_result(input: &Input, output_dir: &Path) -> bool {
    let is_within = |path: &Path| steps(path).starts_with(&steps(output_dir));
    input.found_in.as_deref().is_some_and(|root| !is_within(root) && is_within(&input.path))
}

/// Gives a fault to each input whose result would take another's place, as `a.mov` converted would that of `a.mp4`.
pub fn refuse_collisions(inputs: &mut [Input], destinations: &[PathBuf]) {
    if inputs.len() < 2 || inputs.iter().zip(destinations).all(|(input, destination)| input.path == *destination) {
        return;
    }
    let real = |path: &PathBuf| path.canonicalize().unwrap_or(path.clone());
    // An input has the first claim to its own name.
    let mut owners: HashMap<PathBuf, PathBuf> =
        inputs.iter().map(|input| (real(&input.path), input.path.clone())).collect();
    for (input, destination) in inputs.iter_mut().zip(destinations) {
        let owner = owners.entry(real(destination)).or_insert_with(|| input.path.clone());
        if real(owner) != real(&input.path) {
            let (name, owner) = (output::shown(destination), output::shown(owner));
            input.fault =
                Some((ErrorKind::AlreadyExists, format!("it would become {name}, which is the name for {owner}")));
        }
    }
}

/// The inputs by their file names, to find those that a split of another would overwrite.
pub struct Namesakes(BTreeMap<String, Vec<PathBuf>>);

impl Namesakes {
    pub fn among(inputs: &[Input]) -> Self {
        let mut by_name: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
        for Input { path, .. } in inputs {
            by_name
                .entry(path.file_name().unwrap_or_default().to_string_lossy().into())
                .or_default()
                .push(path.clone());
        }
        Self(by_name)
    }

    /// Those that are named like parts of `whole`.
    pub fn of_parts(&self, whole: &Path) -> Vec<PathBuf> {
        let stem = whole.file_stem().unwrap_or_default().to_string_lossy();
        // A colon sorts right after the digits.
        self.0.range(format!("{stem}-0")..format!("{stem}-:")).flat_map(|(_, paths)| paths.clone()).collect()
    }
}
