//! The settings of the pruned search, for each kind of tree that a grammar can be learned from.

#[derive(Clone, Copy)]
pub struct SearchSettings {
    /// The weight of a rule's frequency.
    pub rule_weight: f32,
    /// What each word outside an edge is expected to cost beyond the bound. It makes the search prefer
    /// wide edges, at the risk of a parse that is not quite the best.
    pub heuristic_weight: f32,
    /// What a pass's threshold is multiplied by.
    pub threshold: f32,
    /// The cost of a phrase whose daughters all depend on a word outside it.
    pub headless: f32,
    /// Whether a phrase of function words is pruned as if its first word were its head.
    pub prunes_markers: bool,
    /// Only where many categories compete for each span and head.
    pub rivalry: Option<Rivalry>,
}

/// Rival categories cost about the same, and only the phrase above can tell which is right.
#[derive(Clone, Copy)]
pub struct Rivalry {
    /// What a pass's beam is multiplied by for a span, and divided by for one category in it.
    pub widening: u32,
    pub narrowing: u32,
    /// Beyond the threshold, how rare a rule may be, and how far an edge may lag behind its rivals.
    pub rarity: f32,
    pub margin: f32,
}

impl SearchSettings {
    /// The other models know nearly all that a rule's frequency does, so it only settles what they leave open.
    pub const CONVERTED: Self = Self {
        rule_weight: 0.01,
        heuristic_weight: 0.2,
        threshold: 1.0,
        headless: 0.0,
        prunes_markers: false,
        rivalry: None,
    };

    /// Dependencies do not settle the shape of a treebank's own trees. So rules have a cost of their own,
    /// which the bound on the rest of the sentence leaves out.
    pub const BRACKETED: Self = Self {
        rule_weight: 0.6,
        heuristic_weight: 1.0,
        threshold: 0.7,
        headless: 10.0,
        prunes_markers: true,
        rivalry: Some(Rivalry { widening: 4, narrowing: 3, rarity: 10.0, margin: 3.6 }),
    };
}
