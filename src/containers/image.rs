//! QuickTime images (QTIF).

use std::io::{self, Write};

use serde::Serialize;

use crate::atom::bodies::{SampleEntryHead, VisualSampleEntry};
use crate::atom::fields::{Text, UFixed32};
use crate::atom::{Atom, Body, FourCc, Sources, Span, SpanExt};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::check::Report;
use crate::movie::format::Format;

/// The picture in a QuickTime image.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ImageInfo {
    /// Its format, such as `jpeg` or `png`.
    pub codec: String,
    /// Its width in pixels.
    pub width: u32,
    /// Its height in pixels.
    pub height: u32,
    /// Its bits a pixel; 33 to 40 are greys.
    pub depth: u16,
    /// How many bytes it has.
    pub size: u64,
    /// Whether the file has an ICC colour profile.
    pub has_color_profile: bool,
}

impl Movie {
    /// Makes a QuickTime image from the bytes of a JPEG or PNG file.
    pub fn wrap_image(image: impl Into<Vec<u8>>) -> Result<Self> {
        let image: Vec<u8> = image.into();
        let not_an_image = || Error::unsupported("this is not a whole JPEG or PNG image");
        let (format, name, depth) = match imagesize::image_type(&image) {
            Ok(imagesize::ImageType::Jpeg) => (b"jpeg", "Photo - JPEG", 24),
            // Bit 2 of the colour type says that there is an alpha channel.
            Ok(imagesize::ImageType::Png) => {
                (b"png ", "PNG", if image.get(25).is_some_and(|kind| kind & 4 != 0) { 32 } else { 24 })
            }
            _ => return Err(not_an_image()),
        };
        let size = imagesize::blob_size(&image).map_err(|_| not_an_image())?;
        let too_large = |_| Error::unsupported("the image is too large: QTIF holds 65,535 pixels each way, and 4 GiB");
        let mut compressor = Text::from(name);
        compressor.0.resize(31, 0);
        let sample_entry = VisualSampleEntry {
            head: SampleEntryHead::default(),
            vendor: FourCc(*b"appl"),
            spatial_quality: 512,
            width: size.width.try_into().map_err(too_large)?,
            height: size.height.try_into().map_err(too_large)?,
            horizontal_resolution: UFixed32(72 << 16),
            vertical_resolution: UFixed32(72 << 16),
            data_size: image.len().try_into().map_err(too_large)?,
            frame_count: 1,
            compressor_length: name.len() as u8,
            compressor,
            depth,
            color_table_id: -1,
            ..VisualSampleEntry::default()
        };
        let mut sources = Sources::from_bytes(Vec::new());
        let idat = Atom::new(b"idat", Body::range(sources.add_bytes(image)));
        Ok(Self::from_tree(Atom::root([Atom::container(b"idsc", [Atom::new(format, sample_entry)]), idat]), sources))
    }

    fn image_data(&self) -> Result<Span> {
        self.require_format(Format::Image)?;
        let data = self.root.child(b"idat").and_then(|idat| idat.body().stored());
        self.named(data.ok_or_else(|| Error::malformed("the image data (idat) is missing or cut off")))
    }

    /// Describes the picture in a QuickTime image.
    pub fn image(&self) -> Result<ImageInfo> {
        let size = self.image_data()?.size();
        let idsc = self.require_child(&self.root, b"idsc")?;
        let entry = idsc.children().first().unwrap_or(idsc);
        let sample_entry: &VisualSampleEntry = self.body_of(entry)?;
        Ok(ImageInfo {
            codec: entry.kind().trimmed(),
            width: sample_entry.width.into(),
            height: sample_entry.height.into(),
            depth: sample_entry.depth,
            size,
            has_color_profile: self.root.child(b"iicc").is_some(),
        })
    }

    /// Writes out the picture of a QuickTime image as it is stored: for JPEG and PNG, a whole file of that kind.
    pub fn write_image(&self, mut writer: impl Write) -> Result<u64> {
        let copied = io::copy(&mut self.sources.reader(self.image_data()?), &mut writer);
        self.named(copied.map_err(Error::from))
    }
}

pub(super) fn check(report: &mut Report, movie: &Movie) {
    let Some((image, idsc)) = report.attempt(movie.image()).zip(movie.root.child(b"idsc")) else { return };
    if let Some(stated) =
        idsc.first::<VisualSampleEntry>().map(|entry| entry.data_size).filter(|&stated| u64::from(stated) > image.size)
    {
        report.warning(idsc, format!("it says that the image has {stated} bytes, but it has {}", image.size));
    }
}
