//! From a line of text to words, each with its form as it was typed.
//!
//! 1. Split at spaces. A token that the lexicon lacks sheds punctuation at its edges, and a model cuts it
//!    further, though never inside a unit (`units`).
//! 2. Join the pieces that spell a word with spaces (`spaced`).
//! 3. Expand the contractions.

mod spaced;
mod units;

use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

use self::spaced::Spaced;
use crate::grammar::Compiled;
use crate::model::Splitter;
use crate::treebank::spelling::{is_invisible, is_punctuation, plain};
use crate::treebank::{MAX_WORDS, Sentence, is_overlong};

/// The most marks that are shed from either edge of a token.
const MAX_MARKS: usize = 16;
const ZERO_WIDTH_SPACE: char = '\u{200b}';

/// A part of the line that is a word, unless it is joined to others or expanded.
struct Piece {
    range: Range<usize>,
    known: bool,
}

/// Whether a form is known, given whether it is the first word of its sentence.
type Known<'a> = &'a dyn Fn(&str, bool) -> bool;

/// A model's splitter with the grammar whose words it looks for.
#[derive(Clone, Copy)]
struct Model<'a> {
    splitter: &'a Splitter,
    grammar: &'a Compiled,
}

/// The words of `text`, where no more is known than which forms are `listed`.
pub fn by_list(text: &str, listed: &dyn Fn(&str) -> bool) -> Sentence {
    written(text, &pieces(text, &|form, _| listed(form), None), &[], None)
}

/// The words of `text`. Without a `splitter`, a word with spaces whose parts are words too makes it a
/// lattice, so that the grammar decides.
pub fn sentence(text: &str, grammar: &Compiled, splitter: Option<&Splitter>) -> Sentence {
    let model = splitter.map(|splitter| Model { splitter, grammar });
    let known = |form: &str, first: bool| {
        !grammar.forms_for(form, first).is_empty() || model.is_some_and(|model| model.expand(form).is_some())
    };
    let pieces = pieces(text, &known, model);
    let first = pieces.iter().position(|piece| text[piece.range.clone()].contains(char::is_alphanumeric));
    let found = spaced::find(text, &pieces, first.unwrap_or(0), grammar);
    let chosen = spaced::choose(&found, &pieces);
    let is_open = |word: &Spaced| pieces[word.pieces.clone()].iter().all(|piece| piece.known);
    if model.is_none()
        && pieces.len() <= MAX_WORDS
        && (chosen.len() < found.len() || found.iter().any(is_open))
    {
        return lattice(text, &pieces, &found);
    }
    written(text, &pieces, &chosen, model)
}

/// The same, but a text whose tokens are all in the lexicon is split by the grammar alone.
pub fn unless_listed<'s>(
    text: &str,
    grammar: &Compiled,
    splitter: impl Fn() -> Option<&'s Splitter>,
) -> Sentence {
    let is_split = text.split_whitespace().all(|word| grammar.lexicon.contains(word));
    sentence(text, grammar, (!is_split).then(splitter).flatten())
}

fn pieces(text: &str, known: Known, model: Option<Model>) -> Vec<Piece> {
    let tokens = units::tokens(text);
    let unspaced = model.is_some_and(|model| model.splitter.unspaced);
    // Text in an unspaced language that has spaces between known words has been split by its writer.
    let whole = || tokens.iter().filter(|&token| known(&text[token.clone()], false)).count();
    let cutter = model.filter(|_| !(unspaced && tokens.len() > 1 && 2 * whole() >= tokens.len()));
    let (mut pieces, mut first, count) = (Vec::new(), true, tokens.len());
    for range in tokens {
        let token = &text[range.clone()];
        // Such a sentence is not parsed, so its words are not worth looking for.
        if count.max(pieces.len()) > MAX_WORDS || is_overlong(token) {
            pieces.push(Piece { range, known: false });
            continue;
        }
        let is_first = first;
        let known = |form: &str| known(form, is_first);
        let bounds = if known(token) { vec![0, token.len()] } else { units::bounds(token, unspaced) };
        let mut cuts = Vec::new();
        for part in parted(token, &bounds, unspaced, &known)
            .into_iter()
            .flat_map(|stretch| shed(token, stretch, &known))
        {
            let form = &token[part[0]..part[part.len() - 1]];
            let cutter = cutter.filter(|_| !known(form) && !known(&form.to_lowercase()));
            cuts.push(part[0]);
            cuts.extend(cutter.into_iter().flat_map(|model| model.cuts(token, part)));
        }
        cuts.push(token.len());
        pieces.extend(cuts.windows(2).map(|ends| Piece {
            range: range.start + ends[0]..range.start + ends[1],
            known: known(&token[ends[0]..ends[1]]),
        }));
        first &= !token.contains(char::is_alphanumeric);
    }
    pieces
}

/// The `bounds` of the stretches between zero-width spaces. Those part words in an `unspaced` language,
/// and between known words, but may also just offer a line break inside a word.
fn parted<'b>(
    token: &str,
    bounds: &'b [usize],
    unspaced: bool,
    known: &impl Fn(&str) -> bool,
) -> Vec<&'b [usize]> {
    let last = bounds.len() - 1;
    let breaks = (1..last).filter(|&index| token[..bounds[index]].ends_with(ZERO_WIDTH_SPACE));
    let ends: Vec<_> = [0].into_iter().chain(breaks).chain([last]).collect();
    let is_word =
        |text: &str| known(text) || known(text.trim_matches(|l| is_punctuation(l) || is_invisible(l)));
    let are_words =
        || !is_word(token) && ends.windows(2).all(|pair| is_word(&token[bounds[pair[0]]..bounds[pair[1]]]));
    if ends.len() > 2 && (unspaced || are_words()) {
        ends.windows(2).map(|pair| &bounds[pair[0]..=pair[1]]).collect()
    } else {
        vec![bounds]
    }
}

/// The `bounds` of each word of a stretch that has no spaces. One that is not `known` sheds punctuation
/// at its edges, no more than it takes to become known.
fn shed<'b>(token: &str, bounds: &'b [usize], known: &impl Fn(&str) -> bool) -> Vec<&'b [usize]> {
    let count = bounds.len() - 1;
    let text = |units: &Range<usize>| &token[bounds[units.start]..bounds[units.end]];
    let is_mark =
        |&unit: &usize| text(&(unit..unit + 1)).chars().all(|l| is_punctuation(l) || is_invisible(l));
    let start = (0..count).take(MAX_MARKS).take_while(is_mark).count();
    let end = count - (0..count).rev().take(MAX_MARKS).take_while(is_mark).count();
    let cores = (0..=start).flat_map(|start| (end..=count).rev().map(move |end| start..end));
    let found =
        cores.filter(|core| !core.is_empty() && known(text(core))).min_by_key(|core| count - core.len());
    let core = found.unwrap_or(start..end.max(start));
    // Punctuation splits into the longest known runs, such as `...`, and single marks.
    let marks = |mut rest: Range<usize>| {
        std::iter::from_fn(move || {
            let start = rest.next()?;
            rest.start =
                (start + 1..=rest.end).rev().find(|&end| known(text(&(start..end)))).unwrap_or(start + 1);
            Some(start..rest.start)
        })
    };
    let words = marks(0..core.start).chain(Some(core.clone()).filter(|core| !core.is_empty()));
    words.chain(marks(core.end..count)).map(|units| &bounds[units.start..=units.end]).collect()
}

impl Model<'_> {
    /// The inner `bounds` at which the treebank would cut. It is shown the text as it would spell it.
    fn cuts(&self, token: &str, bounds: &[usize]) -> Vec<usize> {
        let (lexicon, mut text, mut offsets) = (&self.grammar.lexicon, String::new(), Vec::new());
        for unit in bounds.windows(2) {
            offsets.push((text.len(), unit[0]));
            lexicon.spellings().respell(&token[unit[0]..unit[1]], &mut text);
        }
        let cuts = self.splitter.cuts(&text, &|word| lexicon.contains(word));
        // Of a script that the treebank lacks, the model knows nothing.
        let is_foreign = |letter: char| !letter.is_ascii() && !lexicon.spellings().has(letter);
        let in_foreign_word = |at: usize| {
            let around =
                [text[..at].chars().next_back(), text[at..].chars().next()].map(Option::unwrap_or_default);
            let is_letter =
                |letter: char| letter.is_alphabetic() || is_combining_mark(letter) && !is_invisible(letter);
            !self.splitter.unspaced && around.into_iter().all(is_letter) && around.into_iter().any(is_foreign)
        };
        let is_cut = |at: usize| cuts.binary_search(&at).is_ok() && !in_foreign_word(at);
        offsets.into_iter().filter_map(|(respelled, typed)| is_cut(respelled).then_some(typed)).collect()
    }

    /// The words that `typed` is written for. Where they are its parts, they keep its spelling.
    fn expand(&self, typed: &str) -> Option<Vec<String>> {
        let (contractions, mut spelled) = (&self.splitter.contractions, String::new());
        self.grammar.lexicon.spellings().respell(typed, &mut spelled);
        let exact = contractions.get(typed).or_else(|| contractions.get(&spelled));
        let words = exact.or_else(|| contractions.get(&spelled.to_lowercase()))?;
        if let Some(parts) = parts_like(typed, words) {
            return (exact.is_some() || !self.grammar.lexicon.contains(&spelled)).then_some(parts);
        }
        let mut words = words.clone();
        if exact.is_none() {
            let mut letters = words.first()?.chars();
            words[0] = letters.next()?.to_uppercase().chain(letters).collect();
        }
        Some(words)
    }
}

/// `typed` cut into `words`, if it is just those apart from its case and its typography.
fn parts_like(typed: &str, words: &[String]) -> Option<Vec<String>> {
    let (bare, mut rest) = (|text: &str| plain(text).to_lowercase(), typed);
    let part = |word: &String| {
        let ends = rest.char_indices().map(|(at, letter)| at + letter.len_utf8());
        let part;
        (part, rest) = rest.split_at(ends.rev().find(|&end| bare(&rest[..end]) == bare(word))?);
        Some(part.to_owned())
    };
    words.iter().map(part).collect::<Option<_>>().filter(|_| rest.is_empty())
}

/// The sentence in which the `chosen` words take the place of their pieces.
fn written(text: &str, pieces: &[Piece], chosen: &[&Spaced], model: Option<Model>) -> Sentence {
    let (mut sentence, mut line, mut next) = (Sentence::default(), String::new(), 0);
    let mut chosen = chosen.iter().peekable();
    while let Some(piece) = pieces.get(next) {
        let spaced = chosen.next_if(|word| word.pieces.start == next);
        let form = spaced.map_or(&text[piece.range.clone()], |word| &word.form);
        next = spaced.map_or(next + 1, |word| word.pieces.end);
        let gap = pieces.get(next).map(|after| &text[pieces[next - 1].range.end..after.range.start]);
        let expansion = model.filter(|_| piece.known).and_then(|model| model.expand(form));
        let words = expansion.as_ref().map_or(vec![form], |words| words.iter().map(String::as_str).collect());
        sentence.push_written(form, &words, gap != Some(""));
        // The comment must have just what the words have, with spaces between.
        line.extend(
            form.chars().chain(gap.unwrap_or_default().chars().filter(|letter| letter.is_whitespace())),
        );
    }
    Sentence { comments: vec![format!("# text = {line}")], ..sentence }
}

/// The sentence that has both the pieces and the words that they spell.
fn lattice(text: &str, pieces: &[Piece], found: &[Spaced]) -> Sentence {
    let single =
        pieces.iter().zip(0..).map(|(piece, at)| (text[piece.range.clone()].to_owned(), at..at + 1, 0.0));
    let joined = found.iter().map(|word| (word.form.clone(), word.pieces.clone(), 0.0));
    let mut sentence = Sentence::from_lattice(single.chain(joined).collect());
    for token in 0..sentence.tokens.len() {
        let end = sentence.span(token).end;
        if pieces.get(end).is_some_and(|after| after.range.start == pieces[end - 1].range.end) {
            sentence.tokens[token].misc = crate::treebank::NO_SPACE.to_owned();
        }
    }
    Sentence { comments: vec![format!("# text = {}", text.trim())], ..sentence }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(text: &str, expected: &[&str]) {
        let sentence = by_list(text, &|word| ["p.m.", "...", "mela"].contains(&&*plain(word)));
        assert_eq!(sentence.tokens.iter().map(|token| &token.form).collect::<Vec<_>>(), expected);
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

    #[test]
    fn units_and_invisible_characters_stay_whole() {
        check("(http://example.org/)", &["(", "http://example.org/", ")"]);
        check("#\u{fe0f}\u{20e3}!", &["#\u{fe0f}\u{20e3}", "!"]);
        check("\u{200e}(mela.\u{200b} \u{2060}", &["\u{200e}(", "mela", ".\u{200b}"]);
        check("mela\u{200b}mela. me\u{200b}la", &["mela\u{200b}", "mela", ".", "me\u{200b}la"]);
    }
}
