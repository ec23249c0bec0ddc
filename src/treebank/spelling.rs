//! What a form comes to once typography is set aside.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

/// How bracketed trees spell what their notation has no room for.
const ESCAPES: [(&str, &str); 9] = [
    ("-LRB-", "("),
    ("-RRB-", ")"),
    ("-LSB-", "["),
    ("-RSB-", "]"),
    ("-LCB-", "{"),
    ("-RCB-", "}"),
    ("\\/", "/"),
    ("\\*", "*"),
    ("&amp;", "&"),
];

/// The word that a leaf of a bracketed tree stands for.
pub fn unescaped(leaf: &str) -> String {
    let replace = |word: String, &(escape, sign): &(&str, &str)| {
        if word.contains(escape) { word.replace(escape, sign) } else { word }
    };
    ESCAPES.iter().fold(leaf.to_owned(), replace)
}

/// Whether a character has no shape of its own, as a soft hyphen, a joiner or a direction mark.
pub fn is_invisible(letter: char) -> bool {
    !letter.is_ascii()
        && (letter.general_category() == GeneralCategory::Format
            || matches!(letter, '\u{34f}' | '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}'))
}

/// Whether there is nothing to see in `text`.
pub fn is_blank(text: &str) -> bool {
    text.chars().all(|letter| letter.is_whitespace() || is_invisible(letter))
}

pub fn is_punctuation(letter: char) -> bool {
    letter.is_ascii_punctuation() || letter.general_category_group() == GeneralCategoryGroup::Punctuation
}

/// Whether a character is one of those that people type for an apostrophe.
pub fn is_apostrophe(letter: char) -> bool {
    matches!(letter, '\'' | '’' | 'ʼ' | '´' | '′' | '＇')
}

/// `form` without the invisible characters that only steer the layout. Joiners and variation selectors
/// stay, since they are part of a spelling in Persian, in the scripts of India and in emoji.
pub fn visible(form: &str) -> Cow<'_, str> {
    let steers = |letter| {
        matches!(letter, '\u{ad}' | '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
            || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
    };
    if form.contains(steers) && !is_blank(form) { form.replace(steers, "").into() } else { form.into() }
}

/// The one spelling that all typographic variants of `form` share.
pub fn plain(form: &str) -> Cow<'_, str> {
    if matches!(form, "``" | "''") {
        return "\"".into();
    }
    if form.is_ascii() && !form.contains('`') {
        return form.into();
    }
    let simple = |letter| match letter {
        _ if is_apostrophe(letter) => '\'',
        '‘' | '‚' | '‛' | '‹' | '›' | '`' | 'ʻ' => '\'',
        '“' | '”' | '„' | '‟' | '«' | '»' | '″' => '"',
        '\u{2010}'..='\u{2015}' | '−' => '-',
        // Romanian's comma below is often a cedilla, and Persian is often typed with Arabic's letters.
        'ș' => 'ş',
        'ț' => 'ţ',
        'Ș' => 'Ş',
        'Ț' => 'Ţ',
        'ی' => 'ي',
        'ک' => 'ك',
        other => other,
    };
    const TATWEEL: char = '\u{640}';
    form.chars().filter(|&letter| !is_invisible(letter) && letter != TATWEEL).map(simple).nfkc().collect()
}

/// What a form may be if its capital is only there to start a sentence.
pub fn uncapitalized(form: &str) -> Vec<String> {
    let Some((at, capital)) = form.char_indices().find(|letter| letter.1.is_alphanumeric()) else {
        return Vec::new();
    };
    let small = match capital {
        // Turkish has an i with a dot and one without.
        'İ' => vec!["i".to_owned()],
        'I' => vec!["i".to_owned(), "ı".to_owned()],
        _ if capital.to_lowercase().eq([capital]) => Vec::new(),
        _ => vec![capital.to_lowercase().collect()],
    };
    small.iter().map(|small| [&form[..at], small, &form[at + capital.len_utf8()..]].concat()).collect()
}

/// The letters of a word, last first. A final capital sigma is made small, since its small form depends on its place.
pub fn letters_from_end(word: &str) -> impl Iterator<Item = char> + '_ {
    let stem = word.strip_suffix('Σ');
    stem.map(|_| 'ς').into_iter().chain(stem.unwrap_or(word).chars().rev())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variants_share_their_plain_spelling() {
        for (typed, expected) in [
            ("l’", "l'"),
            ("l´", "l'"),
            ("``", "\""),
            ("«", "\""),
            ("co\u{2011}op", "co-op"),
            ("of\u{ad}\u{fb01}ce\u{200b}", "office"),
            ("…", "..."),
            ("New\u{a0}York", "New York"),
            ("Ａ１", "A1"),
            ("été", "été"),
        ] {
            assert_eq!(plain(typed), expected);
        }
    }

    #[test]
    fn only_the_first_letter_loses_its_capital() {
        assert_eq!(uncapitalized("'Tis"), ["'tis"]);
        assert_eq!(uncapitalized("ÉTÉ"), ["éTÉ"]);
        assert_eq!(uncapitalized("Irmak"), ["irmak", "ırmak"]);
        assert!(uncapitalized("3D").is_empty() && uncapitalized("owl").is_empty());
    }
}
