//! Timing a study on two threads and from an empty cache, and asking R for the time of its peer.

use std::error::Error;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

/// The command's own.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pub type Outcome<T> = Result<T, Box<dyn Error>>;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

pub struct Arguments(Vec<String>);

impl Arguments {
    /// `None` in a process that was started to run one study, which it has then done.
    pub fn read() -> Outcome<Option<Self>> {
        let arguments: Vec<String> = std::env::args().skip(1).collect();
        if let [flag, study] = &arguments[..]
            && flag == "--child"
        {
            return run_here(study).map(|()| None);
        }
        Ok(Some(Self(arguments)))
    }

    pub fn has(&self, word: &str) -> bool {
        self.0.iter().any(|own| own == word)
    }

    /// Whether `name` is asked for, or none is.
    pub fn wants(&self, name: &str) -> bool {
        self.has(name) || self.0.iter().all(|argument| argument.starts_with("--"))
    }

    /// With `--plan`, the time that `pointstudy plan` foretells for `study` as a multiple of its `cost`.
    pub fn planned(&self, study: &str, cost: &Cost) -> Outcome<String> {
        if !self.has("--plan") {
            return Ok(String::new());
        }
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join("study.toml"), study)?;
        let mut command = Command::new(env!("CARGO_BIN_EXE_pointstudy"));
        command.args(["plan", "study.toml"]).current_dir(&folder).env("RAYON_NUM_THREADS", "2");
        let said = String::from_utf8(command.output()?.stdout)?;
        let (_, time) = said.split_once("Time: very roughly ").ok_or("`plan` gave no time")?;
        let (number, unit) = time.split_once(' ').ok_or("`plan` gave no unit")?;
        let seconds = number.parse::<f64>()? * if unit.starts_with("minute") { 60.0 } else { 1.0 };
        Ok(format!(" (plan {}×)", short(seconds / cost.seconds)))
    }
}

/// Runs one study, and prints this process's peak memory in MB where Linux tells it.
fn run_here(study: &str) -> Outcome<()> {
    pointstudy::Runner::new(Path::new(study).with_extension(""))
        .threads(2)
        .allow_scripts(true)
        .run(study)?;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<f64>().ok()
    });
    println!("{}", peak.unwrap_or(f64::NAN) / 1024.0);
    Ok(())
}

/// The numbers that `command` prints on its last line.
pub fn last_numbers(command: &mut Command) -> Outcome<Vec<f64>> {
    let output = command.stderr(Stdio::inherit()).output()?;
    let text = String::from_utf8(output.stdout)?;
    let line = text.lines().last().filter(|_| output.status.success()).ok_or("a command failed")?;
    Ok(line.split_whitespace().map(str::parse).collect::<Result<_, _>>()?)
}

/// The run of median length, of three. One that takes over two seconds stands alone.
pub fn measure(study: &str) -> Outcome<Cost> {
    let mut runs = Vec::<Cost>::new();
    while runs.len() < 3 && runs.iter().all(|run| run.seconds < 2.0) {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("study.toml");
        std::fs::write(&path, study)?;
        let start = Instant::now();
        let peak = last_numbers(Command::new(std::env::current_exe()?).arg("--child").arg(&path))?;
        runs.push(Cost { seconds: start.elapsed().as_secs_f64(), megabytes: peak[0] });
    }
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(runs.swap_remove(runs.len() / 2))
}

/// The seconds that a script in `benches` prints.
pub fn peer(script: &str, arguments: &[&str]) -> Outcome<Vec<f64>> {
    last_numbers(Command::new("Rscript").arg(format!("{ROOT}/benches/{script}")).args(arguments))
}

/// Two significant digits, or a whole number.
pub fn short(value: f64) -> String {
    let decimals = [10.0, 1.0, 0.1].into_iter().filter(|&limit| value < limit).count();
    format!("{value:.decimals$}")
}
