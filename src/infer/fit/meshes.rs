//! The mesh and the design that some terms need in a window, and their sharing among fits.
//!
//! Neither depends on the points. So the fits of all the types of a dataset, of all the replicates
//! of a model, and of different processes with the same terms, have one between them.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use super::mesh::{Cell, Mesh, Variation};
use super::newton::Design;
use super::terms::Terms;
use crate::digest::Digest;
use crate::error::{Error, Result, ensure};
use crate::geometry::Window;

/// Each of thousands of patterns may have a window of its own. Beyond this many bytes, the meshes
/// that were used longest ago are dropped, which changes no result.
const MOST_BYTES: usize = 256 << 20;
/// However large or small they are, at least and at most this many are kept.
const KEPT: [usize; 2] = [2, 1024];

/// The area that each cell of `mesh` counts for.
pub fn weights(mesh: &Mesh, window: &Window) -> Result<Vec<f64>> {
    // Cells on the boundary that a raster leaves blank are shared out among the rest.
    let scale = window.area() / mesh.cells.iter().map(|cell| cell.share).sum::<f64>();
    ensure!(
        scale < 1.05 * mesh.cell_area,
        "the terms have no value on much of the window's edge",
        "extend the rasters, or shrink the window"
    );
    Ok(mesh.cells.iter().map(|cell| cell.share * scale).collect())
}

/// The design of `terms` on their `mesh`, unless one of them is redundant.
pub fn design(terms: &Terms, mesh: &Mesh, window: &Window) -> Result<Design> {
    Design::new(&mesh.values, weights(mesh, window)?).map_err(|redundant| {
        // Coefficient 0 is the intercept, which is no entry of `terms`.
        let name = terms.terms.get(redundant.wrapping_sub(1)).map_or("1", |(name, _)| name);
        Error::new(
            format!("the term `{name}` is constant, or follows from the terms before it"),
            "remove it; if coordinates are large, subtract their middle first",
        )
    })
}

/// The cells that some terms need whatever their coefficients, and the design on those cells.
#[derive(Clone)]
pub struct FirstMesh {
    pub mesh: Arc<Mesh>,
    pub design: Arc<Design>,
}

impl FirstMesh {
    fn new(terms: &Terms, window: &Window) -> Result<Self> {
        let surfaces = terms.surfaces();
        let mesh = Mesh::new(terms.lattice(window), window, &surfaces);
        if let Some(blank) = (0..mesh.cells.len()).find(|&number| !mesh.has_values(number)) {
            // This fails, with the error that names the term and the location.
            terms.columns([mesh.cells[blank].site].into_iter())?;
        }
        let mesh = mesh.following(&terms.grids, window, &surfaces).resolved(window, &surfaces);
        Ok(Self { design: Arc::new(design(terms, &mesh, window)?), mesh: Arc::new(mesh) })
    }

    /// About the memory that it takes.
    fn bytes(&self) -> usize {
        // A term has a variation and a value in the mesh, and a value in the design.
        let of_terms = self.mesh.variations.len() * (size_of::<Variation>() + 16);
        self.mesh.cells.len() * (size_of::<Cell>() + 48 + of_terms)
    }
}

struct Entry {
    terms: Terms,
    window: Digest,
    /// Threads wait here for the one that makes it. Making it must therefore not use rayon.
    made: OnceLock<Result<FirstMesh>>,
}

impl Entry {
    fn bytes(&self) -> usize {
        if let Some(Ok(first)) = self.made.get() { first.bytes() } else { 0 }
    }
}

/// The meshes that are kept, with the one that was used last at the end.
#[derive(Default)]
pub struct Meshes(Mutex<Vec<Arc<Entry>>>);

impl Meshes {
    /// The one store of all trends. It is freed with the last of them.
    pub fn shared() -> Arc<Self> {
        static SHARED: Mutex<Weak<Meshes>> = Mutex::new(Weak::new());
        let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        let meshes = shared.upgrade().unwrap_or_default();
        *shared = Arc::downgrade(&meshes);
        meshes
    }

    pub fn get(&self, terms: &Terms, window: &Window) -> Result<FirstMesh> {
        let entry = self.entry(terms, window.digest());
        entry.made.get_or_init(|| FirstMesh::new(terms, window)).clone()
    }

    /// The entry for these terms in this window, which becomes the last.
    fn entry(&self, terms: &Terms, window: Digest) -> Arc<Entry> {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known =
            entries.iter().rposition(|entry| entry.window == window && entry.terms.is_same(terms));
        let entry = match known {
            Some(index) => entries.remove(index),
            None => Arc::new(Entry { terms: terms.clone(), window, made: OnceLock::new() }),
        };
        entries.push(entry.clone());
        let [fewest, most] = KEPT;
        let mut bytes: usize = entries.iter().map(|entry| entry.bytes()).sum();
        while entries.len() > fewest && (bytes > MOST_BYTES || entries.len() > most) {
            // An entry may have been made since the sum was taken.
            bytes = bytes.saturating_sub(entries.remove(0).bytes());
        }
        entry
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Covariates, Lattice};
    use crate::numeric::Seed;

    /// Two rough rasters on the unit square, of 7 × 3 and of 5 × 11 cells.
    fn rasters(seed: u64) -> Covariates {
        let mut stream = Seed::new(seed).stream(0);
        let mut covariates = Covariates::default();
        for (name, counts) in [("a", [7, 3]), ("b", [5, 11])] {
            let values = (0..counts[0] * counts[1]).map(|_| stream.normal()).collect();
            covariates =
                covariates.with_raster(name, [0.0, 1.0], [0.0, 1.0], counts, values).unwrap();
        }
        covariates
    }

    #[test]
    fn rasters_on_different_grids_are_integrated_exactly() {
        let covariates = rasters(1);
        let terms = Terms::parse(&["a", "b"], &covariates).unwrap();
        let window = Window::polygon(vec![vec![[0.0, 0.0], [1.0, 0.2], [0.4, 1.0]]]).unwrap();
        let mesh = FirstMesh::new(&terms, &window).unwrap().mesh;
        assert!(mesh.is_exact);
        let mut integral = 0.0;
        for (number, cell) in mesh.cells.iter().enumerate() {
            let intensity = libm::exp(mesh.values[1][number] - mesh.values[2][number]);
            integral += intensity * cell.share * mesh.cell_area;
        }
        // Both rasters are constant on each cell of this lattice.
        let common = Lattice { bounds: window.bounds(), counts: [35, 33] };
        let mut expected = 0.0;
        for cell in 0..common.len() {
            let [a, b] = ["a", "b"].map(|name| covariates.at(name, common.centre(cell)).unwrap());
            expected += libm::exp(a - b) * window.area_within(&common.rect(cell));
        }
        assert!((integral / expected - 1.0).abs() < 1e-8, "{integral} against {expected}");
    }

    #[test]
    fn only_the_same_terms_in_the_same_window_share_a_mesh() {
        let meshes = Meshes::default();
        let mesh_of = |term: &str, covariates: &Covariates, width: f64| {
            let window = Window::rectangle([0.0, width], [0.0, 1.0]).unwrap();
            meshes.get(&Terms::parse(&[term], covariates).unwrap(), &window).unwrap().mesh
        };
        let covariates = rasters(1);
        let first = mesh_of("a", &covariates, 1.0);
        assert!(!Arc::ptr_eq(&first, &mesh_of("b", &covariates, 1.0)));
        assert!(!Arc::ptr_eq(&first, &mesh_of("a", &rasters(2), 1.0)));
        assert!(!Arc::ptr_eq(&first, &mesh_of("a", &covariates, 0.5)));
        assert!(Arc::ptr_eq(&first, &mesh_of("a", &covariates, 1.0)));
    }
}
