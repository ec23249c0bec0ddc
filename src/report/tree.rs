//! A tree in text: from the top down if it fits the screen, and else as an outline.

use super::{padded, printable, width};
use crate::treebank::Tree;

const GAP: usize = 2;

pub fn draw(tree: &Tree, columns: usize) -> Vec<String> {
    if tree.words().iter().map(|word| width(word) + GAP).sum::<usize>() <= columns + GAP {
        let block = block(tree, tree.root());
        if block.width <= columns {
            return block.lines.iter().map(|line| line.trim_end().to_owned()).collect();
        }
    }
    let mut lines = Vec::new();
    outline(tree, tree.root(), "", "", &mut lines);
    lines
}

/// Lines of equal width, and the column that a branch from above should meet.
#[derive(Default)]
struct Block {
    lines: Vec<String>,
    width: usize,
    stem: usize,
}

impl Block {
    /// Puts `label` above the stem, and widens the block if it must.
    fn under(mut self, label: &str) -> Self {
        let label = printable(label);
        let reach = width(&label).saturating_sub(1) / 2;
        let shift = reach.saturating_sub(self.stem);
        self.lines.iter_mut().for_each(|line| line.insert_str(0, &" ".repeat(shift)));
        self.stem += shift;
        self.lines.insert(0, " ".repeat(self.stem - reach) + &label);
        self.width = (self.width + shift).max(width(&self.lines[0]));
        self.lines = self.lines.iter().map(|line| padded(line, self.width)).collect();
        self
    }
}

fn block(tree: &Tree, node: usize) -> Block {
    let parts: Vec<_> = tree[node].daughters.iter().map(|&daughter| block(tree, daughter)).collect();
    let below = match tree[node].word() {
        Some(word) if tree[node].is_terminal() => return Block::default().under(&tree.words()[word]),
        Some(word) => Block::default().under(&tree.words()[word]),
        None if parts.is_empty() => Block::default(),
        None => branches(&parts),
    };
    below.under(tree[node].category.as_str())
}

fn branches(parts: &[Block]) -> Block {
    let height = parts.iter().map(|part| part.lines.len()).max().unwrap_or(0);
    let (mut lines, mut stems, mut width) = (vec![String::new(); height], Vec::new(), 0);
    for part in parts {
        let start = if stems.is_empty() { 0 } else { width + GAP };
        for (line, own) in lines.iter_mut().zip(&part.lines) {
            *line = padded(line, start) + own;
        }
        stems.push(start + part.stem);
        width = start + part.width;
    }
    let (first, last) = (stems[0], stems[stems.len() - 1]);
    let stem = first.midpoint(last);
    let joint = |column: usize| match (stems.contains(&column), column == stem) {
        _ if column < first => ' ',
        _ if first == last => '│',
        _ if column == first => '┌',
        _ if column == last => '┐',
        (true, true) => '┼',
        (true, false) => '┬',
        (false, true) => '┴',
        (false, false) => '─',
    };
    lines.insert(0, (0..=last).map(joint).collect());
    Block { lines, width, stem }
}

/// A chain of only daughters shares a line.
fn outline(tree: &Tree, mut node: usize, first: &str, rest: &str, lines: &mut Vec<String>) {
    let mut line = format!("{first}{}", tree[node].category);
    while let [only] = tree[node].daughters[..] {
        node = only;
        line = format!("{line} ─ {}", tree[node].category);
    }
    lines.push(printable(
        &tree[node].word().map_or(line.clone(), |word| format!("{line}  {}", tree.words()[word])),
    ));
    for (index, &daughter) in tree[node].daughters.iter().enumerate() {
        let (branch, trunk) =
            if index + 1 == tree[node].daughters.len() { ("└ ", "  ") } else { ("├ ", "│ ") };
        outline(tree, daughter, &format!("{rest}{branch}"), &format!("{rest}{trunk}"), lines);
    }
}
