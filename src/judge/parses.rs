//! Parsing with the core, alone or beside the periphery.

use std::borrow::Cow;
use std::ops::ControlFlow;

use num_bigint::BigUint;

use super::learned::Finding;
use super::search::Analysis;
use super::{Bench, is_plain};
use crate::chart::Unpacked;
use crate::parse::{Choice, Count, Outcome, Parse, ParseOptions, Status, Unpacker};
use crate::solve::Rigor;
use crate::treebank::Sentence;

impl Bench<'_> {
    pub fn parse_each(
        &mut self,
        sentences: &[&Sentence],
        options: &ParseOptions,
        alone: bool,
    ) -> Vec<Outcome> {
        let whole = self.judge.whole;
        if whole.ranker.is_none() {
            let parse = |&sentence: &&Sentence| match (alone || options.best == 1)
                .then(|| self.core_parses(sentence, options))
            {
                Some(outcome) if alone || outcome.status == Status::Full => outcome,
                _ => self.or_core(whole.parse(sentence, options), sentence, options),
            };
            return sentences.iter().map(parse).collect();
        }
        if alone && options.best > 1 {
            return sentences.iter().map(|sentence| self.core_parses(sentence, options)).collect();
        }
        let validators = alone.then(|| self.judge.validators());
        let choose = |(ranked, sentence): (Outcome, &&Sentence)| {
            let Some(validators) = &validators else { return self.or_core(ranked, sentence, options) };
            // The weights choose better than the core's counts, so their parse stands if the core has it.
            let core = self.core_parses(sentence, options);
            let is_core = |parse: &Parse| self.validate(&parse.pair, validators).is_ok();
            let stands = core.status == Status::Full
                && ranked.status == Status::Full
                && ranked.parses.iter().all(is_core);
            if stands { ranked } else { core }
        };
        whole.parse_each(sentences, options).into_iter().zip(sentences).map(choose).collect()
    }

    /// `outcome`, unless it has no full parse and the core has.
    fn or_core(&mut self, outcome: Outcome, sentence: &Sentence, options: &ParseOptions) -> Outcome {
        let core = (outcome.status != Status::Full && outcome.parses.is_empty())
            .then(|| self.core_parses(sentence, options));
        core.filter(|core| core.status == Status::Full).unwrap_or(outcome)
    }

    pub fn count(&mut self, sentence: &Sentence, options: &ParseOptions, alone: bool) -> Count {
        let whole = (!alone).then(|| self.judge.whole.count(sentence, options));
        if let Some(count) =
            whole.filter(|count| count.analyses > BigUint::ZERO || self.accepts(sentence) != Some(true))
        {
            return count;
        }
        let mut count = self.judge.core.count(sentence, options);
        if count.limited && count.analyses == BigUint::ZERO && self.accepts(sentence) == Some(true) {
            count.analyses = 1_u32.into();
        }
        count
    }

    fn core_parses(&mut self, sentence: &Sentence, options: &ParseOptions) -> Outcome {
        let (whole, core) = (self.judge.whole, &self.judge.core);
        let first = sentence.first_position();
        let is_unknown = |(word, token): (usize, &crate::treebank::Token)| {
            core.grammar.forms_for(&token.form, word == first).is_empty()
        };
        let lacks_word = options.strict && sentence.tokens.iter().enumerate().any(is_unknown);
        let worker = self
            .worker
            .as_mut()
            .filter(|_| is_plain(sentence) && !lacks_word && core.grammar.has_subcategories);
        let best = match worker.map(|worker| worker.judge(sentence, options.limit, false).0) {
            Some(Finding::Derived(analysis)) => self.parse_of(&analysis, sentence, options),
            Some(Finding::Refused(_)) => return whole.unparsed(sentence, Status::None),
            Some(Finding::Limit) => return whole.unparsed(sentence, Status::Limit),
            Some(Finding::Unsure) | None => None,
        };
        // The general chart lists the others.
        match (best.is_none() || options.best > 1).then(|| core.parse(sentence, options)) {
            Some(all)
                if best.is_none() || all.parses.first().is_some_and(|parse| parse.status == Status::Full) =>
            {
                all
            }
            _ => whole.unparsed(sentence, Status::None).with_parses(best.into_iter().collect()),
        }
    }

    fn parse_of(&self, analysis: &Analysis, sentence: &Sentence, options: &ParseOptions) -> Option<Parse> {
        let grammar = &self.judge.core.grammar;
        let forms: Vec<_> = sentence.tokens.iter().map(|token| token.form.as_str()).collect();
        let choice = |(word, (lexeme, _)): (usize, &(_, bool))| {
            let guessed = grammar.forms_for(forms[word], true).is_empty();
            Choice { word, lexeme: Cow::Owned(Clone::clone(lexeme)), cost: 0.0, guessed }
        };
        let choices: Vec<_> = analysis.entries.iter().enumerate().map(choice).collect();
        let unpacker = Unpacker {
            grammar,
            sentence,
            choices: &choices,
            arc_costs: None,
            extracts_nodes: options.settings.nodes,
        };
        let derivation = analysis.derivation(grammar, &forms);
        let (unpacked, mut parse) =
            (Unpacked { derivation, choices: (0..forms.len()).collect(), edges: Vec::new() }, None);
        unpacker.solve(&unpacked, Rigor::Strict, &mut |solution| {
            parse = Some(unpacker.parse(&unpacked, solution));
            ControlFlow::Break(())
        });
        parse
    }
}
