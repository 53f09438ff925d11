//! Submitting a study to Slurm: any prerequisites, an array of shards, and a merge that follows them.

use std::ffi::OsString;

use std::path::Path;

use super::arguments::Run;
use super::print::{say, warn};
use super::sbatch::{self, Accepted, Submission, quoted};
use crate::error::{Error, Result, ensure};
use crate::io::atomic;
use crate::plan::Plan;
use crate::run::{Cache, Publisher, Stored};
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

pub fn submit(run: &Run, plan: &Plan, wanted: usize) -> std::result::Result<(), Failure> {
    let study = &plan.study.path;
    let name = &plan.study.name;
    let stored = Stored::new(&run.out.out, name);
    Publisher::check(&stored, study)?;
    let shards = shards_allowed(run, wanted)?;
    let users = sbatch::split(&run.sbatch, "-a", "--array", "--ar");
    let throttle = throttle(users.value.as_deref(), wanted);
    let cache = Cache::of(&run.out.out);
    let program = std::env::current_exe()
        .map_err(|error| Error::plain(format!("this program's own path is unknown: {error}")))?;
    let mut command = format!(
        "exec {} run {} --out {}",
        quoted(&absolute(&program)?),
        quoted(&absolute(study)?),
        quoted(&absolute(&run.out.out)?)
    );
    command +=
        &run.threads.jobs.map_or(
            " --jobs \"${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}\"".into(),
            |jobs| format!(" --jobs {jobs}"),
        );
    if run.scripts.allow_scripts {
        command += " --allow-scripts";
    }
    let logs = absolute(&cache.folder().join("slurm"))?;
    // In a file name pattern a backslash turns every replacement off, and %% is a percent sign.
    if logs.contains('\\') {
        return Err(Error::new(
            format!("Slurm cannot write logs to {logs}"),
            "use an `--out` without a backslash",
        )
        .into());
    }
    // The user's options follow ours, and so override them, but for those that the two jobs rest on.
    let submission = |part: &str, log: &str, fixed: Vec<String>, arguments: String| {
        let own = [
            format!("--job-name={name}-{part}"),
            format!("--output={}/{log}.log", logs.replace('%', "%%")),
            "--open-mode=append".into(),
            "--requeue".into(),
            "--ntasks=1".into(),
        ];
        let own = own
            .into_iter()
            .chain(run.threads.jobs.map(|jobs| format!("--cpus-per-task={jobs}")))
            .map(OsString::from);
        let options = own
            .chain(users.others.iter().cloned())
            .chain(fixed.into_iter().chain(["--parsable".into()]).map(OsString::from))
            .collect();
        Submission { options, script: format!("#!/bin/sh\n{command}{arguments}\n") }
    };

    let first = plan
        .jobs
        .iter()
        .any(|job| job.is_prerequisite)
        .then(|| submission("prerequisites", "%j", Vec::new(), " --prerequisites".into()));
    // Shards start however that job ends, since they compute whatever they need and do not find.
    let array = |first: Option<&Accepted>| {
        submission(
            "shard",
            "%A_%a",
            first
                .into_iter()
                .flat_map(Accepted::following)
                .chain([format!("--array=1-{shards}{throttle}")])
                .collect(),
            format!(" --shard \"$SLURM_ARRAY_TASK_ID/{shards}\""),
        )
    };
    let templates = run
        .templates
        .as_deref()
        .map(absolute)
        .transpose()?
        .map(|folder| format!(" --templates {}", quoted(&folder)))
        .unwrap_or_default();
    // The merge runs however the shards end, since it computes whatever they left.
    let merge = |array: &Accepted| {
        submission(
            "merge",
            "%j",
            array.following().into_iter().chain(run.wait.then(|| "--wait".into())).collect(),
            templates.clone(),
        )
    };
    if run.dry_run {
        say(format_args!("mkdir -p {}", quoted(&logs)));
        first.iter().for_each(|first| say(first.shown()));
        let has_clusters = clusters(run).is_some();
        let stand_in = |job: &str| Accepted {
            number: format!("{job}_JOB_ID"),
            cluster: has_clusters.then(|| format!("{job}_CLUSTER")),
            succeeded: true,
        };
        say(array(first.map(|_| stand_in("PREREQUISITES")).as_ref()).shown());
        say(merge(&stand_in("ARRAY")).shown());
        return Ok(());
    }
    cache.prepare()?;
    std::fs::create_dir_all(&logs).map_err(|error| atomic::failure(Path::new(&logs), error))?;
    let first = first.map(|first| first.send()).transpose()?;
    first.iter().for_each(|first| {
        say(format_args!("{name}: submitted the prerequisites as job {}", first.number))
    });
    let accepted = array(first.as_ref()).send()?;
    let array = &accepted.number;
    say(format_args!("{name}: submitted {shards} shards as job array {array}; logs are in {logs}"));
    let orphaned = |error: Error| {
        Error::new(
            format!("{}, for the merge", error.cause()),
            format!("once job array {array} ends, a plain `run` merges its results"),
        )
    };
    let Accepted { number: merge, succeeded, .. } = merge(&accepted).send().map_err(orphaned)?;
    if !succeeded {
        return Err(Error::new(
            format!("the merge, job {merge}, failed"),
            format!("see {logs}/{merge}.log; finished work is kept"),
        )
        .into());
    }
    let report = stored.report_path();
    say(format_args!(
        "{}: {}",
        if run.wait { "Report".into() } else { format!("Job {merge} will merge them and write") },
        report.display()
    ));
    Ok(())
}
