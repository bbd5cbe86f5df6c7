//! The range, mean and deviation of some values, in one pass.

/// Sums over the finite ones of some values.
pub struct Totals {
    pub count: u32,
    pub lowest: f64,
    pub highest: f64,
    sum: f64,
    squares: f64,
}

impl Totals {
    pub fn of(values: impl Iterator<Item = f64>) -> Self {
        let empty =
            Self { count: 0, lowest: f64::INFINITY, highest: f64::NEG_INFINITY, sum: 0.0, squares: 0.0 };
        values.filter(|value| value.is_finite()).fold(empty, |so_far, value| Self {
            count: so_far.count + 1,
            lowest: so_far.lowest.min(value),
            highest: so_far.highest.max(value),
            sum: so_far.sum + value,
            squares: so_far.squares + value * value,
        })
    }

    pub fn mean(&self) -> f64 {
        self.sum / f64::from(self.count)
    }

    pub fn deviation(&self) -> f64 {
        (self.squares / f64::from(self.count) - self.mean().powi(2)).max(0.0).sqrt()
    }
}
