//! From a line to the ten columns, however the table was saved: with columns that are named, with the
//! quotes and the commas of a spreadsheet, or aligned with blanks.

use std::borrow::Cow;

use crate::error::{Place, Result};
use crate::formats::dialect;

/// Each column's name, and its other names in CoNLL-X and in common tools.
const COLUMNS: [&[&str]; 10] = [
    &["ID", "TOKEN_ID"],
    &["FORM", "WORD", "TOKEN"],
    &["LEMMA"],
    &["UPOS", "UPOSTAG", "CPOSTAG"],
    &["XPOS", "XPOSTAG", "POSTAG"],
    &["FEATS", "FEAT", "FEATURES"],
    &["HEAD", "HEAD_TOKEN_ID"],
    &["DEPREL", "DEP_REL"],
    &["DEPS"],
    &["MISC"],
];
const DELIMITERS: [char; 3] = ['\t', ',', ';'];

pub type Columns<'t> = Vec<Cow<'t, str>>;

pub enum Id {
    Word(usize),
    Range(usize, usize),
    /// An empty node, after the word with this number.
    Empty(usize),
}

/// The columns as a header row or `# global.columns` names them.
#[derive(Clone, Copy)]
pub struct Header {
    delimiter: char,
    count: usize,
    /// Where each of the ten is.
    positions: [Option<usize>; 10],
}

pub fn id(text: &str) -> Option<Id> {
    let number = |text: &str| text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()));
    if let Some((first, last)) = text.split_once('-') {
        return Some(Id::Range(number(first)?, number(last)?));
    }
    match text.split_once('.') {
        // A table of numbers with gaps is often saved as decimals.
        Some((word, "0")) => number(word).map(Id::Word),
        Some((word, index)) => number(index).and(number(word)).map(Id::Empty),
        None => number(text).map(Id::Word),
    }
}

/// Whether the line is empty, a row of empty cells, or a spreadsheet's note of its delimiter.
pub fn is_blank(line: &str) -> bool {
    let rest = line.trim_matches(|letter: char| letter.is_whitespace() || ",;\"".contains(letter));
    rest.is_empty() && (line.trim().is_empty() || line.matches(DELIMITERS).count() > 4) || rest == "sep="
}

pub fn is_comment(line: &str, header: Option<&Header>) -> bool {
    // Where the form comes first, `#` may be a word.
    let is_row =
        |header: &Header| {
            header.positions[0] != Some(0)
                && line.trim_end().split(header.delimiter).nth(1).is_some_and(|cell| {
                    !cell.is_empty() && line.split(header.delimiter).count() == header.count
                })
        };
    line.trim_start().trim_start_matches('"').starts_with('#') && !header.is_some_and(is_row)
}

/// The ID of a row, if it has one.
pub fn row_id(line: &str, header: Option<&Header>) -> Option<Id> {
    let cell = match header {
        Some(header) => *cells(line, header.delimiter).get(header.positions[0]?)?,
        None => line.trim_start().split([' ', '\t', ',', ';']).next()?,
    };
    id(cell.trim_matches([' ', '"']))
}

/// What parts the cells of a row: a tab, unless it has none and commas or semicolons give it ten.
pub fn delimiter(line: &str, header: Option<&Header>) -> char {
    let fits = |&delimiter: &char| {
        let cells = cells(line, delimiter);
        cells.len() >= COLUMNS.len() && !cells[0].contains(' ')
    };
    let guessed =
        || DELIMITERS[1..].iter().copied().filter(|_| !line.contains('\t')).find(fits).unwrap_or('\t');
    header.map_or_else(guessed, |header| header.delimiter)
}

/// The cells with their quotes. Only a tab parts cells even between quotes, since `"` is often a word.
fn cells(line: &str, delimiter: char) -> Vec<&str> {
    let mut quoted = false;
    let parts = |letter| {
        quoted ^= letter == '"' && delimiter != '\t';
        letter == delimiter && !quoted
    };
    let mut cells = Vec::with_capacity(COLUMNS.len());
    cells.extend(line.split(parts).map(|cell| cell.trim_matches(' ')));
    cells
}

/// What stands in a cell, if it is quoted as spreadsheets quote.
fn unquoted(cell: &str) -> Option<String> {
    let inner = cell.strip_prefix('"')?.strip_suffix('"')?;
    inner.split("\"\"").all(|part| !part.contains('"')).then(|| inner.replace("\"\"", "\""))
}

/// A comment without the quotes and the empty cells that a spreadsheet gave it.
pub fn comment<'t>(line: &'t str, delimiter: char) -> String {
    let line = line.trim_matches([' ', '\t']);
    let shorter = |rest: &&'t str| rest.strip_suffix("\"\"").unwrap_or(rest).strip_suffix(delimiter);
    let cell = std::iter::successors(Some(line), shorter).last().unwrap_or(line);
    unquoted(cell).unwrap_or_else(|| cell.trim_start_matches('"').to_owned())
}

impl Header {
    pub fn of(line: &str) -> Option<Self> {
        let line = line.trim_end();
        let declared = line.trim_start_matches(['"', '#', ' ']).strip_prefix("global.columns");
        if let Some(names) = declared.and_then(|rest| rest.trim_start().strip_prefix('=')) {
            let delimiter = names.chars().last().filter(|last| DELIMITERS.contains(last)).unwrap_or('\t');
            let names = names.trim_end_matches(DELIMITERS).split_whitespace();
            return Some(Self::new(&names.collect::<Vec<_>>(), delimiter));
        }
        let row = line.trim_start_matches(['#', ' ']);
        if row.starts_with(|letter: char| letter.is_ascii_digit()) {
            return None;
        }
        // A comment that lists the columns says no more than the rows do.
        let headers = DELIMITERS
            .iter()
            .filter(|_| row == line)
            .map(|&delimiter| Self::new(&cells(row, delimiter), delimiter));
        headers.into_iter().find(|header| header.positions.iter().flatten().count() >= 4)
    }

    fn new(names: &[&str], delimiter: char) -> Self {
        let position = |known: &[&str]| {
            known.iter().find_map(|alias| {
                names.iter().position(|name| alias.eq_ignore_ascii_case(name.trim_matches('"')))
            })
        };
        Self { delimiter, count: names.len(), positions: COLUMNS.map(position) }
    }

    /// The ten columns among `cells`. A table without IDs has just words, of which this is `next`.
    fn select<'t>(&self, mut cells: Columns<'t>, next: usize, place: Place) -> Result<Columns<'t>> {
        if self.positions[1].is_none() {
            return Err(place
                .error("no column is named FORM")
                .help("give that name to the column of the words"));
        }
        let needed = self.positions.iter().flatten().max().map_or(0, |last| last + 1);
        if !(needed..=self.count).contains(&cells.len()) {
            let cause = format!("the line has {} column(s), but {} are named", cells.len(), self.count);
            return Err(place.error(cause).help(SEPARATE));
        }
        let column = |(index, position): (usize, &Option<usize>)| match position {
            Some(position) => std::mem::take(&mut cells[*position]),
            None if index == 0 => next.to_string().into(),
            None => "_".into(),
        };
        Ok(self.positions.iter().enumerate().map(column).collect())
    }
}

const SEPARATE: &str = "separate the columns with tabs, and write _ in an empty one";

/// How to read the rows of one sentence.
pub struct Table<'a> {
    pub header: Option<&'a Header>,
    /// Whether CoNLL-X's shorter rows are allowed.
    pub older: bool,
    /// The sentence's text, which shows the quotes that belong to a word.
    pub text: &'a str,
}

impl Table<'_> {
    pub fn columns<'t>(&self, line: &'t str, next: usize, place: Place) -> Result<Columns<'t>> {
        let delimiter = delimiter(line, self.header);
        let line = if self.header.is_some() { line } else { line.trim_start_matches([' ', '\t']) };
        let mut raw = cells(line, delimiter);
        let count = self.header.map_or(COLUMNS.len(), |header| header.count);
        // A spreadsheet pads its rows with empty cells, which it may quote.
        while raw.len() > 1 && raw.last() == Some(&"") || raw.len() > count && raw.last() == Some(&"\"\"") {
            raw.pop();
        }
        if raw.len() != count && (raw.len() != 9 || self.header.is_some()) {
            // Columns aligned with blanks are unambiguous if no value holds one.
            let aligned: Vec<_> = line.split([' ', '\t']).filter(|column| !column.is_empty()).collect();
            if aligned.len() == count && delimiter == '\t' && (self.header.is_none() || !line.contains('\t'))
            {
                raw = aligned;
            }
        }
        let cells = self.unquote(&raw, delimiter);
        let columns = match (self.header, cells.len()) {
            (Some(header), _) => header.select(cells, next, place)?,
            (None, 10) => cells,
            // Without the two columns for a projective tree, or without any tree.
            (None, 6 | 8) if self.older => {
                cells.into_iter().chain(std::iter::repeat("_".into())).take(10).collect()
            }
            (None, count) => {
                let error = place.error(format!("the line has {count} column(s), but CoNLL-U has 10"));
                let name = "name the columns in a first line, such as # global.columns = ID FORM HEAD DEPREL";
                let help = if count > 1 { format!("{SEPARATE}; or {name}") } else { SEPARATE.to_owned() };
                return Err(dialect::foreign(line, place).unwrap_or_else(|| error.help(help)));
            }
        };
        match columns.iter().position(|column| column.is_empty()) {
            Some(index) => Err(place
                .error(format!("the {} column is empty", COLUMNS[index][0]))
                .help("write _ for no value")),
            None => Ok(columns),
        }
    }

    /// Between tabs, quotes are a spreadsheet's only if it quotes every cell, or had a reason to quote
    /// this one.
    fn unquote<'t>(&self, raw: &[&'t str], delimiter: char) -> Columns<'t> {
        let all = delimiter != '\t'
            || raw.iter().filter(|cell| cell.len() > 2 && cell.starts_with('"')).count() > 5;
        let cell = |&cell: &&'t str| {
            let is_needed =
                |inner: &String| inner.contains(['"', ',', ';', ' ']) && !self.text.contains(cell);
            unquoted(cell).filter(|inner| all || is_needed(inner)).map_or(cell.into(), Cow::Owned)
        };
        raw.iter().map(cell).collect()
    }
}
