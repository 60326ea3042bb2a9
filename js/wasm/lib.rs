//! The library's calls, with JSON in and out. The TypeScript in `src/` runs them in a worker and gives them their shape.

mod editing;
mod reader;
mod remedies;
mod reports;
mod segments;

use qtedit::{Error, Movie};
use serde::Serialize;
use serde_json::json;
use wasm_bindgen::prelude::*;

use reader::{MovieBytes, Reader};
use segments::Segments;

/// What a call came to.
#[wasm_bindgen(getter_with_clone)]
#[derive(Default)]
pub struct Answer {
    /// JSON: what was asked for or, if it `failed`, the error.
    pub report: String,
    pub failed: bool,
    /// An edit's result, as [`Segments`] has it.
    pub table: Vec<f64>,
    pub new_bytes: Vec<u8>,
}

impl Answer {
    fn of(report: &impl Serialize) -> Self {
        Self { report: serde_json::to_string(report).unwrap_or_default(), ..Self::default() }
    }

    fn failure(report: serde_json::Value) -> Self {
        Self { failed: true, ..Self::of(&report) }
    }

    fn refusal(message: &str) -> Self {
        Self::failure(json!({ "kind": qtedit::ErrorKind::Unsupported, "message": message }))
    }
}

impl From<Error> for Answer {
    fn from(error: Error) -> Self {
        let error = error.reword(remedies::as_edit);
        // The only paths here are strings that were meant as content, and those may be long.
        let message = if error.file().is_some() { error.message().to_owned() } else { error.to_string() };
        Self::failure(json!({
            "kind": error.kind(),
            "message": message,
            "atom": error.atom_path(),
            "offset": error.offset(),
        }))
    }
}

fn open(bytes: MovieBytes) -> qtedit::Result<Movie> {
    Movie::from_reader(Reader::of(bytes))
}

#[wasm_bindgen]
pub fn info(bytes: MovieBytes) -> Answer {
    open(bytes).map_or_else(Answer::from, |movie| Answer::of(&reports::Info::of(&movie)))
}

#[wasm_bindgen]
pub fn check(bytes: MovieBytes) -> Answer {
    open(bytes).map_or_else(Answer::from, |movie| Answer::of(&reports::Check::of(&movie)))
}

/// `edits` is a manifest's line, and `name` the movie's.
#[wasm_bindgen]
pub fn edit(bytes: MovieBytes, name: &str, edits: &str) -> Answer {
    let run = || {
        let edits = edits.parse()?;
        if let Some(reason) = editing::need_for_files(&edits) {
            return Ok(Answer::refusal(reason));
        }
        let (report, plan) = editing::run(open(bytes)?, name, edits)?;
        let Some(Segments { table, new_bytes }) = Segments::of(&plan)? else {
            return Ok(Answer::refusal("the result has bytes of another file"));
        };
        Ok(Answer { table, new_bytes, ..Answer::of(&report) })
    };
    run().unwrap_or_else(|error: Error| error.into())
}
