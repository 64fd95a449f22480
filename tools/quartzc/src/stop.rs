//! Signals, `--time-limit`, and the one way out of the process.

use std::ffi::c_int;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use quartz_runtime::Interrupt;
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::error::UNFINISHED;
use crate::output::{self, say};

/// How often the clock and the signals are looked at. It is too short for a person to notice.
const TICK: Duration = Duration::from_millis(10);
/// How long work may take to notice the interrupt. Compiling and grounding never do, so then the process ends.
const GRACE: Duration = Duration::from_secs(1);
/// How long the last message may wait for a standard error that nobody reads.
const LAST_WORDS: Duration = Duration::from_millis(200);
/// Shells report a process that a signal has ended as this plus the number of the signal.
const SIGNALLED: u8 = 128;

/// Whether the command has been asked to stop, and why. Clones share that.
#[derive(Clone, Debug)]
pub struct Stop {
    /// What the work polls. The work may also raise it itself.
    pub interrupt: Interrupt,
    pub time_limit: Option<Duration>,
    start: Instant,
    /// The number of the latest signal, or 0.
    signal: Arc<AtomicUsize>,
    is_reported: Arc<AtomicBool>,
}

/// The signals that ask a process to end.
#[cfg(unix)]
fn signals() -> Vec<c_int> {
    // SAFETY: without a new action, `sigaction` only writes the current one, into a struct for which zeros are valid.
    let is_under_nohup = unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGHUP, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    };
    [SIGINT, SIGTERM].into_iter().chain((!is_under_nohup).then_some(libc::SIGHUP)).collect()
}

#[cfg(not(unix))]
fn signals() -> Vec<c_int> {
    vec![SIGINT, SIGTERM]
}

impl Stop {
    /// Starts to watch for signals and for the time limit.
    pub fn watch(time_limit: Option<Duration>) -> Stop {
        let stop = Stop {
            interrupt: Interrupt::default(),
            time_limit,
            start: Instant::now(),
            signal: Arc::default(),
            is_reported: Arc::default(),
        };
        let watcher = stop.clone();
        // Without the thread or a handler, a signal still ends the process.
        if std::thread::Builder::new().spawn(move || watcher.enforce()).is_ok() {
            for signal in signals() {
                let _ = signal_hook::flag::register_usize(signal, stop.signal.clone(), signal as usize);
            }
        }
        stop
    }

    /// Passes a request to stop on to the work, and ends the process if that does not.
    fn enforce(self) {
        while !self.is_requested() {
            std::thread::sleep(TICK);
        }
        self.interrupt.raise();
        std::thread::sleep(GRACE);
        let status = self.status();
        let (said, is_said) = mpsc::channel();
        let _ = std::thread::Builder::new().spawn(move || said.send(self.report("")));
        let _ = is_said.recv_timeout(LAST_WORDS);
        exit(status)
    }

    fn signal(&self) -> Option<c_int> {
        Some(self.signal.load(Ordering::Relaxed) as c_int).filter(|&signal| signal != 0)
    }

    /// Whether a signal has come, or the time limit is up.
    pub fn is_requested(&self) -> bool {
        self.signal().is_some() || self.time_limit.is_some_and(|limit| self.start.elapsed() >= limit)
    }

    fn status(&self) -> u8 {
        self.signal().map_or(UNFINISHED, |signal| SIGNALLED + signal as u8)
    }

    /// Says once why the work has stopped, and returns the exit status. `progress` says how far it got.
    pub fn report(&self, progress: &str) -> u8 {
        if !self.is_reported.swap(true, Ordering::Relaxed) {
            say(&match (self.signal(), self.time_limit) {
                (None, Some(limit)) => {
                    format!("Stopped{progress}: the time limit of {} s is up.\n", limit.as_secs_f64())
                }
                _ => format!("Interrupted{progress}.\n"),
            });
        }
        self.status()
    }

    /// Ends the process with the status of its command. A signal overrides that, whatever the command has made of it.
    pub fn finish(&self, status: u8) -> ! {
        let _ = io::stdout().flush();
        exit(if self.signal().is_some() { self.report("") } else { status })
    }
}

/// Ends the process at once, without a half-written file.
///
/// It runs no destructors: they would free clingo's symbols under a thread that still grounds.
pub fn exit(status: u8) -> ! {
    output::discard_for_good();
    signal_hook::low_level::exit(status.into())
}
