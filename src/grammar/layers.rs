//! The two layers of a learned grammar.
//!
//! ```text
//! NP[+det] --> DET-L: ! $ (^ DET); { NP[sing] | NP[plur] }.    "the core"
//! NP --> DETP: ! $ (^ DET); NP: ^=! Rare $ o::*.                "the periphery"
//! NOUN = { NOUN[sing] | NOUN[plur] | NOUN[rare] }.              "what the periphery calls a noun"
//! ```
//!
//! The periphery has the core's rules once more, over plain categories, and all the rest. So a search of the
//! whole grammar needs the periphery alone, and there a word's subcategory makes no difference.

use ahash::{AHashMap, AHashSet};

use super::{Body, Entry, Expander, Grammar, Optimality, Rule, Schema, Term, is_ending};
use crate::fs::Sym;

/// The mark of what a learned grammar has outside its core.
pub fn rare() -> Sym {
    Sym::new("Rare")
}

pub fn rare_mark() -> Schema {
    Schema::Mark(Term::Atom(rare()))
}

/// Whether a learned rule is outside the core.
pub fn is_rare(rule: &Rule) -> bool {
    let mark = rare_mark();
    rule.body.daughters().iter().any(|daughter| daughter.1.contains(&mark))
}

/// `NP` for `NP[det]`.
pub fn plain(category: Sym) -> Sym {
    let name = category.as_str().strip_suffix(']').and_then(|text| text.split_once('['));
    name.filter(|parts| !parts.0.is_empty()).map_or(category, |parts| Sym::new(parts.0))
}

/// Whether a metacategory lists the subcategories of its own name.
fn is_family(metacategory: &Rule) -> bool {
    let is_member = |category: Sym| category != metacategory.mother && plain(category) == metacategory.mother;
    metacategory.body.daughters().iter().all(|daughter| is_member(daughter.0))
}

/// Whether it is a learned grammar whose complex categories are subcategories, which trees do not show.
pub fn has_subcategories(grammar: &Grammar) -> bool {
    is_learned(grammar) && grammar.metacategories.iter().any(is_family)
}

fn is_learned(grammar: &Grammar) -> bool {
    let marks = &grammar.optimality;
    let mut counts =
        grammar.rules.iter().map(|rule| rule.count).chain(grammar.entries.iter().map(|entry| entry.count));
    marks.ungrammatical.iter().chain(&marks.nogood).any(|&mark| mark == rare())
        && counts.any(|count| count.is_some())
}

fn unmarked(schemata: &[Schema], mark: &Schema) -> Vec<Schema> {
    let strip = |schema: &Schema| match schema {
        Schema::Any(options) => Schema::Any(options.iter().map(|parts| unmarked(parts, mark)).collect()),
        other => other.clone(),
    };
    schemata.iter().filter(|&schema| schema != mark).map(strip).collect()
}

/// The whole of a learned grammar, without subcategories or marks. Absent for any other grammar.
pub fn periphery(grammar: &Grammar) -> Option<Grammar> {
    if !is_learned(grammar) || grammar.optimality.nogood.contains(&rare()) {
        return None;
    }
    let (erases, mark) = (has_subcategories(grammar), rare_mark());
    let mut plains = AHashMap::new();
    let mut erase = |category: Sym| {
        *plains.entry(category).or_insert_with(|| if erases { plain(category) } else { category })
    };
    let metacategories = grammar.metacategories.iter().filter(|rule| !(erases && is_family(rule)));
    // A metacategory that stands for subcategories is the core's.
    let mut in_core = AHashSet::new();
    let mut is_core = |rule: &Rule, in_core: &AHashSet<Sym>| {
        let named = rule.body.daughters().into_iter().map(|daughter| daughter.0).chain([rule.mother]);
        named.into_iter().any(|category| erase(category) != category || in_core.contains(&category))
    };
    let mut kept = Vec::new();
    for metacategory in metacategories {
        if is_core(metacategory, &in_core) {
            in_core.insert(metacategory.mother);
        } else {
            kept.push(metacategory.clone());
        }
    }
    let strip = |rule: &Rule| {
        let Ok(body) = rule.body.try_map(&mut |category, schemata| {
            Ok::<_, std::convert::Infallible>(Body::Daughter(category, unmarked(schemata, &mark)))
        });
        Rule { body, note: rule.note.clone(), daughter_counts: Vec::new(), ..*rule }
    };
    let rules = grammar.rules.iter().filter(|rule| !is_core(rule, &in_core)).map(strip).collect();
    // Where the rules have been written anew, a word's class stays only if they name it.
    let bodies = grammar.rules.iter().chain(&grammar.metacategories).filter(|_| !erases);
    let named: AHashSet<_> =
        bodies.flat_map(|rule| rule.body.daughters()).map(|daughter| daughter.0).collect();
    let entry = |entry: &Entry| Entry {
        category: if erases {
            erase(entry.category)
        } else if named.contains(&entry.category) {
            entry.category
        } else {
            plain(entry.category)
        },
        schemata: match entry.schemata.iter().any(|schema| matches!(schema, Schema::Any(_) | Schema::Mark(_)))
        {
            true => unmarked(&entry.schemata, &mark).into(),
            false => entry.schemata.clone(),
        },
        ..*entry
    };
    let entries = grammar.entries.iter().filter(|entry| !is_ending(entry.word)).map(entry).collect();
    let optimality = without(&grammar.optimality, &[rare()]);
    Some(Grammar { rules, entries, metacategories: kept, optimality, ..frame(grammar) })
}

/// A grammar's settings and templates, with no rules or entries.
fn frame(grammar: &Grammar) -> Grammar {
    let Grammar { formalism, root, .. } = *grammar;
    Grammar {
        formalism,
        root,
        start: grammar.start.clone(),
        governable: grammar.governable.clone(),
        semantic: grammar.semantic.clone(),
        omissions: grammar.omissions.clone(),
        path_names: grammar.path_names.clone(),
        nondistributive: grammar.nondistributive.clone(),
        warnings: grammar.warnings.clone(),
        templates: grammar.templates.clone(),
        ..Grammar::default()
    }
}

fn without(order: &Optimality, marks: &[Sym]) -> Optimality {
    let mut order = order.clone();
    order.ranks.iter_mut().for_each(|rank| rank.retain(|ranked| !marks.contains(&ranked.0)));
    order.ranks.retain(|rank| !rank.is_empty());
    order.ungrammatical.retain(|mark| !marks.contains(mark));
    order
}

/// The grammar in which the ungrammatical marks are no good.
pub fn core(grammar: &Grammar) -> Grammar {
    let marks = &grammar.optimality.ungrammatical;
    let mut optimality = without(&grammar.optimality, marks);
    optimality.nogood.extend(marks);
    if !is_learned(grammar) {
        return Grammar { optimality, ..grammar.clone() };
    }
    let is_marked = |schemata: &[Schema]| {
        schemata.iter().any(
            |schema| matches!(schema, Schema::Mark(Term::Atom(mark)) if optimality.nogood.contains(mark)),
        )
    };
    let is_out = |rule: &Rule| {
        rule.body.is_plain() && rule.body.daughters().iter().any(|daughter| is_marked(daughter.1))
    };
    let is_left_out = |entry: &Entry| match &entry.schemata[..] {
        [Schema::Any(options)] => options.iter().all(|parts| is_marked(parts)),
        schemata => is_marked(schemata),
    };
    let mut core = Grammar {
        rules: grammar.rules.iter().filter(|rule| !is_out(rule)).cloned().collect(),
        entries: grammar.entries.iter().filter(|entry| !is_left_out(entry)).cloned().collect(),
        metacategories: grammar.metacategories.clone(),
        ..frame(grammar)
    };
    core.optimality = optimality;
    if has_subcategories(grammar) {
        classify_strays(&mut core);
    }
    core
}

/// Gives an entry that was added by hand, with no word class, the class of the entries most like it.
fn classify_strays(core: &mut Grammar) {
    let families: AHashSet<_> =
        core.metacategories.iter().filter(|rule| is_family(rule)).map(|rule| rule.mother).collect();
    let bodies = core.rules.iter().chain(core.metacategories.iter().filter(|rule| !is_family(rule)));
    let used: AHashSet<_> =
        bodies.flat_map(|rule| rule.body.daughters()).map(|daughter| daughter.0).collect();
    let is_stray = |entry: &Entry| {
        families.contains(&entry.category)
            || entry.category.as_str().ends_with("[rare]") && !used.contains(&entry.category)
    };
    let strays: Vec<_> = (0..core.entries.len()).filter(|&entry| is_stray(&core.entries[entry])).collect();
    let expander = Expander::new(core);
    let features = |entry: &Entry| {
        let options =
            expander.schemata(&entry.schemata).and_then(super::expand::alternatives).unwrap_or_default();
        options
            .into_iter()
            .flatten()
            .filter(|schema| matches!(schema, Schema::Define(_, Term::Atom(_))))
            .collect::<AHashSet<_>>()
    };
    let classify = |&stray: &usize| {
        let (stray, mut votes) = (&core.entries[stray], AHashMap::<_, (&Entry, usize)>::new());
        let family = plain(stray.category);
        for entry in core.entries.iter().filter(|entry| !is_stray(entry) && plain(entry.category) == family) {
            votes.entry((entry.category, entry.schemata.get(1..))).or_insert((entry, 0)).1 += 1;
        }
        let wanted = features(stray);
        let rank = |&(entry, count): &(&Entry, usize)| {
            (features(entry).intersection(&wanted).count(), count, entry.category)
        };
        votes.into_values().max_by_key(rank).map_or(stray.category, |(entry, _)| entry.category)
    };
    let classes: Vec<_> = strays.iter().map(classify).collect();
    strays.into_iter().zip(classes).for_each(|(stray, class)| core.entries[stray].category = class);
}
