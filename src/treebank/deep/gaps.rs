//! The structures that a dependency tree leaves unshared: those of relative clauses, questions and control.
//! DEPS decide where a sentence has them, and else the scheme's guesses do.

use super::from_dependencies::Converter;
use super::names;
use crate::fs::Sym;
use crate::treebank::scheme::{Attachment, Placement};

impl Converter<'_> {
    /// Shares structures from the root down, since an inner clause may inherit what an outer one has been given.
    pub fn share(&mut self, root: usize) {
        let (mut order, mut next) = (vec![root], 0);
        while let Some(&word) = order.get(next) {
            order.extend(&self.dependents[word]);
            next += 1;
        }
        let mut has_pronoun = vec![false; order.len()];
        for word in 0..order.len() {
            if let Some((clause, phrase, function)) = self.fronting(word) {
                has_pronoun[clause] = true;
                if let Some(host) = phrase.and_then(|phrase| self.hosts[phrase]).zip(phrase) {
                    self.draft.add(host.0, function, self.top(host.1));
                }
            }
        }
        for word in order {
            if self.scheme.sharing.relatives.has_relation(self.relation(word)) && !has_pronoun[word] {
                self.fill_gap(word);
            }
            self.control(word);
        }
    }

    /// The relation of a word's phrase, which for a later conjunct is the first one's.
    fn clause_relation(&self, mut word: usize) -> &str {
        while let Some(first) = self.heads[word].filter(|_| self.is_conjunct(word)) {
            word = first;
        }
        self.relation(word)
    }

    fn is_clause(&self, word: usize) -> bool {
        self.heads[word].is_none() || self.is_verb(word) || self.draft.get(word, names().subj).is_some()
    }

    /// For a relative or question word: its clause, the phrase of that clause which holds it, and the discourse
    /// function. There is no phrase if the word is the clause's own head, or stays inside a complement.
    fn fronting(&self, word: usize) -> Option<(usize, Option<usize>, Sym)> {
        let sharing = &self.scheme.sharing;
        let kinds = self.tokens[word].feats.split('|').find_map(|item| item.strip_prefix("PronType="));
        let is = |kind: &str| kinds.is_some_and(|kinds| kinds.split(',').any(|own| own == kind));
        let is_referring = self.enhanced[word].iter().any(|arc| arc.1 == "ref");
        // The wh-word of a free relative is the clause's antecedent.
        let is_antecedent =
            self.dependents[word].iter().any(|&d| sharing.relatives.has_relation(self.relation(d)));
        if !(is("Rel") || is("Int") || is_referring) || is_antecedent || self.draft.marker(word).is_some() {
            return None;
        }
        let (mut phrase, mut clause, mut is_embedded) = (None, word, false);
        loop {
            let relation = self.clause_relation(clause);
            if sharing.relatives.has_relation(relation) {
                return Some((clause, phrase.filter(|_| !is_embedded), names().topic_rel));
            }
            if phrase.is_some() && self.is_clause(clause) {
                let is_question = self.heads[clause].is_none() || sharing.questions.has_relation(relation);
                if !is_embedded
                    && is_question
                    && !is_referring
                    && (is("Int") && !is("Rel") || is("Int") && !self.is_in_relative(clause))
                {
                    return Some((clause, phrase, names().focus_int));
                }
                is_embedded = true;
            }
            if sharing.barriers.has_relation(self.relation(clause)) {
                return None;
            }
            (phrase, clause) = (Some(clause), self.lifted[clause]?);
        }
    }

    fn is_in_relative(&self, word: usize) -> bool {
        let mut above = std::iter::successors(Some(word), |&word| self.heads[word]);
        above.any(|word| self.scheme.sharing.relatives.has_relation(self.relation(word)))
    }

    /// Gives a relative clause that has no pronoun a null one.
    fn fill_gap(&mut self, clause: usize) {
        let Some(antecedent) = self.heads[clause] else { return };
        let listed = self.listed_gaps(clause, antecedent);
        let gaps = if listed.is_empty() { vec![self.likely_gap(clause, antecedent)] } else { listed };
        // The gap is the whole coordination's if each conjunct has it.
        let conjuncts = self.draft.conjuncts(self.top(clause));
        let (holder, function) = gaps[0];
        let is_common = holder == clause
            && self.scheme.is_governed(function)
            && self.draft.has_room(self.top(clause), function)
            && (self.enhanced[antecedent].is_empty()
                || conjuncts.iter().all(|&unit| gaps.contains(&(unit, function))));
        let (host, holder) = if is_common { (self.top(clause), self.top(clause)) } else { (clause, holder) };
        let pronoun = self.draft.null();
        if self.draft.has_room(host, names().topic_rel) && self.draft.add(holder, function, pronoun) {
            self.draft.add(host, names().topic_rel, pronoun);
        }
    }

    /// The places inside `clause` that DEPS give the antecedent, the highest first.
    fn listed_gaps(&self, clause: usize, antecedent: usize) -> Vec<(usize, Sym)> {
        let depth = |word: usize| {
            std::iter::successors(Some(word), |&word| self.heads[word]).position(|w| w == clause)
        };
        let gap = |&(head, relation): &(usize, &str)| {
            let [tag, head_tag] = [antecedent, head].map(|word| self.draft.readings[word].tag);
            let attachment = Attachment::between(tag, head_tag);
            let function = match self.scheme.placement(relation, Sym::EMPTY, attachment) {
                Some((Placement::Function(function), _)) if self.scheme.is_governed(function) => function,
                _ => names().adjunct,
            };
            (self.draft.marker(head).is_none() && self.draft.has_room(head, function)).then_some((
                depth(head)?,
                head,
                function,
            ))
        };
        let mut gaps: Vec<_> = self.enhanced[antecedent].iter().filter_map(gap).collect();
        gaps.sort_unstable();
        gaps.into_iter().map(|(_, head, function)| (head, function)).collect()
    }

    /// A missing subject, or else an object or adjunct of the innermost complement.
    fn likely_gap(&self, clause: usize, antecedent: usize) -> (usize, Sym) {
        let (sharing, draft) = (&self.scheme.sharing, &self.draft);
        let is_stranded = |head: usize| {
            let is_it = |&word: &usize| {
                word > head && sharing.stranded.has(&self.tokens[word].upos) && draft.marker(word).is_none()
            };
            self.dependents[head].iter().any(is_it)
        };
        let complement = |head: usize, function: Sym| {
            draft.word(draft.get(head, function)?).filter(|&word| self.heads[word] == Some(head))
        };
        if draft.has_room(clause, names().subj) {
            return (clause, names().subj);
        }
        let mut verb = clause;
        loop {
            if is_stranded(verb) || sharing.adverbial.has(draft.readings[antecedent].lemma.as_str()) {
                return (verb, names().adjunct);
            }
            match (
                complement(verb, names().comp),
                complement(verb, names().xcomp).filter(|&word| self.is_verb(word)),
            ) {
                (Some(finite), _) if draft.has_room(finite, names().subj) => return (finite, names().subj),
                (Some(inner), _) | (None, Some(inner)) => verb = inner,
                (None, None) => break,
            }
        }
        let is_passive = draft.readings[verb].features.contains(&(names().passive, names().plus));
        let takes_object = self.is_verb(verb) && !is_passive && draft.has_room(verb, names().obj);
        (verb, if takes_object { names().obj } else { names().adjunct })
    }

    /// Shares one of a word's functions with the subject of its XCOMP.
    fn control(&mut self, governor: usize) {
        let Some(complement) = self.draft.get(governor, names().xcomp).and_then(|unit| self.draft.word(unit))
        else {
            return;
        };
        let is_subject = |word: usize| {
            let attachment = Attachment::between(Sym::EMPTY, Sym::EMPTY);
            let is_it = |&(head, relation): &(usize, &str)| {
                let placement = self.scheme.placement(relation, Sym::EMPTY, attachment);
                head == complement
                    && placement.is_some_and(|found| found.0 == Placement::Function(names().subj))
            };
            self.enhanced[word].iter().any(is_it)
        };
        let mut controllers = self.scheme.sharing.controllers.iter().map(Sym::new);
        let listed = controllers.find(|&function| {
            self.draft.get(governor, function).and_then(|unit| self.draft.word(unit)).is_some_and(is_subject)
        });
        // DEPS may name a word that no control equation can reach, such as an oblique.
        let is_elsewhere = || self.dependents[governor].iter().any(|&word| is_subject(word));
        if let Some(controller) =
            listed.or_else(|| self.draft.controller(governor).filter(|_| !is_elsewhere()))
        {
            self.draft.control(governor, controller);
        }
    }
}
