//! A bounded memory of fitnesses.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::{Fitness, Key};

/// Two tables of half the capacity each. When the newer is full, the older is forgotten.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Cache {
    newer: HashMap<Key, Fitness>,
    older: HashMap<Key, Fitness>,
}

/// A fitness from the cache.
pub(crate) struct Recalled {
    pub(crate) fitness: Fitness,
    /// Whether it will be forgotten next, unless it is inserted again.
    pub(crate) is_expiring: bool,
}

impl Cache {
    pub(crate) fn get(&self, key: &Key) -> Option<Recalled> {
        let recall = |table: &HashMap<Key, Fitness>, is_expiring| {
            Some(Recalled { fitness: table.get(key)?.clone(), is_expiring })
        };
        recall(&self.newer, false).or_else(|| recall(&self.older, true))
    }

    pub(crate) fn insert(&mut self, key: Key, fitness: Fitness, capacity: usize) {
        if capacity < 2 {
            return;
        }
        if self.newer.len() >= capacity / 2 {
            std::mem::swap(&mut self.newer, &mut self.older);
            self.newer.clear();
        }
        self.newer.insert(key, fitness);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_the_latest_and_no_more_than_its_capacity() {
        let mut cache = Cache::default();
        (0..100).for_each(|n: u8| cache.insert(Key::of(&[n]), f64::from(n).into(), 10));
        let held: Vec<_> =
            (0..100).filter_map(|n: u8| cache.get(&Key::of(&[n]))).map(|hit| hit.fitness.score()).collect();
        assert_eq!(held, (90..100).map(f64::from).collect::<Vec<_>>());
    }
}
