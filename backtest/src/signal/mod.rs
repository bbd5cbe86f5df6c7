//! Signals: a rule's value at every bar, as one bit a bar.

mod kernel;
mod recent;
mod tables;

use std::ops::Range;
use std::sync::Arc;

use kernel::Merge;
pub use kernel::Simd;
pub(crate) use kernel::{Kernel, prefetch};
pub(crate) use recent::Recent;
pub(crate) use tables::Tables;

use crate::Rule;
use crate::rule::Form;

/// Bars in one word of a signal.
pub(crate) const WORD: usize = u64::BITS as usize;

/// Builds signals over a range of words, for one thread.
pub(crate) struct Signals {
    words: Range<usize>,
    spare: Vec<Vec<u64>>,
    recent: Arc<Recent>,
}

impl Signals {
    /// `recent` is shared only with others on the same words of the same tables.
    pub(crate) fn new(words: Range<usize>, recent: Arc<Recent>) -> Self {
        Self { words, spare: Vec::new(), recent }
    }

    /// Writes the signal of `rule` over the range of words into `out`.
    pub(crate) fn build(&mut self, kernel: Kernel, tables: &Tables, rule: &Rule, out: &mut [u64]) {
        self.merge(kernel, tables, rule, Merge::Set, out);
    }

    fn merge(&mut self, kernel: Kernel, tables: &Tables, rule: &Rule, how: Merge, out: &mut [u64]) {
        match rule {
            Rule::Constant(value) => how.constant(*value, out),
            Rule::Pattern(pattern) => kernel.merge(how, &tables.pattern(*pattern)[self.words.clone()], out),
            Rule::Less(left, right) => {
                let form = Form::new(left, right);
                if let Some(value) = tables.constant(&form) {
                    how.constant(value, out);
                } else if let Some(bits) = tables.pair(kernel, &form) {
                    kernel.merge(how, &bits[self.words.clone()], out);
                } else if !self.recent.recall(&form, |bits| kernel.merge(how, bits, out)) {
                    let mut bits = self.buffer();
                    tables.compare(kernel, &form, self.words.clone(), &mut bits);
                    kernel.merge(how, &bits, out);
                    self.recent.keep(form, &mut bits);
                    self.spare.push(bits);
                }
            }
            Rule::All(rules) | Rule::Any(rules) => {
                let join = if matches!(rule, Rule::All(_)) { Merge::And } else { Merge::Or };
                let Some((first, rest)) = rules.split_first() else {
                    return how.constant(join == Merge::And, out);
                };
                if how == Merge::Set || how == join {
                    self.merge(kernel, tables, first, how, out);
                    rest.iter().for_each(|rule| self.merge(kernel, tables, rule, join, out));
                } else {
                    let mut inner = self.buffer();
                    self.merge(kernel, tables, rule, Merge::Set, &mut inner);
                    kernel.merge(how, &inner, out);
                    self.spare.push(inner);
                }
            }
        }
    }

    /// Room for one signal, with any contents.
    fn buffer(&mut self) -> Vec<u64> {
        let mut bits = self.spare.pop().unwrap_or_default();
        bits.resize(self.words.len(), 0);
        bits
    }
}
