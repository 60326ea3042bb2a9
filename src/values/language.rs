//! Languages, in the three ways that movies name them: Macintosh codes, packed ISO 639-2 codes and BCP 47 tags.

use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

use crate::error::{Error, Result};

/// Macintosh language codes from 0, and from 128.
const MAC_LOW: &str = "eng fra deu ita nld swe spa dan por nor heb jpn ara fin ell isl mlt tur hrv zho urd hin tha kor \
    lit pol hun est lav sme fao fas rus zho nld gle sqi ron ces slk slv yid srp mkd bul ukr bel uzb kaz aze aze hye kat \
    ron kir tgk tuk mon mon pus kur kas snd bod nep san mar ben asm guj pan ori mal kan tam tel sin mya khm lao vie ind \
    tgl msa msa amh tir orm som swa kin run nya mlg epo";
const MAC_HIGH: &str =
    "cym eus cat lat que grn aym tat uig dzo jav sun glg afr bre iku gla glv gle ton ell kal aze nno";

/// ISO 639-2/B codes, each followed by the 639-2/T code that movies use.
const BIBLIOGRAPHIC: &str = "alb:sqi arm:hye baq:eus bur:mya chi:zho cze:ces dut:nld fre:fra geo:kat ger:deu gre:ell \
    ice:isl mac:mkd mao:mri may:msa per:fas rum:ron slo:slk tib:bod wel:cym";

/// A language.
///
/// It parses from `fr`, `fra`, `fre` or `fr-CA`. It displays as the three-letter code, or as the whole tag when that
/// has a region or a script.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Language {
    code: [u8; 3],
    tag: Option<String>,
}

impl Language {
    pub(crate) const UNDETERMINED: Self = Self { code: *b"und", tag: None };

    /// The ISO 639-2/T code, such as `fra`. It is `und` when the language is not known.
    pub fn code(&self) -> &str {
        std::str::from_utf8(&self.code).unwrap_or("und")
    }

    /// Reads the 16-bit field of a media header or a text.
    pub(crate) fn from_field(field: u16) -> Self {
        let name = match field {
            0..128 => MAC_LOW.split_whitespace().nth(field.into()).map(str::to_owned),
            128..0x400 => MAC_HIGH.split_whitespace().nth(usize::from(field) - 128).map(str::to_owned),
            _ => Some([10, 5, 0].iter().map(|shift| char::from((field >> shift) as u8 & 31 | 0x60)).collect()),
        };
        name.and_then(|name| Self::from_three_letters(&name)).unwrap_or(Self::UNDETERMINED)
    }

    fn from_three_letters(name: &str) -> Option<Self> {
        let renamed = BIBLIOGRAPHIC.split_whitespace().find_map(|pair| pair.strip_prefix(name)?.strip_prefix(':'));
        let code: [u8; 3] = renamed.unwrap_or(name).as_bytes().try_into().ok()?;
        code.iter().all(u8::is_ascii_lowercase).then_some(Self { code, tag: None })
    }

    pub(crate) fn packed(&self) -> u16 {
        self.code.iter().fold(0, |packed, letter| packed << 5 | u16::from(letter & 31))
    }

    pub(crate) fn mac_code(&self) -> Option<u16> {
        let find = |names: &str| names.split_whitespace().position(|name| name == self.code());
        find(MAC_LOW).or_else(|| find(MAC_HIGH).map(|index| index + 128)).map(|code| code as u16)
    }

    pub(crate) fn is_undetermined(&self) -> bool {
        self.code == *b"und"
    }

    /// Whether it has a region, a script or a variant that the three-letter code cannot hold.
    pub(crate) fn is_extended(&self) -> bool {
        self.tag.is_some()
    }

    /// The BCP 47 tag, which prefers two letters to three.
    pub(crate) fn tag(&self) -> String {
        let short = || in_iso_639_3(self.code()).and_then(|language| language.to_639_1());
        self.tag.clone().unwrap_or_else(|| short().unwrap_or(self.code()).to_owned())
    }

    /// The two-letter country in the tag.
    pub(crate) fn country(&self) -> Option<[u8; 2]> {
        self.tag.as_ref()?.split('-').skip(1).find_map(|part| part.as_bytes().try_into().ok())
    }

    pub(crate) fn with_country(self, country: [u8; 2]) -> Self {
        let name = std::str::from_utf8(&country).ok().filter(|name| name.bytes().all(|byte| byte.is_ascii_uppercase()));
        Self { tag: name.map(|name| format!("{}-{name}", self.tag())), ..self }
    }
}

/// The map behind isolang's own `from_639_3` has 8,000 pointers, which the loader would relocate at every start.
fn in_iso_639_3(code: &str) -> Option<isolang::Language> {
    static BY_CODE: LazyLock<Vec<isolang::Language>> = LazyLock::new(|| {
        let mut languages: Vec<_> = isolang::languages().collect();
        languages.sort_unstable_by_key(isolang::Language::to_639_3);
        languages
    });
    BY_CODE.binary_search_by(|language| language.to_639_3().cmp(code)).ok().map(|index| BY_CODE[index])
}

impl FromStr for Language {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let invalid = || Error::invalid(format!("'{text}' is not a language; write fr, fra, fre or fr-CA"));
        let tag =
            oxilangtag::LanguageTag::parse_and_normalize(&text.trim().replace('_', "-")).map_err(|_| invalid())?;
        let primary = tag.primary_language();
        let name = isolang::Language::from_639_1(primary).map_or(primary, |language| language.to_639_3());
        let language = Self::from_three_letters(name).ok_or_else(invalid)?;
        let is_private = (*b"qaa"..=*b"qtz").contains(&language.code);
        if !is_private && in_iso_639_3(language.code()).is_none() {
            return Err(invalid());
        }
        let rest = &tag.as_str()[primary.len()..];
        Ok(Self { tag: (!rest.is_empty()).then(|| language.tag() + rest), ..language })
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.tag.as_deref().unwrap_or(self.code()))
    }
}

impl serde::Serialize for Language {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_spellings_of_french_pack_alike() {
        for text in ["fr", "fra", "fre", "FR", "fr-CA", "fra_ca"] {
            assert_eq!(text.parse::<Language>().unwrap().packed(), 0x1A41, "{text}");
        }
        assert_eq!("fre_ca".parse::<Language>().unwrap().to_string(), "fr-CA");
        assert_eq!("yue-hant".parse::<Language>().unwrap().to_string(), "yue-Hant");
        assert_eq!("und".parse::<Language>().unwrap().packed(), 0x55C4);
        assert!(["french", "zz", "", "fr--"].iter().all(|text| text.parse::<Language>().is_err()));
    }

    #[test]
    fn reads_macintosh_and_packed_fields() {
        let rows = [
            (0, "eng"),
            (11, "jpn"),
            (33, "zho"),
            (85, "amh"),
            (94, "epo"),
            (141, "afr"),
            (0x7FFF, "und"),
            (0x1CB2, "deu"),
        ];
        for (field, code) in rows {
            assert_eq!(Language::from_field(field).code(), code);
        }
    }
}
