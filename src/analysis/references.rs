//! References from one table of a study to another, which are the edges of the job graph.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::sync::Arc;

use super::AnalysisSetting;
use super::map::ComputedMaps;
use crate::data::{Lender, Lenders, Loan};
use crate::digest::{Digest, Digester};
use crate::geometry::Period;
use crate::settings::forms::{CASE, OF};
use crate::settings::{Key, Keys};
use crate::source::{Identity, SettingId, Source, SourceId};
use crate::study::Role;
use crate::text::{distinct, suggest, toml_text};

/// One table of the study, with all its settings.
pub struct Node {
    pub role: &'static Role,
    pub name: String,
    pub description: String,
    /// The tables that it refers to.
    pub needs: Vec<String>,
    /// One of these two is empty.
    pub sources: Vec<Arc<Source>>,
    pub settings: Vec<Arc<AnalysisSetting>>,
}

/// The tables of a study, each of which is built when it is first referred to.
pub trait Tables {
    /// The table called `name`, which `key` of `keys` refers to and which must have one of `roles`.
    fn refer(&self, keys: &Keys, key: &str, name: &str, roles: &[&str]) -> Option<Arc<Node>>;
}

/// Resolves the references of one setting, and notes whose results it will read.
pub struct References<'a> {
    tables: &'a dyn Tables,
    pub computed_maps: &'a Arc<ComputedMaps>,
    needs: RefCell<BTreeSet<SettingId>>,
    has_read_hidden_points: Cell<bool>,
    has_hidden_covariates: Cell<bool>,
}

/// The fit or map that a reference means.
pub struct Referent {
    pub setting: Arc<AnalysisSetting>,
    /// Whether it is on the source that is being analysed. It is then estimated afresh from each
    /// pattern that is simulated.
    pub is_own: bool,
}

impl Referent {
    /// What the reference stands for, in a seed or a cache key.
    pub fn contents(&self) -> Digest {
        if self.is_own { self.setting.identity.resolved.digest() } else { self.setting.key }
    }
}

impl<'a> References<'a> {
    pub fn new(tables: &'a dyn Tables, computed_maps: &'a Arc<ComputedMaps>) -> Self {
        Self {
            tables,
            computed_maps,
            needs: RefCell::default(),
            has_read_hidden_points: Cell::new(false),
            has_hidden_covariates: Cell::new(false),
        }
    }

    /// Whether anything that it has handed out tells where hidden points are. Every reference passes
    /// through here, so a source that is built on one cannot fail to be hidden too.
    pub fn has_read_hidden_points(&self) -> bool {
        self.has_read_hidden_points.get()
    }

    /// Notes that the setting takes something from the locations of `source`.
    fn reads_locations(&self, source: &Source) {
        if source.gate().clearance().is_none() {
            self.has_read_hidden_points.set(true);
        }
        // Residuals and models keep the covariates of what they are built on.
        if source.identity.has_hidden_covariates {
            self.has_hidden_covariates.set(true);
        }
    }

    /// Whether the setting may have a covariate that is a map of hidden points.
    pub fn has_hidden_covariates(&self) -> bool {
        self.has_hidden_covariates.get()
    }

    /// Notes that a map of `source` is one of the setting's covariates.
    pub fn takes_covariate_from(&self, source: &Source) {
        self.reads_locations(source);
        if source.gate().clearance().is_none() {
            self.has_hidden_covariates.set(true);
        }
    }

    /// The fits and maps whose results the setting reads.
    pub fn into_needs(self) -> BTreeSet<SettingId> {
        self.needs.into_inner()
    }

    /// Notes that the setting draws patterns from `source`, and so needs what that needs.
    pub fn draws_from(&self, source: &Source) {
        self.reads_locations(source);
        self.needs.borrow_mut().extend(&source.identity.needs);
    }

    /// Notes that the results of another `setting` are read. On a model that has no one result to read.
    pub fn uses(&self, setting: &AnalysisSetting) {
        self.reads_locations(&setting.source);
        let mut needs = self.needs.borrow_mut();
        needs.extend(&setting.identity.needs);
        if setting.source.origin.is_observed() {
            needs.insert(setting.identity.id);
        }
    }

    /// The dataset or model called `name`, which `key` refers to.
    pub fn source_table(&self, keys: &Keys, key: &str, name: &str) -> Option<Arc<Node>> {
        self.tables.refer(keys, key, name, &["dataset", "model"])
    }

    /// The one setting of the dataset that `key` names, in this `case` if there is one. Whatever is
    /// modelled on it is taken to read its locations.
    pub fn dataset(&self, keys: &Keys, key: &Key, case: Option<&str>) -> Option<Arc<Source>> {
        let name = keys.text(key)?;
        let node = self.tables.refer(keys, key.name, name, &["dataset"])?;
        let cases = node.sources.iter().filter_map(|source| source.identity.case.as_deref());
        let cases = distinct(cases, |case| *case);
        let mut sources = node.sources.clone();
        sources.retain(|source| case.is_none() || source.identity.case.as_deref() == case);
        if let [source] = &sources[..] {
            self.draws_from(source);
            return Some(source.clone());
        }
        if let (Some(case), true) = (case, sources.is_empty()) {
            let remedy =
                if cases.is_empty() { "remove `case`".into() } else { suggest(case, &cases) };
            return keys.refuse(CASE.name, format!("`{name}` has no case `{case}`"), remedy);
        }
        let remedy = match (case, &cases[..]) {
            (None, [first, _, ..]) => format!(
                "pick one, as in `like = {{ dataset = {}, case = {} }}`",
                toml_text(name),
                toml_text(first)
            ),
            _ => "name a dataset that sweeps no key, or write its sweep as `cases`".into(),
        };
        let cause = format!("`{name}` has {} settings, and a model is like one", sources.len());
        keys.refuse(key.name, cause, remedy)
    }

    /// The table that `key` names, whose role is the key's name, as in `{ fit = "name" }`.
    pub fn table(&self, reference: &Keys, key: &Key) -> Option<Arc<Node>> {
        let name = reference.unrecorded(|| reference.text(key))?;
        self.tables.refer(reference, key.name, name, &[key.name])
    }

    /// The settings that a reference such as `{ fit = "name", of = "source", case = "name" }` may mean.
    pub fn candidates(&self, reference: &Keys, key: &Key) -> Option<Vec<Arc<AnalysisSetting>>> {
        let of = reference.unrecorded(|| reference.maybe_text(&OF));
        let case = reference.unrecorded(|| reference.maybe_text(&CASE));
        let node = self.table(reference, key)?;
        let has_case = |identity: &Identity| identity.case.as_deref() == case;
        let is_meant = |setting: &&Arc<AnalysisSetting>| {
            of.is_none_or(|of| setting.source.identity.name == of)
                && (case.is_none()
                    || has_case(&setting.identity)
                    || has_case(&setting.source.identity))
        };
        let settings: Vec<_> = node.settings.iter().filter(is_meant).cloned().collect();
        if settings.is_empty() {
            return reference.refuse(
                if case.is_some() { CASE.name } else { OF.name },
                format!("`{}` has no such source or case", node.name),
                "name one that it has",
            );
        }
        Some(settings)
    }

    /// The one setting that a reference means: the one on the source that is `analysed` if there is one, or else
    /// one on observed data.
    pub fn setting(
        &self,
        reference: &Keys,
        key: &Key,
        analysed: Option<&Source>,
    ) -> Option<Referent> {
        self.one_of(self.candidates(reference, key)?, reference, key, analysed)
    }

    /// The one of these `settings`, which are some of its candidates, that a reference means.
    pub fn one_of(
        &self,
        mut settings: Vec<Arc<AnalysisSetting>>,
        reference: &Keys,
        key: &Key,
        analysed: Option<&Source>,
    ) -> Option<Referent> {
        // On a collection, any one pattern's fit stands for the way that each is fitted.
        let analysed = analysed.map(|analysed| SourceId {
            pattern: analysed.member_index().or(analysed.collection().map(|_| 0)),
            ..analysed.id()
        });
        let is_on_analysed = |setting: &Arc<AnalysisSetting>| analysed == Some(setting.source.id());
        let is_own = settings.iter().any(is_on_analysed);
        if is_own {
            settings.retain(is_on_analysed);
        }
        let name = &settings[0].identity.name;
        let [setting] = &settings[..] else {
            return reference.refuse(
                key.name,
                format!("`{name}` has {} settings, and this needs one", settings.len()),
                "pick one with `case` or `of`, or give it its own table",
            );
        };
        if !is_own && !setting.source.origin.is_observed() {
            return reference.refuse(
                key.name,
                format!("`{name}` is on a model, so it has a result for each replicate"),
                "refer to one that is on a dataset",
            );
        }
        self.uses(setting);
        Some(Referent { setting: setting.clone(), is_own })
    }
}

/// A hash of what `source` would lend.
fn lent(source: &Source, loan: Loan) -> Digest {
    let template = source.template();
    match loan {
        Loan::Window => template.domain.timeless().digest(),
        Loan::Period => {
            let mut digester = Digester::new("period");
            if let Some(Period { span, discrete, epoch }) = template.domain.period() {
                digester
                    .numbers(&[span.low, span.high, f64::from(discrete)])
                    .numbers(epoch.as_slice());
            }
            digester.finish()
        }
        Loan::SampleSites => {
            Digester::new("sites").numbers(template.samples.sites.as_flattened()).finish()
        }
        Loan::Points => source.key(),
    }
}

impl Lenders for References<'_> {
    fn lender(&self, keys: &Keys, key: &Key, loan: Loan) -> Option<Lender> {
        let name = keys.unrecorded(|| keys.text(key))?;
        let node = self.source_table(keys, key.name, name)?;
        let first = node.sources.first()?;
        let is_alike = |source: &Arc<Source>| {
            source.has_one_window() && lent(source, loan) == lent(first, loan)
        };
        if first.window_varies() {
            return keys.refuse(
                key.name,
                format!("the window of `{name}` is not known until its residuals are computed"),
                "give it here, or name the source that was fitted",
            );
        }
        if !node.sources.iter().all(is_alike) {
            return keys.refuse(
                key.name,
                format!("`{name}` does not have just one of these"),
                "give it here, or name a source that is not swept",
            );
        }
        // The settings agree in the loan, but may differ in what they hide.
        let hides_outline = node.sources.iter().any(|source| source.gate().hides_outline());
        let has_hidden_covariates =
            node.sources.iter().any(|source| source.identity.has_hidden_covariates);
        let tells_locations = match loan {
            // A model takes the covariates with the window.
            Loan::Window => {
                let mut covariates = first.template().covariates.iter();
                hides_outline
                    || has_hidden_covariates
                    || covariates.any(|(_, covariate)| covariate.may_show_points())
            }
            Loan::SampleSites => true,
            // Only times are taken from these.
            Loan::Period | Loan::Points => false,
        };
        if tells_locations {
            for source in &node.sources {
                self.reads_locations(source);
            }
        }
        Some(Lender { hides_outline, ..Lender::from(&**first) })
    }
}
