//! A JavaScript object as a source.

use std::cell::RefCell;
use std::io::{self, Read, Seek, SeekFrom};

use wasm_bindgen::prelude::*;

#[wasm_bindgen(typescript_custom_section)]
const MOVIE_BYTES: &str = "
export interface MovieBytes {
  readonly size: number;
  /** Fills the whole buffer, or gives false. */
  read(position: number, buffer: Uint8Array): boolean;
}";

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(typescript_type = "MovieBytes")]
    pub type MovieBytes;

    #[wasm_bindgen(method, getter)]
    fn size(this: &MovieBytes) -> f64;

    #[wasm_bindgen(method)]
    fn read(this: &MovieBytes, position: f64, buffer: &mut [u8]) -> bool;
}

thread_local! {
    /// A movie's reader has to be `Send`, which no JavaScript value is. Each worker reads only one movie.
    static BYTES: RefCell<Option<MovieBytes>> = const { RefCell::new(None) };
}

pub struct Reader {
    size: u64,
    position: u64,
}

impl Reader {
    pub fn of(bytes: MovieBytes) -> Self {
        let size = bytes.size() as u64;
        BYTES.set(Some(bytes));
        Self { size, position: 0 }
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.size.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        let fill = |bytes: &MovieBytes| bytes.read(self.position as f64, &mut buffer[..count]);
        if count > 0 && !BYTES.with_borrow(|bytes| bytes.as_ref().is_some_and(fill)) {
            // The object keeps the cause, and that is what the caller is told.
            return Err(io::Error::other("the read failed"));
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Reader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(by) => self.position.checked_add_signed(by),
            SeekFrom::End(by) => self.size.checked_add_signed(by),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
