//! Imports run one way.

use crate::bench::{files, project};

/// A module may import only those on earlier lines.
const LAYERS: &[&[&str]] = &[
    &["digest", "limits", "testing", "text"],
    &["error", "note"],
    &["numeric"],
    &["geometry"],
    &["settings"],
    &["theory"],
    &["process", "summary", "io"],
    &["infer"],
    &["study"],
    &["analysis"],
    &["plan"],
    &["run"],
    &["report"],
    &["runner"],
    &["cli"],
];

#[test]
fn imports_run_one_way() {
    let level = |module: &str| LAYERS.iter().position(|layer| layer.contains(&module));
    for (path, bytes) in
        files(&project("src")).into_iter().filter(|(path, _)| path != "lib.rs" && path != "main.rs")
    {
        let own = path.split(['/', '.']).next().unwrap();
        let code = String::from_utf8(bytes).unwrap();
        assert!(level(own).is_some(), "{own} has no layer");
        for rest in code
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"))
            .flat_map(|line| line.split("crate::").skip(1))
        {
            let names =
                rest.strip_prefix('{').map_or(vec![rest], |list| list.split(", ").collect());
            for name in
                names.iter().filter_map(|name| name.split(|c: char| !c.is_alphanumeric()).next())
            {
                assert!(name == own || level(name) < level(own), "{path} imports {name}");
                assert!(
                    name != "io" || own == "io" || level(own) > level("infer"),
                    "{path} knows of files"
                );
            }
        }
    }
}
