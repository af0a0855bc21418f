# To within four standard errors.
expect_mean <- function(values, expected) {
  testthat::expect_lte(abs(mean(values) - expected), 4 * stats::sd(values) / sqrt(length(values)))
}

# The input on the help page.
mukwano_point <- function(...) {
  point <- list(
    mhag = 0.352, whag = 0.369, mag = 0.0228, hacr1 = 3.16, lacr1 = 0.265, sy2 = 1987.9, hacr2 = 3.32,
    lacr2 = 0.0618, sy3 = 1999.5, hacr3 = 2.68, lacr3 = 0.187, atp = 0.106, rtp = 2.65, lmhc = 0.0803,
    lwhc = 0.54, mchc1 = 0.33, fchc1 = 0.561, mchc2 = 0.0881, fchc2 = 0.202, mchc3 = 0.316, fchc3 = 0.0599, dlp = 11.6
  )
  as.data.frame(utils::modifyList(point, list(...)))
}

# The same behaviour in all three periods, and for both sexes.
steady_point <- function(high = 0, low = 0, concurrency = 1, ...) {
  each <- function(stem, value) setNames(rep(list(value), 3), paste0(stem, 1:3))
  steady <- c(each("hacr", high), each("lacr", low), each("mchc", concurrency), each("fchc", concurrency))
  do.call(mukwano_point, c(steady, list(...)))
}
