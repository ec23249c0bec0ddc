//! What the dependency models say about one sentence.

use std::cell::OnceCell;

use super::{SpanCosts, Weights};
use crate::model::dependency::decode::projective::MaxMarginals;
use crate::model::dependency::decode::{Penalties, mst};
use crate::model::dependency::linear::{best, log_softmax};
use crate::model::dependency::neural::Encoded;
use crate::model::dependency::{Context, HeadScores, Word};
use crate::treebank::{Dependency, Role};

/// The linear models' share in the mixture with the network.
const LINEAR_SHARE: f32 = 0.4;
/// Heads this much less likely than the best are not worth the linear model's or a label's time.
const REMOTE: f32 = 7.0;
/// The cost of attaching a word above its head, through an uncertain path.
pub const LIFT: f32 = 1.0;

/// Scores as costs: how much worse an attachment is than the word's best.
pub struct ArcCosts<'a> {
    weights: &'a Weights,
    pub words: &'a [Word],
    context: Context<'a>,
    encoded: Option<Encoded<'a>>,
    heads: HeadScores,
    labels: Vec<OnceCell<Box<[f32]>>>,
    /// For each word, the score of its best head and label.
    best: Vec<f32>,
    /// For a word whose likeliest arc crosses another, that arc's head and the words above it.
    lifted: Vec<Vec<usize>>,
    /// The least cost of each attachment in the tree, which may be a lifted one.
    cheapest: Penalties,
    /// The costs of the best projective trees, which bound those of the parses.
    pub max_marginals: MaxMarginals,
    /// Absent unless the network scores spans.
    pub spans: Option<SpanCosts<'a>>,
}

impl<'a> ArcCosts<'a> {
    /// `lifts` says whether the grammar can attach a word above its head.
    pub fn new(
        weights: &'a Weights,
        words: &'a [Word],
        mut encoded: Option<Encoded<'a>>,
        lifts: bool,
    ) -> Self {
        let (context, length) = (Context::new(words), words.len());
        let heads = match &encoded {
            Some(encoded) => mixed(&encoded.heads(), |head, word| weights.arcs.score(&context, head, word)),
            None => weights.arcs.scores(&context),
        };
        let lifted = if lifts { lifted(&heads, length) } else { vec![Vec::new(); length] };
        let (labels, cheapest) = (vec![OnceCell::new(); length * length], Penalties::new(0, |_, _| 0.0));
        let max_marginals = MaxMarginals::new(&cheapest);
        let spans = encoded.as_mut().and_then(|encoded| Some(SpanCosts::new(encoded.spans.take()?, length)));
        let mut this = Self {
            spans,
            weights,
            words,
            context,
            encoded,
            heads,
            labels,
            best: vec![0.0; length],
            lifted,
            cheapest,
            max_marginals,
        };
        this.best = (0..length)
            .map(|word| (0..=length).map(|head| this.score(head, word)).fold(f32::MIN, f32::max))
            .collect();
        this.cheapest = Penalties::new(length, |head, word| {
            let lifted =
                this.lift(head, word).map_or(f32::INFINITY, |governor| this.arc(governor, word) + LIFT);
            lifted.min(this.arc(head, word))
        })
        .with_roots(|word| this.arc(length, word));
        this.max_marginals = MaxMarginals::new(&this.cheapest);
        this
    }

    /// The score of an arc with its best label. For an unlikely arc that is only bounded.
    fn score(&self, head: usize, word: usize) -> f32 {
        let score = self.heads.of(word)[head];
        if head == self.words.len() || score < -0.5 * REMOTE {
            score
        } else {
            score + self.labels(head, word).iter().copied().fold(f32::MIN, f32::max)
        }
    }

    fn labels(&self, head: usize, word: usize) -> &[f32] {
        self.labels[word * self.words.len() + head].get_or_init(|| {
            let mut scores = self.weights.labels.scores(&self.context, head, word);
            if let Some(encoded) = &self.encoded {
                let neural = encoded.labels(head, word);
                scores.iter_mut().zip(neural).for_each(|(score, neural)| {
                    *score = LINEAR_SHARE * *score + (1.0 - LINEAR_SHARE) * neural
                });
                log_softmax(&mut scores);
            }
            scores.into()
        })
    }

    /// The likeliest role of `word` as a dependent of `head`.
    pub fn role(&self, head: usize, word: usize) -> Role {
        self.weights.roles[best(self.labels(head, word))]
    }

    /// A lower bound on the cost of attaching `word` to `head`, whatever the label. The root is the
    /// number of words.
    pub fn arc(&self, head: usize, word: usize) -> f32 {
        self.best[word] - self.score(head, word)
    }

    pub fn cheapest(&self, head: usize, word: usize) -> f32 {
        self.cheapest.arc(head, word)
    }

    pub fn labelled(&self, head: usize, word: usize, label: u16) -> f32 {
        self.best[word] - self.heads.of(word)[head] - self.labels(head, word)[usize::from(label)]
    }

    /// The cheapest labelled tree, whose arcs may cross.
    pub fn best_tree(&self) -> Vec<Dependency> {
        let length = self.words.len();
        let exact = |head, word| self.labelled(head, word, best(self.labels(head, word)) as u16);
        // An unlikely arc has only a lower bound, until some tree wants it.
        let mut costs: Vec<Vec<_>> =
            (0..length).map(|word| (0..=length).map(|head| self.arc(head, word)).collect()).collect();
        loop {
            let heads = mst(&Penalties::new(length, |head, word| costs[word][head])
                .with_roots(|word| costs[word][length]));
            let mut is_settled = true;
            for (word, head) in heads.iter().enumerate().filter_map(|(word, head)| Some((word, (*head)?))) {
                is_settled &= exact(head, word) <= costs[word][head] + 1e-4 || !costs[word][head].is_finite();
                costs[word][head] = exact(head, word);
            }
            if is_settled {
                let arc = |(word, head): (usize, Option<usize>)| Dependency {
                    head,
                    role: head.map_or(Role::Root, |head| self.role(head, word)),
                };
                return heads.into_iter().enumerate().map(arc).collect();
            }
        }
    }

    /// The word that probably governs `word`, if attaching it to `head` would lift it from there.
    pub fn lift(&self, head: usize, word: usize) -> Option<usize> {
        self.lifted[word].split_first().filter(|chain| chain.1.contains(&head)).map(|chain| *chain.0)
    }
}

/// The geometric mean of the two models. Where the network rules a head out, the linear model is
/// taken to think no more of it than of the worst head that it was asked about.
fn mixed(neural: &HeadScores, linear: impl Fn(usize, usize) -> f32) -> HeadScores {
    HeadScores::new(neural.len(), |(word, scores)| {
        let neural = neural.of(word);
        let bar = neural[best(neural)] - REMOTE;
        let likely: Vec<_> = (0..scores.len()).filter(|&head| neural[head] > bar).collect();
        let asked: Vec<_> =
            likely.iter().map(|&head| if likely.len() > 1 { linear(head, word) } else { 0.0 }).collect();
        scores.fill(asked.iter().copied().fold(f32::INFINITY, f32::min) - REMOTE / 2.0);
        likely.into_iter().zip(asked).for_each(|(head, score)| scores[head] = score);
        scores
            .iter_mut()
            .zip(neural)
            .for_each(|(score, neural)| *score = LINEAR_SHARE * *score + (1.0 - LINEAR_SHARE) * neural);
        log_softmax(scores);
    })
}

fn lifted(heads: &HeadScores, length: usize) -> Vec<Vec<usize>> {
    let likeliest: Vec<_> = (0..length).map(|word| best(heads.of(word))).collect();
    let above = |word: usize| {
        std::iter::successors(Some(likeliest[word]), |&head| likeliest.get(head).copied())
            .take(length.min(64))
    };
    let chain = |word: usize| {
        let head = likeliest[word];
        let crosses = head < length
            && (word.min(head) + 1..word.max(head)).any(|between| !above(between).any(|over| over == head));
        above(word).take(if crosses { 5 } else { 0 }).collect()
    };
    (0..length).map(chain).collect()
}
