//! Joined, derived and classed columns, and `count`.

use crate::bench::{Bench, Row, uniform};

const UNIT_SQUARE: &str = "window = { x = [0, 1], y = [0, 1] }";
const JOINED: &str = "points = 'p.csv'; window = { x = [0, 1], y = [0, 1] }; \
                      join.later = { file = 'l.csv', on = 'tag' }";

/// Two censuses of five stems. The second lacks E, and has a recruit.
fn censuses() -> Bench {
    let bench = Bench::new();
    bench.write(
        "p.csv",
        "tag,x,y,dbh,sp\nA,0.1,0.1,10,oak\nB,0.2,0.1,100,oak\nC,0.3,0.1,20,ash\nD,0.9,0.9,0,ash\n\
         E,0.1,0.2,40,oak\n",
    );
    bench.write("l.csv", "tag;dbh;status\nD;5;A\nC;NA;D\nB;110,5;A\nA;15;A\nF;3;A\n");
    bench
}

/// A column of the saved points, with whole numbers as people write them.
fn texts(bench: &Bench, column: &str) -> Vec<String> {
    bench
        .table("d/points")
        .iter()
        .map(|row| row.text(column).trim_end_matches(".0").into())
        .collect()
}

#[track_caller]
fn assert_says(text: &str, phrases: &[&str]) {
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
    for phrase in phrases {
        assert!(text.contains(&phrase.to_lowercase()), "{phrase:?} is not in {text}");
    }
}

#[test]
fn a_joined_file_is_read_by_its_own_conventions_and_every_row_is_accounted_for() {
    let bench = censuses();
    let said = bench.dataset(&format!("{JOINED}; derive.growth = '(later_dbh - dbh) / dbh'"));
    assert_eq!(texts(&bench, "later_dbh"), ["15", "110.5", "", "5", ""]);
    assert_eq!(texts(&bench, "status"), ["A", "A", "D", "A", ""]);
    assert_eq!(texts(&bench, "growth"), ["0.5", "0.105", "", "", ""]);
    assert_says(
        &said,
        &[
            "line 6 of p.csv has no match in l.csv",
            "`growth` is missing for 2 rows of p.csv (the first is line 4), because `later_dbh` is missing",
            "`growth` is missing for line 5 of p.csv, where its formula has no finite value",
            "later_dbh = 5 and dbh = 0",
        ],
    );
    assert_says(
        &bench.read("results/s/report.html"),
        &["4 found a match and 1 found none. Of its own 5 rows, 1 went unused"],
    );
}

#[test]
fn a_row_takes_its_first_class_and_one_that_cannot_be_judged_is_told_of() {
    let bench = censuses();
    let classes = |unknown: &str| {
        format!(
            "{JOINED}; columns.type = 'fate'; classes.fate = {{ adult = {{ dbh = {{ from = 100 }} }}, \
             giant = {{ dbh = 100 }}, died = {{ later_status = 'D' }}, {unknown} survived = {{}} }}"
        )
    };
    let said = bench.dataset(&classes(""));
    assert_eq!(texts(&bench, "type"), ["survived", "adult", "died", "survived", "survived"]);
    let remedy = "unknown = { later_status = { missing = true } }";
    assert_says(
        &said,
        &[
            "line 6 of p.csv lacks `later_status`",
            remedy,
            "“giant” of `fate` is empty",
            "such as “adult”",
        ],
    );
    assert_says(
        &bench.read("results/s/report.html"),
        &["1 in “adult”, 0 in “giant”, 1 in “died”, 3 in “survived” and 0 in none"],
    );

    let said = bench.dataset(&classes(&format!("{remedy},")));
    assert_eq!(texts(&bench, "type")[4], "unknown");
    assert!(!said.contains("lacks"), "{said}");
}

#[test]
fn an_empty_class_can_be_named_by_an_analysis() {
    let bench = censuses();
    bench.run(&format!(
        "[dataset.d]\npoints = 'p.csv'\n{UNIT_SQUARE}\ncolumns.type = 'size'\n\
         classes.size = {{ big = {{ dbh = {{ from = [20, 500] }} }}, small = {{}} }}\n\
         [estimate.n]\non = 'd'\nstatistic = 'intensity'\ntype = 'big'"
    ));
    assert_eq!(bench.column("n/curves", "value"), [3.0, 0.0]);
}

#[test]
fn keys_that_nearly_match_are_never_taken_as_equal_unasked() {
    let bench = censuses();
    bench.write("p.csv", "tag,x,y\n007,0.1,0.1\n100000,0.2,0.2\n");
    bench.write("l.csv", "tag,kind\n7.0,old\n1e+05,young\n");
    assert_says(
        &bench.refusal(JOINED),
        &["same numbers", "`007` and `7.0`", "match = \"loosely\""],
    );
    bench.dataset(&JOINED.replace("'tag'", "'tag', match = 'loosely'"));
    assert_eq!(texts(&bench, "kind"), ["old", "young"]);

    bench.write("p.csv", "tag,x,y\nA1,0.1,0.1\nb2,0.2,0.2\n");
    bench.write("l.csv", "tag,kind\nA1,old\nB2,young\n");
    assert_says(&bench.dataset(JOINED), &["line 3 of p.csv", "only in case, as `b2` and `B2`"]);
    assert_eq!(texts(&bench, "kind"), ["old", ""]);
}

#[test]
fn each_fault_of_a_definition_is_named() {
    let bench = censuses();
    bench.write("twice.csv", "tag,census,dbh\nA,1,10\nB,1,20\nA,2,12\n");
    bench.write("words.csv", "name,colour\noak,green\nash,grey\n");
    bench.write("bad.csv", "tag,width\nB,2\nA,wide\n");
    for (keys, phrases) in [
        (
            "join.j = { file = 'twice.csv', on = 'tag' }",
            &["twice.csv: line 4", "`A`", "line 2"][..],
        ),
        (
            "join.j = { file = 'words.csv', on = { sp = 'nme' } }",
            &["words.csv", "did you mean `name`"],
        ),
        (
            "join.j = { file = 'words.csv', on = { tag = 'name' } }",
            &["no row of p.csv", "`A` and `oak`"],
        ),
        (
            "join.j = { file = 'bad.csv', on = 'tag' }; derive.a = 'width'",
            &["bad.csv: line 3", "`wide`"],
        ),
        ("derive.a = 'dhb * 2'", &["no column `dhb`", "did you mean `dbh`"]),
        ("derive.a = 'b'; derive.b = 'a + 1'", &["cycle", "`a` needs `b`, which needs `a`"]),
        ("derive.dbh = '1'", &["`dbh` is taken"]),
        ("derive.a = '10 < dbh < 20'", &["a < b and b < c"]),
        ("derive.a = 'ln(-1 - dbh)'", &["no finite value in any row", "dbh = 10"]),
        ("derive.a = { neighbours = 'oka', r = 1 }", &["did you mean `oak`"]),
        ("classes.c = { a = { sp = 'oka' } }", &["did you mean `oak`"]),
        ("classes.c = { a = {} }; derive.a = 'c'", &["labels of classes"]),
        (
            "derive.n = { neighbours = 'a', r = 1 }; classes.c = { a = { n = 1 } }; columns.type = 'c'",
            &["cycle", "column = "],
        ),
        ("derive.half = 'x < 0.5'; by = 'half'", &["depends on where the points are"]),
        ("derive.n = 'dbh / 3'; count = 'n'", &["line 2", "no count of points"]),
    ] {
        assert_says(&bench.refusal(&format!("points = 'p.csv'; {UNIT_SQUARE}; {keys}")), phrases);
    }
}

#[test]
fn a_join_takes_conditions_several_keys_and_the_columns_of_another_join() {
    let bench = censuses();
    bench.write(
        "twice.csv",
        "Tree,species,census,plot\nA,oak,1,u\nA,oak,2,v\nA,ash,2,w\nC,ash,2,u\n",
    );
    bench.write("plots.csv", "plot,soil\nu,clay\nv,sand\n");
    bench.dataset(&format!(
        "points = 'p.csv'; {UNIT_SQUARE}; join.plots = {{ file = 'plots.csv', on = 'plot' }}; \
         join.j = {{ file = 'twice.csv', on = {{ tag = 'Tree', sp = 'species' }}, where.census = 2 }}; \
         where.soil.missing = false"
    ));
    assert_eq!(texts(&bench, "soil"), ["sand", "clay"]);
    assert_eq!(texts(&bench, "row"), ["1", "3"]);
}

#[test]
fn coordinates_and_groups_can_be_joined_or_derived() {
    let bench = Bench::new();
    bench.write("p.csv", "cell,image,cd8\n1,a,0.2\n2,a,0.9\n3,b,0.4\n4,c,0.1\n");
    bench.write("places.csv", "cell,x,y\n4,40,80\n3,30,60\n2,20,40\n1,10,20\n");
    bench.write("images.csv", "image,age\na,70\nb,30\nc,50\n");
    bench.dataset(&format!(
        "points = 'p.csv'; {UNIT_SQUARE}; join.at = {{ file = 'places.csv', on = 'cell' }}; \
         join.of = {{ file = 'images.csv', on = 'image' }}; derive = {{ u = 'x / 100', v = 'y / 100' }}; \
         columns = {{ x = 'u', y = 'v' }}; by = 'image'; group = 'era'; where.era.any = ['old', 'young']; \
         classes.era = {{ old = {{ age.from = 60 }}, young = {{ age.to = 40 }} }}"
    ));
    assert_eq!(texts(&bench, "y"), ["0.2", "0.4", "0.6"]);
    assert_eq!(texts(&bench, "group"), ["old", "old", "young"]);
}

#[test]
fn neighbours_and_distances_agree_with_all_pairs_within_each_pattern() {
    let bench = Bench::new();
    let mut draw = uniform(7);
    let mut text = String::from("image,x,y,type,status,stems\n");
    for _ in 0..400 {
        let image = if draw() < 0.5 { "i" } else { "j" };
        let kind = if draw() < 0.3 { "a" } else { "b" };
        let status = if draw() < 0.2 { "dead" } else { "alive" };
        text +=
            &format!("{image},{},{},{kind},{status},{}\n", draw(), draw(), (3.0 * draw()) as u32);
    }
    bench.write("p.csv", &text);
    bench.dataset(&format!(
        "points = 'p.csv'; {UNIT_SQUARE}; by = 'image'; count = 'stems'; where.status = 'alive'; \
         derive.crowd = {{ neighbours = 'a', r = 0.1 }}; covariates.kin.distance.type = 'a'"
    ));
    let points = bench.table("d/points");
    let lines: Vec<&str> = text.lines().collect();
    let alive = lines.iter().filter(|line| line.contains("alive"));
    assert_eq!(
        points.len(),
        alive.map(|line| line[line.len() - 1..].parse::<usize>().unwrap()).sum::<usize>()
    );
    for (index, point) in points.iter().enumerate() {
        let apart = |other: &Row| {
            let [dx, dy] = ["x", "y"].map(|axis| point.number(axis) - other.number(axis));
            (dx * dx + dy * dy).sqrt()
        };
        let mut distances = Vec::new();
        for (at, other) in points.iter().enumerate() {
            if at != index
                && other.text("pattern") == point.text("pattern")
                && other.text("type") == "a"
            {
                distances.push(apart(other));
            }
        }
        assert_eq!(point.number("crowd"), distances.iter().filter(|&&d| d <= 0.1).count() as f64);
        assert_eq!(point.number("kin"), distances.into_iter().fold(f64::INFINITY, f64::min));
        assert!(lines[point.number("row") as usize].contains(point.text("x")));
    }
}

#[test]
fn a_row_that_a_computed_condition_leaves_out_is_still_a_neighbour() {
    let bench = censuses();
    let keys = format!(
        "points = 'p.csv'; {UNIT_SQUARE}; derive.crowd = {{ neighbours = 'all', r = 0.11 }}"
    );
    bench.dataset(&format!("{keys}; where.dbh.below = 30"));
    assert_eq!(texts(&bench, "crowd"), ["0", "0", "0"]);
    bench.dataset(&format!("{keys}; classes.size.small.dbh.below = 30; where.size = 'small'"));
    assert_eq!(texts(&bench, "crowd"), ["2", "1", "0"]);
}

#[test]
fn neighbours_in_a_box_are_within_a_ball() {
    let bench = Bench::new();
    bench.write("p.csv", "x,y,z\n0.5,0.5,0.1\n0.5,0.5,0.9\n0.6,0.5,0.2\n");
    bench.dataset(
        "points = 'p.csv'; window = { x = [0, 1], y = [0, 1], z = [0, 1] }; \
         derive.crowd = { neighbours = 'all', r = 0.2 }",
    );
    assert_eq!(texts(&bench, "crowd"), ["1", "0", "1"]);
}

#[test]
fn a_pattern_without_points_stays_unless_the_conditions_choose_patterns() {
    let bench = Bench::new();
    bench.write(
        "p.csv",
        "plot,x,y,age,dbh,n\na,0.1,0.1,70,5,1\na,0.2,0.2,70,50,2\nb,0.3,0.3,30,5,1\nc,,,80,,0\n",
    );
    let counts = |keys: &str| {
        bench
            .dataset(&format!("points = 'p.csv'; {UNIT_SQUARE}; by = 'plot'; count = 'n'; {keys}"));
        let rows = bench.table("d/overview");
        let counts = rows.iter().filter(|row| row.text("quantity") == "n");
        counts
            .map(|row| format!("{}{}", row.text("pattern"), row.number("value")))
            .collect::<Vec<_>>()
    };
    assert_eq!(counts(""), ["a3", "b1", "c0"]);
    assert_eq!(counts("derive.big = 'dbh > 10'; where.big = 1"), ["a2", "b0", "c0"]);
    assert_eq!(counts("derive.old = 'age > 60'; where.old = 1"), ["a3", "c0"]);
}

#[test]
fn saved_rows_follow_the_file_and_saving_changes_no_result() {
    let bench = censuses();
    let study = |save: bool| {
        format!(
            "[dataset.d]\n{}\nsave = {save}\nwhere.dbh.from = 1\n\
             [test.t]\non = 'd'\nstatistic = 'mark_mean'\nmark = 'later_dbh'\nnull = 'relabel'\n\
             r = [0.1]\nbandwidth = 0.1\nsimulations = 39",
            JOINED.replace("; ", "\n")
        )
    };
    bench.run(&study(false));
    let unsaved = bench.read("results/s/t/envelopes.csv");
    bench.run(&study(true));
    assert_eq!(bench.read("results/s/t/envelopes.csv"), unsaved);
    assert_eq!(texts(&bench, "row"), ["1", "2", "3", "5"]);

    // The points are as they were, and only their rows and a joined label have changed.
    bench.write("p.csv", bench.read("p.csv").replace("A,0.1", "Z,0.5,0.5,0,oak\nA,0.1"));
    bench.write("l.csv", bench.read("l.csv").replace("NA;D", "NA;M"));
    for _ in ["from the files", "from the cache"] {
        bench.run(&study(true));
        assert_eq!(texts(&bench, "row"), ["2", "3", "4", "6"]);
        assert_eq!(texts(&bench, "status"), ["A", "A", "M", ""]);
    }
}

#[test]
fn the_row_of_a_feature_counts_those_that_are_no_points() {
    let bench = Bench::new();
    bench.write(
        "p.csv",
        "wkt\n\"LINESTRING (0 0, 1 1)\"\n\"MULTIPOINT (0.1 0.1, 0.2 0.2)\"\n\"POINT (0.3 0.3)\"\n",
    );
    bench.dataset(&format!("points = 'p.csv'; {UNIT_SQUARE}"));
    assert_eq!(texts(&bench, "row"), ["2", "2", "3"]);
}

#[test]
fn hidden_points_give_away_no_small_count_and_no_key() {
    let bench = censuses();
    bench.write("l.csv", bench.read("l.csv").replace("\nA;", "\na;"));
    let said = bench.run(&format!(
        "[dataset.d]\n{}\nshow_points = false\nclasses.size = {{ big = {{ dbh.from = 50 }} }}",
        JOINED.replace("; ", "\n")
    ));
    assert_says(&said, &["some rows of p.csv have no match"]);
    let told = said + &bench.read("results/s/report.html");
    for secret in ["ine 6", "`a`", "found none", "in none"] {
        assert!(!told.contains(secret), "{secret}");
    }
}

#[test]
fn the_text_of_polygons_serves_as_labels_and_never_as_numbers() {
    let bench = censuses();
    bench.write(
        "soils.csv",
        "wkt,soil\n\"POLYGON ((0 0, 0.25 0, 0.25 1, 0 1, 0 0))\",sand\n\
         \"POLYGON ((0.25 0, 0.5 0, 0.5 1, 0.25 1, 0.25 0))\",clay\n",
    );
    let keys = format!(
        "points = 'p.csv'; {UNIT_SQUARE}; covariates.soil = {{ file = 'soils.csv', value = 'soil' }}"
    );
    bench.dataset(&format!("{keys}; classes.ground = {{ wet.soil = 'clay' }}"));
    assert_eq!(texts(&bench, "soil"), ["sand", "sand", "clay", "", "sand"]);
    assert_eq!(texts(&bench, "ground"), ["", "", "wet", "", ""]);
    assert_says(&bench.refusal(&format!("{keys}; derive.a = 'soil + 1'")), &["labels of classes"]);
}

#[test]
fn a_case_replaces_a_column_of_classes_whole() {
    let bench = censuses();
    bench.dataset(&format!(
        "points = 'p.csv'; {UNIT_SQUARE}; classes.size = {{ big.dbh.from = 100, small = {{}} }}; \
         cases = [{{ name = 'finer', classes.size = {{ big.dbh.above = 30, mid.sp = 'oak', small = {{}} }} }}]"
    ));
    assert_eq!(texts(&bench, "size"), ["mid", "big", "small", "small", "big"]);
}

#[test]
fn the_class_that_is_advised_for_missing_values_takes_only_the_rows_in_doubt() {
    let bench = Bench::new();
    bench.write("p.csv", "x,y,cell,pd1\n0.1,0.1,T,2\n0.2,0.2,T,\n0.3,0.3,B,\n0.4,0.4,T,0\n");
    let keys = |advised: &str| {
        format!(
            "points = 'p.csv'; {UNIT_SQUARE}; \
             classes.c = {{ tired = {{ cell.any = ['T'], pd1.from = 1 }}, {advised} active.cell = 'T', rest = {{}} }}"
        )
    };
    let said = bench.dataset(&keys(""));
    let advised = said.split_once("put the class `").unwrap().1.split_once('`').unwrap().0;
    bench.dataset(&keys(&format!("{advised},")));
    assert_eq!(texts(&bench, "c"), ["tired", "unknown", "rest", "active"]);
}

#[test]
fn a_row_without_a_match_that_meets_an_exception_is_told_of() {
    let said = censuses().dataset(&format!("{JOINED}; classes.c.alive.status.except = ['D']"));
    assert_says(
        &said,
        &["line 6 of p.csv has no `status`, and so meets the condition with `except`"],
    );
}

#[test]
fn patterns_that_are_lost_to_a_condition_or_a_join_are_named() {
    let bench = Bench::new();
    bench.write(
        "p.csv",
        "image,site,x,y,cell\na,u,0.1,0.1,T\na,u,0.2,0.2,B\nb,u,0.3,0.3,B\nc,v,0.4,0.4,B\nd,v,0.5,0.5,T\n",
    );
    let keys = format!("points = 'p.csv'; {UNIT_SQUARE}; by = 'image'");
    let said = bench.dataset(&format!("{keys}; where = {{ cell = 'T', site = 'u' }}"));
    assert_says(&said, &["`where` on `cell` leaves no row of 1 pattern (“b”)"]);
    assert!(!bench.dataset(&format!("{keys}; where.site = 'u'")).contains("no row"));

    // As classes, the same conditions keep the image without a T cell, and not those of the other site.
    bench.dataset(&format!(
        "{keys}; classes = {{ c.T.cell = 'T', s.u.site = 'u' }}; where = {{ c = 'T', s = 'u' }}"
    ));
    let overview = bench.table("d/overview");
    let counts = overview.iter().filter(|row| row.text("quantity") == "n");
    assert_eq!(counts.map(|row| row.number("value")).collect::<Vec<_>>(), [1.0, 0.0]);

    bench.write("arms.csv", "image,arm\na,one\nb,two\nd,two\n");
    let keys = format!("{keys}; join.j = {{ file = 'arms.csv', on = 'image' }}; group = 'arm'");
    assert_says(&bench.refusal(&keys), &["line 5", "no `arm` from arms.csv"]);
    assert_says(
        &bench.dataset(&format!("{keys}; missing = 'drop'")),
        &["drops 1 pattern (“c”) whole"],
    );
}

/// Households of one to three, of which every fourth is of cases.
fn households() -> Bench {
    let bench = Bench::new();
    let mut draw = uniform(11);
    let mut text = String::from("x,y,type,people\n");
    for row in 0..120 {
        let kind = if row % 4 == 0 { "case" } else { "control" };
        text += &format!("{},{},{kind},{}\n", draw(), draw(), 1 + row % 3);
    }
    bench.write("p.csv", text);
    bench
}

#[test]
fn a_map_of_risk_is_doubted_where_the_shaping_makes_the_labels_uneven() {
    let bench = households();
    for (keys, doubt) in [
        ("", ""),
        ("count = 'people'", "shared_rows"),
        ("covariates.d.distance.type = 'case'; region = 'd < 0.1'", "region_follows_points"),
        ("covariates.d.distance = [0, 0]; where.d.below = 0.6; controls = 100", "chosen_by_place"),
    ] {
        let study = format!(
            "[dataset.d]; points = 'p.csv'; {UNIT_SQUARE}; {keys}; [map.m]; on = 'd'; grid = [16, 16]; \
             types = ['case', 'control']; bandwidth = 0.2; null = 'relabel'; simulations = 39"
        );
        bench.run(&study.replace("; ", "\n"));
        assert_eq!(bench.table("m/tests")[0].text("doubt"), doubt, "{keys}");
    }
}

#[test]
fn nothing_is_measured_to_a_few_hidden_homes() {
    let bench = households();
    bench.write("p.csv", bench.read("p.csv") + "0.5,0.5,rare,9\n");
    let keys = format!("points = 'p.csv'; {UNIT_SQUARE}; show_points = false; count = 'people'");
    for column in
        ["covariates.d.distance.type = 'rare'", "derive.n = { neighbours = 'rare', r = 0.1 }"]
    {
        assert_says(&bench.refusal(&format!("{keys}; {column}")), &["would show where those are"]);
        bench.run(
            &format!("[dataset.d]; {keys}; {column}").replace("rare", "case").replace("; ", "\n"),
        );
    }
}

#[test]
fn the_counts_of_rows_with_one_polygon_are_added_up() {
    let bench = censuses();
    let ward = "\"POLYGON ((0 0, 2 0, 2 1, 0 1, 0 0))\"";
    bench.write("wards.csv", format!("wkt,sex,people\n{ward},F,30\n{ward},M,30\n"));
    bench.dataset(&format!(
        "points = 'p.csv'; {UNIT_SQUARE}; covariates.d = {{ file = 'wards.csv', count = 'people' }}"
    ));
    assert_eq!(texts(&bench, "d"), ["30"; 5]);
}

#[test]
fn rows_that_a_condition_drops_for_want_of_a_joined_value_are_told_of() {
    let said = censuses().dataset(&format!("{JOINED}; where.later_dbh.from = 10"));
    assert_says(
        &said,
        &["2 rows of p.csv (the first is line 4) have no `later_dbh`, and are therefore left out"],
    );
}
