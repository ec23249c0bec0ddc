//! Trees in brackets: `(S (NP (N Mary)) (V sleeps))`.

use crate::fs::Sym;
use crate::treebank::{MAX_LETTERS, MAX_WORDS, Tree, is_overlong};

/// The deepest that a tree may nest. A converted word adds up to three levels.
const MAX_DEPTH: usize = 4 * MAX_WORDS;

/// Puts a backslash before a backslash, a blank and any of `special`.
pub fn escape(text: &str, special: &str, out: &mut String) {
    for letter in text.chars() {
        if letter == '\\' || letter.is_whitespace() || special.contains(letter) {
            out.push('\\');
        }
        out.push(letter);
    }
}

/// Takes text from the front of `rest` up to an unescaped character that `ends` accepts.
pub fn unescape(rest: &mut &str, ends: impl Fn(char) -> bool) -> String {
    let mut text = String::new();
    let mut letters = rest.chars();
    while let Some(letter) = letters.next().filter(|&letter| !ends(letter)) {
        text.push(if letter == '\\' { letters.next().unwrap_or(letter) } else { letter });
        *rest = letters.as_str();
    }
    text
}

pub fn read(text: &str) -> Result<Tree, String> {
    let mut tree = Tree::default();
    let mut open: Vec<(Sym, Vec<usize>)> = Vec::new();
    let mut rest = text.trim_start();
    let token = |rest: &mut &str| {
        let token = unescape(rest, |letter| letter.is_whitespace() || "()".contains(letter));
        *rest = rest.trim_start();
        token
    };
    let eat = |rest: &mut &str, bracket| {
        rest.strip_prefix(bracket).map(|after| *rest = after.trim_start()).is_some()
    };
    loop {
        let node = if eat(&mut rest, '(') {
            let (label, word) = (token(&mut rest), token(&mut rest));
            if label.is_empty() && !open.is_empty() {
                return Err("a phrase of the tree has no category".to_owned());
            }
            let category = if label.is_empty() { crate::treebank::names::root() } else { Sym::new(&label) };
            if open.len() == MAX_DEPTH || tree.words().len() == MAX_WORDS {
                return Err(format!("the tree has more than {MAX_WORDS} words or {MAX_DEPTH} levels"));
            }
            if is_overlong(&word) {
                return Err(format!("a word of the tree has more than {MAX_LETTERS} characters"));
            }
            if word.is_empty() {
                open.push((category, Vec::new()));
                continue;
            }
            if !eat(&mut rest, ')') {
                return Err(format!(
                    "the word `{word}` must stand alone under its category, as in ({label} {word})"
                ));
            }
            tree.leaf(category, &word)
        } else if !open.is_empty() && eat(&mut rest, ')') {
            match open.pop() {
                Some((category, daughters)) if !daughters.is_empty() => tree.phrase(category, daughters),
                _ => return Err("a phrase of the tree has no daughters".to_owned()),
            }
        } else if rest.is_empty() {
            return Err(format!("the tree ends with {} bracket(s) open", open.len()));
        } else {
            return Err(format!("the word `{}` has no category of its own in the tree", token(&mut rest)));
        };
        match open.last_mut() {
            Some((_, daughters)) => daughters.push(node),
            None if rest.is_empty() => return Ok(tree),
            None => return Err("text follows the bracket that closes the tree".to_owned()),
        }
    }
}

pub fn write(tree: &Tree) -> String {
    fn node(tree: &Tree, id: usize, out: &mut String) {
        if tree[id].is_terminal() {
            return escape(&tree.words()[tree[id].span.start], "()", out);
        }
        out.push('(');
        escape(tree[id].category.as_str(), "()", out);
        if let Some(word) = tree[id].word() {
            out.push(' ');
            escape(&tree.words()[word], "()", out);
        }
        for &daughter in &tree[id].daughters {
            out.push(' ');
            node(tree, daughter, out);
        }
        out.push(')');
    }
    let mut out = String::new();
    node(tree, tree.root(), &mut out);
    out
}
