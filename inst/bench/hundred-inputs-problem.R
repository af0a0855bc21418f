# A non-linear problem of the size in Andrianakis et al. (2017): 96 inputs and 50 outputs. Each output has
# 12 inputs: three pairs that multiply, three inputs that saturate, and three that grow exponentially.
hundred_inputs <- local({
  set.seed(2017)
  inputs <- sprintf("x%02d", 1:96)
  ranges <- setNames(rep(list(c(0, 1)), 96), inputs)
  recipes <- replicate(50, list(inputs = sample(inputs, 12), weights = rnorm(9) * 0.75^sample(0:8)), simplify = FALSE)
  output <- function(recipe, points) {
    x <- as.matrix(points[recipe$inputs])
    parts <- cbind(x[, 1:3] * (0.5 + x[, 4:6]), x[, 7:9] / (0.3 + x[, 7:9]), exp(2 * x[, 10:12]) / 6)
    exp(rowSums(parts * rep(recipe$weights, each = nrow(x))))
  }
  simulate <- function(points) cbind(points, setNames(lapply(recipes, output, points), sprintf("y%02d", 1:50)))
  hypercube <- function(n) as.data.frame(lapply(ranges, function(range) (sample(n) - runif(n)) / n))
  outputs <- sprintf("y%02d", 1:50)
  truth <- simulate(0.2 + 0.6 * hypercube(2))[1, ]
  spreads <- vapply(simulate(hypercube(2000))[outputs], mad, 0)
  targets <- Map(function(val, spread) list(val = val, sigma = 0.07 * spread), truth[outputs], spreads)
  list(ranges = ranges, outputs = outputs, simulate = simulate, hypercube = hypercube, truth = truth, targets = targets)
})
