//! Between the whole language and the rules over candles alone.

use std::str::FromStr;

use super::condition::{Comparison, Condition, Operand, Relation};
use super::exits::Exits;
use super::parse::{Language, parse};
use super::term::Term;
use super::whole::Strategy;
use crate::{Rule, RuleError, Sign, Sum, Team};

impl Rule {
    /// Reads an expression such as `doji(0,1) && close(1,1) < open(1,2)`. [`Condition::parse`] takes the whole language.
    pub fn parse(text: &str) -> Result<Self, RuleError> {
        let rule = parse(text, Language::Candles, &|_| Ok(()))?.to_rule();
        rule.ok_or_else(|| RuleError { column: 1, cause: "this rule is not over candles alone".into() })
    }
}

impl FromStr for Rule {
    type Err = RuleError;

    fn from_str(text: &str) -> Result<Self, RuleError> {
        Self::parse(text)
    }
}

impl From<&Rule> for Condition {
    fn from(rule: &Rule) -> Self {
        let operand = |sum: &Sum| {
            let term = |&(sign, price)| {
                (Term::Price(price), if sign == Sign::Plus { Operand::ONE } else { -Operand::ONE })
            };
            Operand { terms: sum.prices().iter().map(term).collect(), hundredths: 0 }
        };
        match rule {
            Rule::Constant(value) => Self::Constant(*value),
            Rule::Pattern(pattern) => Self::Pattern(*pattern),
            Rule::Less(left, right) => Self::Compare(Comparison {
                left: operand(left),
                relation: Relation::Below,
                right: operand(right),
            }),
            Rule::All(rules) => Self::All(rules.iter().map(Self::from).collect()),
            Rule::Any(rules) => Self::Any(rules.iter().map(Self::from).collect()),
        }
    }
}

impl From<&Team> for Strategy {
    fn from(team: &Team) -> Self {
        Self::new((&team.buy).into(), (&team.sell).into())
    }
}

impl Condition {
    /// The same as a rule over candles, if it needs nothing more. `a > b` becomes `b < a`.
    pub fn to_rule(&self) -> Option<Rule> {
        let each = |rules: &[Self]| rules.iter().map(Self::to_rule).collect::<Option<_>>();
        Some(match self {
            Self::Constant(value) => Rule::Constant(*value),
            Self::Pattern(pattern) => Rule::Pattern(*pattern),
            Self::Compare(Comparison { left, relation: Relation::Below, right })
            | Self::Compare(Comparison { left: right, relation: Relation::Above, right: left }) => {
                Rule::Less(sum(left)?, sum(right)?)
            }
            Self::All(rules) => Rule::All(each(rules)?),
            Self::Any(rules) => Rule::Any(each(rules)?),
            _ => return None,
        })
    }
}

impl Strategy {
    /// The same as a team, if its rules are over candles alone and its exits are the default ones.
    pub fn to_team(&self) -> Option<Team> {
        (self.exits == Exits::DEFAULT)
            .then(|| Some(Team { buy: self.buy.to_rule()?, sell: self.sell.to_rule()? }))?
    }
}

fn sum(operand: &Operand) -> Option<Sum> {
    let ([(Term::Price(first), Operand::ONE), rest @ ..], 0) = (&operand.terms[..], operand.hundredths)
    else {
        return None;
    };
    rest.iter().try_fold(Sum::from(*first), |sum, term| match *term {
        (Term::Price(price), Operand::ONE) => Some(sum + price.into()),
        (Term::Price(price), factor) if factor == -Operand::ONE => Some(sum - price.into()),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_read_with_the_precedence_of_c() {
        let check = |text: &str, printed: &str| assert_eq!(Rule::parse(text).unwrap().to_string(), printed);
        check(" true ", "true");
        check("doji(0,1)||doji(1,2)&&false", "doji(0,1) || (doji(1,2) && false)");
        check("(doji(0,1) || doji( 1 , 2 ))\n && false", "(doji(0,1) || doji(1,2)) && false");
        check("((open(0,0)<low(2,3)))", "open(0,0) < low(2,3)");
        check("low(0,1)-(high(0,1)-open(1,1))<close(0,1)", "low(0,1) - high(0,1) + open(1,1) < close(0,1)");
    }

    #[test]
    fn faults_say_where_and_why() {
        let check = |text: &str, start: &str| {
            let message = Rule::parse(text).unwrap_err().to_string();
            assert!(message.starts_with(start), "{text}: {message}");
        };
        check("", "column 1: expected a term");
        check("true && dojo(0,1)", "column 9: `dojo` is not a term");
        check("close(0,0) < open(0,0)", "column 1: `close` cannot read bar 0");
        check("doji(3,1)", "column 1: `doji` takes timeframe 0, 1 or 2");
        check("doji(0,99999999999)", "column 1: `doji` takes bars 1 to 3");
        check("bullish_harami(0,2)", "column 1: `bullish_harami` takes bar 1 only");
        check("close(0,1)", "column 1: this is a price");
        check("doji(0,1) < close(0,1)", "column 1: this is a condition");
        check("low(0,1) < low(0,2) < low(0,3)", "column 1: this is a condition");
        check("close(0,1) > open(0,1)", "column 12: the only comparison is `<`");
        check("close(0,1) <= open(0,1)", "column 12: the only comparison is `<`");
        check("(true", "column 6: expected `)`, but the rule ends");
        check("true é", "column 6: expected `&&`");
    }

    #[test]
    fn limits_hold() {
        let nested = |depth: usize| format!("{}true{}", "(true && ".repeat(depth), ")".repeat(depth));
        assert_eq!(Rule::parse(&nested(Rule::DEEPEST_NESTING)).unwrap().simplified(), Rule::Constant(true));
        assert!(Rule::parse(&nested(Rule::DEEPEST_NESTING + 1)).unwrap_err().cause.contains("nest"));
        assert!(
            Rule::parse(&("true || ".repeat(Rule::MOST_TERMS) + "true")).unwrap_err().cause.contains("terms")
        );
    }
}
