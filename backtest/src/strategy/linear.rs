//! A comparison in whole numbers, which is the same however it was written.

use smallvec::SmallVec;

use super::condition::{Comparison, Operand, Relation};
use super::term::Term;
use crate::rule::Form;

/// The condition `Σ weight × term + constant < 0`, in points, or for levels in hundredths.
/// Terms are sorted and distinct, and their weights are not zero and have no common divisor.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Linear {
    pub(crate) terms: SmallVec<[(Term, i32); 6]>,
    pub(crate) constant: i64,
}

impl Linear {
    /// The condition that holds just where this one fails.
    pub(super) fn negated(&self) -> Self {
        let terms = self.terms.iter().map(|&(term, weight)| (term, -weight)).collect();
        Self { terms, constant: -self.constant - 1 }
    }
}

impl From<&Comparison> for Linear {
    fn from(comparison: &Comparison) -> Self {
        let Comparison { left, relation, right } = comparison;
        let (lower, higher) = if matches!(relation, Relation::Below | Relation::AtMost) {
            (left, right)
        } else {
            (right, left)
        };
        let mut terms = SmallVec::<[(Term, i32); 6]>::from_slice(&lower.terms);
        terms.extend(higher.terms.iter().map(|&(term, factor)| (term, -factor)));
        terms.sort_unstable();
        terms.dedup_by(|later, first| (later.0 == first.0).then(|| first.1 += later.1).is_some());
        terms.retain(|(_, weight)| *weight != 0);

        // In quarters of the unit. Between whole numbers, `a <= b` is `a - 1 < b`.
        let hundredths = lower.hundredths - higher.hundredths;
        let quarters = if comparison.is_of_levels() {
            hundredths * i64::from(Operand::ONE)
        } else {
            hundredths / Operand::QUARTER
        };
        let constant = quarters - i64::from(matches!(relation, Relation::AtMost | Relation::AtLeast));
        let divisor =
            terms.iter().fold(0, |divisor, (_, weight)| common_divisor(divisor, weight.abs())).max(1);
        terms.iter_mut().for_each(|(_, weight)| *weight /= divisor);
        Self { terms, constant: constant.div_euclid(divisor.into()) }
    }
}

impl From<&Form> for Linear {
    fn from(form: &Form) -> Self {
        Self {
            terms: form.terms().iter().map(|&(price, weight)| (Term::Price(price), weight)).collect(),
            constant: 0,
        }
    }
}

fn common_divisor(a: i32, b: i32) -> i32 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}
