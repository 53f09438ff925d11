//! Finding columns by their names.

use super::numbers::is_number;
use super::{Options, Pick, Sheet, System};
use crate::error::{Error, Kind, Result};
use crate::text::{listed, suggest};

/// Names of x and y that go together, once reduced to their letters and digits.
const PLANAR: &[[&str; 2]] = &[
    ["x", "y"],
    ["easting", "northing"],
    ["eastings", "northings"],
    ["east", "north"],
    ["gx", "gy"],
    ["xcoord", "ycoord"],
    ["xcoordinate", "ycoordinate"],
    ["coordx", "coordy"],
    ["coordsx1", "coordsx2"],
    ["pointx", "pointy"],
    ["utmx", "utmy"],
    ["xutm", "yutm"],
    ["utme", "utmn"],
    ["xm", "ym"],
    ["xkm", "ykm"],
    ["eastingm", "northingm"],
];
const DEGREES: &[[&str; 2]] = &[
    ["lon", "lat"],
    ["long", "lat"],
    ["lng", "lat"],
    ["longitude", "latitude"],
    ["decimallongitude", "decimallatitude"],
];

/// The names of the other roles.
fn names(role: &str) -> &'static [&'static str] {
    match role {
        "z" => &["z", "depth", "height", "gz"],
        "t" => &["t", "time", "date", "datetime", "day", "timestamp", "eventdate"],
        "type" => &[
            "type", "mark", "marks", "species", "sp", "cause", "status", "label", "class", "group",
        ],
        "ring" => &["ring", "part", "piece", "polygon", "hole", "group"],
        "value" => &["value", "intensity", "rate", "weight", "count"],
        _ => &[],
    }
}

/// A header cell in lower case, without any unit in brackets, spaces or punctuation.
fn plain(name: &str) -> String {
    name.split(['(', '['])
        .next()
        .unwrap_or("")
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

fn axis_of(name: &str) -> Option<usize> {
    let name = plain(name);
    PLANAR.iter().chain(DEGREES).find_map(|pair| pair.iter().position(|known| *known == name))
}

/// Whether these cells name an x and a y, and so are a header.
pub fn is_header<T: AsRef<str>>(cells: &[T], options: &Options) -> bool {
    let given = |role: &str, cell: &str| {
        options.columns.iter().chain(&options.fallbacks).any(|(known, pick)| {
            known == role
                && matches!(pick, Pick::Name(name) if name.eq_ignore_ascii_case(cell.trim()))
        })
    };
    ["x", "y"].iter().enumerate().all(|(axis, role)| {
        cells.iter().any(|cell| axis_of(cell.as_ref()) == Some(axis) || given(role, cell.as_ref()))
    })
}

/// The column with this name: exactly, or else in any case.
pub fn by_name(sheet: &Sheet, name: &str) -> Result<usize> {
    let matching = |same: &dyn Fn(&str) -> bool| {
        (0..sheet.width).filter(|&column| same(&sheet.name(column))).collect::<Vec<_>>()
    };
    let exact = matching(&|known| known == name);
    match (if exact.is_empty() {
        matching(&|known| known.to_lowercase() == name.to_lowercase())
    } else {
        exact
    })[..]
    {
        [column] => Ok(column),
        [] => Err(Error::new(
            format!("there is no column `{name}`"),
            suggest(name, (0..sheet.width).map(|column| sheet.name(column))),
        )),
        _ => Err(Error::new(
            format!("more than one column is named `{name}`"),
            "rename one, or pick it by its number",
        )),
    }
}

/// The column that the study names for `role`, if it names one.
fn chosen(sheet: &Sheet, options: &Options, role: &str) -> Result<Option<usize>> {
    let pick = |picks: &[(String, Pick)]| {
        picks.iter().find(|(known, _)| known == role).map(|(_, pick)| match pick {
            Pick::Name(name) => by_name(sheet, name),
            Pick::Number(number) if (1..=sheet.width).contains(number) => Ok(number - 1),
            Pick::Number(number) => Err(Error::new(
                format!("there is no column {number}"),
                format!("it has {}", sheet.width),
            )),
        })
    };
    pick(&options.columns).or_else(|| pick(&options.fallbacks).filter(Result::is_ok)).transpose()
}

fn ambiguous(sheet: &Sheet, role: &str, columns: &[usize]) -> Error {
    let names: Vec<String> = columns.iter().map(|&column| sheet.name(column)).collect();
    let also = if role == "x" { ", y = \"…\"" } else { "" };
    Error::new(
        format!("{role} may be {}", listed(names.iter().map(|name| format!("`{name}`")), "or")),
        format!("say which, as in `columns = {{ {role} = \"{}\"{also} }}`", names[0]),
    )
}

/// The columns of x and y, and the system that their names tell.
pub fn coordinates(sheet: &Sheet, options: &Options) -> Result<([usize; 2], Option<System>)> {
    let given = [chosen(sheet, options, "x")?, chosen(sheet, options, "y")?];
    let columns = match given {
        [Some(x), Some(y)] => [x, y],
        _ if sheet.is_geometry => [0, 1],
        _ if sheet.header.is_empty() => unnamed(sheet)?,
        _ => named(sheet, given)?,
    };
    if columns[0] == columns[1] {
        return Err(Error::new(
            format!("x and y are both `{}`", sheet.name(columns[0])),
            "name two columns in `columns`",
        ));
    }
    let in_degrees =
        |axis: usize| DEGREES.iter().any(|pair| pair[axis] == plain(&sheet.name(columns[axis])));
    Ok((columns, (in_degrees(0) && in_degrees(1)).then_some(System::Degrees)))
}

/// Without a header, only a file with just two columns of numbers is clear.
fn unnamed(sheet: &Sheet) -> Result<[usize; 2]> {
    let numeric = |&column: &usize| {
        sheet.width == 2 || (0..sheet.len().min(100)).any(|row| is_number(sheet.cell(row, column)))
    };
    let unclear = || {
        Error::new(
            format!("it has no header and {} columns, so x and y are not clear", sheet.width),
            "add a header, or number them as in `columns = { x = 1, y = 2 }`",
        )
    };
    (0..sheet.width).filter(numeric).collect::<Vec<_>>().try_into().map_err(|_| unclear())
}

fn named(sheet: &Sheet, given: [Option<usize>; 2]) -> Result<[usize; 2]> {
    let header = &sheet.header;
    let [xs, ys] = [0, 1].map(|axis| {
        given[axis].map_or_else(
            || (0..header.len()).filter(|&column| axis_of(&header[column]) == Some(axis)).collect(),
            |column| vec![column],
        )
    });
    let mut pairs: Vec<[usize; 2]> =
        xs.iter().flat_map(|&x| ys.iter().map(move |&y| [x, y])).collect();
    // Prefer names that go together, then those in one case: R adds a row number `X` beside `x`.
    let together = |[x, y]: &[usize; 2]| {
        PLANAR.iter().chain(DEGREES).any(|pair| *pair == [plain(&header[*x]), plain(&header[*y])])
    };
    let one_case = |[x, y]: &[usize; 2]| {
        header[*x].starts_with(char::is_uppercase) == header[*y].starts_with(char::is_uppercase)
    };
    if pairs.iter().any(together) {
        pairs.retain(together);
    }
    if pairs.iter().all(|pair| pair[1] == pairs[0][1]) && pairs.iter().any(one_case) {
        pairs.retain(one_case);
    }
    match pairs[..] {
        [pair] => Ok(pair),
        [] => {
            let cause = format!(
                "no column is named for {}; it has {}",
                if xs.is_empty() { "x" } else { "y" },
                listed(header.iter().take(20).map(|name| format!("`{name}`")), "and")
            );
            Err(Error::new(cause, "name them, as in `columns = { x = \"…\", y = \"…\" }`"))
        }
        _ if xs.len() > 1 => Err(ambiguous(sheet, "x", &xs)),
        _ => Err(ambiguous(sheet, "y", &ys)),
    }
}

/// The column for `role`, if there is one. Types and rings take the best name; for a coordinate,
/// two candidates are an error.
pub fn optional(sheet: &Sheet, options: &Options, role: &str) -> Result<Option<usize>> {
    if let Some(column) = chosen(sheet, options, role)? {
        return Ok(Some(column));
    }
    let called = |name: &&'static str| {
        (0..sheet.header.len())
            .filter(|&column| plain(&sheet.header[column]) == *name)
            .collect::<Vec<_>>()
    };
    let candidates: Vec<usize> = names(role).iter().flat_map(called).collect();
    let is_clear = candidates.len() < 2
        || matches!(role, "type" | "ring")
        || plain(&sheet.header[candidates[0]]) == role;
    if is_clear {
        Ok(candidates.first().copied())
    } else {
        Err(ambiguous(sheet, role, &candidates))
    }
}

pub fn required(sheet: &Sheet, options: &Options, role: &str) -> Result<usize> {
    let missing = || {
        Error::new(
            format!("no column is named for {role}"),
            format!("name it, as in `columns = {{ {role} = \"…\" }}`"),
        )
        .of_kind(Kind::NoColumn)
    };
    optional(sheet, options, role)?.ok_or_else(missing)
}
