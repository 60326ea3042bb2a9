//! Which speaker each channel is for: Core Audio's `AudioChannelLayout` (`chan`), and ISO/IEC 14496-12's `chnl`.

use std::fmt;

use super::bits::Bits;

/// Core Audio's labels from 1 on, which are also the bits of its bitmap and of WAVE's channel mask.
const LABELS: &str = "L R C LFE Ls Rs Lc Rc Cs Lsd Rsd Ts Lvh Cvh Rvh Ltr Ctr Rtr";
/// ISO/IEC 23091-3's speaker positions, from 0 on.
const POSITIONS: &str = "L R C LFE Ls Rs Lc Rc Lrs Rrs Cs Lsd Rsd Lsd Rsd Lw Rw Lvh Rvh Cvh Ltr Rtr Ctr";

/// By the upper half of an `AudioChannelLayoutTag`.
#[rustfmt::skip]
const LAYOUT_TAGS: &[(u32, &str)] = &[
    (100, "C"), (101, "L R"), (102, "L R"), (103, "L R"), (106, "L R"), (108, "L R Ls Rs"), (109, "L R Ls Rs C"),
    (110, "L R Ls Rs C Cs"), (111, "L R Ls Rs C Cs Lsd Rsd"), (113, "L R C"), (114, "C L R"), (115, "L R C Cs"),
    (116, "C L R Cs"), (117, "L R C Ls Rs"), (118, "L R Ls Rs C"), (119, "L C R Ls Rs"), (120, "C L R Ls Rs"),
    (121, "L R C LFE Ls Rs"), (122, "L R Ls Rs C LFE"), (123, "L C R Ls Rs LFE"), (124, "C L R Ls Rs LFE"),
    (125, "L R C LFE Ls Rs Cs"), (126, "L R C LFE Ls Rs Lc Rc"), (127, "C Lc Rc L R Ls Rs LFE"),
    (128, "L R C LFE Ls Rs Lrs Rrs"), (129, "L R Ls Rs C LFE Lc Rc"), (131, "L R Cs"), (132, "L R Ls Rs"),
    (133, "L R LFE"), (134, "L R LFE Cs"), (135, "L R LFE Ls Rs"), (136, "L R C LFE"), (137, "L R C LFE Cs"),
    (138, "L R Ls Rs LFE"), (139, "L R Ls Rs C Cs"), (140, "L R Ls Rs C Lrs Rrs"), (141, "C L R Ls Rs Cs"),
    (142, "C L R Ls Rs Cs LFE"), (143, "C L R Ls Rs Lrs Rrs"), (144, "C L R Ls Rs Lrs Rrs Cs"),
    (148, "L R Ls Rs C Lc Rc"), (149, "C LFE"), (150, "L C R"), (151, "L C R Cs"), (152, "L C R LFE"),
    (153, "L R Cs LFE"), (154, "L C R Cs LFE"),
];

/// By ISO/IEC 23091-3's `ChannelConfiguration`.
#[rustfmt::skip]
const DEFINED_LAYOUTS: &[(u32, &str)] = &[
    (1, "C"), (2, "L R"), (3, "C L R"), (4, "C L R Cs"), (5, "C L R Ls Rs"), (6, "C L R Ls Rs LFE"),
    (7, "C Lc Rc L R Ls Rs LFE"), (9, "L R Cs"), (10, "L R Ls Rs"), (11, "C L R Ls Rs Cs LFE"),
    (12, "C L R Ls Rs Lrs Rrs LFE"),
];

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Speakers {
    /// One for each channel.
    Named(Vec<String>),
    /// A layout that is known only by its number.
    Numbered(String),
}

impl Speakers {
    pub(super) fn named(names: &str) -> Self {
        Self::from_names(names.split(' ').map(str::to_owned).collect())
    }

    /// Writers call the only pair of surround channels side, rear or surround.
    fn from_names(mut names: Vec<String>) -> Self {
        if names.iter().filter(|name| matches!(name.as_str(), "Ls" | "Lsd" | "Lrs")).count() == 1 {
            for name in &mut names {
                match name.as_str() {
                    "Lsd" | "Lrs" => *name = "Ls".to_owned(),
                    "Rsd" | "Rrs" => *name = "Rs".to_owned(),
                    _ => {}
                }
            }
        }
        Self::Named(names)
    }

    pub(super) fn of_mask(mask: u32) -> Self {
        Self::from_names((0..32).filter(|bit| mask >> bit & 1 == 1).map(|bit| name_in(LABELS, bit)).collect())
    }

    /// What ALAC's channels are where nothing says otherwise.
    pub fn usual_in_alac(channels: u32) -> Option<Self> {
        let tag = [100, 101, 114, 116, 120, 124, 142, 127].get(channels.checked_sub(1)? as usize)?;
        Some(Self::listed(LAYOUT_TAGS, *tag))
    }

    /// From a `chan`'s payload. `None` if it assigns no speakers.
    pub fn of_chan(payload: &[u8]) -> Option<Self> {
        const USE_DESCRIPTIONS: u32 = 0;
        const USE_BITMAP: u32 = 1;
        const DISCRETE_IN_ORDER: u32 = 147;
        const UNKNOWN: u32 = 0xFFFF;
        let mut bits = Bits::new(payload.get(4..)?);
        let (layout_tag, channel_bitmap) = (bits.take(32)?, bits.take(32)?);
        match layout_tag >> 16 {
            USE_DESCRIPTIONS => read_descriptions(&mut bits),
            USE_BITMAP if channel_bitmap != 0 => Some(Self::of_mask(channel_bitmap)),
            USE_BITMAP | DISCRETE_IN_ORDER | UNKNOWN => None,
            tag => Some(Self::listed(LAYOUT_TAGS, tag)),
        }
    }

    /// From a `chnl`'s payload (12.2.4). `None` unless it is of version 0, and plainly lists or names its speakers.
    pub fn of_chnl(payload: &[u8]) -> Option<Self> {
        const CHANNEL_STRUCTURED: u8 = 1;
        const EXPLICIT_POSITION: u8 = 126;
        let &[0, _, _, _, CHANNEL_STRUCTURED, defined_layout, ref rest @ ..] = payload else { return None };
        if defined_layout != 0 {
            let omits_channels = rest.iter().any(|&byte| byte != 0);
            return (!omits_channels).then(|| Self::listed(DEFINED_LAYOUTS, defined_layout.into()));
        }
        if rest.contains(&EXPLICIT_POSITION) {
            return None;
        }
        Some(Self::from_names(rest.iter().map(|&position| name_in(POSITIONS, position.into())).collect()))
    }

    fn listed(layouts: &[(u32, &str)], number: u32) -> Self {
        match layouts.iter().find(|(known, _)| *known == number) {
            Some((_, names)) => Self::named(names),
            None => Self::Numbered(format!("layout {number}")),
        }
    }

    /// For a format that fixes the order of its channels itself.
    pub fn sorted(mut self) -> Self {
        if let Self::Named(names) = &mut self {
            names.sort_by_key(|name| (LABELS.split(' ').position(|label| label == name), name.clone()));
        }
        self
    }
}

fn name_in(names: &str, index: u32) -> String {
    names.split(' ').nth(index as usize).map_or_else(|| format!("#{index}"), str::to_owned)
}

/// `None` if none of them is a speaker.
fn read_descriptions(bits: &mut Bits) -> Option<Speakers> {
    const FLAGS_AND_COORDINATES_BITS: usize = 4 * 32;
    let number_channel_descriptions = bits.take(32)?;
    let mut labels = Vec::new();
    for _ in 0..number_channel_descriptions {
        labels.push(bits.take(32)?);
        bits.skip(FLAGS_AND_COORDINATES_BITS);
    }
    // Unused, discrete, or numbered or unknown.
    if labels.iter().all(|label| matches!(label, 0 | 400 | 0x1_0000..)) {
        return None;
    }
    let name = |label| match label {
        1..=18 => name_in(LABELS, label - 1),
        33 => "Lrs".to_owned(),
        34 => "Rrs".to_owned(),
        35 => "Lw".to_owned(),
        36 => "Rw".to_owned(),
        // Matrix-encoded stereo and mono.
        38 => "L".to_owned(),
        39 => "R".to_owned(),
        42 => "C".to_owned(),
        _ => format!("#{label}"),
    };
    Some(Speakers::from_names(labels.into_iter().map(name).collect()))
}

/// Such as `5.1 (L R C LFE Ls Rs)`.
impl fmt::Display for Speakers {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Named(names) => {
                let lfe = names.iter().filter(|name| name.starts_with("LFE")).count();
                write!(f, "{}.{lfe} ({})", names.len() - lfe, names.join(" "))
            }
            Self::Numbered(number) => f.write_str(number),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chan(words: &[u32]) -> Option<String> {
        let payload: Vec<u8> = [0].iter().chain(words).flat_map(|word| word.to_be_bytes()).collect();
        Speakers::of_chan(&payload).map(|speakers| speakers.to_string())
    }

    #[test]
    fn a_tag_a_bitmap_and_a_list_spell_one_layout() {
        let descriptions = [1, 2, 3, 4, 33, 34].map(|label| [label, 0, 0, 0, 0]).concat();
        let spellings = [
            chan(&[121 << 16 | 6, 0, 0]),
            chan(&[1 << 16, 0x3F, 0]),
            chan(&[1 << 16, 0x60F, 0]),
            chan(&[&[0, 0, 6], &descriptions[..]].concat()),
            Speakers::of_chnl(&[0, 0, 0, 0, 1, 0, 0, 1, 2, 3, 4, 5]).map(|speakers| speakers.to_string()),
        ];
        assert_eq!(spellings.map(Option::unwrap), ["5.1 (L R C LFE Ls Rs)"; 5]);
        assert_eq!(chan(&[141 << 16 | 6, 0, 0]).unwrap(), "6.0 (C L R Ls Rs Cs)");
        assert_eq!([chan(&[147 << 16 | 6, 0, 0]), chan(&[0, 0, u32::MAX])], [None, None]);
    }
}
