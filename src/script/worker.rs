//! One interpreter, and the conversation with it.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::background::Background;
use super::call::Call;
use super::echo::Echo;
use super::guardian::Guardian;
use super::language::{Language, Script};
use super::message::{self, Message};
use crate::custom::{Parameters, Reply};
use crate::error::{Error, Result};
use crate::io::atomic;
use crate::io::atomic::scratch::ScratchFolder;

/// What starts a reply's line. R cannot keep its standard output from the user's code, so every
/// other line there is printing.
const MARKER: &[u8] = b"\x01pointstudy\x02";

/// How often a silent worker is checked for life. Its pipe stays open if a process that it started
/// has it.
const PULSE: Duration = Duration::from_millis(200);
/// How long a worker has to tidy up once it is told to end.
const GRACE: Duration = Duration::from_secs(2);

/// Unless the user has set them: one thread a worker, since there is a worker for each core, and
/// one order for Python's sets.
const ENVIRONMENT: [(&str, &str); 4] = [
    ("OMP_NUM_THREADS", "1"),
    ("OPENBLAS_NUM_THREADS", "1"),
    ("MKL_NUM_THREADS", "1"),
    ("PYTHONHASHSEED", "0"),
];

pub struct Worker {
    language: Language,
    process: Child,
    replies: Receiver<Vec<u8>>,
    echo: Arc<Echo>,
    /// The threads that read its two outputs.
    listeners: Vec<JoinHandle<()>>,
    /// The names of the scripts that it has been sent.
    scripts: BTreeSet<String>,
    background: Background,
    /// It holds the worker's program, which any process that a script starts may have to read again.
    _folder: ScratchFolder,
}

/// Starts the first of the language's interpreters that there is, on the file `program`.
fn spawn(language: Language, program: &Path, guardian: &Guardian) -> Result<Child> {
    let remedy = format!("install {}, or name it in {}", language.name(), language.variable());
    let interpreters = language.interpreters();
    for interpreter in &interpreters {
        let mut command = Command::new(interpreter);
        command.arg(program).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.envs(ENVIRONMENT.into_iter().filter(|(name, _)| std::env::var_os(name).is_none()));
        // R makes a folder for its session there, and leaves it behind if it is killed.
        if language == Language::R
            && let Some(folder) = program.parent()
        {
            command.env("TMPDIR", folder);
        }
        guardian.adopt(&mut command);
        match command.spawn() {
            Ok(process) => return Ok(process),
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => {
                let cause = format!("{} cannot be started: {error}", interpreter.display());
                return Err(Error::new(cause, remedy));
            }
        }
    }
    Err(Error::new(format!("there is no program {}", interpreters[0].display()), remedy))
}

/// Hands each line of `output` to `take`, on a new thread.
fn listen(
    output: Option<impl Read + Send + 'static>,
    mut take: impl FnMut(Vec<u8>) + Send + 'static,
) -> Result<JoinHandle<()>> {
    let thread = std::thread::Builder::new().spawn(move || {
        let Some(output) = output else { return };
        for line in BufReader::new(output).split(b'\n') {
            let Ok(line) = line else { break };
            take(line);
        }
    });
    thread.map_err(|error| {
        Error::new(format!("a thread cannot be started: {error}"), "ask for fewer with `--jobs`")
    })
}

/// Waits until `is_done`, or for as long as a worker's grace lasts.
fn wait_briefly(mut is_done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_done() && started.elapsed() < GRACE {
        std::thread::sleep(Duration::from_millis(2));
    }
}

impl Worker {
    /// Starts an interpreter in the user's working directory, so that no file beside a study
    /// chooses the interpreter or its start-up files.
    pub fn start(language: Language, guardian: &Guardian, echo: Echo) -> Result<Self> {
        let folder = atomic::scratch_in(&std::env::temp_dir())?;
        let (name, text) = language.worker();
        let program = folder.path().join(name);
        std::fs::write(&program, text).map_err(|error| atomic::failure(&program, error))?;
        let (sender, replies) = mpsc::channel();
        let mut worker = Self {
            language,
            process: spawn(language, &program, guardian)?,
            replies,
            echo: Arc::new(echo),
            listeners: Vec::new(),
            scripts: BTreeSet::new(),
            background: Background::default(),
            _folder: folder,
        };
        let echo = worker.echo.clone();
        worker.listeners.push(listen(worker.process.stderr.take(), move |line| echo.line(&line))?);
        let echo = worker.echo.clone();
        let listener =
            listen(worker.process.stdout.take(), move |line| match line.strip_prefix(MARKER) {
                // Sending fails only once the worker is dropped, when nobody waits for a reply.
                Some(reply) => drop(sender.send(reply.trim_ascii_end().to_vec())),
                None => echo.line(&line),
            })?;
        worker.listeners.push(listener);
        // Its greeting says whether it has what it needs, and that it has read its program.
        message::replies(&worker.receive()?, 1)?;
        Ok(worker)
    }

    fn has_ended(&mut self) -> bool {
        !matches!(self.process.try_wait(), Ok(None))
    }

    /// The error for a worker that has died, with what it last printed.
    fn death(&mut self) -> Error {
        wait_briefly(|| self.has_ended() && self.listeners.iter().all(JoinHandle::is_finished));
        let status = self.process.try_wait().ok().flatten();
        let status = status.map(|status| format!(" ({status})")).unwrap_or_default();
        let printed = match self.echo.last_lines() {
            lines if lines.is_empty() => lines,
            lines => format!(". It last printed:{lines}"),
        };
        Error::new(
            format!("its {} worker died{status}{printed}", self.language.name()),
            "look for a crash, a call that exits, or too little memory; finished jobs are kept",
        )
    }

    fn receive(&mut self) -> Result<Vec<u8>> {
        loop {
            match self.replies.recv_timeout(PULSE) {
                Ok(reply) => return Ok(reply),
                Err(RecvTimeoutError::Timeout) if !self.has_ended() => {}
                // Its last words may still be on their way.
                Err(_) => return self.replies.recv_timeout(PULSE).map_err(|_| self.death()),
            }
        }
    }

    /// Calls `function` of `script` once for each of `calls`, with `folder` as the working directory.
    pub fn call(
        &mut self,
        script: &Script,
        function: &str,
        folder: &Path,
        parameters: &Parameters,
        calls: &[Call],
    ) -> Result<Vec<Reply>> {
        let is_new = self.scripts.insert(script.name.clone());
        let text = if is_new { &script.text[..] } else { "" };
        let [path, folder] = [&*script.path, folder].map(Path::to_string_lossy);
        let mut batch = Message::default();
        batch.texts([&script.name[..], &path, text, function, &folder]);
        batch.parameters(parameters);
        batch.numbers([calls.len() as f64].into_iter());
        for call in calls {
            call.write(&mut batch, &mut self.background);
        }
        // If it has died, that is found in waiting for its reply.
        if let Some(input) = &mut self.process.stdin {
            let _ = input.write_all(&batch.0);
        }
        message::replies(&self.receive()?, calls.len())
    }

    /// Tells it to end, without waiting for that.
    pub fn dismiss(&mut self) {
        // A worker ends when its input closes.
        self.process.stdin.take();
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.dismiss();
        wait_briefly(|| self.has_ended());
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
