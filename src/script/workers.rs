//! The interpreters of one run. A thread takes an idle one or starts another, so there is at most
//! one of each language for each thread.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::call::Call;
use super::echo::Echo;
use super::guardian::Guardian;
use super::language::{Language, Script};
use super::worker::Worker;
use crate::custom::{Callee, Parameters, Reply, Request};
use crate::error::{Result, ensure};
use crate::text::listed;

pub struct Workers {
    /// The study's folder, where scripts run.
    folder: PathBuf,
    is_allowed: AtomicBool,
    scripts: Mutex<BTreeMap<String, Arc<Script>>>,
    printed: Arc<AtomicUsize>,
    idle: Mutex<BTreeMap<Language, Vec<Worker>>>,
    /// Fields are dropped in order. This comes after `idle`, so that workers have their chance to
    /// end by themselves.
    guardian: OnceLock<Guardian>,
}

/// A panic ends the run, so a poisoned lock guards nothing half done.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Workers {
    pub fn new(folder: &Path) -> Self {
        // A study in the working directory has an empty folder, which `absolute` refuses.
        let folder = folder.join(".");
        Self {
            folder: std::path::absolute(&folder).unwrap_or(folder),
            is_allowed: AtomicBool::new(false),
            scripts: Mutex::default(),
            printed: Arc::default(),
            idle: Mutex::default(),
            guardian: OnceLock::new(),
        }
    }

    /// The function called `name` in `script`. Whether there is one is found when it is called.
    pub fn function(self: &Arc<Self>, script: Script, name: &str) -> Arc<dyn Callee> {
        let mut scripts = locked(&self.scripts);
        let script = scripts.entry(script.name.clone()).or_insert(Arc::new(script)).clone();
        Arc::new(Scripted { workers: self.clone(), script, name: name.into() })
    }

    /// The scripts that the study names.
    pub fn scripts(&self) -> Vec<String> {
        locked(&self.scripts).keys().cloned().collect()
    }

    pub fn allow(&self) {
        self.is_allowed.store(true, Ordering::Relaxed);
    }

    /// Fails if there are scripts, and they have not been allowed.
    pub fn check_allowed(&self) -> Result<()> {
        if self.is_allowed.load(Ordering::Relaxed) {
            return Ok(());
        }
        let scripts = listed(self.scripts(), "and");
        ensure!(
            scripts.is_empty(),
            "it would run the code in {scripts}",
            "read that, and if you trust it add `--allow-scripts`"
        );
        Ok(())
    }

    fn take(&self, language: Language) -> Result<Worker> {
        self.check_allowed()?;
        let idle = locked(&self.idle).get_mut(&language).and_then(Vec::pop);
        if let Some(worker) = idle {
            return Ok(worker);
        }
        let guardian = self.guardian.get_or_init(Guardian::start);
        Worker::start(language, guardian, Echo::new(self.printed.clone()))
    }
}

impl Drop for Workers {
    /// All are told at once, so that they end side by side.
    fn drop(&mut self) {
        for worker in locked(&self.idle).values_mut().flatten() {
            worker.dismiss();
        }
    }
}

/// A function in a script.
struct Scripted {
    workers: Arc<Workers>,
    script: Arc<Script>,
    name: String,
}

impl Callee for Scripted {
    fn call(&self, parameters: &Parameters, requests: &[Request]) -> Result<Vec<Reply>> {
        let Self { workers, script, name } = self;
        let calls: Vec<Call> = requests.iter().map(Call::new).collect();
        let mut worker = workers.take(script.language)?;
        // After an error it may be anywhere in the batch, so it is dropped and not used again.
        let replies = worker.call(script, name, &workers.folder, parameters, &calls)?;
        locked(&workers.idle).entry(script.language).or_default().push(worker);
        Ok(replies)
    }
}
