//! The two passes of a counting sort, over items that are numbered from 0.
//!
//! Many machines let no read start until the address of every earlier write is known. Working out an
//! item's bucket and then writing there would make each item wait for the last. So these loops work
//! out several buckets before they write at any.

/// The items that are worked on together.
const BATCH: usize = 8;

/// Adds each of the `items` to the count of its `bucket`.
#[inline(always)]
pub fn tally(items: usize, bucket: impl Fn(usize) -> usize, counts: &mut [u32]) {
    for batch in 0..items / BATCH {
        for bucket in buckets_from(batch * BATCH, &bucket) {
            counts[bucket] += 1;
        }
    }
    for item in items - items % BATCH..items {
        counts[bucket(item)] += 1;
    }
}

/// Turns the `counts` of buckets into their first places, counted from `first`.
pub fn first_places(counts: &mut [u32], first: u32) {
    let mut next = first;
    for count in counts {
        next += std::mem::replace(count, next);
    }
}

/// Calls `put` with each of the `items` in turn, and the next place of its `bucket`. The `cursors`
/// hold those places, and so end as the ends of the buckets.
#[inline(always)]
pub fn deal(
    items: usize,
    bucket: impl Fn(usize) -> usize,
    cursors: &mut [u32],
    mut put: impl FnMut(usize, usize),
) {
    for batch in 0..items / BATCH {
        let mut places = buckets_from(batch * BATCH, &bucket);
        for place in &mut places {
            *place = advance(&mut cursors[*place]);
        }
        for (offset, place) in places.into_iter().enumerate() {
            put(batch * BATCH + offset, place);
        }
    }
    for item in items - items % BATCH..items {
        put(item, advance(&mut cursors[bucket(item)]));
    }
}

#[inline(always)]
fn buckets_from(first: usize, bucket: &impl Fn(usize) -> usize) -> [usize; BATCH] {
    let mut buckets = [0; BATCH];
    for (offset, found) in buckets.iter_mut().enumerate() {
        *found = bucket(first + offset);
    }
    buckets
}

/// The place at `cursor`, which then moves on.
#[inline(always)]
fn advance(cursor: &mut u32) -> usize {
    let place = *cursor;
    *cursor = place + 1;
    place as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_passes_make_a_stable_sort() {
        for items in [0, 5, 8, 29] {
            let buckets: Vec<usize> = (0..items).map(|item| item * item % 5).collect();
            let mut cursors = [0; 5];
            tally(items, |item| buckets[item], &mut cursors);
            first_places(&mut cursors, 0);
            let mut sorted = vec![0; items];
            deal(items, |item| buckets[item], &mut cursors, |item, place| sorted[place] = item);
            let mut expected: Vec<usize> = (0..items).collect();
            expected.sort_by_key(|&item| buckets[item]);
            assert_eq!(sorted, expected);
        }
    }
}
