//! Files of trees in the style of the Penn Treebank, and their pairing with dependency trees.

use super::bracket;
use super::conllu::Located;
use crate::error::{Place, Result};
use crate::fs::Sym;
use crate::treebank::{Pair, Tree};

const ESCAPES: [(&str, &str); 9] = [
    ("-LRB-", "("),
    ("-RRB-", ")"),
    ("-LSB-", "["),
    ("-RSB-", "]"),
    ("-LCB-", "{"),
    ("-RCB-", "}"),
    ("\\/", "/"),
    ("\\*", "*"),
    ("&amp;", "&"),
];

fn is_comment(line: &str) -> bool {
    ["#", "*x*", ";;"].iter().any(|start| line.starts_with(start))
}

pub fn resembles(text: &str) -> bool {
    text.lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !is_comment(line))
        .is_some_and(|line| line.starts_with('('))
}

/// Each tree with its first line. A tree ends where its brackets balance.
pub fn read(text: &str, file: Place) -> Result<Vec<(Place, Result<Tree>)>> {
    let (mut trees, mut current, mut depth, mut start) = (Vec::new(), String::new(), 0_usize, file);
    for (number, line) in (1..).zip(text.lines()) {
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
                let tree = bracket::read(&std::mem::take(&mut current)).and_then(|tree| stripped(&tree));
                trees.push((start, tree.map_err(|cause| start.error(cause))));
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

/// The tree without its traces, the phrases that they leave empty, and its function tags.
fn stripped(source: &Tree) -> std::result::Result<Tree, String> {
    let (mut tree, mut places) = (Tree::default(), Vec::<Option<usize>>::new());
    for node in source.nodes() {
        let label = node.category.as_str();
        let daughters: Vec<_> = node.daughters.iter().filter_map(|&daughter| places[daughter]).collect();
        places.push(match node.word() {
            Some(_) if label == "-NONE-" => None,
            Some(word) => Some(tree.leaf(node.category, &source.words()[word])),
            None if daughters.is_empty() => None,
            None => {
                let bare = label.split(['-', '=', '|']).next().filter(|bare| !bare.is_empty());
                Some(tree.phrase(Sym::new(bare.unwrap_or(label)), daughters))
            }
        });
    }
    if tree.words().is_empty() { Err("the tree has no words".to_owned()) } else { Ok(tree) }
}

/// The letters and digits of a word. Treebanks respell brackets and quotation marks in many ways.
fn letters(word: &str) -> String {
    let plain = ESCAPES.iter().fold(word.to_owned(), |word, (escape, sign)| word.replace(escape, sign));
    plain.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The pair that has this tree, and the f-structure and the words of the dependency tree.
pub fn pair(place: Place, tree: &Tree, located: &Located) -> Result<Pair> {
    let (sentence, other) = (&located.sentence, located.places[0]);
    let help = "the two files must hold the same sentences in the same order, split into the same words";
    let forms: Vec<_> = sentence.tokens.iter().map(|token| token.form.as_str()).collect();
    if forms.len() != tree.words().len() {
        let cause = format!(
            "the tree has {} words, but the sentence at {other} has {}",
            tree.words().len(),
            forms.len()
        );
        return Err(place.error(cause).help(help));
    }
    if let Some((leaf, form)) =
        tree.words().iter().zip(&forms).find(|(leaf, form)| leaf != *form && letters(leaf) != letters(form))
    {
        return Err(place
            .error(format!("the tree has `{leaf}` where the sentence at {other} has `{form}`"))
            .help(help));
    }
    let id = sentence.comment("sent_id").unwrap_or_default().to_owned();
    let pair = sentence.to_pair(id).map_err(|fault| located.error(fault))?;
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
