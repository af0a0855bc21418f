# Makes the SIRS data sets. From the project's root, with nroy installed: Rscript data-raw/sirs.R
library(nroy)
set.seed(2024)

ranges <- list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05))
targets <- list(nS = c(580, 651), nI = list(val = 169, sigma = 8.45), nR = c(199, 221))

hypercube <- function(n) as.data.frame(lapply(ranges, function(r) r[1] + diff(r) * (sample(n) - runif(n)) / n))
emulate <- function(runs) emulator_from_data(runs, names(targets), ranges)

sample_runs <- list(training = simulate_sirs(hypercube(30)), validation = simulate_sirs(hypercube(60)))
waves <- list(rbind(sample_runs$training, sample_runs$validation))
emulators <- list()
for (wave in 1:3) {
  emulators[[wave]] <- emulate(waves[[wave]][1:30, ])
  waves[[wave + 1]] <- simulate_sirs(generate_new_design(emulators, 90, targets))
}

points <- hypercube(1000)
by_output <- nth_implausible(emulators[[1]], points, targets, get_raw = TRUE)

sets <- list(
  SIRSample = sample_runs,
  SIREmulators = list(ems = emulators[[1]], targets = targets),
  SIRImplausibility = cbind(points, by_output, I = do.call(pmax, by_output)),
  SIRMultiWaveData = waves,
  SIRMultiWaveEmulators = emulators
)
for (name in names(sets)) {
  save(list = name, envir = list2env(sets), file = file.path("data", paste0(name, ".rda")), compress = "xz")
}
