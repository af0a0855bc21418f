//! R as the core's host. The work runs on other threads, while R's own calls users' functions for it,
//! shows its progress and watches for an interrupt.

use crate::value::{Value, matrix_from_r};
use extendr_api::prelude::{Conversions, Function, List, Operators, Rinternals, Robj, pairlist};
use nroy_core::host::{Callback, Host};
use nroy_core::{Error, Matrix, Result, memory};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(100);

thread_local! {
    /// Whether the pool is at work, so that a call from within a user's function must not wait for it.
    static BUSY: Cell<bool> = const { Cell::new(false) };
}

enum Message {
    Call(Callback, Vec<Matrix>, Sender<Result<Matrix>>),
    Status(String),
}

#[derive(Default)]
struct Flags {
    stopped: AtomicBool,
    wants_status: AtomicBool,
}

struct Remote<'a> {
    messages: Sender<Message>,
    flags: &'a Flags,
    threaded: bool,
}

impl Host for Remote<'_> {
    fn call(&self, function: Callback, arguments: Vec<Matrix>) -> Result<Matrix> {
        let (reply, answer) = channel();
        self.messages.send(Message::Call(function, arguments, reply)).map_err(|_| Error::Stopped)?;
        answer.recv().unwrap_or(Err(Error::Stopped))
    }

    fn check(&self) -> Result<()> {
        memory::check();
        if self.flags.stopped.load(Relaxed) { Err(Error::Stopped) } else { Ok(()) }
    }

    fn report(&self, status: &dyn Fn() -> String) {
        if self.flags.wants_status.swap(false, Relaxed) {
            self.messages.send(Message::Status(status())).ok();
        }
    }

    fn is_threaded(&self) -> bool {
        self.threaded
    }
}

pub struct Servant {
    pub functions: Vec<Robj>,
    /// R functions that catch every condition, and answer `NULL` when the work should stop.
    invoke: Function,
    tick: Function,
    threads: usize,
}

impl Servant {
    pub fn new(session: &List, functions: Vec<Robj>) -> Result<Self> {
        let part = |name: &str| session.dollar(name).ok();
        let parts = (part("invoke").and_then(|f| f.as_function()), part("tick").and_then(|f| f.as_function()));
        let (Some(invoke), Some(tick)) = parts else { return Err(Error::Input("The session is incomplete.".into())) };
        let threads = part("threads").and_then(|count| count.as_real()).unwrap_or(1.0) as usize;
        Ok(Self { functions, invoke, tick, threads })
    }

    pub fn run<T: Send>(&self, work: impl FnOnce(&dyn Host) -> Result<T> + Send) -> Result<T> {
        let was_busy = BUSY.replace(true);
        let pool = if was_busy { None } else { crate::threads::pool(self.threads) };
        let ((messages, inbox), flags, mut outcome) = (channel(), Flags::default(), None);
        let remote = Remote { messages, flags: &flags, threaded: pool.is_some() };
        // The sender goes with the job, so the inbox closes when the job ends, however it ends.
        let job = || {
            let remote = remote;
            outcome = Some(catch_unwind(AssertUnwindSafe(|| work(&remote))));
        };
        let served = catch_unwind(AssertUnwindSafe(|| match pool {
            Some(pool) => pool.in_place_scope(|scope| {
                scope.spawn(|_| job());
                self.serve(inbox, &flags);
            }),
            None => std::thread::scope(|scope| {
                crate::threads::builder().spawn_scoped(scope, job).unwrap_or_else(|_| crate::threads::refuse());
                self.serve(inbox, &flags);
            }),
        }));
        BUSY.set(was_busy);
        let result =
            served.and(outcome.unwrap_or(Ok(Err(Error::Stopped)))).unwrap_or_else(|panic| resume_unwind(panic));
        if flags.stopped.load(Relaxed) { Err(Error::Stopped) } else { result }
    }

    fn serve(&self, inbox: Receiver<Message>, flags: &Flags) {
        let (mut status, mut last_tick) = (String::new(), Instant::now());
        loop {
            match inbox.recv_timeout(TICK) {
                Ok(Message::Status(text)) => status = text,
                Ok(Message::Call(function, arguments, reply)) if !flags.stopped.load(Relaxed) => {
                    let answer = self.call(function, arguments);
                    flags.stopped.store(answer.is_none(), Relaxed);
                    reply.send(answer.ok_or(Error::Stopped)).ok();
                }
                Ok(Message::Call(..)) | Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            if last_tick.elapsed() >= TICK && !flags.stopped.load(Relaxed) {
                let goes_on = self.tick.call(pairlist!(status.as_str())).is_ok_and(|answer| !answer.is_null());
                flags.stopped.store(!goes_on, Relaxed);
                flags.wants_status.store(true, Relaxed);
                memory::watch();
                last_tick = Instant::now();
            }
        }
    }

    fn call(&self, function: Callback, arguments: Vec<Matrix>) -> Option<Matrix> {
        let arguments = Value::List(arguments.into_iter().map(Value::Matrix).collect()).into_r(&[]);
        matrix_from_r(&self.invoke.call(pairlist!(self.functions.get(function.0)?.clone(), arguments)).ok()?)
    }
}
