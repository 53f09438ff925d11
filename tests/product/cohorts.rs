//! Tests of subjects against their own columns, their survival and their other visits.

use crate::bench::{Bench, Row, SQUARE, assert_alike, project, rows};
use crate::planted::{Dice, lines};

const CLINIC: &str = "[dataset.d]; points = 'cells.csv'; columns.type = 'cell_type'; \
                      subject = 'patient'; window = { x = [0, 400], y = [0, 400] }; \
                      join.clinic = { file = 'patients.csv', on = 'patient' }";
const BEFORE: &str = "where.visit = 'before'";
const PAIRED: &str = "group = 'visit'; paired = true; group_order = ['before', 'after']";
const SURVIVAL: &str = "against = { time = 'months', event = 'died' }";

/// No pair of cells is at just these distances.
const CROSS_K: &str =
    "statistic = 'K'; types = ['tumour', 'T cell']; correction = 'none'; r = [25.01, 40.01]";

/// The invented clinic, with more columns of its 48 patients.
fn clinic() -> Bench {
    let bench = Bench::new();
    bench.write("cells.csv", std::fs::read(project("studies/data/clinic-cells.csv")).unwrap());
    let mut text = "patient,age,smoking,months,died,ward,bmi,crp,once,thrice,stage\n".to_owned();
    for (index, row) in rows(&project("studies/data/clinic-patients.csv")).iter().enumerate() {
        let known = ["patient", "age", "smoking", "months", "died"].map(|name| row.text(name));
        let ward = if row.text("smoking") == "never" { "east" } else { "west" };
        let bmi = if index % 4 == 0 { String::new() } else { (20 + index % 11).to_string() };
        let crp = if index == 5 { 900 } else { index % 7 };
        let [once, thrice] = [1, 3].map(|events| usize::from(index < events));
        let stage = index % 3 + 1;
        text += &format!("{},{ward},{bmi},{crp},{once},{thrice},{stage}\n", known.join(","));
    }
    bench.write("patients.csv", text);
    bench
}

/// A study of the clinic with these keys of its `dataset` and its `test`, which `; ` parts.
fn study(dataset: &str, test: &str) -> String {
    format!("{CLINIC}; {dataset}; [test.t]; on = 'd'; null = 'groups'; {test}").replace("; ", "\n")
}

/// The keys that keep only the first so many `patients`.
fn first(patients: usize) -> String {
    let names: Vec<String> = (1..=patients).map(|number| format!("P{number:02}")).collect();
    format!("where.patient = {{ any = {names:?} }}")
}

#[track_caller]
fn assert_says(text: &str, phrase: &str) {
    let words = text.split_whitespace().filter(|word| !["|", "│"].contains(word));
    let text = words.collect::<Vec<_>>().join(" ");
    assert!(text.contains(phrase), "{phrase:?} is not in {text}");
}

/// The expected values are R 4.2's, from the cells on: `lm` with HC2, `coxph` and `t.test`.
#[test]
fn estimates_intervals_and_p_values_are_those_of_r() {
    let bench = clinic();
    let survival = format!("{SURVIVAL}; allow_for = ['age']");
    for (dataset, question, subjects, expected) in [
        (
            BEFORE,
            "against = 'age'; allow_for = ['smoking']",
            48.0,
            [-180.712887020, -86.0784806743, 3.75183828580e-4],
        ),
        (
            BEFORE,
            "against = 'smoking'; allow_for = ['age', 'count', 'area']",
            48.0,
            // The contrast is of those who never smoked less the smokers.
            [1006.029683474588, 2673.634825126557, 0.230382404919],
        ),
        (BEFORE, &survival, 48.0, [-2.07361899954e-4, -7.41646897883e-5, 2.27868696676e-3]),
        (PAIRED, "", 14.0, [2830.62593896, 4432.88792295, 2.13883486814e-3]),
    ] {
        bench.run(&study(dataset, &format!("{CROSS_K}; method = 't'; {question}")));
        let contrast = &bench.table("t/contrasts")[0];
        let p_value = bench.column("t/tests", "p_value")[0];
        let found = [contrast.number("estimate"), contrast.number("upper"), p_value];
        for (found, expected) in found.into_iter().zip(expected) {
            assert!((found / expected - 1.0).abs() < 1e-6, "{question}: {found} for {expected}");
        }
        assert_eq!(contrast.number("n"), subjects);
    }
}

#[test]
fn every_question_finds_the_planted_pair_among_all_with_each_adjustment() {
    let bench = clinic();
    let pairs = "statistic = 'K'; types = 'all'; relative = 'enrichment'; r = [25, 40]; \
                 method = ['erl', 'mad', 'dclf', 't']; simulations = 399";
    let survival = format!("{SURVIVAL}; allow_for = ['smoking']");
    for (dataset, question, sign) in [
        (BEFORE, "against = 'age'; allow_for = ['stage']", -1.0),
        (BEFORE, &survival, -1.0),
        (PAIRED, "", 1.0),
    ] {
        for adjust in ["joint", "fdr"] {
            bench.run(&study(dataset, &format!("{pairs}; adjust = '{adjust}'; {question}")));
            let tests = bench.table("t/tests");
            assert_eq!(tests.len(), 9 * 4);
            for test in tests {
                let adjusted = test.number("p_adjusted");
                if [test.text("from"), test.text("to")] == ["tumour", "T cell"] {
                    assert!(adjusted <= 0.05 && test.number("effect") * sign > 0.0, "{test:?}");
                } else {
                    assert!(adjusted > 0.0 && adjusted <= 1.0, "{test:?}");
                }
            }
        }
    }
}

#[test]
fn a_few_pairs_of_visits_have_the_p_value_of_all_their_changes_of_sign() {
    let bench = clinic();
    let one_distance = CROSS_K.replace("25.01, ", "");
    let test = format!("{one_distance}; method = ['erl', 'mad', 'dclf']; simulations = 199");
    bench.run(&study(&format!("{PAIRED}; {}", first(7)), &test));
    let values = bench.column("t/outcomes", "value");
    let changes: Vec<f64> = values[..14].chunks(2).map(|visits| visits[1] - visits[0]).collect();
    // The sum of squares is the same for all signs, so t rises with the sum.
    let sum = |signs: usize| -> f64 {
        let signed = changes.iter().enumerate();
        signed.map(|(k, change)| if signs >> k & 1 == 1 { -change } else { *change }).sum()
    };
    let as_extreme = (0..128).filter(|&signs| sum(signs).abs() >= sum(0).abs()).count();
    assert_alike(&bench.column("t/tests", "p_value"), &[as_extreme as f64 / 128.0; 3]);
}

#[test]
fn a_few_subjects_have_an_exact_p_value_whatever_the_seed() {
    let bench = clinic();
    for question in ["against = 'age'", "against = 'smoking'; allow_for = ['age']", SURVIVAL] {
        let test = format!("{CROSS_K}; method = 'mad'; simulations = 999; {question}");
        let [one, other] = [1, 2].map(|seed| {
            let study = study(&format!("{BEFORE}; {}", first(6)), &test);
            bench.run(&format!("seed = {seed}\n{study}"));
            bench.table("t/tests").remove(0)
        });
        assert_eq!(one, other);
        assert!(one.number("simulations_used") < 720.0);
        let orders = one.number("p_value") * 720.0;
        assert!((orders - orders.round()).abs() < 1e-9, "{one:?}");
    }
}

#[test]
fn subjects_and_visits_that_are_left_out_are_all_counted_and_the_first_are_named() {
    let bench = clinic();
    let said = bench.run(&study(BEFORE, &format!("{CROSS_K}; method = 't'; against = 'bmi'")));
    assert_says(&said, "12 subjects were left out for having no value of `bmi`: “P01”, “P05”,");
    assert_says(&said, "“P29” and 4 more");
    assert_eq!(bench.table("t/outcomes").len(), 36);

    let sparse = "statistic = 'L'; type = 'T cell'; r = [20]; min_points = 45; method = 't'";
    let said = bench.run(&study(PAIRED, sparse));
    assert_says(&said, "34 visits were left out for having no other visit");
    assert_says(&said, "2 visits were left out for having no curve: “P06” (after) and “P08”");
    assert_eq!(bench.column("t/contrasts", "n"), [12.0]);

    // Those without a partner from the start, and those who lose theirs, are named together.
    let said = bench.run(&study(&format!("{PAIRED}; {}", first(16)), sparse));
    assert_says(&said, "4 visits were left out for having no other visit");
}

#[test]
fn a_question_without_an_answer_is_refused_with_its_cause() {
    let bench = clinic();
    for (dataset, question, phrase) in [
        (BEFORE, "against = 'cell_type'", "`cell_type` varies within the subject `P01`"),
        (BEFORE, "against = 'smoking'; allow_for = ['age', 'ward']", "x `ward` cannot be told"),
        (BEFORE, "against = 'age'; allow_for = ['smoking', 'ward']", "follows from `smoking`"),
        (BEFORE, "against = 'age'; allow_for = ['age']", "cannot also allow for it"),
        (BEFORE, "against = 'area'", "the same for every subject"),
        (BEFORE, "against = { time = 'months', event = 'once' }", "at least two events"),
        (BEFORE, "against = { time = 'months', event = 'stage' }", "leaves open what the event"),
        (BEFORE, "against = ['age', 'crp']; adjust = 'joint'", "share their permutations"),
        (BEFORE, "", "name a column of the subjects in `against`"),
        (PAIRED, "against = 'age'", "does not change between a subject's visits"),
        (PAIRED, SURVIVAL, "survival is the same at all of them"),
    ] {
        bench.study(&study(dataset, &format!("{CROSS_K}; {question}")));
        assert_says(&bench.fail(&["run", "s.toml"]).replace('×', "x"), phrase);
    }
}

#[test]
fn a_test_with_little_to_go_on_is_doubted_unless_permuting_makes_it_exact() {
    let bench = clinic();
    let three_events = "against = { time = 'months', event = 'thrice' }";
    for (question, doubts, phrase) in [
        ("against = 'crp'", ["few_decide", ""], "its interval is too narrow"),
        (three_events, ["few_events", ""], "rests on only 3 events"),
        (&format!("{three_events}; allow_for = ['age']"), ["few_events"; 2], "3 events for 2"),
        ("against = 'factor(stage)'; allow_for = ['age']", [""; 2], "48 subjects"),
    ] {
        let test = format!("{CROSS_K}; method = ['t', 'mad']; simulations = 99; {question}");
        assert_says(&bench.run(&study(BEFORE, &test)), phrase);
        let tests = bench.table("t/tests");
        assert_eq!([tests[0].text("doubt"), tests[1].text("doubt")], doubts, "{question}");
    }
}

#[test]
fn a_corrected_value_is_never_answered_from_the_cache() {
    let bench = clinic();
    let survival = format!("{SURVIVAL}; allow_for = ['smoking']");
    for (question, [wrong, right]) in [
        ("against = 'age'", ["P01,71", "P01,17"]),
        (&survival, ["P02,73,smoker", "P02,73,never"]),
        (&survival, ["never,12.4", "never,42.4"]),
        (&survival, ["44.8,0", "44.8,1"]),
    ] {
        let study = study(BEFORE, &format!("{CROSS_K}; simulations = 99; {question}"));
        bench.run(&study);
        let earlier = bench.table("t/contrasts");
        let corrected = bench.read("patients.csv").replace(wrong, right);
        bench.write("patients.csv", &corrected);
        bench.run(&study);
        let fresh = clinic();
        fresh.write("patients.csv", &corrected);
        fresh.run(&study);
        assert_ne!(bench.table("t/contrasts"), earlier);
        for table in ["t/contrasts", "t/tests", "t/features"] {
            assert_eq!(bench.table(table), fresh.table(table));
        }
    }
}

#[test]
fn hidden_points_give_the_same_answer_unless_it_would_tell_a_small_count() {
    let bench = clinic();
    let hidden = format!("{BEFORE}; show_points = false");
    let test = format!("{CROSS_K}; method = 't'; {SURVIVAL}; allow_for = ['count']");
    let [shown, not_shown] = [BEFORE, &hidden].map(|dataset| {
        bench.run(&study(dataset, &test));
        [bench.table("t/contrasts"), bench.table("t/outcomes")]
    });
    assert_eq!(shown, not_shown);

    let strip = format!("{hidden}; where.x = {{ below = 90 }}");
    let test = "statistic = 'L'; type = 'tumour'; r = [20]; method = 't'; against = 'count'";
    assert_says(&bench.run(&study(&strip, test)), "Values are withheld");
    let is_withheld = |rows: Vec<Row>, column| rows.iter().all(|row| row.number(column).is_nan());
    assert!(is_withheld(bench.table("t/outcomes"), "number"));
    assert!(is_withheld(bench.table("t/contrasts"), "estimate"));
}

#[test]
fn pairing_a_model_holds_the_level_and_finds_what_varied_subjects_would_hide() {
    let bench = Bench::new();
    let study = format!(
        "[model.m]; process = 'poisson'; intensity = 60; {SQUARE}; subjects = 8; replicates = 200; \
         vary = {{ intensity = 0.8 }}; paired = [true, false]; \
         cases = [{{ name = 'same', groups = {{ a = {{}}, b = {{}} }} }}, \
         {{ name = 'more', groups = {{ a = {{}}, b = {{ intensity = 90 }} }} }}]; \
         [test.t]; on = 'm'; statistic = 'count'; null = 'groups'; method = 'mad'; simulations = 99"
    );
    bench.run(&study.replace("; ", "\n"));
    let rates = bench.table("t/rejections");
    assert_eq!(rates.len(), 4);
    for row in rates {
        // At 5%, 200 replicates have an error of 1.5%.
        let range = match (row.text("case"), row.text("model.paired")) {
            ("same", _) => 0.005..0.1,
            (_, "true") => 0.8..1.01,
            _ => 0.0..0.35,
        };
        assert!(range.contains(&row.number("rate")), "{row:?}");
    }
}

#[test]
fn welch_s_test_of_many_tiny_groups_is_doubted_and_numbered_labels_are_warned_of() {
    let bench = clinic();
    let mut text = "patient,dose,no_event\n".to_owned();
    for index in 0..48 {
        text += &format!("P{:02},{}%,{}\n", index + 1, index % 16, index % 2);
    }
    bench.write("more.csv", text);
    let dataset = format!("{BEFORE}; join.more = {{ file = 'more.csv', on = 'patient' }}");
    let test = format!("{CROSS_K}; method = 't'; against = ['dose', 'smoking']");
    let said = bench.run(&study(&dataset, &test));
    let tests = bench.table("t/tests");
    assert_eq!([tests[0].text("doubt"), tests[1].text("doubt")], ["few_decide", ""]);
    assert_says(&said, "`dose` has labels such as “0%”, and is taken as 16 classes");
    assert_says(&bench.read("results/s/report.html"), "Of 120 differences, the 28 that are");

    let test = format!("{CROSS_K}; against = {{ time = 'months', event = 'no_event' }}");
    bench.study(&study(&dataset, &test));
    assert_says(&bench.fail(&["run", "s.toml"]), "may mean that there was no event");
}

/// Twelve subjects at the visits a and c, whose counts rise by about 20. The first two also attend b, with
/// 30 and 30 + `step` more than at a. The dose rises at each visit.
fn missed_visits(step: usize) -> Bench {
    let mut dice = Dice(1);
    let mut rows = "x,y,patient,visit,dose\n".to_owned();
    for patient in 0..12 {
        let mut counts = vec![("a", 30, 0), ("c", 44 + patient, 20 + patient % 5)];
        if patient < 2 {
            counts.push(("b", 60 + step * patient, 5));
        }
        for (visit, count, dose) in counts {
            rows += &lines(&dice.points(count), &format!(",p{patient},{visit},{dose}"));
        }
    }
    let bench = Bench::new();
    bench.write("p.csv", rows);
    bench
}

#[test]
fn a_pair_of_visits_with_two_subjects_is_not_taken_for_the_clearest() {
    // Their changes from a to b have a t of 21, and those of all twelve from a to c one of 19.
    let bench = missed_visits(3);
    let study = format!(
        "[dataset.d]; points = 'p.csv'; subject = 'patient'; group = 'visit'; paired = true; {SQUARE}; \
         [test.t]; on = 'd'; null = 'groups'; statistic = 'count'; method = 't'"
    )
    .replace("; ", "\n");
    assert_says(&bench.run(&study), "the count is higher in “c” than in “a”");

    let warning = "`dose` goes with the visit";
    assert_says(&bench.run(&format!("{study}\nagainst = 'dose'")), warning);
    let said = bench.run(&format!("{study}\nagainst = 'dose'\nallow_for = ['visit']"));
    assert!(!said.contains(warning), "{said}");

    let tied = missed_visits(0);
    tied.run(&study);
    assert_eq!(tied.table("t/tests")[0].text("doubt"), "few_decide");
}

#[test]
fn a_finding_has_the_study_s_names_for_columns_and_says_that_it_is_one_sided() {
    let bench = clinic();
    let test = format!(
        "{CROSS_K}; method = 't'; alternative = 'less'; adjust = 'none'; \
         against = [{{ time = 'months', event = 'died' }}, 'age']; \
         [names]; age = 'age at biopsy'; died = 'death'"
    );
    let said = bench.run(&study(BEFORE, &test));
    assert_says(&said, "t: There is an association with age at biopsy");
    assert_says(&said, "t: There is an association with the hazard of “death”");
    assert_eq!(said.matches("one-sided p = ").count(), 2, "{said}");
    assert_says(&bench.read("results/s/report.html"), "against months to “death”");
}
