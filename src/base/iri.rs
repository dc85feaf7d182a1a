//! The valid spelling of an IRI that was written carelessly.

use oxiri::IriRef;
use percent_encoding::percent_encode_byte;

/// What may stand anywhere after an IRI's scheme.
static HARMLESS: [bool; 256] =
    byte_set(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~!$&'()*+,;=/?");

/// A table that says for each byte whether it is one of these.
pub(crate) const fn byte_set(mut members: &[u8]) -> [bool; 256] {
    let mut set = [false; 256];
    while let [member, others @ ..] = members {
        set[*member as usize] = true;
        members = others;
    }
    set
}

/// Whether an IRI reference is absolute.
pub(crate) fn has_scheme(iri: &str) -> bool {
    let mut rest = iri.bytes().skip_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.'));
    iri.starts_with(|c: char| c.is_ascii_alphabetic()) && rest.next() == Some(b':')
}

/// `None` if the IRI reference is valid. Otherwise it is trimmed, and each character that may not stand
/// where it does is percent-encoded. No syntax for data or results then needs to escape any of it.
pub(crate) fn mend_iri(iri: &str) -> Option<String> {
    if is_plainly_valid(iri) || IriRef::parse(iri).is_ok() {
        return None;
    }
    let iri = iri.trim();
    let (mut mended, mut in_fragment) = (String::new(), false);
    for (at, character) in iri.char_indices() {
        let written = &iri[at..at + character.len_utf8()];
        let allowed = match character {
            '#' => !std::mem::replace(&mut in_fragment, true),
            '%' => iri.as_bytes().get(at + 1..at + 3).is_some_and(|hex| hex.iter().all(u8::is_ascii_hexdigit)),
            ':' => at > 0,
            _ => IriRef::parse(written).is_ok(),
        };
        if allowed { mended.push(character) } else { mended.extend(written.bytes().map(percent_encode_byte)) }
    }
    Some(if IriRef::parse(mended.as_str()).is_ok() { mended } else { without_stray_delimiters(&mended) })
}

/// Encodes each `:` and `@` of a wrong authority, such as `host:port`, or of what only looks like a scheme.
fn without_stray_delimiters(iri: &str) -> String {
    let after_scheme = iri.find(':').filter(|_| has_scheme(iri)).map_or(0, |colon| colon + 1);
    let start = after_scheme + if iri[after_scheme..].starts_with("//") { 2 } else { 0 };
    let end = iri[start..].find(['/', '?', '#']).map_or(iri.len(), |length| start + length);
    let encoded = iri[start..end].replace(':', "%3A").replace('@', "%40");
    [&iri[..start], &encoded, &iri[end..]].concat()
}

/// Recognises most IRIs several times faster than a parser can.
fn is_plainly_valid(iri: &str) -> bool {
    let rest = iri.strip_prefix("http://").or_else(|| iri.strip_prefix("https://")).unwrap_or(iri).as_bytes();
    let harmless = |bytes: &[u8]| bytes.iter().take_while(|&&byte| HARMLESS[usize::from(byte)]).count();
    match &rest[harmless(rest)..] {
        [] => true,
        [b'#', fragment @ ..] => harmless(fragment) == fragment.len(),
        _ => false,
    }
}
