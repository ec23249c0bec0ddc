//! What comes before the search: tagging, running the network and looking up the words.
//!
//! With tags given, the words are looked up and the network then reads them. Without, the network reads the linear
//! tagger's guesses and revises them, and the words are looked up by the result.

use super::Parser;
use super::lookup::{Choice, NARROW, Tagging, WIDE};
use crate::model::Tagger;
use crate::model::dependency::Word;
use crate::model::dependency::neural::Encoded;
use crate::treebank::{Reading, Sentence};

/// What revised tags weigh. The network's labels hold the same evidence, which must not count twice.
const REVISED: f32 = 0.37;

pub struct LookedUp<'a> {
    pub sentence: &'a Sentence,
    pub choices: Vec<Choice<'a>>,
    pub readings: Vec<Reading>,
    /// Tokens that lead through the sentence.
    pub path: Vec<usize>,
    pub unknown: Vec<String>,
}

pub struct Prepared<'a> {
    pub looked_up: LookedUp<'a>,
    /// Empty unless the weights rank the sentence.
    pub words: Vec<Word>,
    pub encoded: Option<Encoded<'a>>,
}

/// How far a sentence has come when the network is to read it.
enum Stage<'a> {
    LookedUp(LookedUp<'a>),
    Guessed(Tagging),
}

impl LookedUp<'_> {
    pub fn is_too_long(&self) -> bool {
        self.sentence.is_too_long()
    }
}

impl Parser {
    fn tagger_for(&self, sentence: &Sentence) -> Option<&Tagger> {
        self.ranker_for(sentence).map(|ranker| &ranker.weights.tagger)
    }

    /// The tagger, if some word has not been given its tag.
    fn needed_tagger(&self, sentence: &Sentence, tagging: &Tagging) -> Option<&Tagger> {
        self.tagger_for(sentence).filter(|_| tagging.given.contains(&None))
    }

    fn tagging(&self, sentence: &Sentence) -> Tagging {
        let tagging = Tagging::given(self.lookup.given_readings(sentence));
        let forms = sentence.tokens.iter().map(|token| token.form.as_str());
        Tagging {
            probabilities: self.needed_tagger(sentence, &tagging).map(|tagger| tagger.tag(forms)),
            ..tagging
        }
    }

    /// The lexical choices, by the linear tagger alone.
    pub(super) fn look_up<'a>(&'a self, sentence: &'a Sentence, strict: bool) -> LookedUp<'a> {
        self.look_up_by(sentence, self.tagging(sentence), strict)
    }

    fn look_up_by<'a>(&'a self, sentence: &'a Sentence, tagging: Tagging, strict: bool) -> LookedUp<'a> {
        let (choices, readings) =
            self.lookup.choices(&self.grammar, self.tagger_for(sentence), sentence, tagging, strict);
        let listed = |word: usize| choices.binary_search_by_key(&word, |choice| choice.word).is_ok();
        let path = sentence.best_path(listed).or_else(|| sentence.best_path(|_| true)).unwrap_or_default();
        let unknown = path
            .iter()
            .filter(|&&word| !listed(word))
            .map(|&word| sentence.tokens[word].form.clone())
            .collect();
        LookedUp { sentence, choices, readings, path, unknown }
    }

    pub(super) fn prepare<'a>(&'a self, sentences: &[&'a Sentence], strict: bool) -> Vec<Prepared<'a>> {
        let network = self.ranker.as_ref().and_then(|ranker| ranker.weights.network.as_ref());
        let start = |&sentence: &&'a Sentence| {
            let (tagging, tagger) = (self.tagging(sentence), self.tagger_for(sentence));
            match tagger
                .zip(tagging.probabilities.as_ref())
                .filter(|_| network.is_some_and(|network| network.shape().tags))
            {
                Some((tagger, probabilities)) => {
                    let words = tagger.guessed_words(sentence, &tagging.given, probabilities);
                    (Stage::Guessed(tagging), words)
                }
                None => {
                    let looked_up = self.look_up_by(sentence, tagging, strict);
                    let words = tagger.map(|tagger| tagger.words(sentence, &looked_up.readings));
                    (Stage::LookedUp(looked_up), words.unwrap_or_default())
                }
            }
        };
        let (stages, words): (Vec<_>, Vec<Vec<Word>>) = sentences.iter().map(start).unzip();
        let mut encoded = (self.ranker.as_ref())
            .and_then(|ranker| ranker.weights.encode(&Vec::from_iter(words.iter().map(Vec::as_slice))))
            .map(Vec::into_iter);
        let beam = if self.ranker.as_ref().is_some_and(|ranker| ranker.settings.trusts_network()) {
            NARROW
        } else {
            WIDE
        };
        let finish = |((stage, mut words), &sentence): ((Stage<'a>, Vec<Word>), &&'a Sentence)| {
            let encoded = encoded.as_mut().and_then(Iterator::next);
            let looked_up = match stage {
                Stage::LookedUp(looked_up) => looked_up,
                Stage::Guessed(mut tagging) => {
                    let revisions = encoded.as_ref().map(Encoded::tags).unwrap_or_default();
                    let guesses = tagging.probabilities.iter_mut().flatten();
                    guesses.zip(revisions).for_each(|(guess, network)| Tagger::revise(guess, &network));
                    let looked_up =
                        self.look_up_by(sentence, Tagging { weight: REVISED, beam, ..tagging }, strict);
                    let settled = self.tagger().map(|tagger| tagger.words(sentence, &looked_up.readings));
                    for (word, settled) in words.iter_mut().zip(settled.unwrap_or_default()) {
                        *word = Word { guesses: std::mem::take(&mut word.guesses), ..settled };
                    }
                    looked_up
                }
            };
            Prepared { looked_up, words, encoded }
        };
        stages.into_iter().zip(words).zip(sentences).map(finish).collect()
    }

    /// Each word's own lemma, tag and features, or the likeliest ones; and the words as the models see them.
    pub(crate) fn readings(&self, sentence: &Sentence) -> (Vec<Reading>, Vec<Word>) {
        let tagging = Tagging::given(self.lookup.given_readings(sentence));
        let prepared =
            self.needed_tagger(sentence, &tagging).and_then(|_| self.prepare(&[sentence], false).pop());
        if let Some(Prepared { looked_up, words, .. }) = prepared {
            return (looked_up.readings, words);
        }
        let readings = self.look_up_by(sentence, tagging, false).readings;
        let words = self.tagger().map(|tagger| tagger.words(sentence, &readings));
        (readings, words.unwrap_or_default())
    }
}
