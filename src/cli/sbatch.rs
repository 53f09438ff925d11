//! Talking to Slurm: the options of `sbatch`, a submission, and the cluster's limit on arrays.

use std::ffi::OsString;
use std::io::Write;
use std::process::{Command, Stdio};

use crate::error::{Error, Result, ensure};

/// `word` as one word of a POSIX shell.
pub fn quoted(word: &str) -> String {
    let plain = !word.is_empty()
        && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_=/.:,%".contains(&byte));
    if plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// The user's options, with the last value of one of them taken out.
pub struct Split {
    pub value: Option<String>,
    pub others: Vec<OsString>,
}

/// Takes out an option that has a value, however it is spelled: `-a 1`, `-a1`, `--array 1`,
/// `--array=1`, or shortened down to `least`.
pub fn split(options: &[OsString], short: &str, long: &str, least: &str) -> Split {
    let mut split = Split { value: None, others: Vec::new() };
    let mut rest = options.iter();
    while let Some(option) = rest.next() {
        let text = option.to_string_lossy();
        let (name, attached) = match text.split_once('=') {
            _ if text.starts_with(short) && text != short => (short, Some(&text[short.len()..])),
            Some((name, value)) => (name, Some(value)),
            None => (&text[..], None),
        };
        if name == short || (name.starts_with(least) && long.starts_with(name)) {
            split.value =
                attached.map(String::from).or_else(|| Some(rest.next()?.to_string_lossy().into()));
        } else {
            split.others.push(option.clone());
        }
    }
    split
}

/// The most tasks that an array numbered from 1 may have, if `scontrol` says. Of several
/// `clusters`, any may get the job, so the least counts.
pub fn largest_array(clusters: Option<&str>) -> Option<usize> {
    let of_one = |cluster: Option<&str>| {
        let mut command = Command::new("scontrol");
        command.args(cluster.map(|cluster| format!("--clusters={cluster}")));
        let output = command.args(["show", "config"]).stdin(Stdio::null()).output().ok()?;
        let text = String::from_utf8_lossy(&output.stdout);
        let line = text.lines().find_map(|line| line.strip_prefix("MaxArraySize"))?;
        let size: usize = line.trim_start_matches([' ', '=']).trim().parse().ok()?;
        Some(size.saturating_sub(1))
    };
    match clusters {
        Some(names) => names.split(',').filter_map(|name| of_one(Some(name))).min(),
        None => of_one(None),
    }
}

/// A job that Slurm has accepted.
pub struct Accepted {
    pub number: String,
    /// Where it went, if there are several clusters.
    pub cluster: Option<String>,
    /// Whether sbatch succeeded: with `--wait`, whether the job did.
    pub succeeded: bool,
}

impl Accepted {
    /// The options of a job that follows this one. A job's number means nothing on another cluster.
    pub fn following(&self) -> Vec<String> {
        let cluster = self.cluster.as_ref().map(|cluster| format!("--clusters={cluster}"));
        cluster.into_iter().chain([format!("--dependency=afterany:{}", self.number)]).collect()
    }
}

pub struct Submission {
    pub options: Vec<OsString>,
    pub script: String,
}

impl Submission {
    pub fn shown(&self) -> String {
        let options: Vec<String> =
            self.options.iter().map(|option| quoted(&option.to_string_lossy())).collect();
        format!("sbatch {} <<'SCRIPT'\n{}SCRIPT", options.join(" "), self.script)
    }

    pub fn send(&self) -> Result<Accepted> {
        let talk = || {
            let mut child = Command::new("sbatch")
                .args(&self.options)
                // This would make an array of every job.
                .env_remove("SBATCH_ARRAY_INX")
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
        let said = String::from_utf8_lossy(&output.stdout);
        let mut parts =
            said.lines().last().unwrap_or("").split(';').map(|part| part.trim().to_owned());
        let number = parts.next().unwrap_or_default();
        ensure!(
            number.parse::<u64>().is_ok(),
            "sbatch did not accept the job",
            "see its message above, and check the options after `--`"
        );
        Ok(Accepted { number, cluster: parts.next(), succeeded: output.status.success() })
    }
}
