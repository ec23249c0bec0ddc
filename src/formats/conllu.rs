//! CoNLL-U, the format of Universal Dependencies.

use std::fmt::Write;

use crate::error::{Error, Place, Result};
use crate::treebank::{Fault, MAX_WORDS, Sentence, Token};

const COLUMNS: [&str; 10] =
    ["ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC"];

/// A sentence with the place of each of its words.
#[derive(Default)]
pub struct Located {
    pub sentence: Sentence,
    pub places: Vec<Place>,
}

impl Located {
    pub fn error(&self, fault: Fault) -> Error {
        let help = "correct the sentence, or pass --skip-invalid to leave such sentences out";
        self.places[fault.word].error(fault.cause).help(help)
    }
}

/// The first line that is neither blank nor a comment.
pub fn first_line(text: &str) -> Option<&str> {
    text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'))
}

/// The length of the start of `text` whose sentences cannot go on: up to the last blank line after a word.
pub fn whole_sentences(text: &str) -> usize {
    let (mut offset, mut end, mut has_words) = (0, 0, false);
    for line in text.split_inclusive('\n') {
        offset += line.len();
        if line.trim().is_empty() && std::mem::take(&mut has_words) {
            end = offset;
        }
        has_words |= first_line(line).is_some();
    }
    end
}

/// Whether its first line looks like a word of a CoNLL-U file.
pub fn resembles(text: &str) -> bool {
    first_line(text).is_some_and(|line| {
        let fields: Vec<_> = line.split_whitespace().collect();
        let numbered = matches!(id(fields[0]), Some(Id::Word(1) | Id::Range(1, _) | Id::Empty(0)));
        numbered && (line.matches('\t').count() >= 3 || fields.len() == 10 && fields.contains(&"_"))
    })
}

/// The sentences of `text`. With `heads` false, the columns HEAD, DEPREL and DEPS are not read.
pub fn read(text: &str, file: Place, heads: bool) -> impl Iterator<Item = Result<Located>> + '_ {
    let mut lines =
        (file.line.max(1)..).zip(text.split('\n').map(|line| line.trim_matches([' ', '\t']))).peekable();
    std::iter::from_fn(move || {
        let mut block: Vec<(usize, &str)> = Vec::new();
        let mut has_words = false;
        while let Some(&(number, line)) = lines.peek() {
            let blank = line.trim().is_empty();
            let kind = line.split_whitespace().next().and_then(id);
            // A blank line may be missing before a sentence's comments or its first word.
            let restarts = matches!(kind, Some(Id::Word(1) | Id::Range(1, _)))
                || line.starts_with('#') && {
                    let next = lines.clone().find(|line| !line.1.starts_with('#'));
                    !matches!(
                        next.and_then(|line| id(line.1.split_whitespace().next()?)),
                        Some(Id::Word(2..) | Id::Range(2.., _) | Id::Empty(1..))
                    )
                };
            if has_words && (blank || restarts) {
                break;
            }
            has_words |=
                !blank && !line.starts_with('#') && !matches!(kind, Some(Id::Range(..) | Id::Empty(_)));
            block.extend((!blank).then_some((number, line)));
            lines.next();
        }
        block.iter().any(|line| !line.1.starts_with('#')).then(|| sentence(&block, file, heads))
    })
}

enum Id {
    Word(usize),
    Range(usize, usize),
    /// An empty node, after the word with this number.
    Empty(usize),
}

fn id(text: &str) -> Option<Id> {
    let number = |text: &str| text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()));
    if let Some((first, last)) = text.split_once('-') {
        return Some(Id::Range(number(first)?, number(last)?));
    }
    match text.split_once('.') {
        Some((word, index)) => number(index).and(number(word)).map(Id::Empty),
        None => number(text).map(Id::Word),
    }
}

fn columns(line: &str, place: Place) -> Result<Vec<&str>> {
    let mut columns: Vec<_> = line.split('\t').map(|column| column.trim_matches(' ')).collect();
    if columns.len() != COLUMNS.len() {
        // Columns aligned with blanks are unambiguous if no value holds one.
        let aligned: Vec<_> = line.split([' ', '\t']).filter(|column| !column.is_empty()).collect();
        if aligned.len() != COLUMNS.len() || columns.len() == 9 {
            let error = place.error(format!("the line has {} column(s), but CoNLL-U has 10", columns.len()));
            return Err(error.help("separate the columns with tabs, and write _ in an empty one"));
        }
        columns = aligned;
    }
    match columns.iter().position(|column| column.is_empty()) {
        Some(index) => {
            Err(place.error(format!("the {} column is empty", COLUMNS[index])).help("write _ for no value"))
        }
        None => Ok(columns),
    }
}

fn sentence(block: &[(usize, &str)], file: Place, heads: bool) -> Result<Located> {
    let mut located = Located::default();
    let Located { sentence, places } = &mut located;
    // The last multiword token's place and its last word.
    let mut covered = (file, 0);
    for &(number, line) in block {
        let place = file.at(number);
        if line.starts_with('#') {
            sentence.comments.push(line.to_owned());
            continue;
        }
        let columns = columns(line, place)?;
        let next = sentence.tokens.len() + 1;
        let misplaced = || place.error(format!("the ID is {}, but word {next} comes next", columns[0]));
        match id(columns[0]).ok_or_else(|| place.error(format!("the ID `{}` is not a number", columns[0])))? {
            Id::Word(word) if word != next => return Err(misplaced()),
            Id::Word(word) if word > MAX_WORDS && heads => {
                return Err(place
                    .error(format!("the sentence has more than {MAX_WORDS} words"))
                    .help("split it"));
            }
            Id::Word(_) => {
                sentence.tokens.push(token(&columns, place, heads)?);
                places.push(place);
                continue;
            }
            Id::Range(first, last) if first != next || last < first || first <= covered.1 => {
                return Err(place.error(format!(
                    "the multiword token {} does not cover the words that come next",
                    columns[0]
                )));
            }
            Id::Range(_, last) => covered = (place, last),
            Id::Empty(after) if after + 1 != next => return Err(misplaced()),
            Id::Empty(_) => {}
        }
        sentence.extras.push((next - 1, columns.into_iter().map(str::to_owned).collect()));
    }
    if covered.1 > sentence.tokens.len() {
        return Err(covered
            .0
            .error(format!("the multiword token ends at word {}, past the end of the sentence", covered.1)));
    }
    if sentence.tokens.is_empty() {
        return Err(file.at(block[0].0).error("the sentence has no words"));
    }
    Ok(located)
}

fn token(columns: &[&str], place: Place, heads: bool) -> Result<Token> {
    let mut token = Token::new(columns[1]);
    [token.lemma, token.upos, token.xpos, token.feats, token.misc] =
        [2, 3, 4, 5, 9].map(|n| columns[n].to_owned());
    if heads {
        [token.relation, token.enhanced] = [7, 8].map(|n| columns[n].to_owned());
        token.head = match id(columns[6]) {
            Some(Id::Word(head)) => Some(head),
            _ if columns[6] == "_" => None,
            _ => return Err(place.error(format!("the head `{}` is not the number of a word", columns[6]))),
        };
    }
    Ok(token)
}

/// The lines of a sentence, and the blank line after them.
pub fn write(sentence: &Sentence) -> String {
    let mut text: String = sentence.comments.iter().flat_map(|line| [line, "\n"]).collect();
    let mut extras = sentence.extras.iter().peekable();
    for index in 0..=sentence.tokens.len() {
        while let Some((_, columns)) = extras.next_if(|extra| extra.0 == index) {
            text += &columns.join("\t");
            text.push('\n');
        }
        if let Some(Token { form, lemma, upos, xpos, feats, head, relation, enhanced, misc, .. }) =
            sentence.tokens.get(index)
        {
            let (id, head) = (index + 1, head.map_or("_".to_owned(), |head| head.to_string()));
            writeln!(
                text,
                "{id}\t{form}\t{lemma}\t{upos}\t{xpos}\t{feats}\t{head}\t{relation}\t{enhanced}\t{misc}"
            )
            .expect("writing to a string cannot fail");
        }
    }
    text + "\n"
}
