//! From a line of text to words.

use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

fn is_punctuation(letter: char) -> bool {
    letter.is_ascii_punctuation() || letter.general_category_group() == GeneralCategoryGroup::Punctuation
}

/// The most marks that are shed from either edge of a token.
const MAX_MARKS: usize = 16;

/// The words of a token that has no spaces. One that is not `known` sheds punctuation at its edges,
/// no more than it takes to become known.
pub fn shed(token: &str, known: impl Fn(&str) -> bool) -> Vec<&str> {
    let leading = token.char_indices().take_while(|letter| is_punctuation(letter.1)).take(MAX_MARKS);
    let starts: Vec<_> = std::iter::once(0).chain(leading.map(|(at, mark)| at + mark.len_utf8())).collect();
    let trailing = token.char_indices().rev().take_while(|letter| is_punctuation(letter.1)).take(MAX_MARKS);
    let ends: Vec<_> = std::iter::once(token.len()).chain(trailing.map(|(at, _)| at)).collect();
    let cores = starts
        .iter()
        .flat_map(|&start| ends.iter().map(move |&end| start..end))
        .filter(|core| !core.is_empty());
    let found = cores.filter(|core| known(&token[core.clone()])).min_by_key(|core| token.len() - core.len());
    let core =
        found.unwrap_or_else(|| starts[starts.len() - 1]..ends[ends.len() - 1].max(starts[starts.len() - 1]));
    let mut words = marks(&token[..core.start], &known);
    words.extend(Some(&token[core.clone()]).filter(|core| !core.is_empty()));
    words.extend(marks(&token[core.end..], &known));
    words
}

/// Splits punctuation into the longest known runs, such as `...`, and single marks.
fn marks<'t>(mut text: &'t str, known: &impl Fn(&str) -> bool) -> Vec<&'t str> {
    let mut words = Vec::new();
    while let Some(first) = text.chars().next() {
        let ends = text.char_indices().map(|(at, mark)| at + mark.len_utf8());
        let (word, rest) =
            text.split_at(ends.rev().find(|&end| known(&text[..end])).unwrap_or(first.len_utf8()));
        words.push(word);
        text = rest;
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(token: &str, expected: &[&str]) {
        assert_eq!(shed(token, |word| ["p.m.", "...", "mela"].contains(&word)), expected);
    }

    #[test]
    fn a_token_sheds_only_what_keeps_it_from_being_known() {
        check("mela.", &["mela", "."]);
        check("p.m.", &["p.m."]);
        check("(p.m.),", &["(", "p.m.", ")", ","]);
        check("«new-word»...", &["«", "new-word", "»", "..."]);
        check("?!", &["?", "!"]);
        check("猫。", &["猫", "。"]);
    }
}
