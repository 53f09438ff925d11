//! Finding columns by their names.

use std::collections::BTreeSet;

use super::names::{self, Axis, Product, Reading, plain};
use super::numbers::{is_missing, is_number};
use super::{Options, Pick, Sheet, angles, flags};
use crate::error::{Error, Kind, Result};
use crate::text::{distinct, listed, suggest};

fn plain_names<T: AsRef<str>>(header: &[T]) -> Vec<String> {
    header.iter().map(|name| plain(name.as_ref())).collect()
}

/// The database or instrument whose export this is.
pub fn product(sheet: &Sheet) -> Option<&'static Product> {
    Product::of(&plain_names(&sheet.header))
}

/// Whether these cells name an x and a y, a geometry, or the keys of a join, and so are a header.
pub fn is_header<T: AsRef<str>>(cells: &[T], options: &Options) -> bool {
    if !options.join_keys.is_empty() {
        let names: Vec<String> =
            cells.iter().map(|cell| cell.as_ref().trim().to_lowercase()).collect();
        return options.join_keys.iter().any(|key| names.contains(&key.to_lowercase()));
    }
    // Most rows are data, and a name has a letter.
    let names: Vec<&str> =
        cells.iter().map(T::as_ref).filter(|cell| cell.contains(char::is_alphabetic)).collect();
    let has_x = names.iter().any(|name| is_axis(name, 0) || is_picked(options, "x", name));
    let has_y = names.iter().any(|name| is_axis(name, 1) || is_picked(options, "y", name));
    (has_x && has_y)
        || names.iter().any(|name| suits(name, "geometry") || is_picked(options, "geometry", name))
        || Product::of(&plain_names(&names)).is_some()
        || has_loose_pair(cells)
}

/// Whether `cells` have longer or foreign names of an x and a y. A line of settings above a table
/// may have those too, but with a number beside each.
fn has_loose_pair<T: AsRef<str>>(cells: &[T]) -> bool {
    if cells.iter().any(|cell| is_number(cell.as_ref())) {
        return false;
    }
    let header: Vec<String> = cells.iter().map(|cell| cell.as_ref().into()).collect();
    !pairs(&header, [None; 2], loose_axis).is_empty()
}

fn loose_axis(name: &str) -> Option<Axis> {
    names::loose_axis(name).map(|(axis, _)| axis)
}

/// Whether `name` is one for x, at `index` 0, or for y, at 1.
pub fn is_axis(name: &str, index: usize) -> bool {
    let axis = names::usual_axis(name).or_else(|| names::qualified_axis(name));
    axis.is_some_and(|axis| axis.index == index)
}

/// Whether `name` is one of the usual ones for `role`.
fn suits(name: &str, role: &str) -> bool {
    names::of_role(role).contains(&plain(name).as_str())
}

/// Whether the study names `cell` as the column for `role`.
fn is_picked(options: &Options, role: &str, cell: &str) -> bool {
    options.columns.iter().chain(&options.fallbacks).any(|(known, pick)| {
        known == role && matches!(pick, Pick::Name(name) if name.eq_ignore_ascii_case(cell.trim()))
    })
}

/// The column with this name: exactly, or else in any case.
pub fn by_name(sheet: &Sheet, name: &str) -> Result<usize> {
    let all = 0..sheet.full_width();
    let mut found: Vec<usize> = all.clone().filter(|&column| sheet.name(column) == name).collect();
    if found.is_empty() {
        let lower = name.to_lowercase();
        found.extend(all.clone().filter(|&column| sheet.name(column).to_lowercase() == lower));
    }
    if found.is_empty() {
        let aliases = all.clone().map(|column| sheet.added(column)?.alias.as_deref());
        found.extend(aliases.into_iter().position(|alias| alias == Some(name)));
    }
    match found[..] {
        [column] => Ok(column),
        [] if sheet.unread.iter().any(|unread| unread == name) => Err(Error::new(
            format!("the column `{name}` is of a type that is not read"),
            "store it as plain numbers, text, flags or dates",
        )),
        [] => Err(Error::new(
            format!("there is no column `{name}`"),
            suggest(name, all.map(|column| sheet.name(column))),
        )),
        _ => Err(Error::new(
            format!("more than one column is named `{name}`"),
            "rename one, or pick it by its number",
        )),
    }
}

/// The column that the study names for `role`, if it names one.
pub fn chosen(sheet: &Sheet, options: &Options, role: &str) -> Result<Option<usize>> {
    if let Some(pick) = pick_for(&options.columns, role) {
        return picked(sheet, pick).map(Some);
    }
    // A fallback applies only to a file that has its column.
    Ok(pick_for(&options.fallbacks, role).and_then(|pick| picked(sheet, pick).ok()))
}

fn pick_for<'a>(picks: &'a [(String, Pick)], role: &str) -> Option<&'a Pick> {
    picks.iter().find(|(known, _)| known == role).map(|(_, pick)| pick)
}

fn picked(sheet: &Sheet, pick: &Pick) -> Result<usize> {
    match pick {
        Pick::Name(name) => by_name(sheet, name),
        // A study numbers columns from 1.
        Pick::Number(number) if (1..=sheet.width).contains(number) => Ok(number - 1),
        Pick::Number(number) => Err(Error::new(
            format!("there is no column {number}"),
            format!("it has {}", sheet.width),
        )),
    }
}

/// The error for a role that any of several `columns` may play.
pub fn ambiguous(sheet: &Sheet, role: &str, columns: &[usize]) -> Error {
    let names: Vec<String> = columns.iter().map(|&column| sheet.name(column)).collect();

    Error::new(
        format!("{role} may be {}", listed(names.iter().map(|name| format!("`{name}`")), "or")),
        format!("say which, as in `columns = {{ {role} = \"{}\" }}`", names[0]),
    )
}

/// Where a file has its locations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coordinates {
    /// The columns of x and y.
    pub columns: [usize; 2],
    /// The far sides of each row's box, if the location is midway between those and `columns`.
    pub far_sides: Option<[usize; 2]>,
    /// What their names say, if they were found by longer or foreign ones.
    pub loose_reading: Option<Reading>,
}

impl From<[usize; 2]> for Coordinates {
    fn from(columns: [usize; 2]) -> Self {
        Self { columns, far_sides: None, loose_reading: None }
    }
}

pub fn coordinates(sheet: &Sheet, options: &Options) -> Result<Coordinates> {
    let given = [chosen(sheet, options, "x")?, chosen(sheet, options, "y")?];
    let coordinates: Coordinates = match given {
        [Some(x), Some(y)] => [x, y].into(),
        // A reader of geometries puts their x and y first.
        _ if sheet.is_geometry => [0, 1].into(),
        _ if sheet.header.is_empty() => unnamed(sheet)?.into(),
        _ if given.iter().flatten().any(|&column| column >= sheet.width) => {
            named(&with_added_names(sheet), given)?
        }
        // The file's own columns come first, since a joined file may well have coordinates too.
        _ => match named(sheet, given) {
            Err(error) if error.kind() == Kind::NoCoordinates => {
                named(&with_added_names(sheet), given).map_err(|_| error)?
            }
            found => found?,
        },
    };
    let [x, y] = coordinates.columns;
    if x == y {
        return Err(Error::new(
            format!("x and y are both `{}`", sheet.name(x)),
            "name two columns in `columns`",
        ));
    }
    Ok(coordinates)
}

/// The header of `sheet` and the names of those added columns that may play a role, with no rows.
fn with_added_names(sheet: &Sheet) -> Sheet {
    let mut names = Vec::new();
    for column in 0..sheet.full_width() {
        let may_play_role = sheet.added(column).is_none_or(|added| added.may_play_role);
        names.push(if may_play_role { sheet.name(column) } else { String::new() });
    }
    Sheet::new(names, sheet.full_width(), sheet.unit)
}

/// Without a header, only a file with just two columns of numbers is clear.
fn unnamed(sheet: &Sheet) -> Result<[usize; 2]> {
    let numeric: Vec<usize> = (0..sheet.width)
        .filter(|&column| sheet.width == 2 || starts_with_numbers(sheet, column))
        .collect();
    match numeric[..] {
        [x, y] => Ok([x, y]),
        _ => Err(Error::new(
            format!("it has no header and {} columns, so x and y are not clear", sheet.width),
            "add a header, or number them as in `columns = { x = 1, y = 2 }`",
        )),
    }
}

/// Whether any of the first hundred cells of `column` is a number.
fn starts_with_numbers(sheet: &Sheet, column: usize) -> bool {
    (0..sheet.len().min(100)).any(|row| is_number(sheet.cell(row, column)))
}

/// The pairs of columns that `axis_of` takes for an x and a y of one family. A column that is
/// `given` goes with any family.
fn pairs(
    header: &[String],
    given: [Option<usize>; 2],
    axis_of: fn(&str) -> Option<Axis>,
) -> Vec<[usize; 2]> {
    let axes: Vec<Option<Axis>> = header.iter().map(|name| axis_of(name)).collect();
    let [xs, ys] = [0, 1].map(|index| match given[index] {
        Some(column) => vec![column],
        None => (0..axes.len())
            .filter(|&at| axes[at].as_ref().is_some_and(|axis| axis.index == index))
            .collect(),
    });
    let mut pairs: Vec<[usize; 2]> =
        xs.iter().flat_map(|&x| ys.iter().map(move |&y| [x, y])).collect();
    let families: Vec<_> = axes.iter().map(|axis| axis.as_ref().map(|axis| &axis.family)).collect();
    if given == [None; 2] || pairs.iter().any(|&[x, y]| families[x] == families[y]) {
        pairs.retain(|&[x, y]| families[x] == families[y]);
    }
    // R adds a row number `X` beside `x`, so names in one case are preferred.
    let have_one_y = pairs.iter().all(|pair| pair[1] == pairs[0][1]);
    if have_one_y && pairs.iter().any(|&[x, y]| is_one_case(&header[x], &header[y])) {
        pairs.retain(|&[x, y]| is_one_case(&header[x], &header[y]));
    }
    pairs
}

/// Whether both names start with a capital, or neither does.
fn is_one_case(x: &str, y: &str) -> bool {
    x.starts_with(char::is_uppercase) == y.starts_with(char::is_uppercase)
}

/// The coordinates by the names in the header. The usual names come first, so that a column which
/// the user added decides. Then come the names that a product uses, then other names of a location,
/// and last any longer or foreign name.
fn named(sheet: &Sheet, given: [Option<usize>; 2]) -> Result<Coordinates> {
    let mut found = pairs(&sheet.header, given, names::usual_axis);
    let names = plain_names(&sheet.header);
    if given == [None; 2]
        && let Some(product) = Product::of(&names)
    {
        found.retain(|&[x, _]| !product.misleading.contains(&names[x].as_str()));
        if found.is_empty() {
            return Ok(Coordinates {
                columns: indices_of(product.coordinates, &names),
                far_sides: product.far_sides.map(|sides| indices_of(sides, &names)),
                loose_reading: None,
            });
        }
    }
    if found.is_empty() {
        found = pairs(&sheet.header, given, names::qualified_axis);
    }
    if found.is_empty() && given == [None; 2] {
        found = loose_pairs(sheet);
        if let [pair] = found[..] {
            let loose_reading =
                names::loose_axis(&sheet.header[pair[0]]).map(|(_, reading)| reading);
            return Ok(Coordinates { loose_reading, ..pair.into() });
        }
    }
    match found[..] {
        [pair] => Ok(pair.into()),
        [] if given == [None; 2] => boxes(&names).ok_or_else(|| no_pair(sheet)),
        [] => Err(no_pair(sheet)),
        _ => {
            let loose = if given == [None; 2] { loose_pairs(sheet) } else { Vec::new() };
            Err(several_pairs(sheet, &distinct(found.into_iter().chain(loose), |pair| *pair)))
        }
    }
}

/// The pairs of longer or foreign names, but for any such as `name.x` whose first cells are text.
fn loose_pairs(sheet: &Sheet) -> Vec<[usize; 2]> {
    let mut found = pairs(&sheet.header, [None; 2], loose_axis);
    found.retain(|&[x, _]| {
        let cells = (0..sheet.len().min(100)).map(|row| sheet.cell(row, x));
        let mut filled = cells.filter(|cell| !is_missing(cell)).peekable();
        filled.peek().is_none() || filled.any(|cell| is_number(cell) || angles::is_angle(cell))
    });
    found
}

/// The middle of each row's box, if these plain `names` have its four sides.
fn boxes(names: &[String]) -> Option<Coordinates> {
    let [left, bottom, right, top] =
        ["xmin", "ymin", "xmax", "ymax"].map(|side| names.iter().position(|name| name == side));
    Some(Coordinates { far_sides: Some([right?, top?]), ..[left?, bottom?].into() })
}

/// The indices of two of a product's columns, among the `names` by which it was recognised.
fn indices_of(wanted: [&str; 2], names: &[String]) -> [usize; 2] {
    wanted.map(|wanted| names.iter().position(|name| name == wanted).unwrap_or(0))
}

fn no_pair(sheet: &Sheet) -> Error {
    let some = listed(sheet.header.iter().take(20).map(|name| format!("`{name}`")), "and");
    let others = if sheet.width > 20 { ", among others" } else { "" };
    Error::new(
        format!("no two columns are named as an x and a y that go together; it has {some}{others}"),
        "name them, as in `columns = { x = \"…\", y = \"…\" }`",
    )
    .of_kind(Kind::NoCoordinates)
}

fn several_pairs(sheet: &Sheet, pairs: &[[usize; 2]]) -> Error {
    let xs: BTreeSet<usize> = pairs.iter().map(|pair| pair[0]).collect();
    let ys: BTreeSet<usize> = pairs.iter().map(|pair| pair[1]).collect();
    let (role, columns) = if xs.len() == 1 { ("y", ys) } else { ("x", xs) };
    let choices = pairs.iter().take(4).map(|&[x, y]| {
        format!("`columns = {{ x = \"{}\", y = \"{}\" }}`", sheet.name(x), sheet.name(y))
    });
    let remedy = format!("say which with {}", listed(choices, "or"));
    ambiguous(sheet, role, &Vec::from_iter(columns)).with_remedy(remedy)
}

/// The columns that this file has of those that tell patterns, subjects and groups apart.
pub fn reserved(sheet: &Sheet, options: &Options) -> Vec<usize> {
    options.reserved.iter().filter_map(|name| by_name(sheet, name).ok()).collect()
}

/// The columns whose `names` are among `wanted`, in the order of `wanted`.
fn called(names: &[String], wanted: &[&str]) -> Vec<usize> {
    let mut columns = Vec::new();
    for name in wanted {
        columns.extend((0..names.len()).filter(|&column| names[column] == *name));
    }
    columns
}

/// The columns whose names suit `role`, the best first.
pub fn candidates(sheet: &Sheet, options: &Options, role: &str) -> Vec<usize> {
    if options.declined.iter().any(|declined| declined == role) {
        return Vec::new();
    }
    let names = plain_names(&sheet.header);
    let mut found = called(&names, names::of_role(role));
    if let Some(product) = Product::of(&names) {
        let of_product = called(&names, product.names_of(role));
        // A study that picks the coordinates reads the file as any other.
        let is_as_exported = !options.columns.iter().any(|(role, _)| role == "x");
        if is_as_exported && !of_product.is_empty() {
            found.retain(|&column| !product.misleading.contains(&&names[column][..]));
        }
        let unlisted: Vec<usize> =
            of_product.into_iter().filter(|column| !found.contains(column)).collect();
        found.extend(unlisted);
    }
    let reserved = reserved(sheet, options);
    found.retain(|column| !reserved.contains(column));
    if found.is_empty() && sheet.full_width() > sheet.width {
        found = called(&plain_names(&with_added_names(sheet).header), names::of_role(role));
        found.retain(|column| *column >= sheet.width && !reserved.contains(column));
    }
    found
}

/// The column for `role`, if there is one. For a coordinate, two usual names are an error, unless
/// one is the role itself. Other roles take the best name.
pub fn optional(sheet: &Sheet, options: &Options, role: &str) -> Result<Option<usize>> {
    if let Some(column) = chosen(sheet, options, role)? {
        return Ok(Some(column));
    }
    let candidates = candidates(sheet, options, role);
    if let [best, next, ..] = candidates[..]
        && matches!(role, "z" | "t" | "value")
        && suits(&sheet.name(next), role)
        && plain(&sheet.name(best)) != role
    {
        return Err(ambiguous(sheet, role, &candidates));
    }
    Ok(candidates.first().copied())
}

pub fn required(sheet: &Sheet, options: &Options, role: &str) -> Result<usize> {
    optional(sheet, options, role)?.ok_or_else(|| {
        Error::new(
            format!("no column is named for {role}"),
            format!("name it, as in `columns = {{ {role} = \"…\" }}`"),
        )
        .of_kind(Kind::NoColumn)
    })
}

/// The columns under this `header` that have a role or that the study names. `None` if the header
/// does not name the coordinates, since then only the cells tell where the locations are.
pub fn in_use(header: &[String], options: &Options) -> Option<Vec<usize>> {
    if header.is_empty() {
        return None;
    }
    let sheet = Sheet::new(header.to_vec(), header.len(), "row");
    let mut columns = Vec::new();
    match coordinates(&sheet, options) {
        Ok(Coordinates { columns: near, far_sides, .. }) => {
            columns.extend(near.into_iter().chain(far_sides.into_iter().flatten()));
        }
        Err(_) if options.join_keys.is_empty() => return None,
        Err(_) => {}
    }
    for role in ["z", "t", "year", "month", "day", "type", "genus", "geometry"] {
        columns.extend(candidates(&sheet, options, role));
        columns.extend(chosen(&sheet, options, role).ok().flatten());
    }
    columns.extend(flags::columns(header).into_iter().map(|(column, _)| column));
    let soundness = product(&sheet).and_then(|product| product.soundness);
    let named = options.used.iter().flatten().chain(&options.reserved).chain(&options.join_keys);
    for name in named.map(String::as_str).chain(soundness) {
        columns.extend(by_name(&sheet, name).ok());
    }
    Some(columns)
}

/// Whether a study with these `options` can have a use for each column under this `header`.
pub fn needed(header: &[String], options: &Options) -> Vec<bool> {
    match in_use(header, options) {
        // The first column is where a footer has its label.
        Some(columns) if options.used.is_some() => {
            (0..header.len()).map(|column| column == 0 || columns.contains(&column)).collect()
        }
        _ => vec![true; header.len()],
    }
}
