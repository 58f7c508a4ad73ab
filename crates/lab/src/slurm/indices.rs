//! The values of `sbatch --array` for a set of shards.

/// Slurm refuses a longer list.
const MAX_LIST_BYTES: usize = 4096;

/// The tasks of one array.
#[derive(Debug, PartialEq, Eq)]
pub struct Indices {
    /// A task's shard is its index plus this.
    pub offset: u64,
    /// The indices as Slurm takes them, such as `1-40,43`.
    pub list: String,
    pub count: usize,
}

impl Indices {
    /// Arrays that have each of `shards` once, and no index above `greatest`. The shards ascend from 1.
    pub fn covering(shards: &[u64], greatest: u64) -> Vec<Self> {
        debug_assert!(greatest > 0 && shards.is_sorted());
        let offset_of = |shard: u64| (shard - 1) / greatest * greatest;
        let mut arrays: Vec<Self> = Vec::new();
        for run in shards.chunk_by(|&a, &b| a + 1 == b && offset_of(a) == offset_of(b)) {
            let offset = offset_of(run[0]);
            let range = match run {
                [first, .., last] => format!("{}-{}", first - offset, last - offset),
                _ => (run[0] - offset).to_string(),
            };
            match arrays.last_mut() {
                Some(open)
                    if open.offset == offset
                        && open.list.len() + 1 + range.len() < MAX_LIST_BYTES =>
                {
                    open.list += ",";
                    open.list += &range;
                    open.count += run.len();
                }
                _ => arrays.push(Self {
                    offset,
                    list: range,
                    count: run.len(),
                }),
            }
        }
        arrays
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbours_make_ranges_and_a_large_shard_an_offset() {
        let arrays = Indices::covering(&[1, 2, 3, 5, 9, 10, 11, 12, 35], 10);
        let shown: Vec<_> = arrays
            .iter()
            .map(|array| (array.offset, &array.list[..], array.count))
            .collect();
        assert_eq!(shown, [(0, "1-3,5,9-10", 6), (10, "1-2", 2), (30, "5", 1)]);
    }

    #[test]
    fn a_long_list_is_divided() {
        let shards: Vec<_> = (1..10_000).step_by(2).collect();
        let arrays = Indices::covering(&shards, 100_000);
        assert!(arrays.iter().all(|array| array.list.len() < 4096));
        let listed = arrays.iter().flat_map(|array| array.list.split(','));
        assert!(listed.map(|index| index.parse::<u64>().unwrap()).eq(shards));
    }
}
