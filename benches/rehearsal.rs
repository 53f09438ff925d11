//! Times a rehearsal beside as many replicates of a model with the same design.
//!
//! `cargo bench --bench rehearsal -- [DESIGN…]` prints a row for each design: the seconds that
//! `rehearse` adds to a run, and those of the model. The first should be no more than the second.

// Nothing here has a peer to time.
#[allow(dead_code)]
mod timing;

use timing::{Arguments, Outcome, ROOT, measure, short};

const DATA_SETS: usize = 200;

/// A dataset, a model that is like it, and a test that suits both.
struct Design {
    name: &'static str,
    dataset: &'static str,
    model: &'static str,
    test: &'static str,
}

const TISSUE: &str = "points = '{data}/tissue.csv'\nby = 'image'\nsubject = 'patient'\n\
                      group = 'response'\ncolumns.type = 'cell_type'\n\
                      window = { x = [0, 600], y = [0, 600] }";
/// This fits and draws the very process that a rehearsal of groups does.
const CELLS: &str = "like = 'data'";

const DESIGNS: [Design; 5] = [
    Design {
        name: "csr",
        dataset: "points = '{data}/redwood.csv'\nwindow = { x = [0, 1], y = [-1, 0] }",
        model: "like = 'data'\nprocess = 'poisson'",
        test: "statistic = 'L'\nnull = 'csr'",
    },
    Design {
        name: "hull",
        dataset: "points = '{data}/redwood.csv'\nwindow = 'convex_hull'",
        model: "like = 'data'\nprocess = 'poisson'",
        test: "statistic = 'L'\nnull = 'csr'",
    },
    Design {
        name: "shift",
        dataset: "points = '{data}/bei.csv'\nsamples = '{data}/bei-samples.csv'\n\
                  window = { x = [0, 1000], y = [0, 500] }",
        model: "like = 'data'\nprocess = 'thomas'\nparents = 6e-5\noffspring = 120\nscale = 20\n\
                variables.elevation.distribution = 'gaussian_field'\n\
                variables.elevation.covariance = { kind = 'exponential', variance = 1, scale = 100 }",
        test: "statistic = 'c_con'\nvariable = 'elevation'\nrelative = 'centred'\n\
               r = { from = 5, to = 40, count = 8 }\nbandwidth = 5\nnull = 'shift'\nsimulations = 99",
    },
    Design {
        name: "groups",
        dataset: TISSUE,
        model: CELLS,
        test: "statistic = 'L'\nr = { from = 10, to = 100, step = 10 }\nnull = 'groups'",
    },
    Design {
        name: "pairs",
        dataset: TISSUE,
        model: CELLS,
        test: "statistic = 'K'\ntypes = 'all'\nrelative = 'enrichment'\n\
               r = { from = 10, to = 100, step = 10 }\nnull = 'groups'\nadjust = 'joint'",
    },
];

/// The seconds of a study with the dataset of `design`, and then these `tables`.
fn seconds(design: &Design, tables: &str) -> Outcome<f64> {
    let dataset = design.dataset.replace("{data}", &format!("{ROOT}/studies/data"));
    Ok(measure(&format!("format = 1\n[dataset.data]\n{dataset}\n{tables}\n"))?.seconds)
}

fn main() -> Outcome<()> {
    let Some(arguments) = Arguments::read()? else { return Ok(()) };
    println!("| Design | Rehearsal, s | Model, s | Ratio |\n|---|---|---|---|");
    for design in DESIGNS.iter().filter(|design| arguments.wants(design.name)) {
        let Design { name, model, test, .. } = design;
        let plain = format!("[test.t]\non = 'data'\n{test}");
        let alone = seconds(design, &plain)?;
        let rehearsal = seconds(design, &format!("{plain}\nrehearse = {DATA_SETS}"))? - alone;
        let on_model =
            format!("[model.m]\n{model}\nreplicates = {DATA_SETS}\n[test.u]\non = 'm'\n{test}");
        let model = seconds(design, &format!("{plain}\n{on_model}"))? - alone;
        println!(
            "| {name} | {} | {} | {} |",
            short(rehearsal),
            short(model),
            short(rehearsal / model)
        );
    }
    Ok(())
}
