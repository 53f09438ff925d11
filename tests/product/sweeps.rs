//! Which lists sweep, and in what order.

use crate::bench::Bench;

#[test]
fn a_list_sweeps_or_not_as_each_kind_declares() {
    let bench = Bench::with("studies/data");
    bench.run(
        "[dataset.d]\npoints = 'redwood.csv'\nwindow = { x = [0, 1], y = [-1, 0] }\n\
         [fit.f]\non = 'd'\nradius = [0.05, 0.1]\nprocess = ['matern_cluster', 'strauss']",
    );
    let fits = bench.table("f/fits");
    let radii = fits.iter().filter(|row| row.text("parameter") == "radius");
    let settings: Vec<_> = radii.map(|row| [row.text("process"), row.text("radius")]).collect();
    // The first key varies slowest, and the Strauss fit takes the whole list as one setting.
    assert_eq!(
        settings,
        [["matern_cluster", "0.05"], ["strauss", "[0.05, 0.1]"], ["matern_cluster", "0.1"]]
    );
}
