//! CoNLL-U, the format of Universal Dependencies, with CoNLL-U Plus and CoNLL-X.

mod blocks;
mod rows;

use std::fmt::Write;

pub use self::blocks::{Block, Blocks, MAX_SENTENCE};
use self::rows::{Columns, Header, Id, Table, id};
use super::input::ending;
use crate::error::{Error, Place, Result};
use crate::treebank::{Fault, MAX_LETTERS, MAX_WORDS, Sentence, Token, is_overlong};

/// What spreadsheets put in place of a word that they took for a formula.
const FORMULA_ERRORS: [&str; 7] = ["#NAME?", "#VALUE!", "#REF!", "#ERROR!", "Err:501", "Err:510", "Err:520"];

/// A sentence with the place of each of its words.
#[derive(Default)]
pub struct Located {
    pub sentence: Sentence,
    pub places: Vec<Place>,
    /// Whether it had several roots, as CoNLL-X allows, and was made one tree.
    pub joined: bool,
}

impl Located {
    pub fn error(&self, fault: Fault) -> Error {
        let help = "correct the sentence, or pass --skip-invalid to leave such sentences out";
        self.places[fault.word].error(fault.cause).help(help)
    }
}

/// The first line that is neither blank nor a comment, or that names the columns.
pub fn first_line(text: &str) -> Option<&str> {
    text.lines()
        .find(|line| !rows::is_blank(line) && (!rows::is_comment(line, None) || Header::of(line).is_some()))
}

/// Whether its first line names the columns of a CoNLL-U file, or looks like the first word of one.
pub fn resembles(text: &str) -> bool {
    first_line(text).is_some_and(|line| {
        let is_first = matches!(rows::row_id(line, None), Some(Id::Word(1) | Id::Range(1, _) | Id::Empty(0)));
        let is_aligned =
            line.split_whitespace().count() == 10 && line.split_whitespace().any(|cell| cell == "_");
        is_first && (line.matches('\t').count() >= 3 || is_aligned || is_row(line))
            || Header::of(line).is_some()
    })
}

/// Whether a line is beyond doubt a row of a table of words, and no sentence.
pub fn is_row(line: &str) -> bool {
    let table = Table { header: None, older: false, text: "" };
    let has_blanks = |columns: Columns| columns.iter().any(|column| column == "_");
    line.contains(rows::delimiter(line, None))
        && rows::row_id(line, None).is_some()
        && table.columns(line, 1, Place::default()).is_ok_and(has_blanks)
}

/// Fails if a line of plain text is such a row.
pub fn refuse_row(line: &str, place: Place) -> Result<()> {
    if is_row(line) {
        let error = place.error("the line is a row of CoNLL-U, but the input starts as plain text");
        return Err(error.help("remove what stands before the table, or start such lines with #"));
    }
    Ok(())
}

/// The sentences of `text`. With `heads` false, the columns HEAD, DEPREL and DEPS are not read.
pub fn read(text: &str, file: Place, heads: bool) -> impl Iterator<Item = Result<Located>> + '_ {
    blocks(text, file).map(move |block| block.sentence(heads))
}

/// The lines of each sentence of `text`.
pub fn blocks(text: &str, file: Place) -> impl Iterator<Item = Block> + '_ {
    let (mut lines, mut blocks) = ((file.line.max(1)..).zip(text.split('\n')), Blocks::default());
    std::iter::from_fn(move || {
        lines.find_map(|(number, line)| blocks.push(file.at(number), line)).or_else(|| blocks.finish())
    })
}

impl Block {
    pub fn sentence(&self, heads: bool) -> Result<Located> {
        let (file, mut located) = (self.file, Located::default());
        let Located { sentence, places, joined } = &mut located;
        let (start, first) = self.rows.iter().next().unwrap_or_default();
        if self.rows.is_full() || self.comments.is_full() {
            let cause = format!("the lines of the sentence hold more than {} MiB", MAX_SENTENCE >> 20);
            return Err(file.at(start).error(cause).help("put a blank line after each sentence"));
        }
        let delimiter = rows::delimiter(first, self.header.as_ref());
        sentence.comments = self.comments.iter().map(|line| rows::comment(line.1, delimiter)).collect();
        let text = sentence.comment("text").unwrap_or_default().to_owned();
        // CoNLL-X has no comments, but its last two columns may give it away under any name.
        let is_projected =
            |line: &str| line.split(['\t']).nth(8).and_then(id).is_some() && self.header.is_none();
        let older = is_projected(first)
            || sentence.comment("sent_id").is_none()
                && !ending(file.file.as_str().as_ref()).starts_with("conllu");
        let table = Table { header: self.header.as_ref(), older, text: &text };
        // The last multiword token's place and its last word.
        let mut covered = (file, 0);
        for (number, line) in self.rows.iter() {
            let (place, next) = (file.at(number), sentence.tokens.len() + 1);
            let mut columns = table.columns(line, next, place)?;
            if is_projected(line) {
                columns[8..].fill("_".into());
            }
            let misplaced = || place.error(format!("the ID is {}, but word {next} comes next", columns[0]));
            match id(&columns[0]).ok_or_else(|| no_id(&columns[0], place))? {
                Id::Word(word) if word != next => return Err(misplaced()),
                Id::Word(word) if word > MAX_WORDS && heads => {
                    return Err(place
                        .error(format!("the sentence has more than {MAX_WORDS} words"))
                        .help("split it"));
                }
                Id::Word(_) => {
                    sentence.tokens.push(token(&columns, place, heads, &text)?);
                    places.push(place);
                    continue;
                }
                Id::Range(first, last) if first != next || last < first || first <= covered.1 => {
                    let cause =
                        format!("the multiword token {} does not cover the words that come next", columns[0]);
                    return Err(place.error(cause));
                }
                Id::Range(_, last) => covered = (place, last),
                Id::Empty(after) if after + 1 != next => return Err(misplaced()),
                Id::Empty(_) => {}
            }
            sentence.extras.push((next - 1, columns.into_iter().map(String::from).collect()));
        }
        if covered.1 > sentence.tokens.len() {
            let cause =
                format!("the multiword token ends at word {}, past the end of the sentence", covered.1);
            return Err(covered.0.error(cause));
        }
        if sentence.tokens.is_empty() {
            return Err(file.at(start).error("the sentence has no words"));
        }
        *joined = older && sentence.join_roots();
        Ok(located)
    }
}

fn no_id(text: &str, place: Place) -> Error {
    let error = place.error(format!("the ID `{text}` is not a number"));
    let is_date = text.contains(['-', '/', '.']) && text.contains(|letter: char| letter.is_ascii_digit());
    match is_date {
        true => {
            error.help("a spreadsheet turns a range such as 3-4 into a date; import every column as text")
        }
        false => error,
    }
}

fn token(columns: &Columns, place: Place, heads: bool, text: &str) -> Result<Token> {
    let mut token = Token::new(&columns[1]);
    if FORMULA_ERRORS.contains(&&*token.form) && !text.contains(&token.form) {
        let error =
            place.error(format!("a spreadsheet took the word for a formula, and saved {}", token.form));
        return Err(error.help("restore the word, and import every column as text"));
    }
    [token.lemma, token.upos, token.xpos, token.feats, token.misc] =
        [2, 3, 4, 5, 9].map(|n| columns[n].to_string());
    if heads {
        if is_overlong(&token.form) || is_overlong(&token.lemma) {
            return Err(place.error(format!("the word has more than {MAX_LETTERS} characters")));
        }
        [token.relation, token.enhanced] = [7, 8].map(|n| columns[n].to_string());
        token.head = match id(&columns[6]) {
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
