//! Text that people hand us. Each format has one reader.

pub(crate) mod encoding;
