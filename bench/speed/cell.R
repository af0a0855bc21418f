# One method at one step and size, in a process of its own. tables/speed.R starts it with the `cell` in a file.
# It writes "ready" when the timing starts, and "timed" after the first turn, which is the one that is capped.
measure <- source("support/measure.R", new.env())$value
contest <- source("speed/methods.R", new.env())$value
cell <- readRDS(commandArgs(trailingOnly = TRUE))
method <- contest$methods[[cell$method]]
case <- readRDS(cell$case)
case$outputs <- case$outputs[seq_len(cell$outputs)]
case$targets <- case$targets[case$outputs]
held_out <- case$held_out[case$inputs]

# Code is loaded and compiled now, or every forked worker would do it again.
for (package in c(method$package, if (cell$step == "lattice") c("ggplot2", "grid"))) {
  measure$quietly(eapply(asNamespace(package), is.function))
}
if (!method$package %in% c("nroy", "hmer")) {
  parts <- with(contest, if (cell$step == "fit") c(plain_fit, plain_fit$plain) else c(plain, plain_region))
  for (part in parts) list2env(lapply(Filter(is.function, as.list(part)), compiler::cmpfun), part)
}
grDevices::pdf(NULL)
if (cell$step != "fit") {
  case$ems <- readRDS(cell$ems)[case$outputs]
  if (!is.null(method$use)) case$ems <- lapply(case$ems, method$use, case)
  if (method$package == "nroy") invisible(nroy::nth_implausible(case$ems, held_out[1, ], case$targets))
}

# Forking can cost more than it saves, so every second turn goes without.
take_turn <- function(turn) {
  # In another order, the runs are new to any cache.
  if (cell$step == "fit" && turn > 1) case$runs <- case$runs[sample(nrow(case$runs)), ]
  measure$quietly(method[[cell$step]](case, if (turn %% 2 == 1) measure$cores else 1))
}

RNGkind("L'Ecuyer-CMRG")
set.seed(1)
message("ready")
timing <- measure$fastest(take_turn, if (cell$step == "lattice") 2 else 0.5, function() message("timed"))
result <- list(seconds = timing$seconds)

if (cell$step == "fit") {
  saveRDS(timing$value, cell$ems, compress = FALSE)
  score <- function(output) {
    own <- method$moments(timing$value[[output]], held_out)
    measure$accuracy(case$held_out[[output]], own$mean, own$variance)
  }
  result$accuracy <- rowMeans(vapply(case$scored, score, numeric(2)))
} else if (cell$step == "implausibility") {
  result$first <- contest$plain_region$implausibility(method$moments(case$ems[[1]], held_out), case$targets[[1]])
}
saveRDS(result, cell$result)
