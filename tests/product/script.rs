//! What a user's function gets beside its points, and that a change in any of it runs the function
//! again. `python/tests` has the same for the interpreters.

use pointstudy::Runner;
use pointstudy::custom::{self, Call, Outcome};
use pointstudy::geometry::{Pattern, Point, Window};

use crate::bench::Bench;

/// The first date, the last time, and the sum of the covariate `soil` over the points.
struct Reader;

impl custom::Fit for Reader {
    fn estimates(&self, pattern: &Pattern, _: &mut Call) -> Outcome<Vec<(String, f64)>> {
        let soil = pattern.covariate("soil").ok_or("no soil")?;
        Ok(vec![
            ("date".into(), pattern.dates().ok_or("no dates")?[0]),
            ("end".into(), pattern.period().ok_or("no period")?[1]),
            ("soil".into(), soil.iter().sum()),
        ])
    }
}

/// One point whose x is the model's soil on the left, and whose y is a tenth of its first date.
struct Echo;

impl custom::Process for Echo {
    fn points(&self, _: &Window, call: &mut Call) -> Outcome<Vec<Point>> {
        let model = call.model().ok_or("no model")?;
        let soil = model.covariate_at("soil", [0.5, 0.5]).ok_or("no soil")?;
        Ok(vec![[soil, model.dates().ok_or("no dates")?[0] / 10.0]])
    }
}

#[test]
fn a_function_reads_the_period_and_the_covariates_and_is_run_again_if_they_change() {
    let bench = Bench::new();
    // Moving all the dates leaves each time as it was.
    for (day, soil) in [(1, 0.25), (2, 0.25), (2, 0.75)] {
        bench.write("p.csv", format!("x,y,date\n0.5,0.5,1970-01-0{day}\n1.5,0.5,1970-01-0{day}\n"));
        let head = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1";
        bench.write("soil.asc", format!("{head}\n{soil} 4\n"));
        bench.study(&format!(
            r#"[dataset.d]
            points = "p.csv"
            window = {{ x = [0, 2], y = [0, 1] }}
            period = [1970-01-0{day}, 1970-01-1{day}]
            covariates.soil = "soil.asc"
            [model.m]
            process = {{ function = "echo" }}
            window = {{ of = "d" }}
            period = {{ of = "d" }}
            save = true
            [fit.f]
            on = "d"
            method = {{ function = "reader" }}"#
        ));
        let runner = Runner::new(bench.path("results")).fit("reader", "1", Reader);
        runner.process("echo", "1", Echo).run(bench.path("s.toml")).unwrap();
        bench.succeed(&["export", "s"]);
        let date = f64::from(day - 1);
        assert_eq!(bench.column("f/fits", "estimate"), [date, 10.0, soil + 4.0]);
        assert_eq!(bench.column("m/points", "x"), [soil]);
        assert_eq!(bench.column("m/points", "y"), [date / 10.0]);
    }
}
