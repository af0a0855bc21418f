# Single steps by nroy, beside hmer and RobustGaSP where they are installed, and beside the same equations in plain R.
measure <- source("support/measure.R", new.env())$value
methods <- source("speed/methods.R", new.env())$value$methods
report <- source("speed/report.R", new.env())$value
new_problem <- source("problems/nonlinear.R")$value

# `width` is the targets', and `share` is how many outputs a peer fits on each core.
sizes <- data.frame(
  inputs = c(3, 9, 22, 96), outputs = c(3, 12, 18, 50), runs = c(30, 90, 240, 1000), points = c(1e5, 2e4, 1e4, 1e4),
  proposals = c(90, 180, 240, 1000), width = c(0.07, 0.07, 0.15, 0.5), share = c(Inf, Inf, 2, 1)
)
rownames(sizes) <- paste0(sizes$inputs, "x", sizes$outputs)
steps <- c("fit", "diagnostics", "implausibility", "proposals", "lattice")
methods <- Filter(function(method) measure$is_installed(method$package), methods)

tasks <- rownames(sizes)
on_request <- "96x50"
seeds <- 1
cap <- 60
is_timed <- TRUE

stored <- function(...) file.path(tempdir(), paste0(paste(..., sep = "-"), ".rds"))

new_case <- function(size, seed) {
  problem <- new_problem(size$inputs, size$outputs, size$width)
  set.seed(seed)
  draw <- function(count) problem$simulate(problem$hypercube(count))
  c(problem[c("ranges", "outputs", "targets")], list(
    inputs = names(problem$ranges), scored = utils::head(problem$outputs, size$share * measure$cores),
    runs = draw(size$runs), validation = draw(size$runs), held_out = draw(500), points = problem$hypercube(size$points),
    proposals = size$proposals, nth = if (size$outputs > 10) 2 else 1
  ))
}

# The method whose fit a cell reads or writes.
fitter <- function(step, name) if (step == "fit") name else c(methods[[name]]$from, name)[1]

# A peer's cost is linear in the outputs for three of the steps, so at the larger sizes it takes only some.
outputs_timed <- function(size, step, name) {
  method <- methods[[name]]
  has_all <- step != "fit" && !is.null(method$from) && size$runs < 1000
  is_whole <- method$package == "nroy" || isTRUE(method$is_whole) || has_all || step %in% c("proposals", "lattice")
  if (is_whole) size$outputs else min(size$outputs, size$share * measure$cores)
}

headline_cells <- c(
  "22x18 fit rgasp", "22x18 fit ppgasp", "22x18 fit hmer", "9x12 fit hmer", "3x3 implausibility hmer",
  "9x12 implausibility hmer", "22x18 implausibility hmer", "9x12 proposals hmer"
)

# nroy is given the time to finish. A peer has the whole cap only for a headline ratio.
own_cap <- 300
cap_of <- function(size, step, name, cap) {
  if (methods[[name]]$package == "nroy") own_cap else if (paste(size, step, name) %in% headline_cells) cap else cap / 6
}

# Why a cell is left out, if it is.
excuse <- function(cells, size, step, name) {
  was_over <- function(cell) cell$step == step && cell$method == name && cell$status == "over"
  if (step != "fit" && !file.exists(stored(size, fitter(step, name)))) {
    "no fit"
  } else if (methods[[name]]$package != "nroy" && any(vapply(cells, was_over, TRUE))) {
    "not run"
  }
}

# Adds to the cell its `status` and what was measured.
run_cell <- function(cell) {
  saveRDS(cell, stored("cell"))
  # Forked workers fill the cores. Only a method that cannot be split leaves them to the BLAS.
  is_forked <- cell$method != "ppgasp" && !(cell$method == "hmer" && cell$step == "lattice")
  process <- processx::process$new(
    file.path(R.home("bin"), "Rscript"), c("speed/cell.R", stored("cell")), stderr = "|",
    env = c("current", OPENBLAS_NUM_THREADS = if (is_forked) 1 else measure$cores, TMPDIR = tempdir())
  )
  on.exit(process$kill_tree())
  said <- character()
  says <- function(word, seconds) {
    end <- Sys.time() + seconds
    while (!word %in% said && process$is_incomplete_error() && Sys.time() < end) {
      process$poll_io(50)
      said <<- c(said, process$read_error_lines())
    }
    word %in% said
  }
  if (says("ready", own_cap) && !says("timed", cell$cap) && process$is_alive()) {
    return(c(cell, status = "over", seconds = cell$cap))
  }
  if ("timed" %in% said) says("the end", own_cap)
  if (file.exists(cell$result)) {
    return(c(cell, status = "done", readRDS(cell$result)))
  }
  message(paste(said, collapse = "\n"))
  c(cell, status = "failed")
}

new_cell <- function(size, step, name, cap) {
  outputs <- outputs_timed(sizes[size, ], step, name)
  list(
    size = size, step = step, method = name, outputs = outputs, scale = sizes[size, "outputs"] / outputs,
    cap = cap_of(size, step, name, cap), case = stored(size), ems = stored(size, fitter(step, name)),
    result = stored(size, step, name)
  )
}

write <- function(plan) {
  cells <- list()
  for (size in plan$tasks) {
    saveRDS(new_case(sizes[size, ], plan$seeds[1]), stored(size), compress = FALSE)
    for (step in steps) {
      for (name in names(Filter(function(method) !is.null(method[[step]]), methods))) {
        status <- excuse(cells, size, step, name)
        cell <- new_cell(size, step, name, plan$cap)
        cell <- if (is.null(status)) run_cell(cell) else c(cell, status = status)
        message("speed, ", size, ", ", step, ", ", name, ": ", report$time_text(cell))
        cells[[paste(size, step, name)]] <- cell
      }
    }
  }
  report$write(cells, sizes[plan$tasks, ], steps)
}

environment()
