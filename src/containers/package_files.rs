//! Moving files into and out of an install package. Nothing is ever installed or run.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::apple_double;
use super::package::{Package, PackedFile, modified_in};
use crate::atom::bodies::{CodeValue, Fork, Number, PlainText};
use crate::atom::{Atom, Code, FourCc, Source, Sources};
use crate::error::{Error, Result};
use crate::file::{Handle, calls};
use crate::movie::Movie;
use crate::movie::check::Report;
use crate::movie::tags::date;
use crate::save::SaveOptions;

/// One path component that names no other place, on any system.
fn safe_name(stored: &str) -> String {
    let name = stored.replace(|c: char| c.is_control() || "/\\:".contains(c), "_");
    let stem = name.split('.').next().unwrap_or_default().trim().to_uppercase();
    let is_device = matches!(&*stem, "CON" | "PRN" | "AUX" | "NUL")
        || stem.len() == 4 && (stem.starts_with("COM") || stem.starts_with("LPT"));
    if name.trim_matches(['.', ' ']).is_empty() || cfg!(windows) && is_device { format!("_{name}") } else { name }
}

fn code_of(file: &Atom, kind: &Code) -> Option<FourCc> {
    Some(file.child(kind)?.get::<CodeValue>()?.code)
}

impl Movie {
    /// Streams out a fork, stopping as soon as it passes its declared size.
    fn inflate_fork(&self, file: &Atom, fork: &Atom, writer: &mut dyn Write) -> Result<()> {
        let size = u64::from(self.body_of::<Fork>(fork)?.inflated_size);
        let stored = fork.children().first().and_then(|data| data.body().stored()).unwrap_or_default();
        let fault = |error| self.error_at(fork, error);
        let mut reader: Box<dyn Read> = match code_of(file, b"comp") {
            Some(FourCc([b'z', b'l', b'i', b'b'])) if !stored.is_empty() => {
                Box::new(flate2::read::ZlibDecoder::new(self.sources.reader(stored)))
            }
            Some(method) if !stored.is_empty() => {
                return Err(fault(Error::unsupported(format!("compression '{method}' is not supported"))));
            }
            _ => Box::new(self.sources.reader(stored)),
        };
        let (mut buffer, mut left) = (vec![0; 64 << 10], size);
        loop {
            let count = reader
                .read(&mut buffer)
                .map_err(|error| fault(Error::malformed("it does not inflate").due_to(error)))?;
            left = match (left.checked_sub(count as u64), count) {
                (Some(0), 0) => return Ok(()),
                (Some(left), 1..) => left,
                (Some(_), _) => {
                    return Err(fault(Error::malformed(format!("it ends before its declared size of {size} bytes"))));
                }
                (None, _) => {
                    return Err(fault(Error::malformed(format!("it inflates past its declared size of {size} bytes"))));
                }
            };
            writer.write_all(&buffer[..count])?;
        }
    }

    /// Writes an install package's files into `folder`, and gives their paths. A resource fork becomes an AppleDouble
    /// file, `._NAME`.
    ///
    /// Stored names cannot lead outside the folder: separators in them become `_`. The options apply as in
    /// [`SaveOptions::create_file`].
    pub fn extract_package(&self, folder: impl AsRef<Path>, options: &SaveOptions) -> Result<Vec<PathBuf>> {
        let (folder, pckg) = (folder.as_ref(), self.pckg()?);
        self.require_well_formed(pckg)?;
        let options = self.file.iter().fold(options.clone(), |options, file| options.protect(&file.real_path));
        if crate::url::is_url(folder) {
            options.require_usable(folder)?;
        }
        let (mut forks, mut names) = (Vec::new(), HashSet::new());
        for file in pckg.all(b"file") {
            self.require_well_formed(file)?;
            let name = safe_name(&PackedFile::read(file).name);
            let resources =
                file.child(b"rfrk").filter(|fork| fork.get::<Fork>().is_none_or(|fork| fork.inflated_size > 0));
            for (name, fork) in [(name.clone(), file.child(b"dfrk"))]
                .into_iter()
                .chain(resources.map(|fork| (format!("._{name}"), Some(fork))))
            {
                if !names.insert(name.clone()) {
                    return Err(
                        self.error_at(file, Error::unsupported(format!("two files would both be called {name}")))
                    );
                }
                options.require_usable(&folder.join(&name))?;
                forks.push((folder.join(name), file, fork));
            }
        }
        fs::create_dir_all(folder).map_err(|error| Error::from(error).in_file(folder))?;
        for (path, file, fork) in &forks {
            let fill = |mut out: &File| {
                if let Some(resources) = fork.filter(|fork| fork.is(b"rfrk")) {
                    let [file_type, creator] = [b"ftyp", b"fcrf"].map(|kind| code_of(file, kind).unwrap_or_default());
                    out.write_all(&apple_double::header(
                        file_type,
                        creator,
                        self.body_of::<Fork>(resources)?.inflated_size,
                    ))?;
                }
                fork.map_or(Ok(()), |fork| self.inflate_fork(file, fork, &mut out))?;
                Ok(modified_in(file).map_or(Ok(()), |time| calls::set_modified(out, time.into()))?)
            };
            options.create_with(path, fill)?;
        }
        Ok(forks.into_iter().map(|(path, ..)| path).collect())
    }

    /// Makes an install package that holds these files. `description.files` is not used.
    ///
    /// A `._NAME` file beside one gives its resource fork, type and creator.
    pub fn new_package(description: &Package, files: &[impl AsRef<Path>]) -> Result<Self> {
        let text = |kind: &Code, text: &str| Atom::new(kind, PlainText::from(text));
        let Package { name, title, system, language, task, licences, .. } = description;
        let texts = [(b"pnam", name), (b"punm", title), (b"tos ", system), (b"lang", language)];
        let mut pckg =
            Atom::container(b"pckg", texts.into_iter().filter_map(|(kind, value)| Some(text(kind, value.as_ref()?))));
        pckg.children_mut()
            .extend(task.as_deref().and_then(FourCc::parse).map(|code| Atom::new(b"pact", CodeValue { code })));
        pckg.children_mut().extend(licences.iter().map(|licence| Atom::container(b"lice", [text(b"lctx", licence)])));

        let mut sources = Sources::from_bytes(Vec::new());
        let mut packer = Packer { spool: tempfile::tempfile()?, base: sources.next_address() };
        let mut names = HashSet::new();
        for path in files.iter().map(AsRef::as_ref) {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let is_companion = name
                .strip_prefix("._")
                .is_some_and(|own| files.iter().any(|other| other.as_ref() == path.with_file_name(own)));
            if !is_companion {
                let is_new = names
                    .insert(name.clone())
                    .then_some(())
                    .ok_or_else(|| Error::invalid("another file has the same name"));
                pckg.children_mut()
                    .push(is_new.and_then(|()| packer.pack(path, &name)).map_err(|error| error.in_file(path))?);
            }
        }
        let len = packer.spool.stream_position()?;
        sources.add(Source::File(Handle::new(packer.spool)), len);
        if pckg.size(true)? > u32::MAX.into() {
            return Err(Error::limit("a package holds at most 4 GiB"));
        }
        Ok(Self::from_tree(Atom::root([pckg]), sources))
    }
}

/// Deflates forks into a temporary file, which becomes a source at `base`.
struct Packer {
    spool: File,
    base: u64,
}

impl Packer {
    fn fork(&mut self, kind: &Code, mut reader: impl Read) -> Result<Atom> {
        let start = self.spool.stream_position()?;
        let mut encoder = flate2::write::ZlibEncoder::new(&self.spool, flate2::Compression::default());
        let size = io::copy(&mut reader, &mut encoder)?;
        encoder.finish()?;
        let inflated_size = size.try_into().map_err(|_| Error::limit("a fork holds at most 4 GiB"))?;
        let data = Atom::bare(FourCc(*b"data"), self.base + start..self.base + self.spool.stream_position()?);
        Ok(Atom::new(kind, Fork { inflated_size }).with_children([data]))
    }

    fn pack(&mut self, path: &Path, name: &str) -> Result<Atom> {
        let metadata = fs::metadata(path)?;
        if !metadata.is_file() {
            return Err(Error::unsupported("a package holds only plain files"));
        }
        let modified = date::to_header(chrono::DateTime::<chrono::Utc>::from(metadata.modified()?).fixed_offset());
        let mut companion = File::open(path.with_file_name(format!("._{name}"))).ok();
        let extras = companion.as_mut().and_then(apple_double::read).unwrap_or_default();
        let [file_type, creator] = extras.codes.unwrap_or([FourCc(*b"????"); 2]);
        let code = |kind: &Code, code: FourCc| Atom::new(kind, CodeValue { code });
        let mut atoms = vec![code(b"comp", FourCc(*b"zlib"))];
        atoms.extend(
            modified
                .and_then(|seconds| u32::try_from(seconds).ok())
                .map(|seconds| Atom::new(b"fmdt", Number::from(seconds))),
        );
        atoms.extend([b"fnam", b"unam"].map(|kind| Atom::new(kind, PlainText::from(name))));
        atoms.extend([
            code(b"fcrf", creator),
            code(b"ftyp", file_type),
            code(b"loca", FourCc(*b"qtex")),
            code(b"inac", FourCc(*b"file")),
        ]);
        atoms.push(self.fork(b"dfrk", File::open(path)?)?);
        if let Some((mut companion, range)) = companion.zip(extras.resource_fork) {
            companion.seek(SeekFrom::Start(range.start))?;
            atoms.push(self.fork(b"rfrk", companion.take(range.end - range.start))?);
        }
        Ok(Atom::container(b"file", atoms))
    }
}

pub(super) fn check(report: &mut Report, movie: &Movie) {
    for file in movie.root.all(b"pckg").flat_map(|pckg| pckg.all(b"file")) {
        let name = PackedFile::read(file).name;
        if safe_name(&name) != name {
            report.warning(file, format!("its name, '{name}', is not a plain file name"));
        }
        for fork in file.all(b"dfrk").chain(file.all(b"rfrk")) {
            report.attempt(movie.inflate_fork(file, fork, &mut io::sink()));
        }
    }
}
