//! Files of trees in the style of the Penn Treebank or the Penn historical corpora, and their pairing with
//! dependency trees.

use std::sync::Arc;

use super::bracket;
use super::conllu::Located;
use crate::error::{Place, Result};
use crate::fs::Sym;
use crate::treebank::spelling::unescaped;
use crate::treebank::{Pair, Scheme, Tree};

fn is_comment(line: &str) -> bool {
    ["#", "*x*", ";;"].iter().any(|start| line.starts_with(start))
}

/// The lines with their numbers, but for the blocks of remarks that CorpusSearch writes.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut in_remark = false;
    (1..).zip(text.lines()).filter(move |line| {
        let line = line.1.trim();
        let is_remark = in_remark || line.starts_with("/*") || line.starts_with("/~*");
        in_remark = is_remark && !line.ends_with("*/") && !line.ends_with("*~/");
        !is_remark
    })
}

pub fn resembles(text: &str) -> bool {
    let first = lines(text).map(|line| line.1.trim()).find(|line| !line.is_empty() && !is_comment(line));
    first.is_some_and(|line| line.starts_with('('))
}

/// Each tree with its first line. A tree ends where its brackets balance.
pub fn read(text: &str, file: Place) -> Result<Vec<(Place, Result<Tree>)>> {
    let (mut trees, mut current, mut depth, mut start) = (Vec::new(), String::new(), 0_usize, file);
    for (number, line) in lines(text) {
        if depth == 0 && is_comment(line.trim_start()) {
            continue;
        }
        for letter in line.chars().chain([' ']) {
            match letter {
                '(' if depth == 0 => (start, depth) = (file.at(number), 1),
                '(' => depth += 1,
                _ if depth == 0 && letter.is_whitespace() => continue,
                _ if depth == 0 => {
                    let error = file.at(number).error(format!("`{letter}` stands outside any tree"));
                    return Err(error.help("look for a closing bracket too many in the tree before it"));
                }
                ')' => depth -= 1,
                // In these files a backslash is no escape, and only an ASCII space parts words.
                _ if letter == '\\' || letter.is_whitespace() && !letter.is_ascii() => current.push('\\'),
                _ => {}
            }
            current.push(letter);
            if depth == 0 {
                trees.push((
                    start,
                    bracket::read(&std::mem::take(&mut current)).map_err(|cause| start.error(cause)),
                ));
            }
        }
    }
    if depth > 0 {
        return Err(start
            .error(format!("the tree that starts here leaves {depth} bracket(s) open"))
            .help("close them"));
    }
    Ok(trees)
}

/// The tree without its empty elements and its notes. There is none if it has only notes, such as a page
/// number.
pub fn stripped(source: &Tree) -> std::result::Result<Option<Tree>, String> {
    let tags: Vec<_> = source.preterminals().map(Sym::as_str).collect();
    let is_note = |word: usize| tags[word] == "CODE" || tags[word] == "ID" && word + 1 == tags.len();
    let tree = without(source, |word| tags[word] == "-NONE-" || is_note(word));
    match tree.words() {
        [] if (0..tags.len()).all(is_note) => Ok(None),
        [] => Err("the tree has no words".to_owned()),
        _ => Ok(Some(tree)),
    }
}

/// The tree without some words, the phrases that they leave empty, and its function tags.
fn without(source: &Tree, is_dropped: impl Fn(usize) -> bool) -> Tree {
    let (mut tree, mut places) = (Tree::default(), Vec::<Option<usize>>::new());
    for node in source.nodes() {
        let label = node.category.as_str();
        let daughters: Vec<_> = node.daughters.iter().filter_map(|&daughter| places[daughter]).collect();
        places.push(match node.word() {
            Some(word) if is_dropped(word) => None,
            Some(word) => Some(tree.leaf(node.category, &source.words()[word])),
            None if daughters.is_empty() => None,
            None => {
                let bare = label.split(['-', '=', '|']).next().filter(|bare| !bare.is_empty());
                Some(tree.phrase(Sym::new(bare.unwrap_or(label)), daughters))
            }
        });
    }
    tree
}

/// The tree without the empty elements of the historical corpora, such as `*T*-1`, `*con*` and `0`. No tag
/// sets those apart, so one that spells the next of the `forms` is that word, unless its tag is a phrase's
/// or a complementizer's.
fn overt(tree: &Tree, forms: &[&str]) -> Tree {
    let (mut surplus, mut forms) = (tree.words().len().saturating_sub(forms.len()), forms.iter().peekable());
    let is_empty = |(leaf, tag): (&String, Sym)| {
        let bare = tag.as_str().split(['-', '=']).next().unwrap_or_default();
        let is_word = forms.peek().is_some_and(|form| leaf == *form || leaf.starts_with(&format!("{form}-")))
            && !(bare == "C" || bare.ends_with('P'));
        let is_empty = surplus > 0 && (leaf == "0" || leaf.starts_with('*')) && !is_word;
        if is_empty {
            surplus -= 1
        } else {
            _ = forms.next()
        }
        is_empty
    };
    let empty: Vec<_> = tree.words().iter().zip(tree.preterminals()).map(is_empty).collect();
    without(tree, |word| empty[word])
}

/// Whether a leaf is `form`, perhaps with a hyphen and a lemma after it.
fn spells(leaf: &str, form: &str) -> bool {
    let ends = leaf.match_indices('-').map(|hyphen| hyphen.0).filter(|&end| end > 0).take(16);
    leaf == form || ends.chain([leaf.len()]).any(|end| letters(&leaf[..end]) == letters(form))
}

/// The letters and digits of a word. Treebanks respell brackets and quotation marks in many ways.
fn letters(word: &str) -> String {
    unescaped(word).chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The pair that has this tree, and the f-structure and the words of the dependency tree.
pub fn pair(scheme: &Arc<Scheme>, place: Place, tree: &Tree, located: &Located) -> Result<Pair> {
    let (sentence, other) = (&located.sentence, located.places[0]);
    let help = "the two files must hold the same sentences in the same order, split into the same words";
    let forms: Vec<_> = sentence.tokens.iter().map(|token| token.form.as_str()).collect();
    let tree = overt(tree, &forms);
    if forms.len() != tree.words().len() {
        let cause = format!(
            "the tree has {} words, but the sentence at {other} has {}",
            tree.words().len(),
            forms.len()
        );
        return Err(place.error(cause).help(help));
    }
    if let Some((leaf, form)) = tree.words().iter().zip(&forms).find(|(leaf, form)| !spells(leaf, form)) {
        return Err(place
            .error(format!("the tree has `{leaf}` where the sentence at {other} has `{form}`"))
            .help(help));
    }
    let id = sentence.comment("sent_id").unwrap_or_default().to_owned();
    let pair = scheme.pair(sentence, id).map_err(|fault| located.error(fault))?;
    let heads: Vec<_> = sentence.tokens.iter().map(|token| token.head?.checked_sub(1)).collect();
    Ok(Pair { tree: tree.binarized(&heads).with_words(&forms), ..pair })
}

/// A tree on one line, without the nodes of binarization, and with no bracket or space in its words.
pub fn write(tree: &Tree) -> String {
    let spell =
        |text: &str| text.replace('(', "-LRB-").replace(')', "-RRB-").replace(char::is_whitespace, "_");
    let (tree, mut texts) = (tree.flattened(), Vec::<String>::new());
    for node in tree.nodes() {
        let daughters = node.daughters.iter().map(|&daughter| std::mem::take(&mut texts[daughter]));
        let parts: Vec<_> = daughters.chain(node.word().map(|word| spell(&tree.words()[word]))).collect();
        let inner = parts.join(" ");
        texts.push(if node.is_terminal() {
            inner
        } else {
            format!("({} {inner})", spell(node.category.as_str()))
        });
    }
    texts.pop().unwrap_or_default()
}
