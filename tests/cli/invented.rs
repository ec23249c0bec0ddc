//! An invented language with case, agreement and embedding, and a generator of its sentences.

use fastrand::Rng;

#[derive(Clone)]
pub struct Word {
    pub form: String,
    lemma: String,
    tag: &'static str,
    features: String,
    head: Option<usize>,
    relation: &'static str,
}

/// One way to spoil a sentence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Case,
    Adjective,
    Verb,
    Argument,
}

pub struct Language {
    random: Rng,
    /// Whether the subject of a transitive verb has a case of its own.
    ergative: bool,
    words: Vec<Word>,
    fault: Option<Fault>,
}

const CASES: [&str; 4] = ["Nom", "Acc", "Dat", "Erg"];
const NUMBERS: [&str; 2] = ["Sing", "Plur"];
const GENDERS: [&str; 2] = ["Masc", "Fem"];

impl Language {
    pub fn new(seed: u64, ergative: bool) -> Self {
        Self { random: Rng::with_seed(seed), ergative, words: Vec::new(), fault: None }
    }

    /// Whether to commit the sentence's fault here.
    fn spoils(&mut self, fault: Fault) -> bool {
        self.fault == Some(fault) && self.random.bool() && self.fault.take().is_some()
    }

    fn add(&mut self, lemma: &str, tag: &'static str, features: &[(&str, &str)]) -> usize {
        let form =
            features.iter().fold(lemma.to_owned(), |form, feature| form + &feature.1[..1].to_lowercase());
        let features: Vec<_> = features.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let features = if features.is_empty() { "_".to_owned() } else { features.join("|") };
        self.words.push(Word { form, lemma: lemma.to_owned(), tag, features, head: None, relation: "root" });
        self.words.len() - 1
    }

    fn attach(&mut self, word: usize, head: usize, relation: &'static str) {
        (self.words[word].head, self.words[word].relation) = (Some(head), relation);
    }

    fn noun_phrase(&mut self, mut case: usize, number: usize) -> usize {
        if self.spoils(Fault::Case) {
            case = (case + self.random.usize(1..3)) % 3;
        }
        let noun = self.random.usize(..4);
        let features = |values: [usize; 3]| {
            [("Case", CASES[values[0]]), ("Gender", GENDERS[values[1]]), ("Number", NUMBERS[values[2]])]
        };
        let (own, mut copied) = ([case, noun % 2, number], [case, noun % 2, number]);
        let adjective = self.random.bool().then(|| {
            if self.spoils(Fault::Adjective) {
                let feature = self.random.usize(..3);
                copied[feature] = usize::from(copied[feature] == 0);
            }
            let lemma = self.random.choice(["bela", "tuva"]).unwrap();
            self.add(lemma, "ADJ", &features(copied))
        });
        let head = self.add(["kato", "lupa", "miro", "sena"][noun], "NOUN", &features(own));
        adjective.into_iter().for_each(|word| self.attach(word, head, "amod"));
        head
    }

    fn clause(&mut self, depth: usize) -> usize {
        let (kind, number) = (self.random.usize(..if depth < 2 { 4 } else { 3 }), self.random.usize(..2));
        let ergative = self.ergative && matches!(kind, 1 | 2);
        let mut dependents = vec![(self.noun_phrase(if ergative { 3 } else { 0 }, number), "nsubj")];
        let agreeing = if self.spoils(Fault::Verb) { 1 - number } else { number };
        let verb =
            self.add(["dormi", "vidi", "doni", "pensi"][kind], "VERB", &[("Number", NUMBERS[agreeing])]);
        let object = usize::from(!self.ergative);
        for &(case, relation) in [&[][..], &[(object, "obj")], &[(2, "iobj"), (object, "obj")], &[]][kind] {
            if !self.spoils(Fault::Argument) {
                let number = self.random.usize(..2);
                dependents.push((self.noun_phrase(case, number), relation));
            }
        }
        if kind == 3 {
            let (marker, clause) = (self.add("ke", "SCONJ", &[]), self.clause(depth + 1));
            self.attach(marker, clause, "mark");
            dependents.push((clause, "ccomp"));
        }
        dependents.into_iter().for_each(|(word, relation)| self.attach(word, verb, relation));
        verb
    }

    /// A sentence that has `fault` just once, or a grammatical one.
    pub fn sentence(&mut self, fault: Option<Fault>) -> Vec<Word> {
        loop {
            (self.words, self.fault) = (Vec::new(), fault);
            self.clause(0);
            if self.fault.is_none() {
                return std::mem::take(&mut self.words);
            }
        }
    }

    pub fn text(&mut self, count: usize, fault: Option<Fault>) -> String {
        let line = |_| {
            self.sentence(fault).iter().map(|word| word.form.as_str()).collect::<Vec<_>>().join(" ") + "\n"
        };
        (0..count).map(line).collect()
    }

    pub fn treebank(&mut self, count: usize, fault: Option<Fault>) -> String {
        let line = |Word { form, lemma, tag, features, head, relation }: &Word| {
            format!("{form} {lemma} {tag} {features} {} {relation}\n", head.map_or(0, |head| head + 1))
        };
        crate::support::conllu(
            &(0..count)
                .map(|_| self.sentence(fault).iter().map(line).collect::<String>() + "\n")
                .collect::<String>(),
        )
    }
}
