//! Reading the picture that starts at a place, if one does: an access unit of H.264 or H.265, or a frame of ProRes.

use std::fmt;
use std::rc::Rc;
use std::sync::LazyLock;

use memchr::memmem;

use super::piece::Picture;
use super::reader::Reader;
use crate::atom::{Sources, Span, SpanExt};
use crate::codec::bits::without_padding;
use crate::codec::nal::NalSyntax;
use crate::codec::prores::FrameHeader;
use crate::codec::sei;
use crate::codec::stream::{ParameterSets, PictureFormat, Position, Slice};
use crate::error::Result;

const MOST_UNITS: usize = 4096;
const LONGEST_PARAMETER_SET: u64 = 4096;
const LONGEST_PICTURE: u64 = 1 << 28;

/// How a track's pictures are written, and what the next one depends on.
#[derive(Clone)]
pub(super) enum Coding {
    Nal(NalCoding),
    /// `None` before the first frame of a recording that has no model.
    ProRes(Option<PictureFormat>),
}

#[derive(Clone)]
pub(super) struct NalCoding {
    pub sets: Rc<ParameterSets>,
    pub length_size: u32,
    /// A bit for each further `nal_unit_type` that the recorder writes, and [`LAYERS`].
    pub extras: u128,
    /// Whether the recorder escapes its slices and ends its SEI as it should.
    pub is_tidy: bool,
    position: Position,
}

/// The units of any layer but the base.
const LAYERS: u8 = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Slice,
    ParameterSet,
    Sei,
    /// Any other unit that comes before slices.
    Prefix,
    Suffix,
    /// Of a layer above the base, such as a second eye's.
    LayerSlice,
}

#[derive(Clone)]
pub(super) struct Candidate {
    pub bytes: Span,
    last_slice: Span,
    pub picture: Picture,
    /// Whether it runs past the end of the media.
    pub is_cut: bool,
    /// For the picture after it.
    pub coding: Coding,
}

impl Coding {
    pub fn format(&self) -> Option<PictureFormat> {
        match self {
            Self::Nal(nal) => nal.sets.format,
            Self::ProRes(format) => *format,
        }
    }

    /// The first place in `span` that is worth a call of [`picture_at`](Self::picture_at).
    pub fn next_start(&self, reader: &mut Reader, span: Span) -> Result<Option<u64>> {
        let span = span.start..reader.media.end.min(span.end + 7);
        match self {
            Self::Nal(nal) => {
                let longest = nal.longest_unit();
                let starts = |bytes: &[u8]| {
                    nal.unit(bytes, longest).is_some_and(|(_, role)| !matches!(role, Role::Suffix | Role::LayerSlice))
                };
                reader.find(span, 8, |bytes| bytes.windows(8).position(starts))
            }
            Self::ProRes(_) => reader.find(span, 8, |bytes| memmem::find(&bytes[4..], b"icpf")),
        }
    }

    pub fn picture_at(&self, reader: &mut Reader, start: u64) -> Result<Option<Candidate>> {
        let format = match self {
            Self::Nal(nal) => return nal.access_unit_at(reader, start),
            Self::ProRes(format) => format,
        };
        let Some(header) = FrameHeader::read(reader.peek(start, FrameHeader::LEN as u64)?) else { return Ok(None) };
        if format.is_some_and(|format| format.size != header.size) {
            return Ok(None);
        }
        let bytes = start..reader.media.end.min(start + u64::from(header.frame_size));
        if has_blank_sector(reader, &bytes)? {
            return Ok(None);
        }
        Ok(Some(Candidate {
            is_cut: bytes.end - start < header.frame_size.into(),
            last_slice: bytes.clone(),
            bytes,
            picture: Picture {
                restarts_order: true,
                is_key: true,
                is_intra: true,
                continues: true,
                ..Picture::default()
            },
            coding: Self::ProRes(Some(PictureFormat { size: header.size, frame_duration: header.frame_duration })),
        }))
    }
}

impl fmt::Display for Coding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Nal(nal) if nal.sets.syntax == NalSyntax::H264 => "H.264",
            Self::Nal(_) => "H.265",
            Self::ProRes(_) => "ProRes",
        })?;
        self.format().map_or(Ok(()), |PictureFormat { size: [width, height], .. }| write!(f, " of {width}x{height}"))
    }
}

/// Whether a ProRes frame has zeros where its slices should be. Zeros at its end may be stuffing.
fn has_blank_sector(reader: &mut Reader, frame: &Span) -> Result<bool> {
    static BLANK: LazyLock<memmem::Finder> = LazyLock::new(|| memmem::Finder::new(&[0; 512]));
    let Some(blank) = reader.find(frame.clone(), 512, |bytes| BLANK.find(bytes))? else { return Ok(false) };
    // Stuffing stops where the frame does, and damage seldom does.
    let behind = reader.peek(frame.end, 16)?;
    let runs_on = behind == [0; 16] && blank.is_multiple_of(512);
    Ok(runs_on || reader.find(blank..frame.end, 1, |bytes| bytes.iter().position(|&byte| byte != 0))?.is_some())
}

/// An access unit as far as it has been read.
struct AccessUnit {
    sets: Rc<ParameterSets>,
    first: Option<Slice>,
    last_slice: Span,
    /// After the last slice.
    position: Position,
    slices: u16,
    has_recovery_point: bool,
    /// Of the last unit that is known to be its own.
    end: u64,
}

impl NalCoding {
    pub fn new(sets: ParameterSets, length_size: u32) -> Self {
        // Dolby Vision's.
        let extras = if sets.syntax == NalSyntax::H265 { 1 << 62 | 1 << 63 } else { 0 };
        Self { sets: Rc::new(sets), length_size, extras, is_tidy: true, position: Position::default() }
    }

    /// Lets pictures have units with a header like this.
    pub fn allow(&mut self, header: &[u8]) {
        if let Some(&header) = header.first_chunk() {
            self.extras |= 1 << self.unit_type(header);
        }
    }

    /// Whether a key frame ends where a picture of its parameter sets does. `None` if that cannot be told.
    pub fn is_filled_by(&self, sources: &Sources, sample: &Span) -> Result<Option<bool>> {
        const LONGEST_READ: u64 = 16 << 20;
        let mut reader = Reader::new(sources, sample.clone(), &|_| Ok(()));
        let Some(Candidate { coding: Coding::Nal(own), last_slice, .. }) =
            self.access_unit_at(&mut reader, sample.start)?
        else {
            return Ok(None);
        };
        if last_slice.size() > LONGEST_READ {
            return Ok(None);
        }
        Ok(own.sets.ends_picture(reader.peek(last_slice.start, last_slice.size())?))
    }

    /// More than a picture has when it is not compressed.
    fn longest_unit(&self) -> u64 {
        let pixels = self.sets.format.map(|PictureFormat { size, .. }| u64::from(size[0]) * u64::from(size[1]));
        pixels.map_or(LONGEST_PICTURE, |pixels| LONGEST_PICTURE.min(4 * pixels + (256 << 10)))
    }

    fn unit_type(&self, header: [u8; 2]) -> u8 {
        let nuh_layer_id = u16::from_be_bytes(header) >> 3 & 0x3F;
        match self.sets.syntax {
            NalSyntax::H265 if nuh_layer_id > 0 => LAYERS,
            syntax => syntax.nal_unit_type(header[0]),
        }
    }

    /// The length and the role of the unit that `bytes` starts with, by table 7-1 of either standard.
    #[inline]
    fn unit(&self, bytes: &[u8], longest: u64) -> Option<(u64, Role)> {
        use NalSyntax::{H264, H265};
        let (len, rest) = match self.length_size {
            4 => bytes.split_first_chunk().map(|(len, rest)| (u32::from_be_bytes(*len).into(), rest))?,
            size => {
                let (len, rest) = bytes.split_at_checked(size as usize)?;
                (len.iter().fold(0, |len, &byte| len << 8 | u64::from(byte)), rest)
            }
        };
        if !(1..=longest).contains(&len) {
            return None;
        }
        let header = [*rest.first()?, rest.get(1).copied().unwrap_or(0)];
        let forbidden_zero_bit = header[0] & 0x80 != 0;
        let lacks_temporal_id = self.sets.syntax == H265 && header[1] & 7 == 0;
        if forbidden_zero_bit || lacks_temporal_id {
            return None;
        }
        let unit_type = self.unit_type(header);
        let is_extra = self.extras >> unit_type & 1 == 1;
        let role = match (self.sets.syntax, unit_type) {
            (H264, 1 | 5) | (H265, 0..=9 | 16..=21) => Role::Slice,
            (H264, 7 | 8) | (H265, 32..=34) if len <= LONGEST_PARAMETER_SET => Role::ParameterSet,
            // With a `nal_ref_idc`, it would be the `free` atom in which dashcams keep their positions.
            (H264, 6) if header[0] == 6 || !self.is_tidy => Role::Sei,
            (H265, 39) => Role::Sei,
            // Delimiters, and the ends of sequences and streams.
            (H264, 9) | (H265, 35) if len <= 3 => Role::Prefix,
            (H264, 10 | 11) | (H265, 36 | 37) if len <= 2 => Role::Suffix,
            // Filler, and the SEI that follows a picture.
            (H264, 12) if header[1] == 0xFF => Role::Suffix,
            (H265, 38 | 40) => Role::Suffix,
            (H264, 9 | 13..=15) | (H265, 35) if is_extra => Role::Prefix,
            (H265, LAYERS) if is_extra && H265.is_slice(H265.nal_unit_type(header[0])) => Role::LayerSlice,
            (H264, 12 | 16..) | (H265, 41..) if is_extra => Role::Suffix,
            _ => return None,
        };
        Some((len, role))
    }

    /// 7.4.1.2.3 of H.264, and 7.4.2.4.4 of H.265.
    fn access_unit_at(&self, reader: &mut Reader, start: u64) -> Result<Option<Candidate>> {
        let (sets, position) = (self.sets.clone(), self.position);
        let mut found = AccessUnit {
            sets,
            first: None,
            last_slice: 0..0,
            position,
            slices: 0,
            has_recovery_point: false,
            end: start,
        };
        let mut at = start;
        for _ in 0..MOST_UNITS {
            let Some((len, role)) = self.unit(reader.peek(at, 8)?, self.longest_unit()) else { break };
            let unit = at + u64::from(self.length_size)..at + u64::from(self.length_size) + len;
            let is_cut = unit.end > reader.media.end;
            let head = reader.peek(unit.start, len.min(1024))?;
            let (role, head) = self.behind_start_code(role, head);
            match role {
                Role::Slice => {
                    if !found.add_slice(head, &unit) {
                        break;
                    }
                    if self.is_tidy && has_start_code(reader, &unit)? {
                        return Ok(None);
                    }
                }
                Role::Suffix if found.first.is_some() && found.end == at && !is_cut => found.end = unit.end,
                Role::LayerSlice if found.first.is_some() => found.end = unit.end,
                _ if is_cut => break,
                // It may be the next picture's, or stand between this one's slices.
                _ if found.first.is_some() => {}
                Role::ParameterSet if !found.add_parameter_set(reader.peek(unit.start, len)?) => break,
                Role::Sei if self.is_tidy && reader.peek(unit.end - 1, 1)? != [0x80] => break,
                Role::Sei => {
                    let start = reader.peek(unit.start, len.min(256))?;
                    found.has_recovery_point |= sei::recovery_count(self.sets.syntax, start).is_some();
                }
                _ => {}
            }
            at = unit.end;
        }
        Ok(self.candidate(found, start..reader.media.end))
    }

    /// Some phones store a prefix unit and its slice as one, with a start code between them.
    fn behind_start_code<'a>(&self, role: Role, head: &'a [u8]) -> (Role, &'a [u8]) {
        let syntax = self.sets.syntax;
        if role != Role::Prefix || self.is_tidy {
            return (role, head);
        }
        let is_slice = |unit: &&[u8]| unit.first().is_some_and(|&header| syntax.is_slice(syntax.nal_unit_type(header)));
        let mut inner = memmem::find_iter(head, &[0, 0, 1]).map(|start_code| &head[start_code + 3..]);
        inner.find(is_slice).map_or((role, head), |slice| (Role::Slice, slice))
    }

    fn candidate(&self, found: AccessUnit, room: Span) -> Option<Candidate> {
        let slice = found.first.filter(|_| found.end - room.start <= LONGEST_PICTURE)?;
        let is_h264_recovery_point = found.has_recovery_point && self.sets.syntax == NalSyntax::H264;
        let picture = Picture {
            order: slice.position.order as i32,
            restarts_order: slice.restarts_order,
            is_key: slice.is_random_access || is_h264_recovery_point,
            is_intra: slice.is_intra,
            continues: slice.continues,
            slices: found.slices,
        };
        Some(Candidate {
            bytes: room.start..found.end.min(room.end),
            last_slice: found.last_slice,
            picture,
            is_cut: found.end > room.end,
            coding: Coding::Nal(Self { sets: found.sets, position: found.position, ..*self }),
        })
    }
}

impl AccessUnit {
    /// False if it is no slice, or that of another picture.
    fn add_slice(&mut self, header: &[u8], unit: &Span) -> bool {
        let Some(slice) = self.sets.slice(header, self.position) else { return false };
        let is_own = self.first.map_or(slice.is_first_of_picture, |first| slice.belongs_to(&first));
        if is_own {
            self.first.get_or_insert(slice);
            self.position = slice.position;
            self.slices += 1;
            self.last_slice = unit.clone();
            self.end = unit.end;
        }
        is_own
    }

    /// False if it is none, or is for pictures of another size, which are another recording's.
    fn add_parameter_set(&mut self, unit: &[u8]) -> bool {
        let unit = without_padding(unit);
        if self.sets.holds(unit) {
            return true;
        }
        let size = |sets: &ParameterSets| sets.format.map(|format| format.size);
        let size_before = size(&self.sets);
        Rc::make_mut(&mut self.sets).add(unit).is_some() && (size_before.is_none() || size_before == size(&self.sets))
    }
}

/// No unit holds `000000`, `000001` or `000002` (7.4.1). Zeroed clusters do, and so does most that is not a picture.
fn has_start_code(reader: &mut Reader, unit: &Span) -> Result<bool> {
    static ZEROS: LazyLock<memmem::Finder> = LazyLock::new(|| memmem::Finder::new(&[0, 0]));
    let find = |bytes: &[u8]| ZEROS.find_iter(bytes).find(|at| bytes.get(at + 2).is_some_and(|&third| third <= 2));
    Ok(reader.find(unit.start..unit.end.min(reader.media.end), 3, find)?.is_some())
}
