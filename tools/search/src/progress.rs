//! Shows the current bounds of a long search on standard error. A short search shows nothing.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// How long nothing is shown. A search that is over by then has kept nobody waiting.
const QUIET_TIME_AT_START: Duration = Duration::from_secs(1);
/// How often the line is drawn again without news, so that its seconds are seen to run.
const REDRAW_INTERVAL: Duration = Duration::from_millis(100);
/// The least time between two lines of a log, in which every line stays.
const LOG_LINE_INTERVAL: Duration = Duration::from_secs(5);

/// On a terminal, one line that changes and goes away at the end. Elsewhere, a line now and then.
pub struct Progress {
    /// A new status, or nothing to end the display.
    sender: Sender<Option<String>>,
    /// A clone has none.
    display: Option<JoinHandle<()>>,
}

impl Clone for Progress {
    fn clone(&self) -> Progress {
        Progress { sender: self.sender.clone(), display: None }
    }
}

impl Progress {
    /// Starts a display, which lasts until this value is dropped.
    pub fn start() -> Progress {
        let (sender, receiver) = mpsc::channel();
        let start = Instant::now();
        let display = std::thread::spawn(move || {
            let mut current = String::new();
            let mut logged = String::new();
            let mut spinner = None;
            let mut due = QUIET_TIME_AT_START;
            loop {
                match receiver.recv_timeout(REDRAW_INTERVAL) {
                    Ok(Some(status)) => current = status,
                    Err(RecvTimeoutError::Timeout) => {}
                    Ok(None) | Err(RecvTimeoutError::Disconnected) => break,
                }
                if start.elapsed() < due {
                    continue;
                }
                let line = format!("[{} s] {current}", start.elapsed().as_secs());
                if std::io::stderr().is_terminal() {
                    let style = ProgressStyle::default_spinner;
                    spinner.get_or_insert_with(|| ProgressBar::new_spinner().with_style(style())).set_message(line);
                } else if current != logged {
                    // A closed standard error must not end the search.
                    let _ = writeln!(std::io::stderr(), "{line}");
                    logged.clone_from(&current);
                    due = start.elapsed() + LOG_LINE_INTERVAL;
                }
            }
            if let Some(spinner) = spinner {
                spinner.finish_and_clear();
            }
        });
        Progress { sender, display: Some(display) }
    }

    /// Replaces the status. It never waits, and one that is replaced soon may not be seen at all.
    pub fn show(&self, status: String) {
        let _ = self.sender.send(Some(status));
    }
}

impl Drop for Progress {
    /// Waits until the line is gone, so that the result is not printed over it.
    fn drop(&mut self) {
        if let Some(display) = self.display.take() {
            let _ = self.sender.send(None);
            let _ = display.join();
        }
    }
}
