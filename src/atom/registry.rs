//! Which body an atom has, given its parent. To add an atom, declare a struct in `bodies` and add a line here.

use std::io::Cursor;

use binrw::{BinRead, BinResult, BinWrite};

use super::assign::{Assign, Assigned, Value};
use super::bodies::*;
use super::fields::{Blob, Code};
use super::source::Span;
use super::window::Window;

/// The kind of parent an atom is in. A four-character code means something only within one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// No children: bytes after the body are a tail.
    Leaf,
    /// No children: bytes after the body stay in the file.
    Payload,
    File,
    Movie,
    Track,
    Aperture,
    Clip,
    Matte,
    Edits,
    References,
    Inputs,
    Media,
    MediaInfo,
    BaseInfo,
    TimecodeInfo,
    DataInfo,
    DataRefs,
    Samples,
    Descriptions,
    /// Inside a sample entry, or its `wave`.
    Extensions,
    Protection,
    /// Inside `sv3d` or `vexu`.
    Spatial,
    UserData,
    HintInfo,
    HintStats,
    Meta,
    Items,
    Item,
    Compressed,
    DataRef,
    Alternates,
    Alternate,
    Extends,
    Fragment,
    Run,
    FragmentIndex,
    Canon,
    Package,
    Licence,
    PackedFile,
    Annotations,
}

/// What, besides its parent and its code, decides an atom's body.
#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    /// The enclosing track's media type.
    pub handler: Code,
    /// The first bytes of the payload.
    pub start: [u8; 16],
}

/// The bytes of a known atom that did not parse.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Malformed {
    pub bytes: Vec<u8>,
    pub cause: String,
}

/// A type that is one of the variants of [`Body`].
pub(crate) trait Typed: Into<Body> + 'static {
    fn from_body(body: &Body) -> Option<&Self>;
    fn from_body_mut(body: &mut Body) -> Option<&mut Self>;
}

/// What the registry says of one atom.
pub(super) struct Row {
    pub read: fn(&mut Window) -> BinResult<Body>,
    pub blank: fn() -> Body,
    /// The scope of its children.
    pub inner: Scope,
}

/// Each row reads: `Type: (parent scope, code) [if condition] => scope of its children [(arguments)], ...;`
/// The first row that matches wins.
macro_rules! registry {
    (|$context:ident, $window:ident| $($type:ident: $($place:pat $(if $guard:expr)? => $inner:ident $(($($argument:expr),+))?),+;)*) => {
        /// An atom's own fields.
        #[derive(Clone, Debug, PartialEq)]
        pub(crate) enum Body {
            /// An unknown payload.
            Raw(Raw),
            /// Media, or any other payload too large to load.
            Stored(StoredRange),
            Malformed(Box<Malformed>),
            $($type(Box<$type>),)*
        }

        impl Body {
            /// Writes any body but a stored one.
            pub(super) fn write(&self, bytes: &mut Cursor<Vec<u8>>) -> BinResult<()> {
                match self {
                    Self::Raw(raw) => raw.data.write_be(bytes),
                    Self::Stored(_) => Ok(()),
                    Self::Malformed(malformed) => malformed.bytes.write_be(bytes),
                    $(Self::$type(body) => <$type as BinWrite>::write_be(body, bytes),)*
                }
            }

            /// Sets those of its fields that `changes` names.
            pub fn assign(&mut self, changes: &Value) -> Assigned {
                match self {
                    Self::Raw(raw) => raw.assign(changes),
                    Self::Stored(_) => Ok(()),
                    Self::Malformed(malformed) => {
                        let mut raw = Raw { data: Blob(std::mem::take(&mut malformed.bytes)) };
                        let assigned = raw.assign(changes);
                        malformed.bytes = raw.data.0;
                        assigned
                    }
                    $(Self::$type(body) => body.assign(changes),)*
                }
            }

            /// The decoded fields, by name.
            pub fn fields(&self) -> serde_json::Value {
                let fields = match self {
                    Self::Raw(raw) => serde_json::to_value(raw),
                    Self::Stored(_) => serde_json::to_value(Container {}),
                    Self::Malformed(malformed) => serde_json::to_value(Raw { data: Blob(malformed.bytes.clone()) }),
                    $(Self::$type(body) => serde_json::to_value(body),)*
                };
                fields.unwrap_or_default()
            }
        }

        $(
            impl From<$type> for Body {
                fn from(body: $type) -> Self {
                    Self::$type(Box::new(body))
                }
            }

            impl Typed for $type {
                fn from_body(body: &Body) -> Option<&Self> {
                    if let Body::$type(body) = body { Some(body) } else { None }
                }

                fn from_body_mut(body: &mut Body) -> Option<&mut Self> {
                    if let Body::$type(body) = body { Some(body) } else { None }
                }
            }
        )*

        pub(super) fn look_up(scope: Scope, code: &Code, $context: &Context) -> Option<Row> {
            use Scope::*;
            Some(match (scope, code) {
                $($($place $(if $guard)? => {
                    Row {
                        read: |$window| {
                            let arguments = ($($($argument,)+)?);
                            Ok(<$type as BinRead>::read_be_args($window, arguments)?.into())
                        },
                        blank: || $type::default().into(),
                        inner: $inner,
                    }
                })+)*
                _ => return None,
            })
        }
    };
}

registry! { |at, from|
    Container:
        (File, b"moov") => Movie,
        (File, b"moof") => Fragment,
        (File, b"mfra") => FragmentIndex,
        (File, b"pckg") => Package,
        (File, b"idsc") => Descriptions,
        (File, b"meta") if at.start[4] == 0xA9 || at.start == [0; 16] => Annotations,
        (File | Movie | Track, b"meco") => UserData,
        (Movie, b"trak") => Track,
        (Movie, b"cmov") => Compressed,
        (Movie, b"mdra") => DataRef,
        (Movie, b"rmra") => Alternates,
        (Movie, b"mvex") => Extends,
        (Movie | Track, b"clip") => Clip,
        (File | Movie | Track | Media | Run, b"udta") => UserData,
        (Track, b"tapt") => Aperture,
        (Track, b"matt") => Matte,
        (Track, b"edts") => Edits,
        (Track, b"tref") => References,
        (Track, b"mdia") => Media,
        (Track, b"txas") => Leaf,
        (Media, b"minf") => MediaInfo,
        (MediaInfo, b"gmhd") => BaseInfo,
        (MediaInfo | Meta, b"dinf") => DataInfo,
        (MediaInfo, b"stbl") => Samples,
        (BaseInfo, b"tmcd") => TimecodeInfo,
        (Extensions, b"wave") => Extensions,
        (Extensions, b"sinf") | (Protection, b"schi") => Protection,
        (Extensions, b"sv3d" | b"vexu") | (Spatial, b"proj" | b"eyes" | b"cams" | b"cmfy" | b"pack") => Spatial,
        (UserData, [0xA9, ..]) if at.start[4..8] == *b"data" => Item,
        (UserData, b"hnti") => HintInfo,
        (UserData, b"hinf") => HintStats,
        (Meta, b"ilst") => Items,
        (Items, code) if !is_spare(code) => Item,
        (Alternates, b"rmda") => Alternate,
        (Fragment, b"traf") => Run,
        (Package, b"lice") => Licence,
        (Package, b"file") => PackedFile;

    FileType: (File, b"ftyp" | b"styp") => Leaf;
    Preview: (File, b"pnot") => Leaf;
    Uuid: (Movie, b"uuid") if at.start == CANON_UUID => Canon;
    XmpUuid: (File | Movie | UserData, b"uuid") if at.start == XMP_UUID => Leaf;
    CanonOffsets: (Canon, b"CTBO") => Leaf;
    GpsIndex: (Movie, b"gps ") => Leaf;

    MovieHeader: (Movie, b"mvhd") => Leaf;
    TrackHeader: (Track, b"tkhd") => Leaf;
    MediaHeader: (Media, b"mdhd") => Leaf;
    Profile: (File | Movie | Track, b"prfl") => Leaf;
    ColorTable: (Movie, b"ctab") => Leaf;
    ClipRegion: (Clip, b"crgn") => Leaf;
    CompressedMatte: (Matte, b"kmat") => Leaf;
    Dimensions: (Aperture, b"clef" | b"prof" | b"enof") => Leaf;
    EditList: (Edits, b"elst") => Leaf;
    TrackIds: (References, _) => Leaf;
    LoadSettings: (Track, b"load") => Leaf;
    InputMap: (Track | Media, b"imap") => Inputs;
    InputGroup: (Inputs, b"sean" | b"\0\0in") => Inputs;
    InputValue: (Inputs, b"\0\0ty" | b"obid") => Leaf;

    ExtendedLanguage: (Media, b"elng") => Leaf;
    Handler: (Media | MediaInfo | Meta, b"hdlr") => Leaf;
    VideoMediaHeader: (MediaInfo, b"vmhd") => Leaf;
    SoundMediaHeader: (MediaInfo, b"smhd") => Leaf;
    HintMediaHeader: (MediaInfo, b"hmhd") => Leaf;
    NullMediaHeader: (MediaInfo, b"nmhd" | b"sthd") => Leaf;
    BaseMediaInfo: (BaseInfo, b"gmin") => Leaf;
    TextMediaInfo: (BaseInfo, b"text") => Leaf;
    TimecodeMediaInfo: (TimecodeInfo, b"tcmi") => Leaf;
    EntryList: (DataInfo, b"dref") => DataRefs, (Samples, b"stsd") => Descriptions;
    DataReference: (DataRefs, _) => Leaf;

    TimeToSample: (Samples, b"stts") => Leaf(from.shelf());
    CompositionOffsets: (Samples, b"ctts") => Leaf(from.shelf());
    CompositionShift: (Samples, b"cslg") => Leaf;
    SampleNumbers: (Samples, b"stss" | b"stps") => Leaf(from.shelf());
    ShadowSync: (Samples, b"stsh") => Leaf;
    SampleToChunk: (Samples, b"stsc") => Leaf(from.shelf());
    SampleSizes: (Samples, b"stsz") => Leaf(from.shelf());
    CompactSampleSizes: (Samples, b"stz2") => Leaf;
    ChunkOffsets: (Samples, b"stco") => Leaf(4, from.shelf()), (Samples, b"co64") => Leaf(8, from.shelf());
    Dependencies: (Samples | Run, b"sdtp") => Leaf(from.shelf());
    GroupDescriptions: (Samples | Run, b"sgpd") => Leaf;
    SampleToGroup: (Samples | Run, b"sbgp") => Leaf;
    CompactSampleToGroup: (Samples | Run, b"csgp") => Leaf;
    SubSamples: (Samples | Run, b"subs") => Leaf;
    AuxiliarySizes: (Samples | Run, b"saiz") => Leaf;
    AuxiliaryOffsets: (Samples | Run, b"saio") => Leaf;

    VisualSampleEntry:
        (Descriptions, code) if !is_spare(code) && matches!(&at.handler, b"vide" | b"pict" | b"auxv" | b"\0\0\0\0") => Extensions;
    AudioSampleEntry: (Descriptions, code) if !is_spare(code) && &at.handler == b"soun" => Extensions;
    TimecodeSampleEntry: (Descriptions, b"tmcd") => Extensions;
    TextSampleEntry: (Descriptions, b"text") => Extensions;
    TimedTextSampleEntry: (Descriptions, b"tx3g") => Extensions;
    RtpSampleEntry: (Descriptions, b"rtp ") => Extensions;
    OtherSampleEntry: (Descriptions, code) if !is_spare(code) => Leaf;
    Gamma: (Extensions, b"gama") => Leaf;
    FieldOrder: (Extensions, b"fiel") => Leaf;
    PixelAspect: (Extensions, b"pasp") => Leaf;
    CleanAperture: (Extensions, b"clap") => Leaf;
    ColorInfo: (Extensions, b"colr") => Leaf;
    MasteringColors: (Extensions, b"mdcv") => Leaf;
    ContentLight: (Extensions, b"clli") => Leaf;
    StereoMode: (Extensions, b"st3d") => Leaf;
    SphericalHeader: (Spatial, b"svhd") => Leaf;
    ProjectionPose: (Spatial, b"prhd") => Leaf;
    ProjectionBounds: (Spatial, b"equi") => Leaf;
    Ambisonics: (Extensions, b"SA3D") => Leaf;
    BitRates: (Extensions, b"btrt") => Leaf;
    StreamDescriptor: (Extensions, b"esds") => Leaf;
    Binary: (Extensions, b"avcC" | b"hvcC" | b"dac3" | b"dec3" | b"mjqt" | b"mjht") | (File, b"iicc") => Leaf;

    UserText: (UserData | Annotations, [0xA9, ..]) => Leaf;
    LocalizedText:
        (UserData, b"tnam" | b"titl" | b"auth" | b"perf" | b"gnre" | b"dscp" | b"cprt" | b"albm" | b"coll") => Leaf;
    RecordingYear: (UserData, b"yrrc") => Leaf;
    Place: (UserData, b"loci") => Leaf;
    Keywords: (UserData, b"kywd") => Leaf;
    Point: (UserData, b"WLOC") => Leaf;
    PrintToVideo: (UserData, b"ptv ") => Leaf;
    VideoAdjustment: (UserData, b"TVAD") => Leaf;
    TrackRole: (UserData, b"kind") => Leaf;
    NeroChapters: (UserData, b"chpl") => Leaf;
    WindowsTags: (UserData, b"Xtra") => Leaf;

    MetaHeader: (File | Movie | Track | Media | UserData | Fragment | Run, b"meta") => Meta;
    Keys: (Meta, b"keys") => Leaf;
    ItemData: (Item, b"data") => Leaf;
    ItemName: (Item, b"mean" | b"name") => Leaf;
    ItemLocations: (Meta, b"iloc") => Leaf;

    ExtendsHeader: (Extends, b"mehd") => Leaf;
    TrackDefaults: (Extends, b"trex") => Leaf;
    FullNumber: (Fragment, b"mfhd") | (FragmentIndex, b"mfro") | (Alternate, b"rmdr") => Leaf;
    FragmentHeader: (Run, b"tfhd") => Leaf;
    FragmentTime: (Run, b"tfdt") => Leaf;
    TrackRun: (Run, b"trun") => Leaf;
    RandomAccess: (FragmentIndex, b"tfra") => Leaf;
    SegmentIndex: (File, b"sidx") => Leaf;

    CompressedData: (Compressed, b"cmvd") => Leaf;
    MovieDataReference: (DataRef, b"dref") => Leaf;
    AlternateReference: (Alternate, b"rdrf") => Leaf;
    CpuSpeed: (Alternate, b"rmcs") => Leaf;
    VersionCheck: (Alternate, b"rmvc") => Leaf;
    ComponentCheck: (Alternate, b"rmcd") => Leaf;
    AlternateNumber: (Alternate, b"rmla" | b"rmag") => Leaf;

    MovieSdp: (HintInfo, b"rtp ") => Leaf;
    MaxRate: (HintStats, b"maxr") => Leaf;
    PayloadType: (HintStats, b"payt") => Leaf;
    Signed: (HintStats, b"tmin" | b"tmax") => Leaf;
    Fork: (PackedFile, b"dfrk" | b"rfrk") => Payload;

    CodeValue:
        (Compressed, b"dcom") | (Extensions | Protection, b"frma") | (UserData, b"ctyp") => Leaf,
        (Package, b"pact") | (Licence, b"lcmn") | (PackedFile, b"comp" | b"fcrf" | b"ftyp" | b"loca" | b"inac") => Leaf;
    PlainText:
        (UserData, b"name" | b"tagc" | b"plug" | b"XMP_") | (HintInfo, b"sdp ") => Leaf,
        (Package, b"pnam" | b"punm" | b"tos " | b"lang") | (Licence, b"lang" | b"lcag" | b"lcdg" | b"lctx") => Leaf,
        (PackedFile, b"fnam" | b"unam") => Leaf;
    Number:
        (UserData, b"LOOP" | b"SelO" | b"AllF" | b"play" | b"nsav" | b"chmd" | b"aqui" | b"volu") => Leaf,
        (Extensions, b"enda" | b"tims" | b"tsro" | b"snro") | (Alternate, b"rmqu") => Leaf,
        (HintStats, b"trpy" | b"nump" | b"tpyl" | b"totl" | b"npck" | b"tpay" | b"trpY" | b"tpaY") => Leaf,
        (HintStats, b"dmed" | b"dimm" | b"drep" | b"pmax" | b"dmax") => Leaf,
        (Licence, b"lcid") | (PackedFile, b"vers" | b"fmdt") => Leaf;
}

fn is_spare(code: &Code) -> bool {
    matches!(code, b"free" | b"skip")
}

impl Body {
    pub fn raw(bytes: Vec<u8>) -> Self {
        Self::Raw(Raw { data: Blob(bytes) })
    }

    /// A payload that stays where it is until it is saved.
    pub fn range(span: Span) -> Self {
        Self::Stored(StoredRange(span))
    }

    /// The addresses of a body that is not loaded.
    pub fn stored(&self) -> Option<Span> {
        match self {
            Self::Stored(stored) => Some(stored.0.clone()),
            _ => None,
        }
    }

    /// Whether all that follows the fields should be child atoms.
    pub(super) fn is_container(&self) -> bool {
        matches!(self, Self::Container(_) | Self::MetaHeader(_) | Self::EntryList(_))
    }

    /// The size of a body that is too long to write out just to measure it.
    pub(super) fn known_size(&self) -> Option<u64> {
        match self {
            Self::ChunkOffsets(table) => Some(8 + table.offsets.len() as u64 * u64::from(table.width)),
            _ => None,
        }
    }
}
