//! Decoding text whose encoding is known.

use encoding_rs::Encoding;

/// Drops the encoding's byte-order mark. Also says whether any bytes made no sense.
#[cfg(not(all(feature = "slim", target_family = "wasm", target_os = "unknown")))]
pub(crate) fn decode(encoding: &'static Encoding, bytes: &[u8]) -> (String, bool) {
    let (text, has_errors) = encoding.decode_with_bom_removal(bytes);
    (text.into_owned(), has_errors)
}

/// The same by JavaScript's decoder, which follows the same standard. Its tables would be a tenth of a page's download.
#[cfg(all(feature = "slim", target_family = "wasm", target_os = "unknown"))]
pub(crate) fn decode(encoding: &'static Encoding, bytes: &[u8]) -> (String, bool) {
    use wasm_bindgen::prelude::wasm_bindgen;

    #[wasm_bindgen]
    extern "C" {
        type TextDecoder;

        #[wasm_bindgen(constructor)]
        fn new(label: &str) -> TextDecoder;

        #[wasm_bindgen(method)]
        fn decode(this: &TextDecoder, bytes: &[u8]) -> String;
    }

    let text = TextDecoder::new(encoding.name()).decode(bytes);
    let is_utf8 = encoding == encoding_rs::UTF_8 && std::str::from_utf8(bytes).is_ok();
    let has_errors = !is_utf8 && text.contains(char::REPLACEMENT_CHARACTER);
    (text, has_errors)
}
