# Rscript boundary.R [torture]: see tools/boundary.
library(nroy)
options(nroy.threads = 2)
line <- list(a = c(0, 1))
points <- data.frame(a = c(0.2, 0.7))
targets <- list(y = c(0.4, 0.6))
runs <- transform(data.frame(a = 0:9 / 9), y = sin(a), z = exp(a))
own <- function(f) Proto_emulator$new(line, "y", f, function(x) numeric(nrow(x)))
fit <- function(...) emulator_from_data(runs, c("y", "z"), line, ...)
condition_of <- function(code) tryCatch(code, condition = function(condition) class(condition))

crossings <- list(
  `nested values, both ways` = function() predict(fit(), points),
  `matrices` = function() fit(fit = "classic")$y$get_cov(points, full = TRUE),
  `shared components` = function() predict(fit(emulator_type = "functional", components = 1), points),
  `slices of flags` = function() nth_implausible(fit()$y, data.frame(a = runif(2^17 + 1)), targets, cutoff = 3),
  `a sampler on threads` = function() generate_new_design(fit()$y, 5, targets),
  `a user's function` = function() generate_new_design(own(function(x) x$a), 5, targets),
  `a call within a call` = function() own(function(x) own(function(x) 2 * x$a)$get_exp(x))$get_exp(points),
  `a user's error` = function() condition_of(own(function(x) stop("100%s"))$get_exp(points)),
  `a user's warning` = function() condition_of(own(function(x) x$a + as.double("?"))$get_exp(points)),
  `Rust's error` = function() condition_of(nroy:::core("100%s")),
  `a refusal of memory` = function() condition_of(nroy:::core("claim_memory", 1e15)),
  `a simulator` = function() simulate_birth_death(c(lambda = 0.1, mu = 0.1), 3)
)

with_torture <- function(is_on, code) {
  was_on <- gctorture(is_on)
  on.exit(gctorture(was_on))
  code
}

# R's own code would take hours under torture, so what Rust calls back is spared, but for one collection.
torture_rust <- function() {
  plain <- nroy:::call_core
  spared <- function(f) {
    function(...) {
      with_torture(FALSE, {
        gc()
        f(...)
      })
    }
  }
  tortured <- function(verb, request, emulators, points, session) {
    list(verb, request, emulators, points)
    session[c("invoke", "tick")] <- lapply(session[c("invoke", "tick")], spared)
    with_torture(TRUE, plain(verb, request, emulators, points, session))
  }
  utils::assignInNamespace("call_core", tortured, "nroy")
}

cross <- function(name) {
  set.seed(1)
  answer <- crossings[[name]]()
  message("Crossed: ", name)
  answer
}

expected <- lapply(names(crossings), cross)
if (identical(commandArgs(trailingOnly = TRUE), "torture")) {
  torture_rust()
  stopifnot("An answer changed under torture." = identical(lapply(names(crossings), cross), expected))
  message("Every answer is the same under torture.")
}
