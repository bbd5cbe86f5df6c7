//! Values that all threads share: each is made once, and those unused for longest are dropped to stay within a bound.

use std::hash::Hash;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use foldhash::HashMap;

pub(super) struct Cache<K, V> {
    most_bytes: usize,
    inner: RwLock<Inner<K, V>>,
}

struct Inner<K, V> {
    entries: HashMap<K, Entry<V>>,
    bytes: usize,
    /// Counts the changes. Between two, uses write nothing, so threads do not contend.
    age: u64,
}

struct Entry<V> {
    value: Arc<OnceLock<V>>,
    bytes: usize,
    last_used: AtomicU64,
}

impl<K: Clone + Eq + Hash, V> Cache<K, V> {
    pub(super) fn new(most_bytes: usize) -> Self {
        Self { most_bytes, inner: RwLock::new(Inner { entries: HashMap::default(), bytes: 0, age: 0 }) }
    }

    /// The place of a key's value, which the caller fills if it is empty. It outlives its removal from the cache.
    pub(super) fn get(&self, key: &K) -> Arc<OnceLock<V>> {
        let inner = self.inner.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(entry) = inner.entries.get(key) {
            if entry.last_used.load(Ordering::Relaxed) != inner.age {
                entry.last_used.store(inner.age, Ordering::Relaxed);
            }
            return Arc::clone(&entry.value);
        }
        drop(inner);
        let inner = &mut *self.inner.write().unwrap_or_else(PoisonError::into_inner);
        let new = || Entry { value: Arc::default(), bytes: 0, last_used: inner.age.into() };
        Arc::clone(&inner.entries.entry(key.clone()).or_insert_with(new).value)
    }

    /// Counts more memory for a key's value.
    pub(super) fn charge(&self, key: &K, bytes: usize) {
        let inner = &mut *self.inner.write().unwrap_or_else(PoisonError::into_inner);
        let Some(entry) = inner.entries.get_mut(key) else { return };
        inner.age += 1;
        (entry.bytes, entry.last_used) = (entry.bytes + bytes, inner.age.into());
        inner.bytes += bytes;
        while inner.bytes > self.most_bytes {
            let oldest =
                inner.entries.iter().min_by_key(|(_, entry)| entry.last_used.load(Ordering::Relaxed));
            let Some(key) = oldest.map(|(key, _)| key.clone()) else { break };
            inner.bytes -= inner.entries.remove(&key).map_or(0, |entry| entry.bytes);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_made_once_until_others_push_it_out() {
        let (cache, mut made) = (Cache::new(30), Vec::new());
        for key in [1, 2, 1, 3, 2, 3, 4, 2, 3, 1] {
            cache.get(&key).get_or_init(|| {
                made.push(key);
                cache.charge(&key, 10);
            });
            assert!(cache.inner.read().unwrap().bytes <= 30);
        }
        assert_eq!(made, [1, 2, 3, 4, 1]);
    }
}
