//! `lfgrow fs`

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::{Place, Result};
use crate::features::{Disjunctive, Structure, Types, Unifier};
use crate::formats::input::Reader;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  lfgrow fs unify '[num: #1, subj: [num: #1]]' '[num: sg]'\n  lfgrow fs generalize '[num: #1 sg, subj: [num: #1]]' '[num: #1 pl, subj: [num: #1]]'"
)]
pub struct Arguments {
    #[command(subcommand)]
    operation: Operation,
    /// A type hierarchy, in statements such as `parent ::= child; child.`
    #[arg(long, global = true, value_name = "FILE")]
    types: Option<PathBuf>,
    /// The unification algorithm
    #[arg(long, global = true, value_enum, default_value_t)]
    unifier: Unifier,
}

#[derive(clap::Args)]
struct Operands {
    /// Structures, or files that hold one
    #[arg(required = true, value_name = "STRUCTURE")]
    structures: Vec<String>,
}

#[derive(clap::Subcommand)]
enum Operation {
    /// The information of all the structures, or `fail`
    Unify(Operands),
    /// The information that all the structures have
    Generalize(Operands),
    /// Whether the second structure has all the information of the first: `true` or `false`
    Subsumes { general: String, specific: String },
    /// What the first structure has beyond the second, or `fail` if the second does not subsume it
    Difference { specific: String, general: String },
    /// The structures that a disjunctive description stands for, one a line
    Expand(Operands),
    /// The structures as a common part and a disjunction of their differences
    Factor(Operands),
}

struct Calculator<'a> {
    types: Types,
    reader: &'a mut Reader,
}

impl Calculator<'_> {
    fn description(&mut self, operand: &str) -> Result<Disjunctive> {
        match Path::new(operand) {
            path if path.is_file() => {
                self.types.read_description(&self.reader.decoder.file(path)?, Place::file(path))
            }
            _ => self.types.read_description(operand, Place::file(Path::new("<argument>"))),
        }
    }

    fn definite(&mut self, operand: &str) -> Result<Structure> {
        let description = self.description(operand)?;
        let plain = Disjunctive::from(description.definite().clone()) == description;
        plain.then(|| description.definite().clone()).ok_or_else(|| {
            crate::error::Error::new(format!("{operand} is disjunctive")).help("expand it first")
        })
    }

    fn descriptions(&mut self, operands: &Operands) -> Result<Vec<Disjunctive>> {
        operands.structures.iter().map(|operand| self.description(operand)).collect()
    }

    fn alternatives(&mut self, operands: &Operands) -> Result<Vec<Structure>> {
        Ok(self
            .descriptions(operands)?
            .iter()
            .flat_map(|description| self.types.expand(description))
            .collect())
    }
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    let types = arguments
        .types
        .map(|path| Types::read(&reader.decoder.file(&path)?, Place::file(&path)))
        .transpose()?;
    let types = types.unwrap_or_default().with_unifier(arguments.unifier);
    let mut calculator = Calculator { types: types.clone(), reader };
    let result = match &arguments.operation {
        Operation::Unify(operands) => {
            let all = calculator.descriptions(operands)?;
            all.iter()
                .try_fold(Disjunctive::default(), |whole, next| types.unify_disjunctive(&whole, next))
                .map(|whole| whole.to_string())
        }
        Operation::Generalize(operands) => calculator
            .alternatives(operands)?
            .into_iter()
            .reduce(|a, b| types.generalize(&a, &b))
            .map(|join| join.to_string()),
        Operation::Subsumes { general, specific } => {
            Some(types.subsumes(&calculator.definite(general)?, &calculator.definite(specific)?).to_string())
        }
        Operation::Difference { specific, general } => types
            .difference(&calculator.definite(specific)?, &calculator.definite(general)?)
            .map(|part| part.to_string()),
        Operation::Factor(operands) => Some(types.factor(&calculator.alternatives(operands)?).to_string()),
        Operation::Expand(operands) => {
            let all = calculator.descriptions(operands)?;
            return Ok(all
                .iter()
                .flat_map(|description| types.expand(description))
                .try_for_each(|structure| writeln!(out, "{structure}"))?);
        }
    };
    Ok(writeln!(out, "{}", result.as_deref().unwrap_or("fail"))?)
}
