//! `evidence.json`: a JSON array with a rule a line.

use crate::error::{Place, Result};
use crate::report::findings::RuleEvidence;

pub fn write(rules: &[RuleEvidence]) -> String {
    let lines: Vec<_> =
        rules.iter().map(|rule| serde_json::to_string(rule).expect("the keys are strings")).collect();
    format!("[\n{}\n]\n", lines.join(",\n"))
}

pub fn read(text: &str, file: Place) -> Result<Vec<RuleEvidence>> {
    serde_json::from_str(text).map_err(|error| {
        file.at(error.line())
            .error(format!("the evidence is damaged: {error}"))
            .help("run `lfgrow learn` again")
    })
}
