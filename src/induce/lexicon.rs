//! The lexicon: each word's entries with their counts, under a hierarchy of templates.
//!
//! 1. Take each entry's shape: all that it says but its predicate.
//! 2. The candidate templates of a category are its shapes and the joins of the commonest ones
//!    (Kogure, section 4.1). Take, one by one, the candidate that shortens the lexicon most.
//! 3. Write each entry and each template as a call of the largest template that subsumes it, and
//!    the difference.

use std::collections::BTreeMap;

use ahash::{AHashMap, AHashSet};

use super::annotate::strict::intern;
use crate::error::Place;
use crate::fs::{Fs, Sym, Value, Workspace};
use crate::grammar::{Base, Controls, Entry, Schema, Template, Term};
use crate::treebank::Pair;

/// How many of a category's commonest shapes are joined with each other.
const JOINED_SHAPES: usize = 40;
const MAX_NAME: usize = 48;

/// Equations whose least solution is `fs`.
pub fn equations(fs: &Fs) -> Vec<Schema> {
    let mut paths: Vec<Option<(Base, Vec<Sym>)>> = vec![None; fs.nodes().len()];
    paths[0] = Some((Base::Up, Vec::new()));
    let mut schemata = Vec::new();
    for node in fs.nodes().filter(|&node| fs.is_complex(node)) {
        let Some((base, path)) = paths[node as usize].clone() else { continue };
        for (attribute, to) in fs.arcs_for_reading(node) {
            let path = [&path[..], &[attribute]].concat();
            let value = match (fs.atom(to), fs.form(to), &paths[to as usize]) {
                (Some(atom), ..) => Term::Atom(atom),
                (_, _, Some((base, known))) => Term::path(*base, known),
                (_, Some(pred), _) => Term::Form(pred.name, pred.frame),
                _ if attribute == Sym::MEMBER => {
                    Term::path(Base::Name(Sym::new(&format!("%member{to}"))), &[])
                }
                // An equation of a path with itself says just that it is there.
                _ if fs.arcs(to).is_empty() && fs.value(to) == Value::Any && !fs.shared()[to as usize] => {
                    Term::path(base, &path)
                }
                _ => {
                    paths[to as usize] = Some((base, path));
                    continue;
                }
            };
            let own = match &value {
                Term::Path(name) if attribute == Sym::MEMBER => (name.base, Vec::new()),
                _ => (base, path.clone()),
            };
            paths[to as usize].get_or_insert(own);
            schemata.push(Schema::assign(base, &path, value));
        }
    }
    schemata
}

fn shape(fs: &Fs) -> Fs {
    let mut space = Workspace::default();
    let root = space.load(fs);
    space.extract_part(&[root], |_, attribute| attribute != Sym::PRED && attribute != Sym::MEMBER)
}

/// The equations of a shape that say something.
fn telling(shape: &Fs) -> Vec<Schema> {
    let mut schemata = equations(shape);
    schemata.retain(|schema| !matches!(schema, Schema::Define(left, right) if left == right));
    schemata
}

/// The equations of the templates that are worth having, smallest first.
fn choose_templates(shapes: &[(Fs, usize)]) -> Vec<Vec<Schema>> {
    let common = &shapes[..shapes.len().min(JOINED_SHAPES)];
    let joins =
        common.iter().enumerate().flat_map(|(index, a)| common[..index].iter().map(|b| a.0.generalize(&b.0)));
    let mut seen = AHashSet::new();
    let candidates = shapes.iter().map(|shape| shape.0.clone()).chain(joins).map(|fs| telling(&fs));
    let candidates: Vec<_> =
        candidates.filter(|schemata| schemata.len() > 1 && seen.insert(schemata.clone())).collect();
    // A template that has been chosen is one more thing that a smaller one can shorten.
    let mut users: Vec<_> = shapes.iter().map(|(fs, count)| (telling(fs), *count, 1)).collect();
    let within = |small: &[Schema], large: &[Schema]| small.iter().all(|schema| large.contains(schema));
    let mut fits: Vec<Vec<_>> = candidates
        .iter()
        .map(|c| (0..users.len()).filter(|&user| within(c, &users[user].0)).collect())
        .collect();
    let mut chosen = Vec::new();
    loop {
        let saving = |index: usize| {
            let size = candidates[index].len();
            fits[index]
                .iter()
                .map(|&user| users[user].1 * size.saturating_sub(users[user].2))
                .sum::<usize>()
                .saturating_sub(size + 1)
        };
        let Some(best) =
            (0..candidates.len()).rev().max_by_key(|&index| saving(index)).filter(|&index| saving(index) > 0)
        else {
            break;
        };
        let template = &candidates[best];
        for user in std::mem::take(&mut fits[best]) {
            users[user].2 = users[user].2.max(template.len());
        }
        for (smaller, fits) in candidates.iter().zip(&mut fits) {
            fits.extend((smaller.len() < template.len() && within(smaller, template)).then_some(users.len()));
        }
        let parents = chosen.iter().filter(|other: &&Vec<_>| within(other, template)).map(Vec::len);
        users.push((template.clone(), 1, parents.max().unwrap_or(1)));
        chosen.push(template.clone());
    }
    chosen.sort_by_key(Vec::len);
    chosen
}

/// `schemata` as a call of the largest of `templates` that they include, and the rest.
fn abbreviate(mut schemata: Vec<Schema>, templates: &[(Sym, Vec<Schema>)]) -> Vec<Schema> {
    if let Some((name, own)) =
        templates.iter().rev().find(|(_, own)| own.iter().all(|schema| schemata.contains(schema)))
    {
        schemata.retain(|schema| !own.contains(schema));
        let pred = schemata.first().is_some_and(|first| matches!(first, Schema::Define(_, Term::Form(..))));
        schemata.insert(usize::from(pred), Schema::Call(*name, Vec::new()));
    }
    schemata
}

/// A name from the category and the values, such as `NOUN-fem-sing`.
fn name(category: Sym, schemata: &[Schema], taken: &mut AHashSet<Sym>) -> Sym {
    let mut stem = category.to_string();
    for schema in schemata {
        let Schema::Define(Term::Path(path), value) = schema else { continue };
        // A value such as `+` or `yes` says less than its attribute.
        let telling = |atom: Sym| atom.as_str().chars().all(char::is_alphanumeric) && atom.as_str() != "yes";
        let part = match *value {
            Term::Atom(atom) if telling(atom) => atom.to_string(),
            _ => path
                .plain()
                .and_then(|steps| steps.last().map(|step| step.as_str().to_lowercase()))
                .unwrap_or_default(),
        };
        if stem.len() + part.len() < MAX_NAME {
            stem = format!("{stem}-{part}");
        }
    }
    unused(&stem, taken)
}

/// `stem`, with a number if it is taken.
pub fn unused(stem: &str, taken: &mut AHashSet<Sym>) -> Sym {
    let mut names =
        (1..).map(|number| Sym::new(&if number == 1 { stem.to_owned() } else { format!("{stem}_{number}") }));
    names.find(|&name| taken.insert(name)).expect("only so many names are taken")
}

/// The words of a treebank with their entries, and the templates that shorten those.
pub struct Words<'a> {
    /// Each form, its category, its f-structure and their count: by form, the commonest first.
    pub seen: Vec<(&'a str, Sym, &'a Fs, usize)>,
    pub templates: Vec<Template>,
    pub controls: Controls,
    /// Each category's templates with all that they say, the smallest first.
    by_category: AHashMap<Sym, Vec<(Sym, Vec<Schema>)>>,
}

impl<'a> Words<'a> {
    /// No template gets one of the `taken` names.
    pub fn new(pairs: &'a [Pair], mut taken: AHashSet<Sym>) -> Self {
        let (mut entries, mut numbers) = (Vec::new(), AHashMap::new());
        for pair in pairs {
            for key in pair.forms().zip(pair.tree.preterminals()).zip(pair.words.iter().flatten()) {
                let number = intern(&mut numbers, &mut entries, key, |&((form, category), fs)| {
                    (form, category, fs, 0_usize)
                });
                entries[number].3 += 1;
            }
        }
        type Shapes = (Vec<(Fs, usize)>, AHashMap<Fs, usize>);
        let mut shapes: BTreeMap<Sym, Shapes> = BTreeMap::new();
        let mut totals: AHashMap<_, usize> = AHashMap::new();
        for &(form, category, fs, count) in &entries {
            let (list, numbers) = shapes.entry(category).or_default();
            let number = intern(numbers, list, shape(fs), |shape| (shape.clone(), 0));
            list[number].1 += 1;
            *totals.entry((form, category)).or_default() += count;
        }
        let (mut templates, mut by_category) = (Vec::new(), AHashMap::<Sym, Vec<_>>::new());
        for (category, (mut shapes, _)) in shapes {
            shapes.sort_by_key(|shape| std::cmp::Reverse(shape.1));
            let known = by_category.entry(category).or_default();
            for schemata in choose_templates(&shapes) {
                let name = name(category, &schemata, &mut taken);
                let body = abbreviate(schemata.clone(), known);
                templates.push(Template {
                    name,
                    parameters: Vec::new(),
                    schemata: body,
                    note: String::new(),
                });
                known.push((name, schemata));
            }
        }
        entries.sort_by_key(|&(form, category, _, count)| {
            (form, std::cmp::Reverse(totals[&(form, category)]), category, std::cmp::Reverse(count))
        });
        let mut controls = Controls::default();
        for &(_, _, fs, count) in &entries {
            fs.pred(Fs::ROOT).into_iter().for_each(|pred| controls.add(pred.name, fs, [count as f32; 2]));
        }
        Self { seen: entries, templates, controls, by_category }
    }

    pub fn abbreviate(&self, category: Sym, schemata: Vec<Schema>) -> Vec<Schema> {
        abbreviate(schemata, &self.by_category[&category])
    }

    pub fn entry(&self, &(form, category, fs, count): &(&str, Sym, &Fs, usize)) -> Entry {
        let schemata = self.abbreviate(category, equations(fs));
        Entry {
            count: Some(count as u64),
            ..Entry::new(Sym::new(form), category, schemata, Place::default())
        }
    }
}
