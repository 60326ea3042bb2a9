//! The option that says how a text file is encoded.

use std::path::Path;

use qtedit::InputFile;

use crate::cli::failure::Result;
use crate::cli::output;

#[derive(clap::Args)]
#[group(skip)]
pub struct TextArgs {
    /// The text file's encoding, such as windows-1251 or macintosh [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

impl TextArgs {
    pub fn file(&self, path: &Path) -> InputFile {
        self.encoding.iter().fold(InputFile::at(path), InputFile::encoding)
    }

    pub fn read(&self, path: &Path) -> Result<String> {
        let (text, guess) = qtedit::read_text(path, self.encoding.as_deref())?;
        if let Some(guess) = guess {
            output::warning(path, guess.reword(crate::cli::remedies::as_command).message);
        }
        Ok(text)
    }
}
