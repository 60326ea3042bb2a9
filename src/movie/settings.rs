//! A track's settings, as text.

use super::track::Track;

impl Track<'_> {
    /// Its settings by name, such as `language` and `color`, each written as it would be given to set it. Those that
    /// it does not have are left out.
    pub fn settings(&self) -> Vec<(&'static str, String)> {
        fn shown(value: Option<impl ToString>) -> String {
            value.map(|value| value.to_string()).unwrap_or_default()
        }
        let (info, properties) = (self.info(), self.properties());
        let yes_or_no = |holds: bool| if holds { "yes" } else { "no" }.to_owned();
        let references = info.references.iter().map(|link| format!("{}={:?}", link.kind, link.track_ids));
        let codec = [properties.codec_name, properties.profile, properties.codec_string];
        let mut settings = vec![
            ("language", info.language.to_string()),
            ("enabled", yes_or_no(info.enabled)),
            ("auto-select", yes_or_no(info.auto_select)),
            ("group", info.group.to_string()),
            ("layer", info.layer.to_string()),
            ("volume", ((info.volume * 1000.0).round() / 1000.0).to_string()),
            ("characteristics", info.characteristics.join(" ")),
            ("references", references.collect::<Vec<_>>().join(" ")),
            ("codec", codec.into_iter().flatten().collect::<Vec<_>>().join(", ")),
            ("color", shown(properties.color)),
            ("mastering-display", shown(properties.mastering_display)),
            ("light-level", shown(properties.light_level)),
            ("pixel-aspect", shown(properties.pixel_aspect)),
            ("crop", shown(properties.crop)),
            ("field-order", shown(properties.field_order)),
            ("spherical", shown(properties.spherical)),
            ("stereo", shown(properties.stereo)),
            ("ambisonic", shown(properties.ambisonic_order)),
            ("forced", shown(properties.forced.then_some("yes"))),
        ];
        settings.retain(|(_, value)| !value.is_empty());
        settings
    }
}
