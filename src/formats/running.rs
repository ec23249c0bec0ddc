//! Running text: a blank line ends a paragraph, and a segmenter finds its sentences.
//!
//! Every character goes to one sentence, whose MISC column keeps the white space as UDPipe does.

use crate::model::segmenter::{Listed, Segmenter, is_line_break, is_wrap};
use crate::treebank::spelling::is_blank;
use crate::treebank::{NO_SPACE, Sentence};

/// A sentence of running text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Passage {
    /// Its characters, with the white space that follows it. A paragraph's first sentence also has what precedes it.
    pub source: String,
    /// Whether it is the first of its paragraph.
    pub starts_paragraph: bool,
}

/// Takes text as it arrives. Where its parts end makes no difference to the sentences.
pub struct Cutter {
    /// The text from the start of the sentence that is still open, and the line that it starts on.
    pending: String,
    line: usize,
    starts_paragraph: bool,
}

/// The end of the first blank line after some text.
fn paragraph_end(text: &str) -> Option<usize> {
    let mut end = 0;
    let lines = text.split_inclusive('\n').map(|line| {
        (line, {
            end += line.len();
            end
        })
    });
    let (line, end) = lines.skip_while(|line| is_blank(line.0)).find(|line| is_blank(line.0))?;
    line.ends_with('\n').then_some(end)
}

impl Default for Cutter {
    fn default() -> Self {
        Self { pending: String::new(), line: 1, starts_paragraph: true }
    }
}

impl Cutter {
    /// The sentences that `text` makes whole, each with the line of its first word.
    pub fn push(
        &mut self,
        text: &str,
        is_last: bool,
        segmenter: &Segmenter,
        listed: Listed,
    ) -> Vec<(usize, Passage)> {
        let all = std::mem::take(&mut self.pending) + text;
        let (mut rest, mut found) = (all.as_str(), Vec::new());
        while !is_blank(rest) {
            let end = paragraph_end(rest).or(is_last.then_some(rest.len()));
            let (mut paragraph, later) = rest.split_at(end.unwrap_or(rest.len()));
            while let Some(start) = segmenter.next_start(paragraph, end.is_some(), listed) {
                found.push(self.take(&paragraph[..start], false));
                paragraph = &paragraph[start..];
            }
            if end.is_none() {
                rest = paragraph;
                break;
            }
            found.push(self.take(paragraph, true));
            rest = later;
        }
        self.pending = rest.to_owned();
        found
    }

    fn take(&mut self, source: &str, ends_paragraph: bool) -> (usize, Passage) {
        let first = self.line + source.split('\n').take_while(|line| is_blank(line)).count();
        self.line += source.matches('\n').count();
        let starts_paragraph = std::mem::replace(&mut self.starts_paragraph, ends_paragraph);
        (first, Passage { source: source.to_owned(), starts_paragraph })
    }
}

impl Passage {
    /// The sentence on one line. In an `unspaced` language, a line break between wide characters is nothing.
    pub(crate) fn line(&self, unspaced: bool) -> String {
        let (text, mut line, mut start) = (self.source.trim(), String::new(), 0);
        while let Some(found) = text[start..].find(is_line_break) {
            let kept = text[start..start + found].trim_end();
            let space = start + kept.len()..text.len() - text[start + found..].trim_start().len();
            start = space.end;
            line.extend([kept, if unspaced && is_wrap(text, space) { "" } else { " " }]);
        }
        line + &text[start..]
    }

    /// Gives `sentence`, which has the words of [`Self::line`], its paragraph and its white space.
    pub(crate) fn mark(&self, mut sentence: Sentence) -> Sentence {
        if self.starts_paragraph {
            sentence.comments.insert(0, "# newpar".to_owned());
        }
        // For each position, where the token that was last seen to end there does so in the source.
        let mut ends = vec![0; sentence.positions() + 1];
        let (mut next, mut extra) = (0, 0);
        while next < sentence.tokens.len() {
            let last = sentence
                .extras
                .get(extra)
                .filter(|own| own.0 == next)
                .and_then(|own| own.1[0].split_once('-'));
            let last = last.and_then(|range| range.1.parse::<usize>().ok());
            let (start, end) = (sentence.span(next).start, last.unwrap_or(sentence.span(next).end));
            let is_final = end == sentence.positions();
            let (form, misc) = match last {
                Some(_) => match &mut sentence.extras[extra].1[..] {
                    [_, form, .., misc] => (&*form, misc),
                    _ => unreachable!("a multiword token has ten columns"),
                },
                None => {
                    let token = &mut sentence.tokens[next];
                    (&token.form, &mut token.misc)
                }
            };
            (*misc, ends[end]) = self.spacing(form, ends[start], misc == NO_SPACE, is_final);
            (next, extra) = last.map_or((next + 1, extra), |last| (last, extra + 1));
        }
        sentence
    }

    /// The MISC of the token `form`, which is the first after the offset `from`, and where the token ends.
    fn spacing(&self, form: &str, from: usize, is_joined: bool, is_final: bool) -> (String, usize) {
        let source = &self.source;
        let start = from + gap(&source[from..]).len();
        let mut end = start;
        for letter in form.chars().filter(|letter| !letter.is_whitespace()) {
            end += source[end..].find(letter).map_or(0, |at| at + letter.len_utf8());
        }
        let after = if is_final { &source[end..] } else { gap(&source[end..]) };
        let is_joined = is_joined || is_final && !after.contains(char::is_whitespace);
        let spaces = [
            ("SpacesAfter", after, after != if is_joined { "" } else { " " }),
            ("SpacesBefore", &source[..start], from == 0 && start > 0),
            ("SpacesInToken", &source[start..end], &source[start..end] != form),
        ];
        let spaces =
            spaces.iter().filter(|own| own.2).map(|(name, text, _)| format!("{name}={}", escaped(text)));
        let misc: Vec<_> = is_joined.then(|| NO_SPACE.to_owned()).into_iter().chain(spaces).collect();
        (if misc.is_empty() { "_".to_owned() } else { misc.join("|") }, end)
    }
}

/// The start of `text` up to the last white space before anything that can be seen.
fn gap(text: &str) -> &str {
    let blank = text.find(|letter: char| !is_blank(letter.encode_utf8(&mut [0; 4]))).unwrap_or(text.len());
    text[..blank].trim_end_matches(|letter: char| !letter.is_whitespace())
}

fn escaped(text: &str) -> String {
    let escape = |letter: char| match letter {
        ' ' => "\\s".to_owned(),
        '\t' => "\\t".to_owned(),
        '\r' => "\\r".to_owned(),
        '\n' => "\\n".to_owned(),
        '|' => "\\p".to_owned(),
        '\\' => "\\\\".to_owned(),
        _ if letter.is_whitespace() => format!("\\u{:04X}", u32::from(letter)),
        _ => letter.to_string(),
    };
    text.chars().map(escape).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn cut(parts: &[&str], unspaced: bool) -> Vec<(usize, Passage)> {
        let (mut cutter, segmenter) = (Cutter::default(), Segmenter::unlearned(unspaced));
        let listed = |word: &str| ["Dr.", "owls"].contains(&word);
        let parts = parts.iter().map(|&part| (part, false)).chain([("", true)]);
        parts.flat_map(|(part, is_last)| cutter.push(part, is_last, &segmenter, &listed)).collect()
    }

    /// `|` stands where a sentence must start.
    #[track_caller]
    fn check(expected: &str) {
        let found: Vec<_> =
            cut(&[&expected.replace('|', "")], true).into_iter().map(|own| own.1.source).collect();
        assert_eq!(found.join("|"), expected);
    }

    #[test]
    fn punctuation_ends_sentences_in_any_script() {
        check("It rains. |\"Does it?\" |(Yes!) |- No. |Well...\n|Fine");
        check("Il pleut ! |« Vraiment ? » |Oui.");
        check("Идёт дождь. |Да?");
        check("雨が降る。|「本当？」|傘が\nない!|猫だ。\n|犬だ。");
        check("बारिश हो रही है। |हाँ।");
        check("هل تمطر؟ |نعم. |حسنا");
        check("ዝናብ ነው። |አዎ።");
    }

    #[test]
    fn a_full_stop_inside_a_sentence_ends_nothing() {
        check("Dr. Lee paid 3.50 to J. Smith, e.g. at www.Example.org/A.Html or ann.Lee@example.org. |Fine.");
        check("\"Why?\", she asked. |Two owls.|Next we count owls. |they hoot.");
    }

    #[test]
    fn only_a_blank_line_ends_a_paragraph() {
        let found = cut(&["\nA title\n \n\nOne\nline. Two.\n"], false);
        let brief: Vec<_> =
            found.iter().map(|(line, own)| (*line, own.starts_paragraph, own.line(false))).collect();
        let expected = [(2, true, "A title"), (5, true, "One line."), (6, false, "Two.")];
        assert_eq!(brief, expected.map(|(line, starts, text)| (line, starts, text.to_owned())));
    }

    #[test]
    fn text_without_an_end_is_cut_into_sentences_that_can_be_parsed() {
        for (line, unspaced) in [("and on\n", false), ("猫が\n", true)] {
            let found = cut(&vec![line; 2000], unspaced);
            assert_eq!(found.len(), 10);
        }
    }

    proptest! {
        #[test]
        fn sentences_are_the_same_however_the_text_arrives(
            words in prop::collection::vec("(owls|Dr|It|猫|が|[.。?\"()]| |\n|\u{200b}){0,6}[ \n]", 1..40),
            unspaced: bool,
        ) {
            let (text, parts): (_, Vec<_>) = (words.concat(), words.iter().map(String::as_str).collect());
            let whole = cut(&[&text], unspaced);
            prop_assert_eq!(&whole, &cut(&parts, unspaced));
            let kept: String = whole.iter().map(|own| own.1.source.as_str()).collect();
            prop_assert!(text.strip_prefix(&kept).is_some_and(is_blank));
        }
    }
}
