//! The binding between R and the core: conversions only. R's objects stay on R's thread, and the
//! work gets plain values.

mod cache;
mod columns;
mod host;
mod reserve;
mod threads;
mod value;
mod verbs;

use extendr_api::prelude::*;
use host::MainThread;
use nroy_core::memory::{self, Shortage};
use nroy_core::{Error as Failure, Result as Outcome};
use value::Value;
use verbs::Inputs;

// Errors come back as values, since R must raise them itself.
#[extendr]
fn call_core(verb: &str, request: Robj, emulators: List, points: List, session: List) -> Robj {
    reserve::hold();
    let attempt = std::panic::AssertUnwindSafe(|| answer(verb, &request, &emulators, &points, &session));
    let (outcome, lacking) = (std::panic::catch_unwind(attempt), memory::recover());
    let error = |kind: &str, message: &str| list!(error = kind, message = message).into();
    match outcome {
        Ok(Ok((value, keys))) => list!(value = value, keys = keys).into(),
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

/// The answer, and the emulators' keys if R did not know them all.
fn answer(verb: &str, request: &Robj, emulators: &List, points: &List, session: &List) -> Outcome<(Robj, Vec<String>)> {
    let mut functions = Vec::new();
    let request = Value::from_r(request, &mut functions)?;
    let orders = cache::Orders::new(emulators, &mut functions)?;
    let columns: Vec<Robj> = points.values().collect();
    let table = &borrow_table(&columns)?;
    let main_thread = MainThread::new(session, functions);
    let emulators = &orders.ready().map_or_else(|| main_thread.run(|host| orders.fill(host)), Ok)?;
    orders.remember(emulators);
    let value = match verbs::pointwise::find(verb) {
        Some(verb) => for_each_point(verb, &request, emulators, table, &main_thread)?,
        None => {
            // Answers are gathered in blocks too small to be counted, and then joined and copied.
            memory::claim(6 * row_count(table));
            main_thread
                .run(|host| verbs::run(verb, request, &Inputs { emulators, table, host }))?
                .into_r(&main_thread.functions)
        }
    };
    Ok((value, orders.new_keys()))
}

fn borrow_table(columns: &[Robj]) -> Outcome<Vec<&[f64]>> {
    let table: Vec<&[f64]> = columns.iter().filter_map(|column| column.as_real_slice()).collect();
    let is_table = table.len() == columns.len() && table.iter().all(|column| column.len() == table[0].len());
    nroy_core::base::error::require(is_table, "Points must be numeric columns of one length.")?;
    Ok(table)
}

fn row_count(table: &[&[f64]]) -> usize {
    table.first().map_or(0, |column| column.len())
}

fn for_each_point(
    verb: verbs::pointwise::Verb,
    request: &Value,
    emulators: &[cache::Built],
    table: &[&[f64]],
    main_thread: &MainThread<'_>,
) -> Outcome<Robj> {
    let cost = emulators.iter().map(|emulator| emulator.cost()).sum::<f64>() * row_count(table) as f64;
    columns::by_slices(row_count(table), |rows| {
        let table = &table.iter().map(|column| &column[rows.clone()]).collect::<Vec<_>>();
        main_thread.run_costing(cost, |host| verb(request.clone(), &Inputs { emulators, table, host }))
    })
}

extendr_module! {
    mod nroy;
    fn call_core;
}
