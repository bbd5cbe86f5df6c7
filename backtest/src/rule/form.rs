//! A comparison as a linear form in prices, which is the same however the comparison was written.

use smallvec::SmallVec;

use super::{Field, Pattern, Price, Rule, Shape, Sign, Sum};

/// The condition `Σ weight × price < 0`. Prices are sorted and distinct, and no weight is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Form(SmallVec<[(Price, i32); 6]>);

impl Form {
    /// The form of `left < right`, in lowest terms.
    pub(crate) fn new(left: &Sum, right: &Sum) -> Self {
        let mut weights = [0i32; Price::COUNT];
        let mut named = 0u64;
        for (sum, direction) in [(left, 1), (right, -1)] {
            for &(sign, price) in sum.prices() {
                weights[price.index()] += if sign == Sign::Plus { direction } else { -direction };
                named |= 1 << price.index();
            }
        }
        let mut terms = SmallVec::<[(Price, i32); 6]>::new();
        while named != 0 {
            let index = named.trailing_zeros() as usize;
            named &= named - 1;
            if weights[index] != 0 {
                terms.push((Price::at(index), weights[index]));
            }
        }
        if terms.iter().all(|(_, weight)| weight.abs() > 1) {
            let divisor = terms
                .iter()
                .fold(0, |divisor, (_, weight)| crate::gcd(divisor, weight.unsigned_abs().into()));
            terms.iter_mut().for_each(|(_, weight)| *weight /= divisor as i32);
        }
        Self(terms)
    }

    /// The form of prices that are already sorted and distinct, with weights in lowest terms.
    pub(crate) fn of(terms: SmallVec<[(Price, i32); 6]>) -> Self {
        Self(terms)
    }

    pub(crate) fn terms(&self) -> &[(Price, i32)] {
        &self.0
    }

    /// Whether this is `other` with its sides swapped, so that the two never hold together.
    pub(super) fn opposes(&self, other: &Self) -> bool {
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(|(a, b)| *a == (b.0, -b.1))
    }

    /// The form's value if it is the same on every history, given only that prices are positive
    /// and that a candle's open and close lie within its range.
    pub(crate) fn constant(&self) -> Option<bool> {
        if self.never_negative(1) {
            Some(false)
        } else if self.0.iter().map(|(_, weight)| weight).sum::<i32>() < 0 && self.never_negative(-1) {
            Some(true)
        } else {
            None
        }
    }

    /// Any candle is a flat one at its low, plus some of each of four extreme shapes, in which the high is
    /// raised alone or with the open, the close or both. So those five cases decide, candle by candle.
    fn never_negative(&self, direction: i32) -> bool {
        self.0.iter().filter(|(_, weight)| weight * direction < 0).all(|&(negative, _)| {
            let mut weights = [0; Field::ALL.len()];
            for &(price, weight) in &self.0 {
                if (price.timeframe(), price.bar()) == (negative.timeframe(), negative.bar()) {
                    weights[price.field() as usize] = weight * direction;
                }
            }
            let [open, high, low, close] = weights;
            high + open.min(0) + close.min(0) >= 0 && open + high + low + close >= 0
        })
    }

    /// The pattern that says the same, if this compares a candle's open with its close.
    pub(crate) fn pattern(&self) -> Option<Pattern> {
        let [(open, weight @ (1 | -1)), (close, other_weight)] = self.0[..] else { return None };
        let same_candle = (open.timeframe(), open.bar()) == (close.timeframe(), close.bar());
        if !same_candle || (open.field(), close.field(), other_weight) != (Field::Open, Field::Close, -weight)
        {
            return None;
        }
        Pattern::new(if weight > 0 { Shape::White } else { Shape::Black }, open.timeframe(), open.bar())
    }

    /// The comparison, with additions only. A form that is not [`constant`](Self::constant) has both sides.
    pub(super) fn to_rule(&self) -> Rule {
        let (mut left, mut right) = (SmallVec::new(), SmallVec::new());
        for &(price, weight) in &self.0 {
            let side = if weight > 0 { &mut left } else { &mut right };
            (0..weight.abs()).for_each(|_| side.push((Sign::Plus, price)));
        }
        Rule::Less(Sum(left), Sum(right))
    }
}
