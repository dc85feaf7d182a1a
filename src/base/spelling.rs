//! Hints for misspelt names.

/// How many mistakes or warnings are reported for one query. A hint for each costs a pass over all names.
pub(crate) const MOST_REPORTED: usize = 20;

/// A word with this many digits is taken for an id.
const ID_DIGITS: usize = 3;

/// The first of the candidates that are fewest edits from `word`, if any is close enough to be what was meant.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    nearest_by(word, candidates.into_iter().map(|candidate| (candidate, candidate)))
}

/// Like [`nearest`], for things that each have a spelling.
pub(crate) fn nearest_by<'a, T>(word: &str, candidates: impl IntoIterator<Item = (&'a str, T)>) -> Option<T> {
    let most = (word.chars().count() / 3).clamp(1, 3);
    let scored = candidates.into_iter().filter_map(|(spelling, thing)| Some((edits(word, spelling, most)?, thing)));
    scored.min_by_key(|(edits, _)| *edits).map(|(_, thing)| thing)
}

/// Like [`nearest_by`], for names in the data. One with other digits is never offered, nor is an id with other
/// letters: those are no misspellings, but other terms.
pub(crate) fn nearest_name<'a, T>(name: &str, candidates: impl IntoIterator<Item = (&'a str, T)>) -> Option<T> {
    fn digits(text: &str) -> impl Iterator<Item = u8> {
        text.bytes().filter(u8::is_ascii_digit)
    }
    fn letters(text: &str) -> impl Iterator<Item = u8> {
        text.bytes().filter(u8::is_ascii_alphabetic).map(|letter| letter.to_ascii_lowercase())
    }
    let is_id = digits(name).count() >= ID_DIGITS && !name.contains(' ');
    let is_same_term = |other: &str| digits(name).eq(digits(other)) && (!is_id || letters(name).eq(letters(other)));
    nearest_by(name, candidates.into_iter().filter(|(other, _)| is_same_term(other)))
}

/// The number of edits between two words, ignoring ASCII case, if it is at most `most`.
///
/// With so few edits allowed, trying each at the first difference takes linear time, and mostly ends at once.
/// That matters, since the candidates can be millions of IRIs.
fn edits(a: &str, b: &str, most: usize) -> Option<usize> {
    fn within(a: &[u8], b: &[u8], edits: usize) -> bool {
        if a.len().abs_diff(b.len()) > edits {
            return false;
        }
        let same = a.iter().zip(b).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count();
        let (a, b) = (&a[same..], &b[same..]);
        if a.is_empty() || b.is_empty() {
            return true;
        }
        let swapped = matches!((a, b), ([a0, a1, ..], [b0, b1, ..]) if a0 == b1 && a1 == b0);
        edits > 0
            && ([(1, 1), (1, 0), (0, 1)].into_iter().chain(swapped.then_some((2, 2))))
                .any(|(in_a, in_b)| within(&a[in_a..], &b[in_b..], edits - 1))
    }
    (0..=most).find(|&edits| within(a.as_bytes(), b.as_bytes(), edits))
}
