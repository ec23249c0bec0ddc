//! The difference between a form and its lemma, by which unknown words are analysed and inflected.

/// How a lemma comes from a form: whether it is put in lower case, how many letters go from its
/// end, and which come instead.
pub type Edit = (bool, usize, String);

pub fn edit(word: &str, lemma: &str) -> Edit {
    let lower = !lemma.contains(char::is_uppercase);
    let word = if lower { word.to_lowercase() } else { word.to_owned() };
    let common = word.chars().zip(lemma.chars()).take_while(|(a, b)| a == b).count();
    (lower, word.chars().count() - common, lemma.chars().skip(common).collect())
}
