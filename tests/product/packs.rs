//! The many results of one job, which share a file in the cache and are still found one by one.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::bench::{Bench, SQUARE, uniform};

/// Six types in each of twelve images, which are of two groups.
fn bench() -> Bench {
    let bench = Bench::new();
    let mut next = uniform(1);
    let mut points = String::from("x,y,type,image,arm\n");
    for number in 0..12 * 120 {
        let image = number / 120;
        points += &format!("{},{},t{},i{image},g{}\n", next(), next(), number % 6, image % 2);
    }
    bench.write("p.csv", points);
    bench
}

/// A study of these statistics for every pair of types.
fn study(statistics: &str) -> String {
    format!(
        "[dataset.d]\npoints = 'p.csv'\nby = 'image'\ngroup = 'arm'\n{SQUARE}\n\
         [estimate.e]\non = 'd'\nstatistic = {statistics}\ntypes = 'all'\nr = [0.1, 0.2]"
    )
}

/// The size of each file of results in the cache.
fn stored(bench: &Bench) -> BTreeMap<PathBuf, u64> {
    let mut sizes = BTreeMap::new();
    for digit in 0..16 {
        let folder = std::fs::read_dir(bench.path(&format!("results/.cache/{digit:x}")));
        for file in folder.into_iter().flatten().flatten() {
            sizes.insert(file.path(), file.metadata().unwrap().len());
        }
    }
    sizes
}

/// Runs the study of these `statistics`, and returns the files that the cache gains.
fn added_by(bench: &Bench, statistics: &str) -> Vec<(PathBuf, u64)> {
    let before = stored(bench);
    bench.study(&study(statistics));
    bench.succeed(&["run", "s.toml"]);
    stored(bench).into_iter().filter(|(path, _)| !before.contains_key(path)).collect()
}

fn from_nothing(statistics: &str) -> BTreeMap<String, Vec<u8>> {
    let bench = bench();
    added_by(&bench, statistics);
    bench.results()
}

#[test]
fn only_what_is_new_is_computed_and_stored() {
    let bench = bench();
    added_by(&bench, "'K'");
    let of_one = added_by(&bench, "'L'");
    assert_eq!(of_one.len(), 1, "36 pairs share a file");
    assert_eq!(added_by(&bench, "['L', 'K']"), []);
    assert!(bench.succeed(&["run", "s.toml"]).contains(": 0 of"));

    let of_third = added_by(&bench, "['K', 'L', 'D']");
    assert!(of_third.len() == 1 && of_third[0].1 < of_one[0].1, "D has 30 pairs");
    assert!(bench.results() == from_nothing("['K', 'L', 'D']"));

    let files = stored(&bench).len();
    assert!(bench.succeed(&["cache", "--clear"]).contains(&format!(" {files} files")));
    assert!(stored(&bench).is_empty());
}

#[test]
fn damage_anywhere_in_a_pack_is_mended() {
    let bench = bench();
    added_by(&bench, "'K'");
    let (path, size) = added_by(&bench, "'L'").remove(0);
    let expected = bench.results();
    let whole = std::fs::read(&path).unwrap();
    // The bytes of an entry, of a key, of a length, and of the number of entries.
    for from_end in [whole.len() / 2, 30, 16, 9, 8, 1] {
        let mut bytes = whole.clone();
        bytes[whole.len() - from_end] ^= 0x80;
        std::fs::write(&path, bytes).unwrap();
        let added = added_by(&bench, "'L'");
        assert!(bench.results() == expected, "{from_end}");
        assert!(bench.succeed(&["run", "s.toml"]).contains(": 0 of"), "{from_end}");
        if from_end >= 30 {
            assert!(added.len() == 1 && added[0].1 < size / 30, "one entry is computed again");
        }
        for (path, _) in added {
            std::fs::remove_file(path).unwrap();
        }
    }
}

#[test]
fn shards_leave_their_packs_for_the_run_that_merges_them() {
    let bench = bench();
    bench.study(&study("'K'"));
    for shard in ["1/2", "2/2"] {
        bench.succeed(&["run", "s.toml", "--shard", shard]);
    }
    assert!(bench.succeed(&["run", "s.toml"]).contains(": 0 of"));
    assert!(bench.results() == from_nothing("'K'"));
}

#[test]
fn the_types_of_one_pattern_give_the_same_on_any_number_of_threads() {
    let results = ["1", "3"].map(|threads| {
        let bench = bench();
        bench.study(&format!(
            "[dataset.d]\npoints = 'p.csv'\n{SQUARE}\n\
             [estimate.e]\non = 'd'\nstatistic = ['K', 'G']\ntype = 'each'\nr = [0.05, 0.1]\n\
             [estimate.n]\non = 'd'\nstatistic = 'count'"
        ));
        bench.succeed(&["run", "s.toml", "--jobs", threads]);
        bench.results()
    });
    assert!(results[0] == results[1]);
}
