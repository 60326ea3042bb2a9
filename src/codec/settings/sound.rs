//! The settings of sound formats.

use super::Settings;
use crate::codec::aac::{AudioSpecificConfig, Core, Element, Position};
use crate::codec::bits::without_padding;
use crate::codec::dolby::{ChannelMode, Eac3Config};
use crate::codec::lossless::{self, AlacConfig, StreamInfo};
use crate::codec::mpeg4::DecoderConfig;
use crate::codec::opus::OpusConfig;
use crate::codec::speakers::Speakers;

/// From an `esds`.
pub(crate) fn mpeg4(config: &DecoderConfig) -> Settings {
    if let Some(audio) = config.audio() {
        return aac(&audio);
    }
    let mut settings = Settings::default();
    settings.add("object type", format!("{:#04x}", config.object_type));
    settings.add_bytes("decoder set-up", without_padding(config.specific));
    settings
}

fn aac(config: &AudioSpecificConfig) -> Settings {
    let mut settings = Settings::default();
    let profile = match config.core_type {
        1 => "Main".to_owned(),
        2 => "LC".to_owned(),
        3 => "SSR".to_owned(),
        4 => "LTP".to_owned(),
        23 => "LD".to_owned(),
        39 => "ELD".to_owned(),
        other => format!("object type {other}"),
    };
    settings.add("AAC profile", profile);
    settings.add_flag("SBR (HE-AAC)", config.sbr_rate.is_some());
    settings.add_flag("parametric stereo (HE-AAC v2)", config.has_parametric_stereo());
    if let Some(rate) = config.rate {
        settings.add("AAC core's rate", format!("{rate} Hz"));
    }
    match &config.core {
        Core::Plain { frame_length, elements } => {
            settings.add("frame length", format!("{frame_length} samples"));
            settings.add("channel layout", aac_layout(elements));
            let tags: Vec<u32> = elements.iter().map(|element| element.tag).collect();
            settings.add("numbering of channel elements", format!("{tags:?}"));
        }
        Core::Other(rest) => {
            settings.add("channel configuration", config.channel_configuration);
            settings.add_bytes("decoder set-up", rest.as_slice());
        }
    }
    settings
}

/// Such as `5.1 (front 1+2, back 2, LFE 1)`.
fn aac_layout(elements: &[Element]) -> String {
    let names =
        [(Position::Front, "front"), (Position::Side, "side"), (Position::Back, "back"), (Position::Lfe, "LFE")];
    let at = |position| elements.iter().filter(move |element| element.position == position);
    let mut groups = Vec::new();
    for (position, name) in names {
        let widths: Vec<String> = at(position).map(|element| element.channels().to_string()).collect();
        if !widths.is_empty() {
            groups.push(format!("{name} {}", widths.join("+")));
        }
    }
    let (all, lfe) = (elements.iter().map(Element::channels).sum::<u32>(), at(Position::Lfe).count() as u32);
    format!("{}.{lfe} ({})", all - lfe, groups.join(", "))
}

/// From a `dac3`. Each frame states its own bit rate.
pub(crate) fn ac3(record: &[u8]) -> Option<Settings> {
    let mut settings = Settings::default();
    settings.add("channel layout", dolby_layout(ChannelMode::of_ac3(record)?, 0));
    Some(settings)
}

/// From a `dec3`.
pub(crate) fn eac3(record: &[u8]) -> Option<Settings> {
    let config = Eac3Config::read(record)?;
    let layouts = config.programs.iter().map(|program| dolby_layout(program.mode, program.chan_loc.unwrap_or(0)));
    let mut settings = Settings::default();
    settings.add("channel layout", layouts.collect::<Vec<_>>().join(" and "));
    settings.add_flag("object audio (Atmos)", config.has_objects);
    Some(settings)
}

/// ETSI TS 102 366 tables 4.3 and F.6.1.
fn dolby_layout(mode: ChannelMode, chan_loc: u32) -> String {
    const MODES: [&str; 8] = ["Ch1 Ch2", "C", "L R", "L C R", "L R Cs", "L C R Cs", "L R Ls Rs", "L C R Ls Rs"];
    const LOCATIONS: [&str; 9] = ["Lc Rc", "Lrs Rrs", "Cs", "Ts", "Lsd Rsd", "Lw Rw", "Lvh Rvh", "Cvh", "LFE2"];
    let mut names = vec![MODES[mode.acmod as usize]];
    if mode.lfeon {
        names.push("LFE");
    }
    names.extend((0..LOCATIONS.len()).filter(|bit| chan_loc >> bit & 1 == 1).map(|bit| LOCATIONS[bit]));
    Speakers::named(&names.join(" ")).to_string()
}

/// From a `dOps`.
pub(crate) fn opus(record: &[u8]) -> Option<Settings> {
    let config = OpusConfig::read(record)?;
    let meaning = match config.mapping_family {
        0 | 1 => "speakers".to_owned(),
        2 => "ambisonics".to_owned(),
        3 => "projected ambisonics".to_owned(),
        255 => "discrete channels".to_owned(),
        family => format!("family {family}"),
    };
    let mut settings = Settings::default();
    settings.add("channel mapping", format!("for {meaning}"));
    settings.add("number of streams", format!("{}, {} of them stereo", config.stream_count, config.coupled_count));
    settings.add("order of channels", format!("{:?}", config.channel_mapping));
    settings.add("output gain", format!("{} dB", f32::from(config.output_gain) / 256.0));
    Some(settings)
}

/// From an `alac`.
pub(crate) fn alac(record: &[u8]) -> Option<Settings> {
    let config = AlacConfig::read(record)?;
    let mut settings = Settings::default();
    settings.add("bit depth", config.bit_depth);
    settings.add("frame length", format!("{} samples", config.frame_length));
    let tuning = format!("{}/{}/{}", config.history_multiplier, config.initial_history, config.rice_limit);
    settings.add("entropy coder's tuning (pb/mb/kb)", tuning);
    Some(settings)
}

/// From a `dfLa`. Decoders size their buffers by the largest block.
pub(crate) fn flac(record: &[u8]) -> Option<Settings> {
    let info = StreamInfo::read(record)?;
    let mut settings = Settings::default();
    settings.add("bit depth", info.bit_depth);
    settings.add("block size", format!("{} samples", info.max_block_size));
    settings.add("channel layout", Speakers::of_mask(lossless::flac_channel_mask(record)?));
    Some(settings)
}
