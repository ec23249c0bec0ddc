//! The values in a grammar of NLTK are equal where Python's are. `eval/values.py` asks NLTK itself.

use crate::support::*;

#[test]
fn values_unify_as_they_do_in_python() {
    for (first, second, count) in [
        ("1", "True", 1),
        ("False", "-0", 1),
        ("2", "True", 0),
        ("'1'", "1", 0),
        ("[]", "x", 0),
        ("[]", "[H=x]", 1),
        ("[]", "NP[]", 1),
        (r"u'\x78'", "x", 1),
        (r"r'\x78'", "x", 0),
        (r"'a\tb'", "atb", 0),
        ("'99999999999999999999'", "99999999999999999999", 0),
    ] {
        let direct = format!("S -> A[F={first}] 'b'\nA[F={second}] -> 'a'");
        let linked = format!("S -> A[F=?x] B[G=?x]\nA[F={first}] -> 'a'\nB[G={second}] -> 'b'");
        for grammar in [direct, linked] {
            assert_eq!(Desk::new().write("g.fcfg", &grammar).counts("g.fcfg", "a b"), [count], "{grammar}");
        }
    }
}

#[test]
fn a_number_stays_a_number_where_it_meets_no_truth_value() {
    let desk = Desk::new();
    let parsed = desk.write("g.fcfg", "S[PER=1, +AUX] -> 'am'").pipe("parse g.fcfg --to json", "am");
    assert_eq!(json_lines(&parsed)[0]["parses"][0]["fs"], serde_json::json!({"PER": "1", "AUX": "+"}));
    assert_has(&desk.write("g.fcfg", "S[F=[a, b]] -> 'a'").refusal("parse g.fcfg"), "lists as values");
}
