//! Tables that are too long to hold at once come out whole.

use crate::bench::Bench;

const MODEL: &str = "[model.m]\nprocess = 'poisson'\nwindow = { x = [0, 1], y = [0, 1] }\n";

#[test]
fn tests_of_many_replicates_are_adjusted_replicate_by_replicate() {
    const REPLICATES: usize = 9000;
    let bench = Bench::new();
    bench.run(&format!(
        "{MODEL}intensity = 5\nreplicates = {REPLICATES}\n\
         [test.t]\non = 'm'\nstatistic = 'K'\nr = [[0.2], [0.4]]\nnull = 'csr'\nsimulations = 9\n\
         alpha = 0.4"
    ));
    let rows = bench.table("t/tests");
    let (first, second) = rows.split_at(REPLICATES);
    assert_eq!(second.len(), REPLICATES);
    let mut defined = 0.0;
    let mut rejected = 0.0;
    for (number, (first, second)) in first.iter().zip(second).enumerate() {
        assert_eq!([first, second].map(|row| row.number("replicate")), [number as f64 + 1.0; 2]);
        let [own, other] = [first, second].map(|row| row.number("p_value"));
        if own.is_nan() {
            assert!(!first.text("reason").is_empty());
            continue;
        }
        let least = (2.0 * own.min(other)).min(1.0);
        assert_eq!(first.number("p_holm"), least.max(own));
        assert_eq!(second.number("p_adjusted"), least.max(other));
        defined += 1.0;
        rejected += f64::from(least <= 0.4);
    }
    assert!(defined < REPLICATES as f64);
    assert_eq!(bench.column("t/family", "rate"), [rejected / defined]);
}

#[test]
fn a_map_of_many_cells_has_each_once_and_integrates_to_the_count() {
    let bench = Bench::new();
    bench.write("p.csv", "x,y\n0.2,0.3\n0.9,0.95\n0.5,0.5\n");
    bench.run(
        "[dataset.d]\npoints = 'p.csv'\nwindow = { x = [0, 1], y = [0, 1] }\n\
         [map.m]\non = 'd'\nbandwidth = 0.1\ngrid = [600, 500]",
    );
    let values = bench.column("m/map", "value");
    assert_eq!(values.len(), 300_000);
    assert!((values.iter().sum::<f64>() / 3e5 - 3.0).abs() < 1e-4);
    assert!(bench.read("results/s/report.html").contains("data:image/png"));
}
