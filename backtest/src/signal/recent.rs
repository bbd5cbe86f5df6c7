//! The bits of recent comparisons. A child shares most of its comparisons with a parent, whichever thread tested that.

use std::hash::BuildHasher;
use std::sync::RwLock;

use crate::strategy::Linear;

/// More would only push the exit table out of the processor's cache.
const BYTES: usize = 4 << 20;

/// One slot for each hash. No thread ever waits: a slot that is busy counts as a miss.
pub(crate) struct Recent(Vec<RwLock<(Linear, Vec<u64>)>>);

impl Recent {
    /// For signals of this many words.
    pub(crate) fn new(words: usize) -> Self {
        let slots = (BYTES / (size_of::<u64>() * words.max(1))).clamp(1, 2048);
        Self((0..slots).map(|_| RwLock::default()).collect())
    }

    /// Shows the bits of `form` to `read`, if they are here. An unused slot holds the empty form,
    /// which is constant and so is never asked for.
    pub(super) fn recall(&self, form: &Linear, read: impl FnOnce(&[u64])) -> bool {
        let held = self.slot(form).try_read().ok().filter(|held| held.0 == *form);
        held.map(|held| read(&held.1)).is_some()
    }

    /// Keeps `bits`, and leaves in their place the buffer that they push out, which may be empty.
    pub(super) fn keep(&self, form: Linear, bits: &mut Vec<u64>) {
        if let Ok(mut held) = self.slot(&form).try_write() {
            held.0 = form;
            std::mem::swap(&mut held.1, bits);
        }
    }

    fn slot(&self, form: &Linear) -> &RwLock<(Linear, Vec<u64>)> {
        &self.0[foldhash::fast::FixedState::default().hash_one(form) as usize % self.0.len()]
    }
}
