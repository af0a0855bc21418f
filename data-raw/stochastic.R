# Makes BirthDeath and SIR_stochastic. From the project's root, with nroy installed: Rscript data-raw/stochastic.R
library(nroy)
set.seed(2024)

# The most spread out of many Latin hypercubes.
spread_design <- function(n, ranges) {
  tries <- replicate(500, sapply(ranges, function(range) (sample(n) - runif(n)) / n), simplify = FALSE)
  best <- tries[[which.max(vapply(tries, function(unit) min(dist(unit)), 0))]]
  as.data.frame(Map(function(range, unit) range[1] + diff(range) * unit, ranges, as.data.frame(best)))
}

birth_ranges <- list(lambda = c(0, 0.08), mu = c(0.04, 0.13))
corners_and_centre <- rbind(expand.grid(lambda = c(0.001, 0.079), mu = c(0.041, 0.129)), c(0.04, 0.085))
birth_design <- rbind(corners_and_centre, spread_design(15, birth_ranges))
sir_ranges <- list(aSI = c(0.1, 0.8), aIR = c(0, 0.5), aSR = c(0, 0.05))

sets <- list(
  BirthDeath = list(
    training = simulate_birth_death(birth_design, rep(c(100, 10), c(5, 15))),
    validation = simulate_birth_death(spread_design(10, birth_ranges), 10)
  ),
  SIR_stochastic = list(
    training = simulate_sir(spread_design(30, sir_ranges), 100),
    validation = simulate_sir(spread_design(20, sir_ranges), 100)
  )
)
for (name in names(sets)) {
  save(list = name, envir = list2env(sets), file = file.path("data", paste0(name, ".rda")), compress = "xz")
}
