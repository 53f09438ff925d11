//! Submitting a study to Slurm: any prerequisites, an array of shards, and a merge that follows them.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use super::arguments::Run;
use super::print::say;
use crate::error::{Error, Result, ensure};
use crate::io::atomic;
use crate::plan::Plan;
use crate::run::{Cache, Stored};
use crate::study::Failure;

/// `word` as one word of a POSIX shell.
pub fn quoted(word: &str) -> String {
    let plain = !word.is_empty()
        && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_=/.:,%".contains(&byte));
    if plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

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

struct Submission {
    options: Vec<OsString>,
    script: String,
}

impl Submission {
    fn shown(&self) -> String {
        let options: Vec<String> =
            self.options.iter().map(|option| quoted(&option.to_string_lossy())).collect();
        format!("sbatch {} <<'SCRIPT'\n{}SCRIPT", options.join(" "), self.script)
    }

    /// Submits it. Returns the job's number, and whether sbatch succeeded: with `--wait`, whether the job did.
    fn send(&self) -> Result<(String, bool)> {
        let talk = || {
            let mut child = Command::new("sbatch")
                .args(&self.options)
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()?;
            // If sbatch refuses its options it closes the pipe, and says why itself.
            child.stdin.take().map(|mut script| script.write_all(self.script.as_bytes()));
            child.wait_with_output()
        };
        let output = talk().map_err(|error| {
            Error::new(
                format!("sbatch cannot be run: {error}"),
                "submit from a node that has Slurm, or print the scripts with `--dry-run`",
            )
        })?;
        // The last line is the number, and after a semicolon the cluster if there are several.
        let number = String::from_utf8_lossy(&output.stdout)
            .lines()
            .last()
            .and_then(|line| line.split(';').next())
            .unwrap_or("")
            .trim()
            .to_owned();
        ensure!(
            number.parse::<u64>().is_ok(),
            "sbatch did not accept the job",
            "see its message above, and check the options after `--`"
        );
        Ok((number, output.status.success()))
    }
}

pub fn submit(run: &Run, study: &Path, shards: usize) -> std::result::Result<(), Failure> {
    let plan = Plan::read(study)?;
    let name = &plan.study.name;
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
            .chain(run.sbatch.iter().cloned())
            .chain(fixed.into_iter().chain(["--parsable".into()]).map(OsString::from))
            .collect();
        Submission { options, script: format!("#!/bin/sh\n{command}{arguments}\n") }
    };
    let after = |job: &str| format!("--dependency=afterany:{job}");
    let first = plan
        .jobs
        .iter()
        .any(|job| job.is_prerequisite)
        .then(|| submission("prerequisites", "%j", Vec::new(), " --prerequisites".into()));
    // Shards start however that job ends, since they compute whatever they need and do not find.
    let array = |first: Option<&str>| {
        submission(
            "shard",
            "%A_%a",
            first.map(after).into_iter().chain([format!("--array=1-{shards}")]).collect(),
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
    let merge = |array: &str| {
        submission(
            "merge",
            "%j",
            [after(array)].into_iter().chain(run.wait.then(|| "--wait".into())).collect(),
            templates.clone(),
        )
    };
    if run.dry_run {
        say(format_args!("mkdir -p {}", quoted(&logs)));
        first.iter().for_each(|first| say(first.shown()));
        say(array(first.map(|_| "PREREQUISITES_JOB_ID")).shown());
        say(merge("ARRAY_JOB_ID").shown());
        return Ok(());
    }
    cache.prepare()?;
    std::fs::create_dir_all(&logs).map_err(|error| atomic::failure(Path::new(&logs), error))?;
    let first = first.map(|first| first.send()).transpose()?.map(|(number, _)| number);
    first
        .iter()
        .for_each(|first| say(format_args!("{name}: submitted the prerequisites as job {first}")));
    let (array, _) = array(first.as_deref()).send()?;
    say(format_args!("{name}: submitted {shards} shards as job array {array}; logs are in {logs}"));
    let orphaned = |error: Error| {
        Error::new(
            format!("{}, for the merge", error.cause()),
            format!("once job array {array} ends, a plain `run` merges its results"),
        )
    };
    let (merge, succeeded) = merge(&array).send().map_err(orphaned)?;
    if !succeeded {
        return Err(Error::new(
            format!("the merge, job {merge}, failed"),
            format!("see {logs}/{merge}.log; finished work is kept"),
        )
        .into());
    }
    let report = Stored::new(&run.out.out, name).report_path();
    say(format_args!(
        "{}: {}",
        if run.wait { "Report".into() } else { format!("Job {merge} will merge them and write") },
        report.display()
    ));
    Ok(())
}
