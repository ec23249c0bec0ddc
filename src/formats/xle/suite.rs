//! XLE's test files: sentences between blank lines, each perhaps with its recorded result.

use crate::score::suite::{Case, Recorded};

/// The endings that such files have.
pub const ENDINGS: [&str; 5] = ["lfg", "new", "tfl", "txt", "stats"];

pub fn read(text: &str) -> Vec<Case> {
    let (mut cases, mut open) = (Vec::<Case>::new(), false);
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        let is_comment =
            line.starts_with('#') || line.len() > 1 && line.starts_with('"') && line.ends_with('"');
        if line.is_empty() || is_comment {
            open = false;
            continue;
        }
        let result = line.strip_suffix(')').and_then(|line| line.rsplit_once('('));
        let result = result.and_then(|(words, result)| Some((words.trim_end(), recorded(result)?)));
        let (words, recorded) = result.map_or((line, None), |(words, recorded)| (words, Some(recorded)));
        match cases.last_mut().filter(|_| open) {
            Some(case) => {
                case.text.extend([" ", words]);
                case.recorded = recorded;
            }
            None => cases.push(Case { line: number, text: words.to_owned(), recorded }),
        }
        open = recorded.is_none();
    }
    cases
}

/// `2+3 0.000 52` is two optimal analyses and three others, then seconds and subtrees. A count with a
/// `!` is the one that the writer wants, and XLE's own may follow it.
fn recorded(text: &str) -> Option<Recorded> {
    let fields: Vec<_> = text.split_whitespace().map(|field| field.trim_matches(['*', '~'])).collect();
    let numeric =
        |field: &&str| field.chars().all(|letter| letter.is_ascii_digit() || "+.!-".contains(letter));
    let count = fields
        .get(usize::from(fields.len() == 4))
        .filter(|_| fields.iter().all(numeric))?
        .trim_end_matches('!');
    let (optimal, other) = count.split_once('+').unwrap_or((count, "0"));
    Some(Recorded { optimal: optimal.parse().ok()?, other: other.parse().ok()? })
}

/// A test file with these sentences.
pub fn write<'a>(sentences: impl Iterator<Item = &'a str>) -> String {
    let lines =
        sentences.filter(|sentence| !sentence.starts_with('#')).flat_map(|sentence| ["\n", sentence, "\n"]);
    std::iter::once("# The example sentences of the grammar's rules.\n").chain(lines).collect()
}
