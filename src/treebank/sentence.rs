//! Dependency sentences, as CoNLL-U has them.

use std::sync::Arc;

use super::{MAX_WORDS, Reading, Scheme, is_overlong};

pub const NO_SPACE: &str = "SpaceAfter=No";

/// A word. A column that is `_` in the file is `_` here.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    pub form: String,
    pub lemma: String,
    pub upos: String,
    pub xpos: String,
    pub feats: String,
    /// The head's number from 1, or 0 for the root.
    pub head: Option<usize>,
    pub relation: String,
    pub enhanced: String,
    pub misc: String,
    /// Takes the place of the lemma, tag and features for a word that comes from a pair, or under a scheme.
    pub reading: Option<Reading>,
}

/// The words of a sentence, and the lines around them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sentence {
    /// Whole lines, `#` included.
    pub(crate) comments: Vec<String>,
    pub(crate) tokens: Vec<Token>,
    /// The columns of multiword tokens and empty nodes, each with the number of words before it.
    pub(crate) extras: Vec<(usize, Vec<String>)>,
    /// In a lattice, the positions and the cost of each token.
    pub(crate) lattice: Option<Vec<(std::ops::Range<usize>, f32)>>,
    /// The scheme of the model that it is given to, unless that is the default.
    pub(crate) scheme: Option<Arc<Scheme>>,
}

/// Why the heads of a sentence are no tree.
#[derive(Debug, PartialEq, Eq)]
pub struct Fault {
    /// The word to look at, from 0.
    pub word: usize,
    pub cause: String,
}

impl Token {
    pub fn new(form: &str) -> Self {
        let blank = || "_".to_owned();
        Self {
            form: form.to_owned(),
            lemma: blank(),
            upos: blank(),
            xpos: blank(),
            feats: blank(),
            head: None,
            relation: blank(),
            enhanced: blank(),
            misc: blank(),
            reading: None,
        }
    }
}

fn is_empty_comment(line: &str, key: &str) -> bool {
    line.trim_start_matches('#').trim().strip_suffix('=').is_some_and(|name| name.trim() == key)
}

impl Sentence {
    /// A sentence of untagged words.
    pub fn from_words<'a>(words: impl IntoIterator<Item = &'a str>) -> Self {
        Self { tokens: words.into_iter().map(Token::new).collect(), ..Self::default() }
    }

    /// The value of the comment `# key = value`.
    pub(crate) fn comment(&self, key: &str) -> Option<&str> {
        self.comments.iter().find_map(|line| {
            let (name, value) = line.trim_start_matches('#').split_once('=')?;
            Some(value.trim()).filter(|value| name.trim() == key && !value.is_empty())
        })
    }

    /// The text as it was given, else the words with spaces between them.
    pub fn text(&self) -> String {
        let joined = || {
            self.best_path(|_| true)
                .iter()
                .flatten()
                .map(|&token| self.tokens[token].form.as_str())
                .collect::<Vec<_>>()
                .join(" ")
        };
        self.comment("text").map_or_else(joined, str::to_owned)
    }

    /// Whether it has too many words to be parsed, or a word that is too long.
    pub(crate) fn is_too_long(&self) -> bool {
        self.positions() > MAX_WORDS || self.tokens.iter().any(|token| is_overlong(&token.form))
    }

    /// Where the first word starts. Opening punctuation is no word.
    pub(crate) fn first_position(&self) -> usize {
        let first = self.tokens.iter().position(|token| token.form.contains(char::is_alphanumeric));
        first.map_or(0, |token| self.span(token).start)
    }

    /// The sentence with the two comments that Universal Dependencies demands, where it lacks them.
    pub(crate) fn identified(mut self, id: &str) -> Self {
        if self.comment("text").is_none() {
            let parts = self
                .written()
                .into_iter()
                .flat_map(|(token, _, spaced)| [token, if spaced { " " } else { "" }]);
            let text = format!("# text = {}", parts.collect::<String>().trim_end());
            self.comments.retain(|line| !is_empty_comment(line, "text"));
            self.comments.push(text);
        }
        if self.comment("sent_id").is_none() {
            self.comments.retain(|line| !is_empty_comment(line, "sent_id"));
            let opening = self.comments.iter().take_while(|line| line.starts_with("# new")).count();
            let id = id.replace(|letter: char| letter.is_whitespace() || letter == '/', "_");
            self.comments.insert(opening, format!("# sent_id = {id}"));
        }
        self
    }

    /// The tokens as they are written: each with its words, and whether a space follows it.
    pub(crate) fn written(&self) -> Vec<(&str, Vec<&str>, bool)> {
        let (mut written, mut next) = (Vec::new(), 0);
        while let Some(token) = self.tokens.get(next) {
            let here = self.extras[self.extras.partition_point(|extra| extra.0 < next)..].iter();
            let range = here.take_while(|extra| extra.0 == next).find_map(|(_, columns)| {
                Some((columns[0].split_once('-')?.1.parse().ok()?, &columns[1], &columns[9]))
            });
            let (end, surface, misc) = range.unwrap_or((next + 1, &token.form, &token.misc));
            let words = self.tokens[next..end].iter().map(|token| token.form.as_str()).collect();
            written.push((surface.as_str(), words, !misc.contains(NO_SPACE)));
            next = end;
        }
        written
    }

    /// Adds a written token, which is a multiword token if it has several words.
    pub(crate) fn push_written(&mut self, surface: &str, words: &[&str], spaced: bool) {
        let (start, misc) = (self.tokens.len(), if spaced { "_" } else { NO_SPACE });
        self.tokens.extend(words.iter().copied().map(Token::new));
        if words.len() > 1 {
            let range = format!("{}-{}", start + 1, self.tokens.len());
            self.extras.push((
                start,
                [&range, surface].into_iter().chain(["_"; 7]).chain([misc]).map(str::to_owned).collect(),
            ));
        } else if let Some(token) = self.tokens.last_mut() {
            token.misc = misc.to_owned();
        }
    }

    /// A copy without HEAD, DEPREL and DEPS.
    pub(crate) fn unparsed(&self) -> Self {
        let mut copy = self.clone();
        for token in &mut copy.tokens {
            (token.head, token.relation, token.enhanced) = (None, "_".into(), "_".into());
        }
        for (_, columns) in &mut copy.extras {
            columns[6..9].fill("_".into());
        }
        copy
    }

    /// Attaches all roots but one to that one, and says whether there were any. It is the first that is no
    /// punctuation, and preferably called a root.
    pub(crate) fn join_roots(&mut self) -> bool {
        let is_word = |token: &Token| token.form.contains(char::is_alphanumeric);
        let is_root = |token: &Token| token.relation.eq_ignore_ascii_case("root");
        let mut roots: Vec<_> =
            (1..).zip(&mut self.tokens).filter(|(_, token)| token.head == Some(0)).collect();
        roots.sort_by_key(|(_, token)| (!is_word(token), !is_root(token)));
        let Some(((top, _), others)) = roots.split_first_mut() else { return false };
        for (_, token) in others.iter_mut() {
            token.head = Some(*top);
            if is_root(token) || token.relation == "_" {
                token.relation = if is_word(token) { "dep" } else { "punct" }.to_owned();
            }
        }
        !others.is_empty()
    }

    /// Each word's head, from 0, if the words form one tree. The root has none.
    pub(crate) fn heads(&self) -> Result<Vec<Option<usize>>, Fault> {
        let count = self.tokens.len();
        let mut heads: Vec<Option<usize>> = Vec::with_capacity(count);
        let mut root = None;
        for (word, token) in self.tokens.iter().enumerate() {
            let number = word + 1;
            let cause = match (token.head, root) {
                (None, _) => format!("word {number} has no head"),
                (Some(head), _) if head > count => {
                    format!("word {number} has head {head}, but the sentence has {count} words")
                }
                (Some(0), Some(first)) => format!("words {first} and {number} both have head 0"),
                (Some(head), _) => {
                    root = root.or((head == 0).then_some(number));
                    heads.push(head.checked_sub(1));
                    continue;
                }
            };
            return Err(Fault { word, cause });
        }
        for word in 0..count {
            let above = std::iter::successors(heads[word], |&head| heads[head]);
            if above.take(count).any(|head| head == word) {
                let cause = format!("the heads form a cycle through word {}", word + 1);
                return Err(Fault { word, cause });
            }
        }
        Ok(heads)
    }
}
