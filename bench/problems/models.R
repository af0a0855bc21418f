# Published models with their real measurements, which data/models/README.md describes.

# A function from a matrix of points to one of all the model's outputs. A run that cannot be solved gives NaN.
compile <- function(folder) {
  equations <- file.path(folder, "equations.c")
  width <- as.integer(sub(".* ", "", grep("^#define OUTPUTS", readLines(equations), value = TRUE)))
  library <- tempfile(basename(folder), fileext = .Platform$dynlib.ext)
  processx::run("cc", c("-O2", "-shared", "-fPIC", "-I", dirname(folder), equations, "-lm", "-o", library))
  entry <- dyn.load(library)$simulate
  function(x) {
    outputs <- .C(entry, nrow(x), as.double(t(x)), y = double(nrow(x) * width), NAOK = TRUE)$y
    matrix(outputs, ncol = width, byrow = TRUE)
  }
}

read_observed <- function(observed) {
  value <- function(val, sigma) list(val = val, sigma = sigma)
  is_intervals <- is.null(observed$val)
  targets <- if (is_intervals) Map(c, observed$lower, observed$upper) else Map(value, observed$val, observed$sigma)
  setNames(targets, observed$name)
}

# A task is a folder's name, with "_wide" after it for its authors' own bounds. `is_log` marks the inputs that are on
# a log scale.
read_model <- function(task) {
  folder <- file.path("data", "models", sub("_wide$", "", task))
  inputs <- read.csv(file.path(folder, "ranges.csv"))
  bounds <- inputs[paste0(if (endsWith(task, "_wide")) "published_", c("lower", "upper"))]
  observed <- read.csv(file.path(folder, "targets.csv"))
  solve <- compile(folder)
  simulate <- function(x) {
    outputs <- solve(as.matrix(x[inputs$name]))[, observed$column, drop = FALSE]
    setNames(as.data.frame(outputs), observed$name)
  }
  list(
    ranges = setNames(Map(c, bounds[[1]], bounds[[2]]), inputs$name), is_log = inputs$scale == "log",
    targets = read_observed(observed), simulate = simulate, known = read.csv(file.path(folder, "matches.csv"))
  )
}

rescaled <- function(points, model, scale = log10) {
  logged <- names(model$ranges)[model$is_log]
  points[logged] <- lapply(points[logged], scale)
  points
}

# The same problem over the logs of those inputs, as a user of hmer would pose it.
over_logs <- function(model) {
  list(
    ranges = rescaled(model$ranges, model), targets = model$targets, known = rescaled(model$known, model),
    simulate = function(x) model$simulate(rescaled(x, model, function(logs) 10^logs))
  )
}

# A whole match. Batches only save time, since no simulator here is random.
whole_match <- function(model, runs, seed, ...) {
  ranges <- model$ranges
  ranges[model$is_log] <- lapply(ranges[model$is_log], function(ends) nroy::log_range(ends[1], ends[2]))
  nroy::history_match(
    model$simulate, ranges, model$targets, max_runs = runs, batch_size = 1000, seed = seed, verbose = FALSE, ...
  )
}

share_kept <- function(match, known) {
  mean(nroy::nth_implausible(match$emulators, known, match$targets, n = match$nth, cutoff = 3))
}

environment()
