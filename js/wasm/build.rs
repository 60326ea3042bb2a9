fn main() {
    // As much stack as the command has, so that both take the same files. Pages that are never used cost nothing.
    if std::env::var("CARGO_CFG_TARGET_FAMILY").is_ok_and(|family| family == "wasm") {
        println!("cargo::rustc-link-arg-cdylib=-zstack-size=8388608");
    }
}
