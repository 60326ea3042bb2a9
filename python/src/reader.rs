//! A Python file object as a source.

use std::io::{self, Read, Seek, SeekFrom};

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;

use crate::call::raise_later;

pub struct FileObject(pub Py<PyAny>);

fn in_python<T>(call: impl FnOnce(Python) -> PyResult<T>) -> io::Result<T> {
    Python::try_attach(call).ok_or_else(|| io::Error::other("Python is shutting down"))?.map_err(|error| {
        let failure = io::Error::other(error.to_string());
        raise_later(error);
        failure
    })
}

impl Read for FileObject {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        in_python(|py| {
            let read = PyBuffer::<u8>::get(&self.0.bind(py).call_method1("read", (buffer.len(),))?)?;
            // One that gives more than was asked for fails here.
            let count = read.len_bytes().min(buffer.len());
            read.copy_to_slice(py, &mut buffer[..count]).map(|()| count)
        })
    }
}

impl Seek for FileObject {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset_and_origin: (i128, u8) = match to {
            SeekFrom::Start(position) => (position.into(), 0),
            SeekFrom::Current(by) => (by.into(), 1),
            SeekFrom::End(by) => (by.into(), 2),
        };
        in_python(|py| {
            self.0.bind(py).call_method1("seek", offset_and_origin)?;
            self.0.bind(py).call_method0("tell")?.extract()
        })
    }
}
