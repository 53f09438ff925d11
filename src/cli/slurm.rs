//! Submitting a study to Slurm: any prerequisites, an array of shards, and a merge that follows them.

use std::ffi::OsString;
use std::path::Path;

use super::arguments::Run;
use super::print::{say, warn, warn_of};
use super::sbatch::{self, Accepted, JobId, Submission, quoted};
use crate::error::{Error, Result, ensure};
use crate::io::atomic;
use crate::plan::Plan;
use crate::run::space::Forecast;
use crate::run::{Cache, Publisher, Stored, pending};
use crate::study::Failure;

/// A path that means the same on every node.
fn absolute(path: &Path) -> Result<String> {
    let unusable = || {
        Error::new(
            format!("{} cannot be passed to a job", path.display()),
            "use a path in UTF-8, without line breaks",
        )
    };
    std::path::absolute(path)
        .ok()
        .and_then(|path| path.into_os_string().into_string().ok())
        .filter(|path| !path.contains(['\n', '\r']))
        .ok_or_else(unusable)
}

/// The most tasks that an array may have on a cluster that has not changed `MaxArraySize`.
const USUAL_ARRAY: usize = 1000;

fn clusters(run: &Run) -> Option<String> {
    sbatch::split(&run.sbatch, "-M", "--clusters", "--cluster").value
}

/// `wanted`, or as many shards as one array may have. Their number changes no result.
fn shards_allowed(run: &Run, wanted: usize) -> Result<usize> {
    if run.dry_run {
        if wanted > USUAL_ARRAY {
            warn(format_args!("warning: the usual MaxArraySize allows only {USUAL_ARRAY} shards"));
        }
        return Ok(wanted);
    }

    let Some(most) = sbatch::largest_array(clusters(run).as_deref()).filter(|&most| most < wanted)
    else {
        return Ok(wanted);
    };
    ensure!(
        most > 0,
        "this cluster's MaxArraySize allows no job arrays",
        "submit a plain `run` as one job"
    );
    warn(format_args!(
        "warning: MaxArraySize allows {most} shards, so the work is cut into that many"
    ));
    Ok(most)
}

/// The `%5` of a user's own `--array=1-50%5`. The numbers of the shards are not theirs to choose.
fn throttle(array: Option<&str>, wanted: usize) -> String {
    let Some(array) = array else { return String::new() };
    let (numbers, limit) = array.split_at(array.find('%').unwrap_or(array.len()));
    if !numbers.is_empty() && numbers != format!("1-{wanted}") {
        warn(format_args!("warning: `--slurm` sets the array's tasks, so `{numbers}` is not used"));
    }
    limit.into()
}

/// The shell command that runs the study on a node, to which each job adds its own arguments.
fn run_command(run: &Run, study: &Path) -> Result<String> {
    let program = std::env::current_exe()
        .map_err(|error| Error::plain(format!("this program's own path is unknown: {error}")))?;
    let mut command = format!(
        "exec {} run {} --out {}",
        quoted(&absolute(&program)?),
        quoted(&absolute(study)?),
        quoted(&absolute(&run.out.out)?)
    );
    match run.threads.jobs {
        Some(jobs) => command += &format!(" --jobs {jobs}"),
        None => command += " --jobs \"${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}\"",
    }
    if run.scripts.allow_scripts {
        command += " --allow-scripts";
    }
    Ok(command)
}

/// What the jobs of one study have in common.
struct Jobs<'a> {
    run: &'a Run,
    name: &'a str,
    command: String,
    /// The folder of their logs.
    logs: String,
    /// The user's options for sbatch, but for any `--array` and `--quiet`.
    user_options: Vec<OsString>,
    shards: usize,
    throttle: String,
    /// The merge's arguments.
    templates: String,
}

impl<'a> Jobs<'a> {
    fn new(run: &'a Run, plan: &'a Plan, wanted: usize) -> Result<Self> {
        sbatch::check_submits(&run.sbatch)?;
        let shards = shards_allowed(run, wanted)?;
        let array = sbatch::split(&run.sbatch, "-a", "--array", "--ar");
        let throttle = throttle(array.value.as_deref(), wanted);
        let command = run_command(run, &plan.study.path)?;
        let logs = absolute(&Cache::of(&run.out.out).folder().join("slurm"))?;
        // In a file name pattern a backslash turns every replacement off.
        ensure!(
            !logs.contains('\\'),
            "Slurm cannot write logs to {logs}",
            "use an `--out` without a backslash"
        );
        let mut templates = String::new();
        if let Some(folder) = &run.templates {
            templates = format!(" --templates {}", quoted(&absolute(folder)?));
        }
        let name = &plan.study.name;
        Ok(Self {
            run,
            name,
            command,
            logs,
            user_options: sbatch::without_quiet(array.others),
            shards,
            throttle,
            templates,
        })
    }

    /// The job for one `part` of the work. The user's options follow ours, and so override them, but
    /// for the `fixed` ones that the jobs rest on.
    fn submission(&self, part: &str, log: &str, fixed: Vec<String>, arguments: &str) -> Submission {
        let mut usual = vec![
            format!("--job-name={}-{part}", self.name),
            // In a file name pattern %% is a percent sign.
            format!("--output={}/{log}.log", self.logs.replace('%', "%%")),
            "--open-mode=append".into(),
            "--requeue".into(),
            "--ntasks=1".into(),
        ];
        if let Some(jobs) = self.run.threads.jobs {
            usual.push(format!("--cpus-per-task={jobs}"));
        }
        let mut options: Vec<OsString> = usual.into_iter().map(OsString::from).collect();
        options.extend(self.user_options.iter().cloned());
        options.extend(fixed.into_iter().map(OsString::from));
        options.push("--parsable".into());
        Submission { options, script: format!("#!/bin/sh\n{}{arguments}\n", self.command) }
    }

    fn prerequisites(&self) -> Submission {
        self.submission("prerequisites", "%j", Vec::new(), " --prerequisites")
    }

    /// Shards start however the `prerequisites` end, since they compute whatever they do not find.
    fn array(&self, prerequisites: Option<&Accepted>) -> Submission {
        let mut fixed = prerequisites.map_or(Vec::new(), Accepted::following);
        fixed.push(format!("--array=1-{}{}", self.shards, self.throttle));
        let arguments = format!(" --shard \"$SLURM_ARRAY_TASK_ID/{}\"", self.shards);
        self.submission("shard", "%A_%a", fixed, &arguments)
    }

    /// The merge runs however the shards end, since it computes whatever they left.
    fn merge(&self, array: &Accepted) -> Submission {
        let mut fixed = array.following();
        if self.run.wait {
            fixed.push("--wait".into());
        }
        self.submission("merge", "%j", fixed, &self.templates)
    }

    /// What stands for the `job` in a dry run, where nothing has a number.
    fn stand_in(&self, job: &str) -> Accepted {
        let cluster = clusters(self.run).map(|_| format!("{job}_CLUSTER"));
        let id = JobId { number: format!("{job}_JOB_ID"), cluster };
        Accepted { id: Some(id), name: String::new(), succeeded: true }
    }

    fn show(&self, has_prerequisites: bool) {
        say(format_args!("mkdir -p {}", quoted(&self.logs)));
        let mut prerequisites = None;
        if has_prerequisites {
            say(self.prerequisites().shown());
            prerequisites = Some(self.stand_in("PREREQUISITES"));
        }
        say(self.array(prerequisites.as_ref()).shown());
        say(self.merge(&self.stand_in("ARRAY")).shown());
    }

    /// Submits them all, and gives the label of the merge.
    fn send(&self, has_prerequisites: bool) -> Result<String> {
        let Self { name, logs, shards, .. } = self;
        Cache::of(&self.run.out.out).prepare()?;
        std::fs::create_dir_all(logs).map_err(|error| atomic::failure(Path::new(logs), error))?;
        let mut prerequisites = None;
        if has_prerequisites {
            let accepted = self.prerequisites().send()?;
            say(format_args!("{name}: submitted the prerequisites as job {}", accepted.label()));
            prerequisites = Some(accepted);
        }
        let accepted = self.array(prerequisites.as_ref()).send()?;
        let array = accepted.label();
        say(format_args!(
            "{name}: submitted {shards} shards as job array {array}; logs are in {logs}"
        ));
        let merge = self.merge(&accepted).send().map_err(|error| {
            Error::new(
                format!("{}, for the merge", error.cause()),
                format!("once job array {array} ends, a plain `run` merges its results"),
            )
        })?;
        let succeeded = merge.succeeded;
        let merge = merge.label();
        if !succeeded {
            let remedy = format!("see {logs}/{merge}.log; finished work is kept");
            return Err(Error::new(format!("the merge, job {merge}, failed"), remedy));
        }
        Ok(merge)
    }
}

pub fn submit(run: &Run, plan: &Plan, wanted: usize) -> std::result::Result<(), Failure> {
    let stored = Stored::new(&run.out.out, &plan.study.name);
    Publisher::check(&stored, &plan.study.path)?;
    let jobs = Jobs::new(run, plan, wanted)?;
    let has_prerequisites = plan.jobs.iter().any(|job| job.is_prerequisite);
    if run.dry_run {
        jobs.show(has_prerequisites);
        return Ok(());
    }
    let cache = Cache::of(&run.out.out);
    let left = pending(plan.jobs.iter(), &cache, false);
    warn_of(Forecast::of_run(plan, &left, &cache).check_with(&run.out.out)?.as_slice());
    // No shard then has to read the files again.
    crate::runner::cache_datasets(plan, &cache);
    let merge = jobs.send(has_prerequisites)?;
    let report = stored.report_path();
    if run.wait {
        say(format_args!("Report: {}", report.display()));
    } else {
        say(format_args!("Job {merge} will merge them and write: {}", report.display()));
    }
    Ok(())
}
