//! The binding between R and the core: conversions only. R's objects stay on R's thread, and the
//! work gets plain values.

mod cache;
mod host;
mod reserve;
mod threads;
mod value;
mod verbs;

use extendr_api::prelude::*;
use host::Servant;
use nroy_core::Error as Failure;
use nroy_core::memory::{self, Shortage};
use value::Value;

// Errors come back as values, since R must raise them itself.
#[extendr]
fn call_core(verb: &str, request: Robj, emulators: List, points: List, session: List) -> Robj {
    reserve::hold();
    let attempt = std::panic::AssertUnwindSafe(|| answer(verb, &request, &emulators, &points, &session));
    let (outcome, lacking) = (std::panic::catch_unwind(attempt), memory::recover());
    let error = |kind: &str, message: &str| list!(error = kind, message = message).into();
    match outcome {
        Ok(Ok(value)) => list!(value = value).into(),
        Ok(Err(Failure::Input(message))) => error("input", &message),
        Ok(Err(Failure::Numerical(message))) => error("numerical", &message),
        Ok(Err(Failure::Stopped)) => error("stopped", ""),
        Err(panic) if panic.is::<Shortage>() => {
            cache::forget();
            list!(error = "memory", lacking = lacking as f64, room = memory::room().map(|room| room as f64)).into()
        }
        Err(panic) if panic.is::<threads::NoThread>() => error("threads", ""),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            error("internal", text.unwrap_or("A panic gave no message."))
        }
    }
}

fn answer(verb: &str, request: &Robj, emulators: &List, points: &List, session: &List) -> nroy_core::Result<Robj> {
    let mut functions = Vec::new();
    let request = Value::from_r(request, &mut functions)?;
    let orders = cache::Orders::new(emulators, &mut functions)?;
    let columns: Vec<Robj> = points.values().collect();
    let table: Vec<&[f64]> = columns.iter().filter_map(|column| column.as_real_slice()).collect();
    let is_table = table.len() == columns.len() && table.iter().all(|column| column.len() == table[0].len());
    nroy_core::error::require(is_table, "Points must be numeric columns of one length.")?;
    // Answers are gathered in blocks too small to be counted, and then joined and copied.
    memory::claim(6 * table.first().map_or(0, |column| column.len()));
    let servant = Servant::new(session, functions)?;
    let (built, value) = servant.run(|host| {
        let built = orders.fill(host)?;
        let value = verbs::run(verb, request, &verbs::Inputs { emulators: &built, table: &table, host });
        Ok((built, value))
    })?;
    orders.remember(&built);
    Ok(value?.into_r(&servant.functions))
}

extendr_module! {
    mod nroy;
    fn call_core;
}
