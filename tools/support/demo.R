# What tools/demo runs: three waves on the SIRS model, or one wave on the folder NROY_DEMO_FOLDER.
library(nroy)

say <- function(...) cat(..., "\n", sep = "")

demo_sirs <- function() {
  ranges <- list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05))
  targets <- list(nS = c(580, 651), nI = list(val = 169, sigma = 8.45), nR = c(199, 221))
  runs <- nroy::SIRSample$training
  waves <- list()
  for (wave in 1:3) {
    waves[[wave]] <- emulator_from_data(runs, names(targets), ranges)
    runs <- simulate_sirs(generate_new_design(waves, 30, targets))
    matches <- sum(run_implausibility(runs, targets) <= 3)
    say("Wave ", wave, ": ", volume_left(waves, targets, 3), " is left, and ", matches, " of 30 new runs match.")
  }
  save_plot(plot_lattice(waves, targets, ppd = 35), results_folder("sirs"), "lattice.png", 8, 7)
}

demo_folder <- function(folder) {
  ranges <- read_ranges(table_file(folder, "ranges"))
  targets <- read_targets(table_file(folder, "targets"))
  runs <- read_runs(table_file(folder, "runs"), union(names(ranges), names(targets)))
  runs[] <- lapply(runs, function(values) replace(values, is.infinite(values), NA))
  ems <- emulator_from_data(runs, names(targets), ranges,
    na.rm = TRUE, check.ranges = FALSE, targets = targets, transform = "auto"
  )
  inputs <- length(ranges)
  say("Emulated ", length(ems), " outputs of ", inputs, " inputs from ", nrow(runs), " runs.")
  failing <- validation_diagnostics(ems, targets, plt = FALSE)
  say(nrow(failing), " runs fail a leave-one-out test for some output.")
  design <- propose(ems, max(30, 10 * inputs), targets)
  cutoff <- attr(design, "diagnostics")$cutoff
  say("At cutoff ", cutoff, ", ", volume_left(ems, targets, cutoff), " is left. Proposed ", nrow(design), " runs.")
  write_results(results_folder(basename(folder), outside = folder), design, ems, targets, cutoff)
}

write_results <- function(results, design, ems, targets, cutoff) {
  nroy:::write_design(design, file.path(results, "design.csv"))
  say("Wrote ", file.path(results, "design.csv"))
  save_plot(plot_lattice(ems, targets, cutoff = cutoff, max_vars = 8), results, "lattice.png", 12, 11)
  cutoffs <- seq(0, max(10, 2 * cutoff), length.out = 200)
  save_plot(space_removed(ems, targets, intervals = cutoffs), results, "space-removed.png", 8, 5)
}

# Where nothing passes, the design goes where the targets conflict least.
propose <- function(ems, count, targets) {
  cutoff <- 3
  for (attempt in 1:5) {
    design <- generate_new_design(ems, count, targets, cutoff = cutoff)
    lowest <- attr(design, "diagnostics")$cutoff
    if (nrow(design) > 0 || !is.finite(lowest)) break
    relaxed <- signif(1.3 * max(lowest, cutoff), 2)
    say("The region is empty at cutoff ", cutoff, ", so the cutoff is relaxed to ", relaxed, ". These are not matches.")
    cutoff <- relaxed
  }
  if (nrow(design) == 0) stop("No cutoff gives a design. Check the targets and their units.")
  design
}

volume_left <- function(ems, targets, cutoff) {
  share <- 10^region_volume(ems, targets, cutoff = cutoff)$log10_volume
  paste(if (share >= 1e-4) paste0(signif(100 * share, 2), "%") else signif(share, 1), "of the box")
}

table_file <- function(folder, name) {
  files <- list.files(folder, paste0("^", name, "[.](csv|tsv|xlsx?)([.]gz)?$"), ignore.case = TRUE)
  if (length(files) == 0) stop("'", folder, "' has no ", name, ".csv, .tsv or .xlsx. See tools/demo --help.")
  if (length(files) > 1) stop("'", folder, "' has ", paste(files, collapse = " and "), ". Keep one.")
  file.path(folder, files)
}

# In the working directory, unless that is inside the user's folder or cannot be written to.
results_folder <- function(name, outside = NULL) {
  for (base in c(getwd(), dirname(tempdir()), path.expand("~"))) {
    path <- file.path(normalizePath(base), "nroy-demo", name)
    if (!is.null(outside) && startsWith(paste0(path, "/"), paste0(outside, "/"))) next
    dir.create(path, showWarnings = FALSE, recursive = TRUE)
    if (file.access(path, 2) == 0) return(path)
  }
  stop("There is nowhere to write the results. Run this from a folder that you can write to.")
}

save_plot <- function(plot, folder, name, width, height) {
  # A graphics device reads a percent sign as the place for a page number.
  path <- file.path(gsub("%", "%%", folder), name)
  ggplot2::ggsave(path, plot, width = width, height = height, dpi = 110, bg = "white")
  say("Wrote ", file.path(folder, name))
}

show_warning <- function(warning) {
  say("Warning: ", conditionMessage(warning))
  invokeRestart("muffleWarning")
}

fail <- function(error) {
  message("Error: ", conditionMessage(error))
  quit(status = 1)
}

set.seed(1)
grDevices::pdf(NULL)
options(nroy.progress = isatty(stderr()))
folder <- Sys.getenv("NROY_DEMO_FOLDER")
tryCatch(
  withCallingHandlers(if (folder == "") demo_sirs() else demo_folder(normalizePath(folder)), warning = show_warning),
  error = fail
)
