//! The playback settings in the user data, to and from text.

use super::words::parse_flag;
use crate::atom::bodies::*;
use crate::atom::{Atom, Body, FourCc};

const LOOP_STYLES: [&str; 2] = ["normal", "palindrome"];
const DISPLAY_SIZES: [&str; 5] = ["normal", "double", "half", "full", "current"];

pub(crate) fn is_setting(code: FourCc) -> bool {
    !example(code).is_empty()
}

pub(crate) fn example(code: FourCc) -> &'static str {
    match &code.0 {
        b"LOOP" => "normal or palindrome",
        b"WLOC" => "X,Y",
        b"SelO" | b"AllF" | b"play" | b"nsav" | b"aqui" => "yes or no",
        b"ptv " => "normal, double, half, full or current, then any of ,slideshow and ,paused",
        b"ctyp" => "a four-character code such as none",
        b"plug" => "text",
        b"chmd" => "0 (all) or 1 (clip)",
        b"TVAD" => "BRIGHTNESS,CONTRAST,TINT,COLOR",
        b"volu" => "a whole number; 256 is full volume",
        _ => "",
    }
}

fn numbers<T: std::str::FromStr, const N: usize>(text: &str) -> Option<[T; N]> {
    text.split(',').map(|part| part.trim().parse().ok()).collect::<Option<Vec<T>>>()?.try_into().ok()
}

/// A word from `names`, or its number.
fn choice(names: &[&str], text: &str) -> Option<u8> {
    (0..names.len()).find(|&index| names[index] == text || index.to_string() == text).map(|index| index as u8)
}

pub(crate) fn encode(code: FourCc, text: &str, old: Option<&Atom>) -> Option<Body> {
    let word = text.trim().to_lowercase();
    let number = |width, value: u64| Some(Number { width, value }.into());
    match &code.0 {
        b"LOOP" => number(4, choice(&LOOP_STYLES, &word.replace("palindromic", "palindrome"))?.into()),
        b"SelO" | b"AllF" | b"play" | b"aqui" => number(1, parse_flag(&word)?.into()),
        b"nsav" => number(4, parse_flag(&word)?.into()),
        b"chmd" => number(1, choice(&["all", "clip"], &word)?.into()),
        b"volu" => number(2, word.parse::<u16>().ok()?.into()),
        b"WLOC" => numbers(&word).map(|[x, y]| Point { x, y }.into()),
        b"TVAD" => numbers(&word)
            .map(|[brightness, contrast, tint, color]| VideoAdjustment { brightness, contrast, tint, color }.into()),
        b"ctyp" => FourCc::parse(text.trim()).map(|code| CodeValue { code }.into()),
        b"plug" => Some(PlainText::from(text).into()),
        b"ptv " => {
            let words: Vec<&str> = word.split(',').map(str::trim).collect();
            let size = choice(&DISPLAY_SIZES, words[0])?;
            if !words[1..].iter().all(|word| ["slideshow", "paused"].contains(word)) {
                return None;
            }
            let was_big_endian = old.and_then(Atom::get::<PrintToVideo>).is_some_and(|old| old.display_size[1] != 0);
            let display_size = if was_big_endian { [0, size] } else { [size, 0] };
            let slide_show = words.contains(&"slideshow").into();
            let play_on_open = (!words.contains(&"paused")).into();
            Some(PrintToVideo { display_size, reserved: 0, slide_show, play_on_open }.into())
        }
        _ => None,
    }
}

pub(crate) fn decode(atom: &Atom) -> Option<String> {
    let named = |names: &[&str], value: u64| {
        names.get(value as usize).map_or_else(|| value.to_string(), |&name| name.to_owned())
    };
    Some(match (atom.code(), atom.body()) {
        (b"LOOP", Body::Number(style)) => named(&LOOP_STYLES, style.value),
        (b"chmd" | b"volu", Body::Number(number)) => number.value.to_string(),
        (_, Body::Number(flag)) => named(&["no", "yes"], flag.value.min(1)),
        (_, Body::Point(point)) => format!("{},{}", point.x, point.y),
        (_, Body::VideoAdjustment(by)) => format!("{},{},{},{}", by.brightness, by.contrast, by.tint, by.color),
        (_, Body::CodeValue(controller)) => controller.code.to_string(),
        (_, Body::PrintToVideo(ptv)) => {
            let size = named(&DISPLAY_SIZES, ptv.display_size[0].max(ptv.display_size[1]).into());
            let slide_show = if ptv.slide_show == 0 { "" } else { ",slideshow" };
            let paused = if ptv.play_on_open == 0 { ",paused" } else { "" };
            format!("{size}{slide_show}{paused}")
        }
        _ => return None,
    })
}
