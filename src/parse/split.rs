//! From a line of text to words.

use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

use crate::model::Splitter;
use crate::treebank::Sentence;

pub fn sentence(text: &str, listed: &dyn Fn(&str) -> bool, splitter: Option<&Splitter>) -> Sentence {
    let known = |word: &str| {
        listed(word) || splitter.is_some_and(|splitter| splitter.contractions.contains_key(word))
    };
    let tokens: Vec<_> = text.split_whitespace().collect();
    // Text in an unspaced language that has spaces between known words has been split by its writer.
    let presplit = tokens.len() > 1 && 2 * tokens.iter().filter(|token| known(token)).count() >= tokens.len();
    let cutter = splitter.filter(|splitter| !(splitter.unspaced && presplit));
    let mut sentence =
        Sentence { comments: vec![format!("# text = {}", text.trim())], ..Sentence::default() };
    for token in tokens {
        let cut = |part| match cutter {
            Some(cutter) if !known(part) && !known(&part.to_lowercase()) => cutter.split(part, listed),
            _ => vec![part],
        };
        let parts: Vec<_> = shed(token, known).into_iter().flat_map(cut).collect();
        for (index, part) in parts.iter().enumerate() {
            let expansion = splitter.and_then(|splitter| splitter.expand(part));
            let words =
                expansion.as_ref().map_or(vec![*part], |words| words.iter().map(String::as_str).collect());
            sentence.push_written(part, &words, index + 1 == parts.len());
        }
    }
    sentence
}

fn is_punctuation(letter: char) -> bool {
    letter.is_ascii_punctuation() || letter.general_category_group() == GeneralCategoryGroup::Punctuation
}

/// The most marks that are shed from either edge of a token.
const MAX_MARKS: usize = 16;

/// The words of a token that has no spaces. One that is not `known` sheds punctuation at its edges,
/// no more than it takes to become known.
fn shed(token: &str, known: impl Fn(&str) -> bool) -> Vec<&str> {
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
