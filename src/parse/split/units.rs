//! The stretches of text that are never cut: what a reader sees as one character, and addresses, handles,
//! dates and numbers.

use std::ops::Range;

use linkify::{LinkFinder, LinkKind};
use unicode_segmentation::UnicodeSegmentation;

use crate::treebank::spelling::{is_blank, is_invisible};

/// The stretches between spaces. A no-break space between the digit groups of a number is no space, and
/// a stretch of invisible characters is no token.
pub fn tokens(text: &str) -> Vec<Range<usize>> {
    let groups_digits = |at: usize, space: char| {
        matches!(space, '\u{a0}' | '\u{2007}' | '\u{202f}')
            && text[..at].ends_with(|letter: char| letter.is_ascii_digit())
            && text[at + space.len_utf8()..].bytes().take(4).take_while(u8::is_ascii_digit).count() == 3
    };
    let spaces =
        text.char_indices().filter(|&(at, letter)| letter.is_whitespace() && !groups_digits(at, letter));
    let mut start = 0;
    let token = |(at, space): (usize, char)| std::mem::replace(&mut start, at + space.len_utf8())..at;
    spaces.chain([(text.len(), ' ')]).map(token).filter(|token| !is_blank(&text[token.clone()])).collect()
}

/// The offsets at which `token` may be cut, with its start and its end. In an `unspaced` language, an
/// address ends where ASCII does.
pub fn bounds(token: &str, unspaced: bool) -> Vec<usize> {
    let mut whole = vec![false; token.len() + 1];
    for unit in addresses(token, unspaced).into_iter().chain(dates(token).filter(|_| !unspaced)) {
        whole[unit.start + 1..unit.end].fill(true);
    }
    let is_digit = |at: usize| token.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let joins = |letter| matches!(letter, '.' | ',') || letter == ':' && !unspaced || letter.is_whitespace();
    for (at, letter) in token.char_indices().skip(1).filter(|letter| is_digit(letter.0 - 1)) {
        let next = at + letter.len_utf8();
        whole[at] |= letter.is_ascii_digit();
        if joins(letter) && is_digit(next) {
            whole[at..=next].fill(true);
        }
    }
    // An invisible character goes with the one before it, or at the start with the one after it.
    let shown = token.grapheme_indices(true).filter(|cluster| !cluster.1.chars().all(is_invisible));
    let inner = shown.skip(1).map(|cluster| cluster.0).filter(|&at| !whole[at]);
    [0].into_iter().chain(inner).chain([token.len()]).collect()
}

/// Three groups of digits with hyphens or slashes between them, as in a date or a telephone number.
fn dates(token: &str) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    token.as_bytes().split(|byte| !byte.is_ascii_digit() && !b"-/".contains(byte)).filter_map(move |run| {
        let offset = start;
        start += run.len() + 1;
        let groups = run.split(|byte| !byte.is_ascii_digit()).filter(|group| !group.is_empty()).count();
        let (first, last) =
            (run.iter().position(u8::is_ascii_digit)?, run.iter().rposition(u8::is_ascii_digit)?);
        (groups > 2).then_some(offset + first..offset + last + 1)
    })
}

/// Addresses of the web and of e-mail, `@names` and `#tags`.
fn addresses(token: &str, unspaced: bool) -> Vec<Range<usize>> {
    if !token.contains(['.', ':', '@', '#']) {
        return Vec::new();
    }
    let blanked: String;
    let text = if unspaced {
        blanked = token.bytes().map(|byte| if byte.is_ascii() { char::from(byte) } else { ' ' }).collect();
        &blanked
    } else {
        token
    };
    let mut finder = LinkFinder::new();
    finder.url_must_have_scheme(false);
    // Without a scheme, two words with a full stop between them look like a host too.
    let is_address = |link: &linkify::Link| {
        let host = link.as_str().split('/').next().unwrap_or_default();
        let is_host = || host.starts_with("www.") || !host.contains(char::is_uppercase);
        *link.kind() == LinkKind::Email || host.ends_with(':') || is_host()
    };
    let links = finder.links(text).filter(is_address).map(|link| link.start()..link.end());
    let in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let handles = text.match_indices(['@', '#']).filter_map(|(at, _)| {
        let name = text[at + 1..].split(|letter| !in_name(letter)).next()?;
        (name.starts_with(char::is_alphabetic) && !text[..at].ends_with(in_name))
            .then(|| at..at + 1 + name.len())
    });
    links.chain(handles).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn units(token: &str, unspaced: bool) -> Vec<&str> {
        bounds(token, unspaced).windows(2).map(|ends| &token[ends[0]..ends[1]]).collect()
    }

    #[test]
    fn what_reads_as_one_is_one_unit() {
        for whole in [
            "👍🏽",
            "🇫🇷",
            "👨\u{200d}👩\u{200d}👧",
            "ந்",
            "\u{200e}a\u{200b}",
            "https://example.org/a-b?c=d,e/",
            "www.example.org",
            "ann-lee@example.org",
            "@ann_lee",
            "#owls",
            "1,234.5",
            "10:30",
            "2020-01-02",
        ] {
            assert_eq!(units(whole, false), [whole]);
        }
        assert_eq!(units("(example.org).", false), ["(", "example.org", ")", "."]);
        assert_eq!(units("a.It", false), ["a", ".", "I", "t"]);
        assert_eq!(units("はhttp://example.org/を", true), ["は", "http://example.org/", "を"]);
    }

    #[test]
    fn a_number_keeps_its_groups() {
        let text = "10\u{202f}000 a\u{a0}b \u{200b} 1\u{a0}2";
        let found: Vec<_> = tokens(text).into_iter().map(|token| &text[token]).collect();
        assert_eq!(found, ["10\u{202f}000", "a", "b", "1", "2"]);
    }
}
