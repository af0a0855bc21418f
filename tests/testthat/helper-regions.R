# Regions of known volume. `uniforms` maps points to columns that are U(0, 1) if the points are uniform.

# Polynomials with next to no uncertainty.
power_basis <- function(inputs, power) {
  lapply(seq_len(inputs), function(k) function(x) x[[k]]^power)
}

linear_emulator <- function(weights, name) {
  inputs <- length(weights)
  basis <- power_basis(inputs, 1)[weights != 0]
  Emulator$new(basis, list(mu = weights[weights != 0]), list(sigma = 1e-10), unit_ranges(inputs), out_name = name)
}

# The squared distance from a point.
distance_emulator <- function(centre, name) {
  inputs <- length(centre)
  basis <- c(function(x) 1, power_basis(inputs, 1), power_basis(inputs, 2))
  weights <- c(sum(centre^2), -2 * centre, rep(1, inputs))
  Emulator$new(basis, list(mu = weights), list(sigma = 1e-10), unit_ranges(inputs), out_name = name)
}

skewed_box <- function(widths = c(0.1, 0.002, 0.05, 0.01, 0.1, 0.02)) {
  size <- length(widths)
  skew <- diag(size) + 0.8 * (col(diag(size)) == row(diag(size)) + 1)
  skew[size, 1] <- -0.3
  outputs <- paste0("y", seq_len(size))
  list(
    ems = lapply(seq_len(size), function(k) linear_emulator(skew[k, ], outputs[k])),
    targets = setNames(lapply(widths, function(width) c(-width, width)), outputs),
    log10_volume = log10(prod(widths) / abs(det(skew))),
    uniforms = function(x) t(skew %*% t(x) / widths + 1) / 2
  )
}

thin_shell <- function(radii = c(0.6995, 0.7005)) {
  list(
    ems = distance_emulator(numeric(4), "y"),
    targets = list(y = radii^2),
    log10_volume = log10(pi^2 / 2 * diff(radii^4) / 2^4),
    uniforms = function(x) {
      squared <- rowSums(x^2)
      angles <- cbind(atan2(x$x1, x$x2), atan2(x$x3, x$x4)) / (2 * pi) + 0.5
      cbind((squared^2 - radii[1]^4) / diff(radii^4), (x$x1^2 + x$x3^2) / squared, angles)
    }
  )
}

three_balls <- function(radii = c(0.06, 0.045, 0.035)) {
  centres <- rbind(c(-0.6, -0.5, 0.1, 0.3), c(0.6, -0.2, -0.5, 0), c(0, 0.7, 0.5, -0.6))
  distances <- function(x) lapply(1:3, function(k) sqrt(colSums((t(as.matrix(x)) - centres[k, ])^2)))
  shares <- radii^4 / sum(radii^4)
  list(
    ems = lapply(1:3, function(k) distance_emulator(centres[k, ], paste0("y", k))),
    targets = setNames(lapply(radii, function(radius) c(-Inf, radius^2)), paste0("y", 1:3)),
    # To be in any one ball is enough.
    nth = 3,
    log10_volume = log10(pi^2 / 2 * sum(radii^4) / 2^4),
    uniforms = function(x) {
      relative <- do.call(cbind, Map(`/`, distances(x), radii))
      ball <- max.col(-relative, "first")
      depth <- relative[cbind(seq_along(ball), ball)]^4
      # The second is uniform only if each ball has its share.
      cbind(depth, cumsum(c(0, shares))[ball] + shares[ball] * depth)
    }
  )
}

# By Kolmogorov's distance, whose limit here an independent sample passes all but once in 10,000 times.
expect_uniform <- function(points, region) {
  uniforms <- region$uniforms(points)
  testthat::expect_true(all(uniforms > -1e-6 & uniforms < 1 + 1e-6))
  count <- nrow(uniforms)
  distances <- apply(uniforms, 2, function(u) max(abs(sort(u) - (seq_len(count) - 0.5) / count)) + 0.5 / count)
  testthat::expect_lt(max(distances) * sqrt(count), 2.23)
}

expect_volume <- function(volume, log10_volume) {
  testthat::expect_lt(abs(volume$log10_volume - log10_volume), min(3 * volume$se, log10(2)))
}
