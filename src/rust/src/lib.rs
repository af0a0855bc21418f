//! The binding between R and the core: conversions only. R's objects stay on R's thread, and the
//! work gets plain values.

mod cache;
mod host;
mod threads;
mod value;
mod verbs;

use extendr_api::prelude::*;
use host::Servant;
use nroy_core::Error as Failure;
use value::Value;

// Errors come back as values, since R must raise them itself.
#[extendr]
fn call_core(verb: &str, request: Robj, emulators: List, points: List, session: List) -> Robj {
    let attempt = std::panic::AssertUnwindSafe(|| answer(verb, &request, &emulators, &points, &session));
    match std::panic::catch_unwind(attempt) {
        Ok(Ok(value)) => list!(value = value).into(),
        Ok(Err(failure)) => {
            let kind = match failure {
                Failure::Input(_) => "input",
                Failure::Numerical(_) => "numerical",
                Failure::Stopped => "stopped",
            };
            list!(error = kind, message = failure.to_string()).into()
        }
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            list!(error = "internal", message = text.unwrap_or("A panic gave no message.")).into()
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
