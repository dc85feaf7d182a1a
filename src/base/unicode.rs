//! One spelling for text that looks the same.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// The name in Unicode's composed form (NFC). Some systems save an accent apart from its letter, and both look the same.
pub(crate) fn composed(name: &str) -> Cow<'_, str> {
    if is_nfc(name) { name.into() } else { name.nfc().collect::<String>().into() }
}
