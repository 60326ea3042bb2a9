//! All that is known of what atoms, tracks and tags hold. Whatever has no row here is not understood.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::entry::Content;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Is(Content),
    /// Needed for playback, if it lies where the registry reads its fields.
    Parsed,
    /// A maker's own format, which has a place for the position among much else.
    MakersData,
    /// Part of a raw still, which cannot be developed without it. In a movie it is not needed.
    RawData(Content),
    /// A track that no strip drops.
    PictureOrSound,
    /// Text that many files share, so that finding it elsewhere means nothing.
    Boilerplate,
    // The content decides the rest.
    Spare,
    Thumbnail,
    Picture,
    Xmp,
    Xml,
    SphericalXml,
    WindowsTags,
    SamsungAtoms,
    SamsungTrailer,
    Movie,
    Subtitles,
    /// A track of timed metadata that lists its keys or its media type.
    SelfDescribed,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub verdict: Verdict,
    pub what: &'static str,
}

/// Places, names, verdict, and what to call it.
///
/// A place is a parent's code, or one of: `file`; `entry`, inside a sample entry; `canon`, inside Canon's `uuid`;
/// `tag`, user data and iTunes items; `format` and `handler`, of a track; `samsung`, in Samsung's trailer; `retired`
/// and `header`, in spare room or between samples. A `uuid` is named by its first four bytes, and `*` is any name.
///
/// In the places `key` (of a tag, or of XMP), `timed` (a timed key or media type) and `attribute` (of the file), a name
/// is a word within the key, and the first row that matches wins.
#[rustfmt::skip]
const TABLE: &[(&str, &str, Verdict, &str)] = {
    use {Content::*, Verdict::*};
    &[
        // Structure
        ("file", "ftyp styp moov moof mfra sidx idsc iicc", Parsed, "structure"),
        ("file moov trak mdia moof traf tag", "meta udta meco", Parsed, "structure"),
        ("moov", "mvhd trak mvex clip ctab rmra mdra", Parsed, "structure"),
        ("trak", "tkhd mdia edts tref tapt clip matt txas imap", Parsed, "structure"),
        ("mdia", "mdhd hdlr minf elng imap", Parsed, "structure"),
        ("minf", "vmhd smhd hmhd nmhd sthd gmhd hdlr dinf stbl", Parsed, "structure"),
        ("gmhd", "gmin text tmcd", Parsed, "structure"),
        ("stbl", "stsd stts ctts cslg stss stps stsh stsc stsz stz2 stco co64", Parsed, "a sample table"),
        ("stbl traf", "sdtp sgpd sbgp csgp subs saiz saio", Parsed, "a sample table"),
        ("tapt clip matt edts tmcd dinf mdra", "clef prof enof crgn kmat elst tcmi dref", Parsed, "structure"),
        ("stsd idsc dref tref", "*", Parsed, "structure"),
        ("rmra rmda", "rmda rdrf rmdr rmcs rmvc rmcd rmqu rmla rmag", Parsed, "an alternate"),
        ("mvex moof traf mfra", "mehd trex mfhd traf tfhd tfdt trun tfra mfro", Parsed, "structure"),
        ("meta", "hdlr keys ilst dinf", Parsed, "structure"),
        ("file trak mvex meta gmhd", "ssix trgr trep leva ctry lang gpmd fdsc", Is(Playback), "structure"),
        ("file", "jP", Is(Playback), "structure"),
        ("minf", "code", Is(Playback), "a media handler's settings"),
        ("imap sean \\x00\\x00in", "*", Is(Playback), "an effect's inputs"),
        ("stbl traf", "padb stdp senc uuid:a2394f52", Is(Playback), "a sample table"),
        ("traf", "uuid:6d1d9b05 uuid:d4807ef2", Is(Playback), "Smooth Streaming's times"),
        ("*", "free skip", Spare, "spare room"),

        // Decoding and display
        ("entry", "avcC avcE hvcC hvcE lhvC vvcC evcC av1C vpcC apvC esds d263 jp2h jpeC mjqt mjht prjp pngg SMI glbl \
            jp2p jp2x jsub orfo dvc1 ACLR APRG ARES ADHR CNCV svcC mvcC m4ds uncC cmpd idfm hpre qasp ccst auxi uuid:6b6840f2 uuid:00000000",
            Is(Playback), "a video codec's settings"),
        ("entry", "wave frma enda mp4a alac chan chnl srat pcmC dOps dfLa dac3 dec3 dac4 ddts udts dmlp damr dawp devc \
            dqcp dsmv mhaC mhaP maeI iacb dapa wfex strf srcq QDCA QDCP ludt dmix udc2 udi2 \\x00\\x00\\x00\\x00",
            Is(Playback), "a sound codec's settings"),
        ("entry", "ftab vttC vlab txtC tims tsro snro btrt", Is(Playback), "a codec's settings"),
        ("entry", "pasp clap fiel gama colr chrm sgbt mdcv clli cclv amve SmDm CoLL dvcC dvvC dvwC logs almo",
            Is(Playback), "colour and shape"),
        ("entry", "st3d sv3d vexu hfov stvi rinf SA3D SAND", Is(Playback), "spatial and 360 layout"),
        ("sv3d vexu proj eyes cams cmfy pack", "svhd proj prhd equi cbmp mshp eyes stri hero cams blin cmfy dadj prji pack pkin \
            must lnsc", Is(Playback), "spatial and 360 layout"),
        ("trak", "uuid:ffcc8263", SphericalXml, "360 layout"),
        ("entry sinf schi", "sinf frma schm schi tenc uuid:8974dbce", Is(Playback), "encryption"),
        ("moov moof", "pssh uuid:d08a4f18", Is(Playback), "encryption"),
        ("tag", "tagc kind tsel chpl pgap ludt LOOP WLOC SelO AllF play nsav aqui ptv ctyp chmd TVAD volu plug",
            Is(Playback), "a playback setting"),
        ("tag", "smrd SDLN", Is(Playback), "slow motion"),
        ("file", "idat", Picture, "the picture"),

        // Harmless
        ("file moov trak", "prfl pnot iods load uuid:50524f46", Is(Harmless), "hints for players"),
        ("tag", "hnti hinf", Is(Harmless), "hints for streaming"),
        ("hnti", "rtp sdp", Is(Harmless), "hints for streaming"),
        ("hinf", "trpy nump tpyl totl npck tpay trpY tpaY dmed dimm drep pmax dmax tmin tmax maxr payt",
            Is(Harmless), "hints for streaming"),
        ("retired", "trex mehd mfhd tfhd tfdt trun sdtp sbgp sgpd elst vinf", Is(Harmless), "an atom that is out of use"),
        ("header", "wide mdat moof traf mvex edts mobi", Is(Harmless), "the start of such an atom"),
        ("entry", "name", Is(Harmless), "a reel's name"),
        ("file", "uuid:6d766d6c uuid:63706764", Is(Harmless), "KDDI's playback rules"),

        // Description
        ("tag", "©too ©swr ©enc ©fmt ©req ©mak swre MCPS", Boilerplate, "a tag"),
        ("tag", "apmd kgtt FIEL FllA OleS PrmA Cr8r jpht jpqt SETT HMMT FIRM CNCV CNFV CNMN", Boilerplate, "an editor's or a camera's settings"),
        ("file moov tag", "XMP_ uuid:be7acfcb", Xmp, "XMP"),
        ("tag", "Xtra", WindowsTags, "Windows' tags"),
        ("meta", "xml", Xml, "XML"),
        ("meta", "ID32", Is(Description), "ID3 tags"),
        ("file", "prft IDIT", Is(Description), "a date"),
        ("file moov trak", "uuid:55534d54", Is(Description), "Sony's title and date"),
        ("file", "uuid:656e6369", Is(Description), "KDDI's device name"),
        ("file tag", "thmb thum thm CNTH scrn mcvr PXTH RTHU PICT", Thumbnail, "a thumbnail"),
        ("file", "axte mpvd", Movie, "a nested movie"),

        // Identity
        ("tag", "apID ownr purd gshh gspm gspu gssd", Is(Identity), "the buyer or the viewer"),
        ("entry", "pinf", Is(Identity), "the buyer's name and account"),
        ("sinf schi", "user name cert righ key iviv priv sign chtb UUID", Is(Identity), "the buyer's name and account"),
        ("tag", "slno SNum cmid ©uid CAME LENS MUID BCID GUMI GPMF", Is(Identity), "the camera's serial number"),
        ("tag", "PrmL", Is(Identity), "a project's path"),
        ("file", "uuid:d8fec3d6", MakersData, "content credentials"),

        // Position
        ("tag", "©xyz @xyz loci GPS_ gps ©gpt ©gyw ©grl ©fpt ©fyw ©frl ©xsp ©ysp ©zsp", Is(Position), "a tag"),
        ("file moov", "gps gps0 gpsa GPS udat nbmt", Is(Position), "a dashcam's position records"),
        ("moov", "uuid:9b630f8d", Is(Position), "Garmin's position records"),
        ("file", "uuid:efe1589a", MakersData, "a camera's sensor data"),
        ("file", "gsen", Is(Harmless), "a dashcam's acceleration records"),
        ("tag", "NCDT PANA LEIC MVTG PENT PXMN RMKN QVMI TAGS DcMD FFMV MMA0 MMA1 TTMD INFO @sec ©dji dbgi fsid btec",
            MakersData, "a maker's data"),

        // Canon
        ("moov", "uuid:85c0b687", Parsed, "structure"),
        ("canon", "CNCV CCTP CTBO CNOP CNDM", Is(Playback), "structure"),
        ("canon", "CMT1 CMT2 CMT3", RawData(Identity), "the camera's Exif data"),
        ("canon", "CMT4", Is(Position), "the camera's GPS data"),
        ("canon", "THMB CNTH", Thumbnail, "a thumbnail"),
        ("file", "uuid:eaf42b5e", Thumbnail, "a preview"),

        // Samsung
        ("tag", "smta", SamsungAtoms, "Samsung's settings"),
        ("smta", "saut srfr", Is(Playback), "slow motion"),
        ("smta", "mdln", Is(Description), "the phone's model"),
        ("file", "sefd", SamsungTrailer, "Samsung's trailer"),
        ("samsung", "SlowMotion_Data Super_SlowMotion_Data Super_SlowMotion_Edit_Data Super_SlowMotion_Deflickering_On \
            Super_SlowMotion_BGM", Is(Playback), "slow motion"),
        ("samsung", "Camera_Capture_Mode_Info Camera_Scene_Info Color_Display_P3", Is(Harmless), "a camera's settings"),
        ("samsung", "Image_UTC_Data Video_Edit_UTC_Offset", Is(Description), "a date"),
        ("samsung", "MCC_Data", Is(Position), "the mobile network's country"),

        // Tracks, by format and else by handler
        ("format", "gpmd camm djmd gps RVMI marl", Is(Position), "a track that records position"),
        ("format", "fdsc rtmd dbgi", MakersData, "a maker's track"),
        ("format", "CTMD", RawData(Identity), "the camera's Exif data"),
        ("format", "mebx mett metx urim", SelfDescribed, "timed metadata"),
        ("format", "tx3g text wvtt stpp stxt sbtt", Subtitles, "subtitles"),
        ("format", "avc1 avc3 hvc1 hev1 dvh1 dvhe vvc1 av01 vp08 vp09 mp4v s263 jpeg mjpa mjpb mjp2 apch apcn apcs apco ap4h \
            ap4x encv mp4a alac Opus fLaC ac-3 ec-3 samr sawb twos sowt lpcm ipcm fpcm enca pano", PictureOrSound, "picture or sound"),
        ("format", "it35", Is(Playback), "HDR metadata"),
        ("format", "tmcd tc64 c608 c708", Is(Playback), "timecode or captions"),
        ("handler", "vide auxv pict soun subp MPEG m1a musi sprt twen flsh qd3d qtvr pano STpn obje m1v m1s m2v moov volv",
            PictureOrSound, "picture or sound"),
        ("handler", "hint odsm sdsm", Is(Harmless), "hints for streaming"),
        ("timed", "com.parrot", Is(Position), "a track that records position"),
        ("timed", "transcription", Is(Identity), "a transcription"),
        ("timed", "audio_tags", Is(Description), "labels for the sound"),
        ("timed", "video-orientation", Is(Playback), "rotation"),
        ("timed", "com.apple.quicktime. application/meta application/microvideo application/motionphoto application/gyro \
            application/waveform", Is(Harmless), "a camera's timed measurements"),

        // Keyed and freeform tags, and XMP
        ("key", "auxiliary.tracks", Is(Harmless), "the place of a nested movie"),
        ("key", ".city :city itemcity .country :country itemcountry :state province worldregion :coverage :ciadr geotag .address",
            Is(Position), "a place name"),
        ("key", "serial identifier uuid owner account", Is(Identity), "a tag"),
        ("key", "brand version encod software .make manufacturer handler_name", Boilerplate, "a tag"),

        // The file's extended attributes
        ("attribute", "com.apple.assetsd.", Is(Identity), "what Photos knows of the movie"),
        ("attribute", "wherefroms xdg.origin. xdg.referrer.", Is(Identity), "where the file came from"),
    ]
};

/// What muxers write in spare room, before their version.
pub(super) const BANNERS: [&str; 5] = [
    "IsoMedia File Produced with GPAC",
    "USP by CodeShop",
    "video served by mod_h264_streaming",
    "Bento4",
    "Multiplexed by L-SMASH",
];

fn rows() -> impl Iterator<Item = (&'static str, &'static str, Row)> {
    TABLE.iter().flat_map(|&(places, names, verdict, what)| {
        let in_place = move |place| names.split_whitespace().map(move |name| (place, name, Row { verdict, what }));
        places.split(' ').flat_map(in_place)
    })
}

pub(super) fn look_up(place: &str, name: &str) -> Option<Row> {
    static ROWS: LazyLock<HashMap<(&str, &str), Row>> =
        LazyLock::new(|| rows().map(|(place, name, row)| ((place, name), row)).collect());
    let rows: &HashMap<(&str, &str), Row> = &ROWS;
    [(place, name), ("*", name), (place, "*")].iter().find_map(|key| rows.get(key)).copied()
}

/// The first row of `place` that names a word within `key`.
pub(super) fn look_within(place: &str, key: &str) -> Option<Row> {
    static WORDS: LazyLock<Vec<(&str, &str, Row)>> =
        LazyLock::new(|| rows().filter(|(place, ..)| matches!(*place, "key" | "timed" | "attribute")).collect());
    let lower = key.to_ascii_lowercase();
    // What a position's row finds is deleted from a movie that keeps its other tags, so `city` must not find
    // `cityscape`.
    let ends_a_word = |end: usize| {
        !key[end..].starts_with(|next: char| next.is_ascii_lowercase())
            || ["code", "name", "state"].iter().any(|more| lower[end..].starts_with(more))
    };
    let is_within = |word: &str, row: &Row| {
        let mut ends = lower.match_indices(word).map(|(start, _)| start + word.len());
        ends.any(|end| row.verdict != Verdict::Is(Content::Position) || ends_a_word(end))
    };
    WORDS.iter().find(|(own, word, row)| *own == place && is_within(word, row)).map(|&(.., row)| row)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_has_two_verdicts_in_one_place() {
        let mut seen = HashMap::new();
        for (place, name, row) in rows() {
            assert_eq!(*seen.entry((place, name)).or_insert(row.verdict), row.verdict, "{place}/{name}");
        }
    }
}
