//! Reading right-hand sides. From the loosest to the tightest, the operators are `&` and `-`, the comma,
//! sequence, `<` and `>`, `/`, and those of one operand.

use super::cursor::{Cursor, Word};
use super::expression::{Expression, Operand};
use super::schemata::ENDS_ATOM;
use crate::error::Result;
use crate::fs::Sym;

/// What ends a category.
const ENDS_CATEGORY: &str = "()[]{}|:;.,=*+@<>^!$~#&\\";
/// The most that a count after `#` may be, and the most categories in a chain of `<`.
const MAX_COUNT: usize = 100;

/// The length of a complex category such as `VP[inf,+to]` at the start of `text`, if its name is just what is written.
fn simple_category(text: &str) -> Option<usize> {
    let length = text
        .bytes()
        .position(|byte| !byte.is_ascii_alphanumeric() && byte != b'-')
        .filter(|&length| length > 0)?;
    let values = text[length..].strip_prefix('[')?;
    let end = values
        .bytes()
        .position(|byte| !byte.is_ascii_alphanumeric() && !matches!(byte, b'-' | b'+' | b','))?;
    values[end..].starts_with(']').then_some(length + end + 2)
}

impl Cursor<'_> {
    /// A category, which may be complex. `NP[nom, _number $ {sg pl}]` is read as `NP[nom,_number]`, and
    /// its parameter is added to the cursor's domains.
    pub fn category(&mut self) -> Result<Word> {
        let ends = |letter: char| {
            !letter.is_ascii_alphanumeric() && (letter.is_whitespace() || ENDS_CATEGORY.contains(letter))
        };
        if let Some(length) = simple_category(self.rest()) {
            let name = Sym::new(&self.rest()[..length]);
            self.advance(length);
            self.skip_blanks();
            return Ok(Word { name, quoted: false });
        }
        let mut word = self.raw_word(ends).ok_or_else(|| self.expected("a category"))?;
        if self.eat("[") {
            let mut values = vec![self.category_value()?];
            while self.eat(",") {
                values.push(self.category_value()?);
            }
            self.expect("]", "to close the complex category")?;
            word.name = Sym::new(&format!("{}[{}]", word.name, values.join(",")));
        }
        self.skip_blanks();
        Ok(word)
    }

    fn category_value(&mut self) -> Result<&'static str> {
        let is_parameter = self.sees("_");
        let Some(Word { name, .. }) = self.word(",]$") else { return Ok("") };
        let mut values = Vec::new();
        if self.eat("$") {
            self.expect("{", "before the values of a parameter")?;
            while !self.eat("}") {
                values.push(self.name("}],", "a value or `}`")?);
                self.eat(",");
            }
        }
        self.domains.extend(is_parameter.then_some((name, values)));
        Ok(name.as_str())
    }

    /// Everything up to whatever closes it.
    pub fn expression(&mut self) -> Result<Expression> {
        let mut operands = vec![self.shuffle()?];
        loop {
            if self.eat("&") {
                operands.push(self.shuffle()?);
            } else if self.sees_minus() && self.eat("-") {
                operands.push(self.shuffle()?.complement());
            } else {
                return Ok(Expression::joined(operands, Expression::Intersection));
            }
        }
    }

    fn sees_minus(&self) -> bool {
        self.sees("-") && !self.sees("--")
    }

    fn shuffle(&mut self) -> Result<Expression> {
        let mut operands = vec![self.sequence()?];
        while self.eat(",") {
            operands.push(self.sequence()?);
        }
        Ok(Expression::joined(operands, Expression::Shuffle))
    }

    fn sequence(&mut self) -> Result<Expression> {
        let mut parts = Vec::new();
        while self.peek().is_some_and(|next| !".)]}|,&".contains(next))
            && !self.sees("----")
            && !self.sees_minus()
        {
            parts.push(self.precedence()?);
        }
        Ok(Expression::joined(parts, Expression::Sequence))
    }

    fn precedence(&mut self) -> Result<Expression> {
        let mut chain = vec![self.ignoring()?];
        let Some(sign) = ["<", ">"].into_iter().find(|sign| self.sees(sign)) else {
            return Ok(chain.remove(0));
        };
        while chain.len() < MAX_COUNT && self.eat(sign) {
            chain.push(self.ignoring()?);
        }
        if sign == ">" {
            chain.reverse();
        }
        let orders =
            (1..chain.len()).map(|at| Expression::Choice(chain[..at].to_vec()).precedes(chain[at].clone()));
        Ok(Expression::joined(orders.collect(), Expression::Intersection))
    }

    fn ignoring(&mut self) -> Result<Expression> {
        let mut operands = vec![self.part()?];
        while self.eat("/") {
            operands.push(self.part()?);
        }
        Ok(Expression::joined(operands, Expression::Ignore))
    }

    /// A daughter or a group, with its repetition and its schemata.
    fn part(&mut self) -> Result<Expression> {
        let mut part = self.operand()?;
        if let Some((least, most)) = self.repetition()? {
            part = Expression::Repeated(Box::new(part), least, most);
        }
        if self.eat(":") {
            part = Expression::Annotated(Box::new(part), self.schemata()?);
        }
        if self.eat(";")
            && let Some((least, most)) = self.repetition()?
        {
            part = Expression::Repeated(Box::new(part), least, most);
        }
        Ok(part)
    }

    fn operand(&mut self) -> Result<Expression> {
        if self.sees("-->") {
            return Err(self.expected("a category").help("end the rule before this one with a period"));
        }
        Ok(if self.eat("{") {
            let mut options = self.alternatives(Self::expression)?;
            // Deleting a rule's line can leave a bar with nothing before it.
            options.retain(|option| !option.is_blank());
            Expression::Choice(options)
        } else if self.eat("(") {
            Expression::Repeated(Box::new(self.group(")")?), 0, Some(1))
        } else if self.eat("[") {
            match self.group("]")? {
                nothing if nothing.is_blank() => Expression::Sequence(vec![nothing]),
                group => group,
            }
        } else if self.eat("~") {
            self.nested(Self::part)?.complement()
        } else if self.eat("\\") {
            Expression::Intersection(vec![Expression::Any, self.nested(Self::operand)?.complement()])
        } else if self.eat("?") {
            Expression::Any
        } else if self.eat("@") {
            self.macro_call()?
        } else {
            let word = self.category()?;
            Expression::Category(if word.name == self.empty && !word.quoted { Sym::EMPTY } else { word.name })
        })
    }

    fn repetition(&mut self) -> Result<Option<(usize, Option<usize>)>> {
        Ok(if self.eat("+") {
            Some((1, None))
        } else if self.eat("*") {
            Some((0, None))
        } else if self.eat("#") {
            let least = self.count(0)?;
            match self.eat("#") {
                false => Some((least, Some(least))),
                true if self.eat("*") => Some((least, None)),
                true => Some((least, Some(self.count(least)?))),
            }
        } else {
            None
        })
    }

    fn count(&mut self, least: usize) -> Result<usize> {
        let digits = &self.rest()[..self.rest().bytes().take_while(u8::is_ascii_digit).count()];
        let count = digits.parse().ok().filter(|count| (least..=MAX_COUNT).contains(count));
        let count = count.ok_or_else(|| self.expected(&format!("a number from {least} to {MAX_COUNT}")))?;
        self.eat(digits);
        Ok(count)
    }

    fn group(&mut self, close: &str) -> Result<Expression> {
        let group = self.nested(Self::expression)?;
        self.expect(close, "to close the group of daughters")?;
        Ok(group)
    }

    fn macro_call(&mut self) -> Result<Expression> {
        if !self.eat("(") {
            return Ok(Expression::Call(self.category()?.name, Vec::new()));
        }
        let (name, mut operands) = (self.name(&ENDS_ATOM.replace('\'', ""), "a macro's name")?, Vec::new());
        while !self.eat(")") {
            operands.push(self.nested(Self::macro_operand)?);
        }
        Ok(Expression::Call(name, operands))
    }

    /// Of the two readings of an argument, one that stops short of the other is wrong.
    fn macro_operand(&mut self) -> Result<Operand> {
        let (mut in_rule, mut in_schema) = (self.clone(), self.clone());
        let daughters = in_rule.part();
        let Ok(argument) = in_schema.argument() else {
            *self = in_rule;
            return Ok(Operand { daughters: Some(daughters?), argument: None });
        };
        let (rule_left, schema_left) = (in_rule.rest().len(), in_schema.rest().len());
        let daughters = daughters.ok().filter(|_| rule_left <= schema_left);
        let argument = (daughters.is_none() || rule_left == schema_left).then_some(argument);
        *self = if daughters.is_some() { in_rule } else { in_schema };
        Ok(Operand { daughters, argument })
    }
}

#[test]
fn a_complex_category_has_one_name_however_it_is_spaced() {
    for text in ["VP-R[inf,+to]: ^=!", "VP-R[ inf, +to ] : ^=!", "VP-R[inf,\"a note\"+to]\n: ^=!"] {
        let mut cursor = Cursor::new(text, crate::error::Place::default());
        assert_eq!((cursor.category().unwrap().name.as_str(), cursor.rest()), ("VP-R[inf,+to]", ": ^=!"));
    }
}
