//! Extracting any package writes only plain files, and only inside the given folder.
#![no_main]

use qtedit::{Movie, SaveOptions};

libfuzzer_sys::fuzz_target!(|content: &[u8]| {
    let bytes = [&(content.len() as u32 + 8).to_be_bytes()[..], b"pckg", content].concat();
    qtedit::invariants::reads(&bytes);
    let Ok(package) = Movie::from_bytes(bytes) else { return };
    let outer = std::env::temp_dir().join(format!("qtedit-fuzz-{}", std::process::id()));
    let folder = outer.join("inside");
    for path in package.extract_package(&folder, &SaveOptions::new()).unwrap_or_default() {
        assert!(path.parent() == Some(&folder) && path.is_file(), "{path:?}");
    }
    if let Ok(entries) = outer.read_dir() {
        assert_eq!(entries.count(), 1);
        std::fs::remove_dir_all(outer).unwrap();
    }
});
