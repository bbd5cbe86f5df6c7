//! Sums and maxima of every run of `n` neighbours, in a time that hardly depends on `n`.

use std::ops::{Add, Sub};

/// The sum of `term` over each run. There are at least `n` values.
#[inline(always)]
pub(super) fn sums<V: Copy, S: Copy + Default + Add<Output = S> + Sub<Output = S>>(
    values: &[V],
    n: usize,
    term: impl Fn(V) -> S,
) -> Vec<S> {
    let mut sum = values[..n - 1].iter().fold(S::default(), |sum, &value| sum + term(value));
    let slide = |(&last, &first)| {
        let whole = sum + term(last);
        sum = whole - term(first);
        whole
    };
    values[n - 1..].iter().zip(values).map(slide).collect()
}

/// The greatest of each run. Each pass doubles the length of the runs so far.
#[inline(always)]
pub(super) fn greatest(mut values: Vec<i32>, n: usize) -> Vec<i32> {
    let mut length = 1;
    while length < n {
        let further = length.min(n - length);
        values = values.iter().zip(&values[further..]).map(|(&early, &late)| early.max(late)).collect();
        length += further;
    }
    values
}
