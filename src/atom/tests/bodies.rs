//! Each atom against bytes written out field by field, so that a mistake shared by reader and writer shows.

use serde_json::Value;

use super::{atom, nested, parsed};
use crate::atom::FourCc;

const MATRIX: &str = "matrix.a=00010000>1.0 matrix.b=00020000>2.0 matrix.u=10000000>0.25 matrix.c=FFFF0000>-1.0 \
    matrix.d=00008000>0.5 matrix.v=20000000>0.5 matrix.x=00030000>3.0 matrix.y=00040000>4.0 matrix.w=40000000>1.0";
const MOVIE: &str = "preferred_rate=00018000>1.5 preferred_volume=0080>0.5 =00000000000000000000 MATRIX preview_time=00000005 \
    preview_duration=00000006 poster_time=00000007 selection_time=00000008 selection_duration=00000009 \
    current_time=0000000A next_track_id=0000000B";
const TRACK: &str = "=0000000000000000 layer=FFFF>-1 alternate_group=0002 volume=0100>1.0 =0000 MATRIX width=01400000>320.0 height=00F00000>240.0";
const HEAD: &str = "=000000000000 data_reference=0002";
const VIDEO: &str = "HEAD version=0001 revision=0002 vendor='appl' temporal_quality=00000100 spatial_quality=00000200 width=0140 \
    height=00F0 horizontal_resolution=00480000>72.0 vertical_resolution=00490000>73.0 data_size=00000003 frame_count=0001 \
    compressor_length=03 compressor='PNG' =00000000000000000000000000000000000000000000000000000000";
const SOUND: &str = "revision=0001 vendor='appl' channels=0002 sample_bits=0010 compression_id=FFFE>-2 packet_size=0004 sample_rate=AC440000>44100.0";
const COLOR: &str = "opcolor.red=0001 opcolor.green=0002 opcolor.blue=0003";
const BOX: &str = "text_box.top=0001 text_box.left=0002 text_box.bottom=0003 text_box.right=0004";

/// A path, and the payload as `field=bytes`. Bytes are hexadecimal or `'text'` (with `_` for a space). The field must
/// read as that number or text, or as the JSON after `>`. Bytes with no field name are counts and reserved space.
/// In a path, `STBL` is the way down to a sample table, and `vide:` and the like the way into that kind of `stsd`.
#[rustfmt::skip]
const ROWS: &[(&str, &str)] = &[
    ("ftyp", "major_brand='qt__' minor_version=20050300 compatible_brands.0='isom' compatible_brands.1='mp41'"),
    ("pnot", "modified=B0000000 version=0001 atom_type='PICT' atom_index=FFFF>-1"),
    ("moov/mvhd", "version=00 flags=000001 created=00000001 modified=00000002 time_scale=00000258 duration=00000004 MOVIE"),
    ("moov/mvhd", "version=01 flags=000000 created=0000000100000001 modified=0000000100000002 time_scale=00000258 duration=0000000100000004 MOVIE"),
    ("moov/prfl", "FULL =00000001 records.0.reserved=00000000 records.0.part='____' records.0.feature='mvbr' records.0.value=000F4240"),
    ("moov/ctab", "seed=00000000 flags=8000 =0000 colors.0.index=0000 colors.0.red=0001 colors.0.green=0002 colors.0.blue=0003"),
    ("moov/clip/crgn", "region_size=000C bounds.top=0001 bounds.left=0002 bounds.bottom=0003 bounds.right=FFFC>-4 data=7FFF>\"7fff\""),
    ("moov/cmov/dcom", "code='zlib'"),
    ("moov/cmov/cmvd", "inflated_size=00000100 data=789C>\"789c\""),
    ("moov/gps", "version=00000101 =00000001 records.0.offset=00001000 records.0.size=0000003C"),
    ("moov/trak/tkhd", "version=00 flags=00000F created=00000001 modified=00000002 track_id=00000003 =00000000 duration=FFFFFFFF>null TRACK"),
    ("moov/trak/tkhd", "version=01 flags=000003 created=0000000100000001 modified=0000000100000002 track_id=00000003 =00000000 duration=0000000100000004 TRACK"),
    ("moov/trak/txas", ""),
    ("vide:avc1/mdcv", "green.0=0001 green.1=0002 blue.0=0003 blue.1=0004 red.0=0005 red.1=0006 white.0=0007 white.1=0008 max_luminance=00989680 min_luminance=00000001"),
    ("vide:avc1/clli", "max_content=03E8 max_frame_average=0190"),
    ("vide:avc1/st3d", "FULL mode=02"),
    ("vide:avc1/sv3d/svhd", "FULL source='Us' =00"),
    ("vide:avc1/sv3d/proj/prhd", "FULL yaw=005A0000>90.0 pitch=FFFF0000>-1.0 roll=00008000>0.5"),
    ("vide:avc1/sv3d/proj/equi", "FULL top=00000001 bottom=00000002 left=00000003 right=00000004"),
    ("soun:mp4a/SA3D", "version=00 kind=80 order=00000001 channel_ordering=02 normalization=03 =00000001 channel_map.0=00000004"),
    ("moov/trak/udta/kind", "FULL scheme='urn:a' =00 value='main' =00"),
    ("moov/trak/tapt/clef", "FULL width=01400000>320.0 height=00F08000>240.5"),
    ("moov/trak/matt/kmat", "FULL description_size=00000056 format='png_' =000000000000 description.data_reference=0001 =00000000000000000000000000000000 description.width=0010 description.height=0020 =0000000000000000000000000000 =0000000000000000000000000000000000000000000000000000000000000000 description.depth=0028 =FFFF data=ABCD>\"abcd\""),
    ("moov/trak/edts/elst", "FULL =00000001 edits.0.duration=00000258 edits.0.media_time=FFFFFFFF>-1 edits.0.rate=00010000>1.0"),
    ("moov/trak/edts/elst", "version=01 =000000 =00000001 edits.0.duration=0000000100000000 edits.0.media_time=0000000200000000 edits.0.rate=00008000>0.5"),
    ("moov/trak/tref/chap", "track_ids.0=00000002 track_ids.1=00000003"),
    ("moov/trak/load", "preload_start=00000001 preload_duration=FFFFFFFF>-1 preload_flags=00000002 default_hints=00000100"),
    ("moov/trak/imap", "container_header.0=00000000 container_header.1=00000000 container_header.2=00000000"),
    ("moov/trak/imap/\\x00\\x00in", "id=00000001 =0000 child_count=0002 =00000000"),
    ("moov/trak/imap/\\x00\\x00ty", "value=00000003"),
    ("moov/trak/imap/obid", "header.id=00000001 =0000000000000000 value=00000009"),
    ("moov/trak/mdia/mdhd", "FULL created=00000001 modified=00000002 time_scale=0000AC44 duration=00000004 language=55C4 quality=0005"),
    ("moov/trak/mdia/mdhd", "version=01 =000000 created=0000000100000001 modified=0000000100000002 time_scale=0000AC44 duration=0000000100000004 language=000B quality=0000"),
    ("moov/trak/mdia/elng", "FULL tag='fr-CA' =00"),
    ("moov/trak/mdia/hdlr", "FULL component_type='mhlr' subtype='vide' component.manufacturer='appl' component.flags=00000001 component.flags_mask=00000002 =05 name='Apple'"),
    ("moov/trak/mdia/hdlr", "FULL =00000000 subtype='soun' =000000000000000000000000 name='SoundHandler' =00"),
    ("moov/trak/mdia/minf/vmhd", "version=00 flags=000001 graphics_mode=0040 COLOR"),
    ("moov/trak/mdia/minf/smhd", "FULL balance=FF80>-0.5 reserved=0000"),
    ("moov/trak/mdia/minf/hmhd", "FULL max_packet_size=05AA average_packet_size=0100 max_bit_rate=00000003 average_bit_rate=00000002 reserved=00000000"),
    ("moov/trak/mdia/minf/nmhd", "FULL"),
    ("moov/trak/mdia/minf/gmhd/gmin", "FULL graphics_mode=0040 COLOR balance=0100>1.0 reserved=0000"),
    ("moov/trak/mdia/minf/gmhd/text", "MATRIX"),
    ("moov/trak/mdia/minf/gmhd/tmcd/tcmi", "FULL font=0001 face=0002 size=000C =0000 text_color.red=0001 =00000000 background_color.red=FFFF =FFFFFFFF =05 font_name='Arial'"),
    ("moov/trak/mdia/minf/dinf/dref", "FULL entry_count=00000000"),
    ("moov/trak/mdia/minf/dinf/dref/url", "version=00 flags=000000 location=6100>\"6100\""),
    ("STBL/stts", "FULL =00000001 runs.0.count=00000019 runs.0.duration=00000200"),
    ("STBL/ctts", "FULL =00000001 runs.0.count=00000002 runs.0.offset=FFFFFE00>-512"),
    ("STBL/cslg", "FULL shift=00000001 least_offset=FFFFFFFF>-1 greatest_offset=00000003 start_time=00000004 end_time=00000005"),
    ("STBL/cslg", "version=01 =000000 shift=0000000000000001 least_offset=FFFFFFFFFFFFFFFF>-1 greatest_offset=0000000000000003 start_time=0000000000000004 end_time=0000000100000005"),
    ("STBL/stss", "FULL =00000002 samples.0=00000001 samples.1=0000001A"),
    ("STBL/stps", "FULL =00000001 samples.0=0000000D"),
    ("STBL/stsh", "FULL =00000001 entries.0.shadowed_sample=00000002 entries.0.sync_sample=00000009"),
    ("STBL/stsc", "FULL =00000001 runs.0.first_chunk=00000001 runs.0.samples_per_chunk=00000005 runs.0.description=00000002"),
    ("STBL/stsz", "FULL constant_size=00000000 sample_count=00000002 sizes.0=00000100 sizes.1=00000200"),
    ("STBL/stsz", "FULL constant_size=00000004 sample_count=7FFFFFFF"),
    ("STBL/stz2", "FULL =000000 field_bits=04 sample_count=00000003 packed_sizes=1230>\"1230\""),
    ("STBL/stco", "FULL =00000001 offsets.0=FFFFFFF0"),
    ("STBL/co64", "FULL =00000001 offsets.0=0000000100000030"),
    ("STBL/sdtp", "FULL samples.0=20 samples.1=18"),
    ("STBL/sgpd", "version=01 =000000 grouping_type='roll' default_length=00000002 entry_count=00000001 entries=FFFF>\"ffff\""),
    ("STBL/sbgp", "version=01 =000000 grouping_type='roll' parameter=00000007 =00000001 runs.0.count=00000009 runs.0.description=00000001"),
    ("STBL/csgp", "version=00 flags=000055 grouping_type='roll' parameter=00000007 pattern_count=00000001 patterns=02050102>\"02050102\""),
    ("STBL/subs", "FULL =00000001 samples.0.sample_delta=00000003 =0001 samples.0.parts.0.size=000A samples.0.parts.0.priority=01 samples.0.parts.0.discardable=02 samples.0.parts.0.codec_parameters=00000004"),
    ("STBL/subs", "version=01 =000000 =00000001 =00000003 =0001 samples.0.parts.0.size=0001000A =010200000004"),
    ("STBL/saiz", "version=00 flags=000001 info_type.kind='cenc' info_type.parameter=00000000 constant_size=00 sample_count=00000001 sizes.0=10"),
    ("STBL/saio", "version=01 =000000 =00000001 offsets.0=0000000100000000"),
    ("vide:avc1", "VIDEO depth=0018 color_table_id=FFFF>-1"),
    ("vide:raw", "VIDEO depth=0008 color_table_id=0000 =00000000 color_table.flags=8000 =0000 =0000 color_table.colors.0.red=0001 =00020003"),
    ("soun:raw", "HEAD version=0000 SOUND"),
    ("soun:QDM2", "HEAD version=0001 SOUND v1.samples_per_packet=00000800 v1.bytes_per_packet=0000005C v1.bytes_per_frame=000000B8 v1.bytes_per_sample=00000002"),
    ("soun:lpcm", "HEAD version=0002 SOUND v2.struct_size=00000048 v2.sample_rate=40F7700000000000>96000.0 v2.channels=00000006 v2.reserved=7F000000 v2.bits_per_channel=00000018 v2.format_flags=00000004 v2.bytes_per_packet=00000012 v2.frames_per_packet=00000001"),
    ("tmcd:tmcd", "HEAD =00000000 flags=00000001 time_scale=00007530 frame_duration=000003E9 frames_per_second=1E =00"),
    ("text:text", "HEAD display_flags=00000001 justification=FFFFFFFF>-1 background_color.red=0001 =00020003 BOX =0000000000000000 font=0005 face=0006 size=000C text_color.red=0007 =00080009 =05 font_name='Times'"),
    ("sbtl:tx3g", "HEAD display_flags=00000001 horizontal_justification=01 vertical_justification=FF>-1 =000000 background_rgba.3=FF BOX first_character=0000 last_character=0001 font=0002 face=03 size=12 text_rgba.0=FE =FFFFFF"),
    ("hint:rtp", "HEAD version=0001 last_compatible_version=0001 max_packet_size=000005AA"),
    ("meta:mebx", "HEAD data=AB>\"ab\""),
    ("vide:avc1/gama", "gamma=00024000>2.25"),
    ("vide:avc1/fiel", "field_count=02 order=09"),
    ("vide:avc1/pasp", "horizontal=0000000A vertical=0000000B"),
    ("vide:avc1/clap", "width.0=000002C0 width.1=00000001 height.0=000001E0 height.1=00000002 horizontal_offset.0=FFFFFFFF>-1 =00000001 vertical_offset.0=00000003 =00000001"),
    ("vide:avc1/colr", "kind='nclx' indices.primaries=0009 indices.transfer=0010 indices.matrix=0001 data=80>\"80\""),
    ("vide:avc1/btrt", "buffer_size=00000001 max_bit_rate=00000002 average_bit_rate=00000003"),
    ("vide:avc1/mjqt", "data=0102>\"0102\""),
    ("soun:mp4a/wave/esds", "FULL descriptors=0300>\"0300\""),
    ("soun:mp4a/wave/frma", "code='mp4a'"),
    ("soun:mp4a/wave/enda", "value=0001"),
    ("hint:rtp/tims", "value=00015F90"),
    ("moov/udta/©nam", "=0004 texts.0.language=0000 texts.0.text=4361668E>\"Café\" =0002 texts.1.language=1A41 texts.1.text=C3A9>\"é\""),
    ("moov/udta/©cmt", "=0006 texts.0.language=55C4 texts.0.text='ab'"),
    ("moov/udta/titl", "FULL language=15C7 text=FEFF00E90000>\"é\""),
    ("moov/udta/yrrc", "FULL year=07E8"),
    ("moov/udta/kywd", "FULL language=15C7 =01 =03 keywords.0='ab' =00"),
    ("moov/udta/loci", "FULL language=55C4 name='Rio' =00 role=01 longitude=FFD50000>-43.0 latitude=FFE90000>-23.0 altitude=00028000>2.5 astronomical_body='earth' =00 notes='n' =00"),
    ("moov/udta/LOOP", "value=00000001"),
    ("moov/udta/SelO", "value=01"),
    ("moov/udta/WLOC", "x=0064 y=FFCE>-50"),
    ("moov/udta/ptv", "display_size.0=03 display_size.1=00 =00000000 slide_show=00 play_on_open=01"),
    ("moov/udta/TVAD", "brightness=FFFFFFFF>-1 contrast=00000002 tint=00000003 color=00000004"),
    ("moov/udta/ctyp", "code='none'"),
    ("moov/udta/chpl", "version=01 =000000 =00000000 =01 chapters.0.start=0000000000989680 =02 chapters.0.title='Hi'"),
    ("moov/udta/Xtra", "=0000001B =00000005 tags.0.name='Title' =00000001 =0000000A tags.0.values.0.kind=0008 tags.0.values.0.data=41000000>\"41000000\""),
    ("moov/trak/udta/name", "text='Left'"),
    ("moov/trak/udta/tnam", "FULL language=1A41 text='Nom' =00"),
    ("moov/trak/udta/tagc", "text='public.easy-to-read'"),
    ("moov/udta/hnti/rtp", "format='sdp_' text='b=AS:1'"),
    ("moov/trak/udta/hnti/sdp", "text='m=video'"),
    ("moov/trak/udta/hinf/trpy", "value=0000000100000000"),
    ("moov/trak/udta/hinf/tmin", "value=FFFFFFFB>-5"),
    ("moov/trak/udta/hinf/maxr", "period_ms=000003E8 bytes=00002000"),
    ("moov/trak/udta/hinf/payt", "payload_type=00000060 =0A rtpmap='H264/90000'"),
    ("moov/udta/meta", "FULL"),
    ("moov/meta/keys", "FULL =00000001 =0000000B keys.0.namespace='mdta' keys.0.name='a.b'"),
    ("moov/meta/ilst/©nam/data", "kind=00000001 country=4341 language=1A41 text='Hi'"),
    ("moov/meta/ilst/----/mean", "FULL text='com.apple.iTunes'"),
    ("moov/meta/iloc", "version=01 =000000 widths.offset=48>4 widths.base=44>4 item_count=0001 items.0.item_id=0007 items.0.construction_method=0001 items.0.data_reference=0002 items.0.base_offset=00000100 =0001 items.0.extents.0.index=00000003 items.0.extents.0.offset=00000004 items.0.extents.0.length=0000000000000005"),
    ("moov/mvex/mehd", "version=01 =000000 duration=0000000100000000"),
    ("moov/mvex/trex", "FULL track_id=00000001 description=00000002 duration=00000003 size=00000004 sample_flags=00010000"),
    ("moof/mfhd", "FULL value=00000007"),
    ("moof/traf/tfhd", "version=00 flags=00003B track_id=00000001 base_offset=0000000100000000 description=00000002 duration=00000003 size=00000004 sample_flags=00000005"),
    ("moof/traf/tfdt", "FULL decode_time=00000400"),
    ("moof/traf/trun", "version=00 flags=000305 sample_count=00000001 data_offset=FFFFFFF0>-16 first_sample_flags=02000000 values.0=00000200 values.1=00000033"),
    ("mfra/tfra", "FULL track_id=00000001 number_widths=00000012 =00000001 points.0.time=00000002 points.0.moof_offset=00000003 points.0.traf=0004 points.0.trun=05 points.0.sample=000006"),
    ("sidx", "FULL reference_id=00000001 time_scale=00000002 earliest_time=00000003 first_offset=00000004 =0000 =0001 segments.0.type_and_size=00000005 segments.0.duration=00000006 segments.0.access_point=90000000"),
    ("moov/mdra/dref", "kind='url_' FULL location=6100>\"6100\""),
    ("moov/rmra/rmda/rdrf", "version=00 flags=000001 kind='url_' =00000002 location=6100>\"6100\""),
    ("moov/rmra/rmda/rmdr", "FULL value=00000AF0"),
    ("moov/rmra/rmda/rmcs", "FULL value=012C"),
    ("moov/rmra/rmda/rmvc", "FULL software='qtim' value=06008000 mask=000000FF check_type=0001"),
    ("moov/rmra/rmda/rmcd", "FULL component_type='imdc' subtype='avc1' component.manufacturer='appl' component.flags=00000001 component.flags_mask=00000002 minimum_version=00000003"),
    ("moov/rmra/rmda/rmla", "FULL value=000B"),
    ("moov/rmra/rmda/rmqu", "value=00000064"),
    ("idsc/jpeg", "VIDEO depth=0018 color_table_id=FFFF>-1"),
    ("pckg/pnam", "text='a.pkg'"),
    ("pckg/lice/lcid", "value=00000007"),
    ("pckg/file/ftyp", "code='TEXT'"),
    ("pckg/file/dfrk", "inflated_size=00000006"),
];

#[derive(Clone, Debug)]
pub(super) struct Row {
    path: &'static str,
    pub payload: Vec<u8>,
    expected: Vec<(String, Value)>,
}

fn read_fields(fields: &str) -> (Vec<u8>, Vec<(String, Value)>) {
    let shared = [
        ("MOVIE", MOVIE),
        ("TRACK", TRACK),
        ("VIDEO", VIDEO),
        ("SOUND", SOUND),
        ("HEAD", HEAD),
        ("MATRIX", MATRIX),
        ("COLOR", COLOR),
        ("BOX", BOX),
        ("FULL", "version=00 flags=000000"),
    ];
    let fields = shared.iter().fold(fields.to_owned(), |fields, (name, expansion)| fields.replace(name, expansion));
    let (mut payload, mut expected) = (Vec::new(), Vec::new());
    for field in fields.split_whitespace() {
        let (name, written) = field.split_once('=').unwrap();
        let (written, json) = written.split_once('>').map_or((written, None), |(written, json)| (written, Some(json)));
        let value = if let Some(text) = written.strip_prefix('\'') {
            let text = text.trim_end_matches('\'').replace('_', " ");
            payload.extend(text.bytes());
            text.into()
        } else {
            payload
                .extend((0..written.len()).step_by(2).map(|at| u8::from_str_radix(&written[at..at + 2], 16).unwrap()));
            u64::from_str_radix(written, 16).ok().into()
        };
        expected
            .extend((!name.is_empty()).then(|| (name.to_owned(), json.map_or(value, |json| json.parse().unwrap()))));
    }
    (payload, expected)
}

pub(super) fn rows() -> Vec<Row> {
    let row = |&(path, fields): &(&'static str, &str)| {
        let (payload, expected) = read_fields(fields);
        Row { path, payload, expected }
    };
    ROWS.iter().map(row).collect()
}

impl Row {
    /// A file with this payload at the row's path, and the codes that lead to it.
    pub fn in_a_file(&self, payload: &[u8]) -> (Vec<u8>, Vec<FourCc>) {
        let (handler, path) = match self.path.split_once(':') {
            Some((handler, rest)) => (Some(handler), format!("STBL/stsd/{rest}")),
            None => (None, self.path.to_owned()),
        };
        let path = path.replace("STBL", "moov/trak/mdia/minf/stbl");
        let codes: Vec<&str> = path.split('/').collect();
        let (last, parents) = codes.split_last().unwrap();
        let bytes = parents.iter().rev().fold(nested(last, payload), |inner, &parent| {
            let own_fields = match parent {
                "stsd" | "dref" => vec![0, 0, 0, 0, 0, 0, 0, 1],
                "avc1" => read_fields("VIDEO =0018FFFF").0,
                "mp4a" => read_fields("HEAD =0000 SOUND").0,
                "rtp" => read_fields("HEAD =00010001000005AA").0,
                "mdia" => {
                    handler.map(|handler| atom(b"hdlr", &[&[0; 8], handler.as_bytes(), &[0; 13]])).unwrap_or_default()
                }
                _ => Vec::new(),
            };
            nested(parent, &[own_fields, inner].concat())
        });
        (bytes, codes.iter().map(|code| FourCc::parse(code).unwrap()).collect())
    }
}

#[test]
fn every_atom_reads_and_writes_its_fields_in_order() {
    for row in rows() {
        let (bytes, codes) = row.in_a_file(&row.payload);
        let root = parsed(&bytes);
        let atom =
            root.find(&codes.iter().map(|code| &code.0).collect::<Vec<_>>()).unwrap_or_else(|| panic!("{}", row.path));
        assert_eq!((atom.damage(), atom.tail()), (None, &[][..]), "{}", row.path);
        let fields = atom.body().fields();
        for (name, value) in &row.expected {
            assert_eq!(fields.pointer(&format!("/{}", name.replace('.', "/"))), Some(value), "{}: {name}", row.path);
        }
    }
}
