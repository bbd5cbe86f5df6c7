//! From a rule to its signal.

use std::ops::Range;

use super::kernel::{Kernel, Merge};
use super::recent::Recent;
use super::tables::View;
use crate::Rule;
use crate::market::Prepared;
use crate::rule::Form;
use crate::strategy::{Condition, Linear, Rules, Term};

/// Builds signals over a range of words, for one thread.
pub(crate) struct Builder<'a> {
    market: &'a Prepared,
    view: View<'a>,
    /// Shared only with others on the same words of the same market.
    recent: &'a Recent,
    /// Buffers that are kept from one signal to the next.
    spare: &'a mut Vec<Vec<u64>>,
}

impl<'a> Builder<'a> {
    /// There is at least one word.
    pub(crate) fn new(
        market: &'a Prepared,
        kernel: Kernel,
        words: Range<usize>,
        recent: &'a Recent,
        spare: &'a mut Vec<Vec<u64>>,
    ) -> Self {
        Self {
            market,
            view: View { tables: &market.tables, frames: &market.frames, kernel, words },
            recent,
            spare,
        }
    }

    /// Writes the signals of the buy rule and the sell rule.
    pub(crate) fn build(&mut self, rules: Rules, signals: [&mut [u64]; 2]) {
        for (side, out) in signals.into_iter().enumerate() {
            match rules {
                Rules::Candles(rules) => self.rule(rules[side], Merge::Set, out),
                Rules::Any(rules) => self.condition(rules[side], Merge::Set, out),
            }
        }
    }

    /// A term's value at each bar of the words.
    pub(crate) fn values(&self, term: Term) -> Vec<i32> {
        self.view.with_values(term, <[i32]>::to_vec)
    }

    fn rule(&mut self, rule: &Rule, how: Merge, out: &mut [u64]) {
        match rule {
            Rule::Constant(value) => how.constant(*value, out),
            Rule::Pattern(pattern) => self.view.kernel.merge(how, self.view.pattern(*pattern), out),
            Rule::Less(left, right) => self.comparison((&Form::new(left, right)).into(), how, out),
            Rule::All(rules) => self.junction(rules, Merge::And, Self::rule, how, out),
            Rule::Any(rules) => self.junction(rules, Merge::Or, Self::rule, how, out),
        }
    }

    fn condition(&mut self, rule: &Condition, how: Merge, out: &mut [u64]) {
        let (kernel, words) = (self.view.kernel, self.view.words.clone());
        match rule {
            Condition::Constant(value) => how.constant(*value, out),
            Condition::Hours(hours) => {
                self.apart(how, out, |this, bits| this.market.clock().hours(*hours, words, bits))
            }
            Condition::Weekday(day) => kernel.merge(how, &self.market.clock().weekday(*day)[words], out),
            Condition::Pattern(pattern) => kernel.merge(how, self.view.pattern(*pattern), out),
            Condition::Compare(comparison) => self.comparison(comparison.into(), how, out),
            Condition::Not(rule) => self.apart(how, out, |this, bits| {
                this.condition(rule, Merge::Set, bits);
                bits.iter_mut().for_each(|word| *word = !*word);
            }),
            Condition::All(rules) => self.junction(rules, Merge::And, Self::condition, how, out),
            Condition::Any(rules) => self.junction(rules, Merge::Or, Self::condition, how, out),
        }
    }

    #[inline(always)]
    fn comparison(&mut self, linear: Linear, how: Merge, out: &mut [u64]) {
        let kernel = self.view.kernel;
        // Most comparisons of prices that do not balance are the same throughout a history.
        let settled = self.view.tables.bounds_of_prices(&linear).filter(|sum| sum.most < 0 || sum.least >= 0);
        if let Some(sum) = settled {
            how.constant(sum.most < 0, out);
        } else if let Some(bits) = self.view.pair(&linear) {
            kernel.merge(how, bits, out);
        } else if !self.recent.recall(&linear, |bits| kernel.merge(how, bits, out)) {
            let mut bits = self.buffer();
            self.view.compare(&linear, &mut bits);
            kernel.merge(how, &bits, out);
            self.recent.keep(linear, &mut bits);
            self.spare.push(bits);
        }
    }

    fn junction<R>(
        &mut self,
        rules: &[R],
        join: Merge,
        operand: impl Fn(&mut Self, &R, Merge, &mut [u64]),
        how: Merge,
        out: &mut [u64],
    ) {
        let Some((first, rest)) = rules.split_first() else { return how.constant(join == Merge::And, out) };
        let all = |this: &mut Self, how, out: &mut [u64]| {
            operand(this, first, how, out);
            rest.iter().for_each(|rule| operand(this, rule, join, out));
        };
        if how == join {
            all(self, how, out)
        } else {
            self.apart(how, out, |this, bits| all(this, Merge::Set, bits))
        }
    }

    /// Merges bits that `write` must have to itself.
    fn apart(&mut self, how: Merge, out: &mut [u64], write: impl FnOnce(&mut Self, &mut [u64])) {
        if how == Merge::Set {
            return write(self, out);
        }
        let mut bits = self.buffer();
        write(self, &mut bits);
        self.view.kernel.merge(how, &bits, out);
        self.spare.push(bits);
    }

    /// Room for one signal, with any contents.
    fn buffer(&mut self) -> Vec<u64> {
        let mut bits = self.spare.pop().unwrap_or_default();
        bits.resize(self.view.words.len(), 0);
        bits
    }
}
