//! Building a formula in its simplest form.

use super::{Exact, Formula, Op, Step, padded};

/// Steps under construction. Equal steps are shared, constants are folded, and what changes nothing is left out.
#[derive(Clone, Default)]
pub(crate) struct Builder {
    steps: Vec<Step>,
}

impl Builder {
    /// Adds a step as it is, unless it is there already, and gives its place.
    pub(crate) fn push(&mut self, step: Step) -> usize {
        self.steps.iter().position(|known| *known == step).unwrap_or_else(|| {
            self.steps.push(step);
            self.steps.len() - 1
        })
    }

    pub(crate) fn number(&mut self, number: f64) -> usize {
        self.push(Step::Number(number))
    }

    /// Adds a function of earlier steps, or something simpler with the same value.
    pub(crate) fn apply(&mut self, op: Op, to: &[usize]) -> usize {
        self.simpler(op, to).unwrap_or_else(|| {
            let mut to = smallvec::SmallVec::from_slice(to);
            if matches!(op, Op::Add | Op::Mul | Op::And | Op::Or) {
                // A factor goes first, and an addend last.
                to.sort_by_key(|&step| (self.constant(step).is_some() != (op == Op::Mul), step));
            }
            self.push(Step::Apply { op, to })
        })
    }

    /// 1 where a condition holds, and 0 elsewhere.
    pub(crate) fn indicator(&mut self, condition: usize) -> usize {
        let (one, zero) = (self.number(1.0), self.number(0.0));
        self.apply(Op::If, &[condition, one, zero])
    }

    /// A step without the constants that it is multiplied by or added to, which a fitted weight makes needless.
    pub(crate) fn unscaled(&self, mut step: usize) -> usize {
        while let Step::Apply { op, to } = &self.steps[step] {
            step = match (op, to.as_slice()) {
                (Op::Add | Op::Sub | Op::Mul, &[a, b]) if self.constant(a).is_some() => b,
                (Op::Add | Op::Sub | Op::Div, &[a, b]) if self.constant(b).is_some() => a,
                _ => break,
            };
        }
        step
    }

    /// Whether a step has no pole and grows no faster than its inputs do.
    pub(crate) fn grows_slowly(&self, step: usize) -> bool {
        let mut grows_slowly = Vec::<bool>::new();
        for (index, step) in self.steps[..=step].iter().enumerate() {
            grows_slowly.push(match step {
                Step::Apply { op: Op::Sin | Op::Cos | Op::Less, .. } => true,
                Step::Apply { op: Op::Div | Op::Square | Op::Ln | Op::Exp, .. } => false,
                Step::Apply { op: Op::Mul, .. } => {
                    self.factored(index).is_some_and(|(_, rest)| grows_slowly[rest])
                }
                _ => step.operands().into_iter().all(|operand| grows_slowly[operand]),
            });
        }
        grows_slowly[step]
    }

    /// Whether a step cannot be below zero.
    fn is_never_negative(&self, step: usize) -> bool {
        match &self.steps[step] {
            Step::Number(number) => *number >= 0.0,
            Step::Apply { op: Op::Abs | Op::Square | Op::Sqrt | Op::Exp, .. } => true,
            Step::Apply { op: Op::Max, to } => self.constant(to[1]).is_some_and(|floor| floor >= 0.0),
            _ => false,
        }
    }

    /// The formula with these outputs, and only the steps that they need.
    pub(crate) fn formula(&self, outputs: &[usize]) -> Formula {
        Formula::pruned(&self.steps, outputs)
    }

    /// A step's value, if it is a constant. A constant condition counts as 0 or 1, and is always folded away.
    fn constant(&self, step: usize) -> Option<f64> {
        if let Step::Number(number) = self.steps[step] { Some(number) } else { None }
    }

    /// The operands of a step that applies `op`.
    fn operands(&self, step: usize, op: Op) -> Option<[usize; 3]> {
        match &self.steps[step] {
            Step::Apply { op: own, to } if *own == op => Some(padded(to)),
            _ => None,
        }
    }

    /// A product of a constant and something else, as those two.
    fn factored(&self, step: usize) -> Option<(f64, usize)> {
        let [factor, rest, _] = self.operands(step, Op::Mul)?;
        Some((self.constant(factor)?, rest))
    }

    fn simpler(&mut self, op: Op, to: &[usize]) -> Option<usize> {
        let [a, b, c] = padded(to);
        let [x, y, z] = [a, b, c].map(|step| self.constant(step));
        if let (Some(x), Some(y), Some(z)) = (x, y, z) {
            let value = op.apply::<Exact>(x, y, z);
            return value.is_finite().then(|| self.number(value));
        }
        Some(match (op, x, y) {
            (Op::Add | Op::Or, Some(0.0), _) | (Op::Mul | Op::And, Some(1.0), _) => b,
            (Op::Add | Op::Sub | Op::Or, _, Some(0.0)) | (Op::Mul | Op::Div | Op::And, _, Some(1.0)) => a,
            (Op::Mul | Op::Div | Op::Mod | Op::And, Some(0.0), _) | (Op::Or, Some(_), _) => a,
            (Op::Mul | Op::Div | Op::Mod | Op::And, _, Some(0.0)) | (Op::Or, _, Some(_)) => b,
            (Op::Sub | Op::Mod | Op::Less, ..) if a == b => self.number(0.0),
            (Op::Min | Op::Max | Op::And | Op::Or, ..) if a == b => a,
            (Op::Mul, ..) if a == b => self.apply(Op::Square, &[a]),
            (Op::Mul, ..) => return self.with_one_factor(a, b),
            (Op::Abs, ..) if self.is_never_negative(a) => a,
            (Op::Square | Op::Sqrt | Op::Ln | Op::Cos, ..) => {
                let [inner, ..] = self.operands(a, Op::Abs)?;
                self.apply(op, &[inner])
            }
            (Op::Not, ..) => self.operands(a, Op::Not)?[0],
            (Op::If, Some(condition), _) => {
                if condition == 0.0 {
                    c
                } else {
                    b
                }
            }
            (Op::If, ..) if b == c => b,
            (Op::If, ..) => return self.with_one_condition(a, b, c),
            _ => return None,
        })
    }

    /// A choice without a `not` before its condition or a choice within it, if it has either.
    fn with_one_condition(&mut self, condition: usize, yes: usize, no: usize) -> Option<usize> {
        let operands = match (
            self.operands(condition, Op::Not),
            self.operands(yes, Op::If),
            self.operands(no, Op::If),
        ) {
            (Some([opposite, ..]), ..) => [opposite, no, yes],
            (_, Some([inner, then, otherwise]), _) if otherwise == no => {
                [self.apply(Op::And, &[condition, inner]), then, no]
            }
            (.., Some([inner, then, otherwise])) if then == yes => {
                [self.apply(Op::Or, &[condition, inner]), yes, otherwise]
            }
            _ => return None,
        };
        Some(self.apply(Op::If, &operands))
    }

    /// A product with the constant factors of its two sides gathered in front, if either has one.
    fn with_one_factor(&mut self, a: usize, b: usize) -> Option<usize> {
        let ((factor, rest), other) = self.factored(a).zip(Some(b)).or(self.factored(b).zip(Some(a)))?;
        let (factor, rest) = match self.constant(other) {
            Some(second) => (Some(factor * second).filter(|product| product.is_finite())?, rest),
            None => (factor, self.apply(Op::Mul, &[rest, other])),
        };
        let factor = self.number(factor);
        Some(self.apply(Op::Mul, &[factor, rest]))
    }
}
