//! From a dependency tree to a pair, under a deep scheme.
//!
//! 1. Lift crossing arcs, as a surface scheme does.
//! 2. From each word outward, give its dependents their functions. In "Mary has sung and danced ." the first
//!    conjunct takes `has`, the set is made, and that takes `.` and `Mary`, whose function distributes.
//! 3. Share the structures of relative clauses, questions and open complements (`gaps`).
//! 4. Build a binary X-bar tree in the order of step 2. A set is a phrase such as `V-COORD`, which projects
//!    like a word.

use super::draft::{Draft, Unit};
use super::names;
use crate::fs::Sym;
use crate::treebank::scheme::{Attachment, Placement};
use crate::treebank::to_pair::lift;
use crate::treebank::{self, Dependency, Fault, Pair, Role, Scheme, Sentence, Token, Tree};

/// A word, or a coordination that it heads, with the dependents that this takes, each side from the inside out.
struct Level {
    unit: Unit,
    /// The later conjuncts, and whatever stands between them.
    conjuncts: Vec<usize>,
    right: Vec<usize>,
    left: Vec<usize>,
}

pub(super) struct Converter<'a> {
    pub scheme: &'a Scheme,
    pub tokens: &'a [Token],
    pub heads: Vec<Option<usize>>,
    pub lifted: Vec<Option<usize>>,
    /// The dependents of each word, in order, by their true heads and by their lifted ones.
    pub dependents: Vec<Vec<usize>>,
    sisters: Vec<Vec<usize>>,
    /// The arcs of DEPS between words: each word's heads with their relations.
    pub enhanced: Vec<Vec<(usize, &'a str)>>,
    pub draft: Draft<'a>,
    levels: Vec<Vec<Level>>,
    /// The structure that each word's phrase joins in the tree, and the function that it gets.
    pub hosts: Vec<Option<Unit>>,
    pub functions: Vec<Option<Sym>>,
    is_conjunct: Vec<bool>,
}

pub fn convert(scheme: &Scheme, sentence: &Sentence, id: String) -> Result<Pair, Fault> {
    let (heads, tokens) = (sentence.heads()?, &sentence.tokens[..]);
    let (count, lifted) = (heads.len(), lift(&heads));
    let below = |heads: &[Option<usize>]| {
        let mut dependents = vec![Vec::new(); count];
        (0..count).for_each(|word| heads[word].into_iter().for_each(|head| dependents[head].push(word)));
        dependents
    };
    let arcs = |token: &'_ Token| -> Vec<(usize, std::ops::Range<usize>)> {
        let mut start = 0;
        let arc = |item: &str| {
            let range = start..start + item.len();
            start = range.end + 1;
            let (number, _) = item.split_once(':')?;
            let head = number.parse::<usize>().ok()?.checked_sub(1).filter(|&head| head < count)?;
            Some((head, range.start + number.len() + 1..range.end))
        };
        token.enhanced.split('|').filter_map(arc).collect()
    };
    let enhanced = tokens
        .iter()
        .map(|token| arcs(token).into_iter().map(|(head, at)| (head, &token.enhanced[at])).collect());
    let mut converter = Converter {
        scheme,
        tokens,
        dependents: below(&heads),
        sisters: below(&lifted),
        enhanced: enhanced.collect(),
        draft: Draft::new(scheme, tokens.iter().map(|token| scheme.reading(token)).collect()),
        levels: (0..count).map(|_| Vec::new()).collect(),
        hosts: vec![None; count],
        functions: vec![None; count],
        is_conjunct: vec![false; count],
        heads,
        lifted,
    };
    let root = converter.heads.iter().position(Option::is_none).unwrap_or(0);
    converter.build(root);
    converter.name_relations();
    converter.share(root);
    let (fs, words) = converter.draft.finish(converter.top(root));
    let mut tree = Tree::default();
    let top = converter.project(root, &mut tree);
    tree.phrase(treebank::names::root(), vec![top]);
    Ok(Pair { id, tree, fs, words: Some(words), source: Some(sentence.unparsed()), scheme: None })
}

impl Converter<'_> {
    pub fn relation(&self, word: usize) -> &str {
        &self.tokens[word].relation
    }

    /// The structure of a word's whole phrase.
    pub fn top(&self, word: usize) -> Unit {
        self.levels[word].last().map_or(word, |level| level.unit)
    }

    pub fn is_conjunct(&self, word: usize) -> bool {
        self.is_conjunct[word]
    }

    /// The place that the scheme has for a word, and whether that makes a passive.
    pub fn placement(&self, word: usize) -> Option<(Placement, bool)> {
        let (readings, head) = (&self.draft.readings, self.heads[word]?);
        let attachment = Attachment::between(readings[word].tag, readings[head].tag);
        self.scheme.placement(self.relation(word), readings[word].lemma, attachment)
    }

    fn is_placed(&self, word: usize, wanted: impl Fn(Placement) -> bool) -> bool {
        self.placement(word).is_some_and(|found| wanted(found.0))
    }

    /// Whether a dependent of a first conjunct also belongs to the later `conjunct`.
    fn is_common(&self, word: usize, conjunct: usize) -> bool {
        let Some((placement, _)) = self.placement(word) else { return false };
        if self.dependents[conjunct].iter().any(|&other| self.is_placed(other, |own| own == placement)) {
            return false;
        }
        let sharing = &self.scheme.sharing;
        let is_usual = sharing.common.has_relation(self.relation(word));
        match placement {
            Placement::Marker(_) if self.is_verb(word) => is_usual && self.shares_auxiliary(word, conjunct),
            Placement::Marker(_) => is_usual,
            Placement::Function(function) if !self.scheme.is_governed(function) => false,
            Placement::Function(function) if !self.draft.has_room(self.top(conjunct), function) => false,
            // DEPS give a relative pronoun's arcs to its antecedent, so they say nothing of the pronoun.
            Placement::Function(_)
                if self.enhanced[word].iter().any(|arc| Some(arc.0) == self.heads[word]) =>
            {
                self.enhanced[word].iter().any(|arc| arc.0 == conjunct)
            }
            Placement::Function(_) => {
                let has_verb = self.is_verb(conjunct) || self.has_auxiliary(conjunct);
                // Two predicates under one copula are alike in having no verb of their own.
                is_usual && (has_verb || self.heads[word].is_some_and(|head| !self.is_verb(head)))
            }
        }
    }

    pub fn is_verb(&self, word: usize) -> bool {
        self.scheme.sharing.verbs.has(&self.tokens[word].upos)
    }

    /// Whether a word has an auxiliary or a copula.
    fn has_auxiliary(&self, head: usize) -> bool {
        let is_marker = |word: usize| self.is_placed(word, |own| matches!(own, Placement::Marker(_)));
        self.dependents[head].iter().any(|&word| self.is_verb(word) && is_marker(word))
    }

    /// "has sung and danced" and "is old and long" share it, but "is old and sleeps" does not.
    fn shares_auxiliary(&self, auxiliary: usize, conjunct: usize) -> bool {
        let Some(first) = self.heads[auxiliary] else { return false };
        let is_subject =
            |&&word: &&usize| self.is_placed(word, |own| own == Placement::Function(names().subj));
        let are_alike = match (self.is_verb(first), self.is_verb(conjunct)) {
            (true, true) => self.tokens[first].feats == self.tokens[conjunct].feats,
            (first, second) => first == second,
        };
        are_alike
            && !self.has_auxiliary(conjunct)
            && self.draft.has_room(self.top(conjunct), names().subj)
            && self.dependents[first].iter().filter(is_subject).all(|&word| self.is_common(word, conjunct))
    }

    /// Parts a word's dependents among itself and the coordinations that it heads.
    fn plan(&mut self, head: usize) -> Vec<Level> {
        let sisters = &self.sisters[head];
        let (left, right) = sisters.split_at(sisters.partition_point(|&word| word < head));
        let (mut left, mut right): (Vec<_>, _) = (left.iter().rev().copied().collect(), right.to_vec());
        for &word in &right {
            self.is_conjunct[word] = self.heads[word] == Some(head)
                && self.scheme.sharing.conjunct.has(&self.tokens[word].relation);
        }
        let conjuncts: Vec<_> = right.iter().copied().filter(|&word| self.is_conjunct[word]).collect();
        let Some(&first) = conjuncts.first() else {
            return vec![Level { unit: head, conjuncts, right, left }];
        };
        let is_own = |word: usize| self.heads[word] == Some(head);
        let shared_by = |word: usize| {
            conjuncts.iter().take_while(|&&conjunct| is_own(word) && self.is_common(word, conjunct)).count()
        };
        // A function is shared with as many conjuncts as will have it, and a marker only with all.
        let is_function = |word: usize| self.is_placed(word, |own| matches!(own, Placement::Function(_)));
        let inner = left
            .iter()
            .filter(|&&word| is_function(word))
            .map(|&word| shared_by(word))
            .find(|&count| count > 0);
        let mut groups = vec![&conjuncts[..]];
        if let Some(count) = inner.filter(|&count| count < conjuncts.len()) {
            groups = vec![&conjuncts[..count], &conjuncts[count..]];
        }
        let cut = |left: &[usize], group: &[usize]| {
            let is_common =
                |word: usize| is_own(word) && group.iter().all(|&conjunct| self.is_common(word, conjunct));
            // What stands outside a shared word is the set's too, so the set must have room for it.
            let fits = |word: usize| match self.placement(word).filter(|_| is_own(word)) {
                Some((Placement::Function(function), _)) if self.scheme.is_governed(function) => {
                    group.iter().all(|&conjunct| self.draft.has_room(self.top(conjunct), function))
                }
                _ => true,
            };
            let start = left.iter().rposition(|&word| !fits(word)).map_or(0, |last| last + 1);
            (start..left.len()).find(|&index| is_common(left[index])).unwrap_or(left.len())
        };
        let mut rest = right.split_off(right.partition_point(|&word| word < first));
        let mut levels = vec![Level { unit: head, conjuncts: Vec::new(), right, left: Vec::new() }];
        for (number, group) in groups.iter().enumerate() {
            let outer = left.split_off(cut(&left, group));
            levels[number].left = std::mem::replace(&mut left, outer);
            let next = groups.get(number + 1).map_or(usize::MAX, |group| group[0]);
            let later = rest.split_off(rest.partition_point(|&word| word < next));
            let mut conjuncts = std::mem::replace(&mut rest, later);
            let right =
                conjuncts.split_off(conjuncts.partition_point(|&word| word <= group[group.len() - 1]));
            levels.push(Level { unit: head, conjuncts, right, left: Vec::new() });
        }
        levels[groups.len()].left = left;
        levels
    }

    /// Builds the structures of a word's phrase, but for the conjunction that may open it.
    fn build(&mut self, head: usize) {
        self.sisters[head].clone().into_iter().for_each(|word| self.build(word));
        let mut levels = self.plan(head);
        for number in 0..levels.len() {
            if number > 0 {
                let later = levels[number].conjuncts.iter().filter(|&&word| self.is_conjunct[word]);
                let members = [levels[number - 1].unit].into_iter().chain(later.map(|&word| self.top(word)));
                levels[number].unit = self.draft.coordination(members.collect());
            }
            let Level { unit, conjuncts, right, left } = &levels[number];
            let mut words: Vec<_> = conjuncts.iter().chain(right).chain(left).copied().collect();
            // Of two words for one place, the first in the sentence gets it.
            words.sort_unstable();
            for word in words {
                self.hosts[word] = Some(*unit);
                match self.is_conjunct[word] {
                    true => self.conjoin(*unit, word),
                    false if self.opens(head, word) && number + 1 == levels.len() => {}
                    false if self.heads[word] == Some(head) => self.attach(*unit, word),
                    false => {}
                }
            }
        }
        self.levels[head] = levels;
        // A lifted word has waited for its true head, which is built by now.
        for word in self.sisters[head].clone() {
            if let Some(governor) = self.heads[word].filter(|&governor| governor != head) {
                self.attach(governor, word);
            }
        }
    }

    /// Whether `word` is a conjunction that opens the phrase of a later conjunct, apart from punctuation.
    fn opens(&self, head: usize, word: usize) -> bool {
        let is_marker = |word: usize, marker: Sym| {
            self.heads[word] == Some(head)
                && self.dependents[word].is_empty()
                && self.is_placed(word, |own| own == Placement::Marker(marker))
        };
        let is_conjunct = self.heads[head]
            .is_some_and(|first| first < head && self.lifted[head] == Some(first))
            && self.scheme.sharing.conjunct.has(self.relation(head));
        let mut before = self.sisters[head].iter().take_while(|&&other| other < word);
        is_conjunct
            && word < head
            && is_marker(word, names().coord)
            && before.all(|&other| is_marker(other, names().punct))
    }

    /// Gives the set the conjunction that opens a conjunct. If the set has another, it stays with the conjunct.
    fn conjoin(&mut self, set: Unit, conjunct: usize) {
        let outermost = self.levels[conjunct].last().into_iter().flat_map(|level| &level.left);
        if let Some(word) = outermost.copied().find(|&word| self.opens(conjunct, word))
            && !self.draft.mark(set, word, names().coord)
        {
            self.attach(self.top(conjunct), word);
        }
    }

    fn attach(&mut self, unit: Unit, word: usize) {
        let (value, placement) = (self.top(word), self.placement(word));
        let is_plain = self.dependents[word].is_empty() && self.heads[word] == self.lifted[word];
        let function = match placement {
            Some((Placement::Marker(marker), _))
                if is_plain && marker != names().coord && self.draft.mark(unit, word, marker) =>
            {
                return;
            }
            Some((Placement::Function(function), _)) if self.draft.add(unit, function, value) => function,
            _ => {
                self.draft.add(unit, names().adjunct, value);
                names().adjunct
            }
        };
        self.functions[word] = Some(function);
        if let (Some((_, true)), Some(head)) = (placement, self.heads[word]) {
            self.draft.add_features(head, &[(names().passive, names().plus)]);
        }
    }

    /// Notes each relation that would not come back from its function. An adjunct always has its own.
    fn name_relations(&mut self) {
        let role =
            |word: usize| Dependency { head: self.heads[word], role: Role::CoHead(self.draft.marker(word)) };
        let dependencies: Vec<_> = (0..self.heads.len()).map(role).collect();
        for word in 0..self.heads.len() {
            let (Some(function), Some(head)) = (self.functions[word], self.heads[word]) else { continue };
            let attachment = Attachment::new(head, word, &dependencies, &self.draft.readings);
            let usual = self.scheme.usual_relation(function.as_str(), attachment);
            if function == names().adjunct || usual != Some(self.relation(word)) {
                self.draft.add_features(self.top(word), &[(names().deprel, Sym::new(self.relation(word)))]);
            }
        }
    }

    fn project(&self, head: usize, tree: &mut Tree) -> usize {
        let token = &self.tokens[head];
        match self.draft.marker(head) {
            Some(_) => tree.leaf(treebank::names::function_word(Sym::new(&token.upos)), &token.form),
            None => self.project_level(head, self.levels[head].len() - 1, tree),
        }
    }

    fn project_level(&self, head: usize, number: usize, tree: &mut Tree) -> usize {
        let (token, level) = (&self.tokens[head], &self.levels[head][number]);
        let tag = Sym::new(&token.upos);
        let ((bar, phrase), stem) = (self.scheme.projections(tag), self.scheme.stem(tag));
        let left: Vec<_> = level.left.iter().rev().map(|&word| (word, self.project(word, tree))).collect();
        let mut node = match number {
            0 => tree.leaf(tag, &token.form),
            _ => self.project_level(head, number - 1, tree),
        };
        for &word in &level.conjuncts {
            let dependent = self.project(word, tree);
            node = tree.phrase(Sym::new(&format!("{stem}-COORD")), vec![node, dependent]);
        }
        node = tree.phrase(bar, vec![node]);
        for &word in &level.right {
            let dependent = self.project(word, tree);
            node = tree.phrase(bar, vec![node, dependent]);
        }
        node = tree.phrase(phrase, vec![node]);
        // From its conjunction on, a conjunct's phrase stands for the set.
        let mut category = phrase;
        for (word, dependent) in left.into_iter().rev() {
            if self.draft.marker(word) == Some(names().coord) {
                category = Sym::new(&format!("CONJ-{phrase}"));
            }
            node = tree.phrase(category, vec![dependent, node]);
        }
        node
    }
}
