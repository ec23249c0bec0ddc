//! The tree of an export. XLE gives a phrase one daughter at a time, and a word as its stem and tags.

use ahash::{AHashMap, AHashSet};

use super::term::Term;
use crate::fs::Sym;
use crate::treebank::{MAX_WORDS, Tree};

#[derive(Default)]
pub struct Nodes {
    pub tree: Tree,
    /// The variable of each node's f-structure.
    pub phi: Vec<Option<&'static str>>,
    /// The leaf, from 1, that gave each semantic form.
    pub givers: AHashMap<&'static str, u16>,
}

type Id = &'static str;

#[derive(Default)]
struct Facts<'t> {
    /// Each phrase's category, the phrase without its last daughter, and that daughter.
    subtrees: AHashMap<Id, [Id; 3]>,
    /// Each terminal's text and its tokens.
    terminals: AHashMap<Id, (&'static str, &'t [Term])>,
    phi: AHashMap<Id, &'static str>,
    surfaces: AHashMap<Id, &'static str>,
    seen: AHashSet<Id>,
    /// The leaf, from 1, that each of XLE's nodes is a part of.
    leaves: AHashMap<Id, u16>,
}

/// The tree, unless the export has none.
pub fn read(facts: &[&Term]) -> Result<Option<Nodes>, String> {
    let (mut known, mut order, mut forms) = (Facts::default(), Vec::new(), Vec::new());
    for fact in facts {
        match fact.parts() {
            ("subtree", [id, category, before, last]) => {
                known.subtrees.entry(id.name()).or_insert([category, before, last].map(Term::name));
                order.push(id.name());
            }
            ("terminal", [id, text, tokens]) => {
                known.terminals.extend([(id.name(), (text.name(), tokens.items()))])
            }
            ("phi", [id, structure]) => {
                known.phi.extend(structure.variable().map(|variable| (id.name(), variable)))
            }
            ("surfaceform", [id, text, ..]) => drop(known.surfaces.insert(id.name(), text.name())),
            ("semform_data", [number, id, ..]) => forms.push((number.name(), id.name())),
            _ => {}
        }
    }
    let below: AHashSet<_> = known.subtrees.values().flat_map(|parts| [parts[1], parts[2]]).collect();
    let Some(root) = order.iter().copied().find(|id| !below.contains(id)) else {
        return if order.is_empty() { Ok(None) } else { Err("the export's tree has no root".to_owned()) };
    };
    let mut nodes = Nodes::default();
    if known.add(root, &mut nodes, 0)?.is_none() {
        return Ok(None);
    }
    nodes.givers =
        forms.into_iter().filter_map(|(number, id)| Some((number, *known.leaves.get(id)?))).collect();
    Ok(Some(nodes))
}

impl Facts<'_> {
    /// The daughters of a phrase, and the partial phrases that lead to them.
    fn daughters(&mut self, mut id: Id, parts: &mut Vec<Id>) -> Result<Vec<Id>, String> {
        let mut daughters = Vec::new();
        while id != "-" {
            let [_, before, last] =
                *self.subtrees.get(id).ok_or_else(|| format!("the export has no subtree {id}"))?;
            if !self.seen.insert(id) {
                return Err(format!("the subtree {id} stands twice in the export's tree"));
            }
            parts.push(id);
            daughters.push(last);
            id = before;
        }
        daughters.reverse();
        Ok(daughters)
    }

    fn is_sublexical(&self, id: Id) -> bool {
        self.terminals.contains_key(id)
            || self.subtrees.get(id).is_some_and(|parts| parts[0].ends_with("_BASE"))
    }

    /// Adds a node, unless it covers no word.
    fn add(&mut self, id: Id, nodes: &mut Nodes, depth: usize) -> Result<Option<usize>, String> {
        if depth > MAX_WORDS || nodes.tree.words().len() == MAX_WORDS {
            return Err(format!("the tree has more than {MAX_WORDS} words or levels"));
        }
        if self.terminals.contains_key(id) {
            return self.word(id, Sym::new("TOKEN"), (Vec::new(), vec![id]), nodes);
        }
        let mut parts = Vec::new();
        let daughters = self.daughters(id, &mut parts)?;
        let category = Sym::new(self.subtrees.get(id).ok_or("a phrase of the export has no daughter")?[0]);
        if daughters.iter().all(|daughter| self.is_sublexical(daughter)) {
            return self.word(id, category, (parts, daughters), nodes);
        }
        let daughters =
            daughters.into_iter().filter_map(|daughter| self.add(daughter, nodes, depth + 1).transpose());
        let daughters: Vec<_> = daughters.collect::<Result<_, _>>()?;
        Ok((!daughters.is_empty()).then(|| {
            nodes.phi.push(self.phi.get(id).copied());
            nodes.tree.phrase(category, daughters)
        }))
    }

    /// Folds all that is under a preterminal into one word, as the sentence spells it.
    fn word(
        &mut self,
        id: Id,
        category: Sym,
        (mut parts, mut pending): (Vec<Id>, Vec<Id>),
        nodes: &mut Nodes,
    ) -> Result<Option<usize>, String> {
        let (mut tokens, mut stem) = (Vec::new(), None);
        pending.reverse();
        while let Some(next) = pending.pop() {
            let Some(&(text, own)) = self.terminals.get(next) else {
                pending.extend(self.daughters(next, &mut parts)?.into_iter().rev());
                continue;
            };
            parts.push(next);
            stem = stem.or(Some(text).filter(|&text| !(own.is_empty() && text == "e")));
            for token in own.iter().map(Term::name) {
                tokens.extend((!tokens.contains(&token)).then_some(token));
            }
        }
        let written: Vec<_> = tokens.iter().filter_map(|token| self.surfaces.get(token).copied()).collect();
        let Some(form) =
            stem.map(|stem| if written.is_empty() { stem.to_owned() } else { written.join(" ") })
        else {
            return Ok(None);
        };
        nodes.phi.push(self.phi.get(id).copied());
        let leaf = nodes.tree.leaf(category, &form);
        self.leaves.extend(parts.into_iter().map(|part| (part, nodes.tree.words().len() as u16)));
        Ok(Some(leaf))
    }
}
