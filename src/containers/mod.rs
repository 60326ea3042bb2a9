//! The other files that are made of atoms: reference movies, QuickTime images and install packages.

mod apple_double;
pub(crate) mod image;
pub(crate) mod package;
mod package_files;
pub(crate) mod reference;
mod reference_check;
pub(crate) mod resolve;

use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::check::Report;
use crate::movie::format::Format;

impl Movie {
    fn require_format(&self, format: Format) -> Result<()> {
        let found = self.format();
        self.named(
            (found == format)
                .then_some(())
                .ok_or_else(|| Error::unsupported(format!("this {found} is not a {format}"))),
        )
    }
}

pub(crate) fn check(report: &mut Report, movie: &Movie) {
    match movie.format() {
        Format::Reference => reference_check::check(report, movie),
        Format::Image => image::check(report, movie),
        Format::Package => package_files::check(report, movie),
        _ => {}
    }
}
