//! Simulates a clustered pattern, rejects randomness, fits a Thomas process, and checks the fit.
//!
//! Run it with `cargo run --release --example cluster_test`.

use pointstudy::geometry::Window;
use pointstudy::infer::{Fitter, Null, Test};
use pointstudy::numeric::{RGrid, Seed};
use pointstudy::process::Process;
use pointstudy::summary::PairFunction;

fn main() -> pointstudy::Result<()> {
    let seed = Seed::new(1);
    let r = RGrid::even(0.0, 0.2, 41)?;
    let window = Window::polygon(vec![vec![[0.0, 0.0], [2.0, 0.0], [1.5, 1.0], [0.0, 1.5]]])?;
    let pattern = Process::thomas(20.0, 6.0, 0.03)?.simulate(window, seed.derive("pattern"), 0)?;
    let l = PairFunction::l(r.clone());

    let random = Test::new(l.clone(), Null::Csr).run(&pattern, seed.derive("randomness"))?;
    println!("{} points; against randomness, p = {:?}", pattern.len(), random.p_value());

    let fit = Fitter::thomas(r.clone()).fit(&pattern)?;
    for parameter in fit.parameters() {
        println!("{} = {:.3} ({:?})", parameter.name, parameter.estimate, fit.status());
    }

    let two_stage = Test::of_fit(l, Fitter::thomas(r), Some(39)).simulations(39);
    println!("against the fit, p = {:?}", two_stage.run(&pattern, seed.derive("fit"))?.p_value());
    Ok(())
}
