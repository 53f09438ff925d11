//! Crashes, damage and rivals: the next run ends with the results of an undisturbed one.

use std::collections::BTreeMap;
use std::process::{Child, Stdio};

use crate::bench::{Bench, SQUARE, files};

fn prepared(replicates: usize) -> Bench {
    let bench = Bench::new();
    bench.study(&format!(
        "[model.m]\n{SQUARE}\nprocess = 'poisson'\nn = 400\nreplicates = {replicates}\n\
         [estimate.k]\non = 'm'\nstatistic = 'K'"
    ));
    bench
}

fn undisturbed(replicates: usize) -> BTreeMap<String, Vec<u8>> {
    let bench = prepared(replicates);
    bench.succeed(&["run", "s.toml"]);
    bench.results()
}

fn start(bench: &Bench) -> Child {
    bench.command(&["run", "s.toml", "--jobs", "1"]).stdout(Stdio::null()).spawn().unwrap()
}

fn entries(bench: &Bench) -> Vec<std::path::PathBuf> {
    let folders = (0..16)
        .flat_map(|digit| std::fs::read_dir(bench.path(&format!("results/.cache/{digit:x}"))));
    folders.flatten().flatten().map(|entry| entry.path()).collect()
}

#[cfg(unix)]
#[test]
fn a_run_that_is_interrupted_or_killed_continues() {
    let bench = prepared(8000);
    for (signal, stored) in [("-INT", 3), ("-KILL", 9), ("-KILL", 20)] {
        let mut child = start(&bench);
        while entries(&bench).len() < stored && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        std::process::Command::new("sh")
            .args(["-c", &format!("kill {signal} {}", child.id())])
            .output()
            .unwrap();
        child.wait().unwrap();
    }
    let finished = entries(&bench).len();
    let said = bench.succeed(&["run", "s.toml"]);
    let all = entries(&bench).len();
    assert!(
        finished >= 20 && said.contains(&format!(": {} of {all} jobs", all - finished)),
        "{said}"
    );
    assert!(bench.results() == undisturbed(8000));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_leaves_the_earlier_results_whole() {
    let bench = prepared(3);
    bench.succeed(&["run", "s.toml"]);
    bench.write("s.toml", bench.read("s.toml").replace("replicates = 3", "replicates = 4"));
    // The first limit stops the cache's entries, and the second only the report.
    for blocks in [1, 60] {
        let output = bench.limited(&format!("trap '' XFSZ; ulimit -f {blocks}"), "run s.toml");
        assert!(
            output.status.code() == Some(1)
                && crate::bench::said(&output).contains("cannot be written")
        );
        assert!(bench.results() == undisturbed(3));
    }
    bench.succeed(&["run", "s.toml"]);
    assert!(bench.results() == undisturbed(4));
}

#[test]
fn damaged_entries_tables_and_manifests_are_noticed_and_rebuilt() {
    let bench = prepared(600);
    let expected = undisturbed(600);
    bench.succeed(&["run", "s.toml"]);
    assert!(bench.succeed(&["run", "s.toml"]).contains(": 0 of"));
    let damages: [fn(&mut Vec<u8>); 2] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes.iter_mut().skip(40).step_by(7).for_each(|byte| *byte ^= 1),
    ];
    for damage in damages {
        for paths in [
            entries(&bench),
            vec![bench.path("results/s/k/summary.parquet")],
            vec![bench.path("results/s/manifest.json")],
        ] {
            for path in &paths {
                let mut bytes = std::fs::read(path).unwrap();
                damage(&mut bytes);
                std::fs::write(path, bytes).unwrap();
            }
            if paths.len() == 1 {
                assert!(bench.fail(&["report", "s"]).contains("run the study again"));
                bench.fail(&["verify", "s.toml"]);
            }
            bench.succeed(&["run", "s.toml"]);
            assert!(bench.results() == expected);
        }
    }
}

#[test]
fn runs_that_share_a_folder_do_not_damage_each_other() {
    let bench = prepared(2000);
    assert!(
        [start(&bench), start(&bench), start(&bench)]
            .iter_mut()
            .all(|run| run.wait().unwrap().success())
    );
    assert!(bench.results() == undisturbed(2000));
}

#[test]
fn tables_that_left_the_study_go_and_other_files_stay() {
    let bench = prepared(3);
    bench.succeed(&["run", "s.toml"]);
    bench.write("results/s/k/mine.parquet", "mine");
    bench.write("results/index.html", "mine");
    bench.write("s.toml", bench.read("s.toml").replace("estimate.k", "estimate.other"));
    bench.succeed(&["run", "s.toml"]);
    bench.fail(&["index"]);
    assert_eq!(files(&bench.path("results/s/k")).into_keys().collect::<Vec<_>>(), ["mine.parquet"]);
    assert_eq!(bench.read("results/index.html"), "mine");
}
