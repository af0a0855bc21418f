box <- skewed_box(c(0.03, 0.01, 0.02))
propose <- function(..., count = 300, thin = FALSE) {
  set.seed(1)
  generate_new_design(box$ems, count, box$targets, thin = thin, ...)
}
evaluations <- function(design) attr(design, "diagnostics")$evaluations

changes <- list(
  list(resample = 2), list(points.factor = 2), list(cluster = FALSE), list(imp_distro = "sphere"),
  list(imp_scale = 1.5), list(pca_slice = FALSE)
)
for (change in changes) {
  test_that(paste(names(change), "changes the sample, which stays uniform"), {
    design <- propose(opts = change)
    expect_uniform(design, box)
    expect_false(identical(design$x1, propose()$x1))
    expect_identical(do.call(propose, change), design)
  })
}

test_that("resample mixes for longer", {
  expect_gt(evaluations(propose(resample = 5)), evaluations(propose()))
})

test_that("use_collect puts the most rejecting emulator first", {
  asked <- 0
  loose <- exact_emulator(function(x) {
    asked <<- asked + nrow(x)
    x$x1
  }, unit_ranges(2), "loose")
  ems <- list(loose, exact_emulator(function(x) x$x2, unit_ranges(2), "tight"))
  asks <- vapply(c(TRUE, FALSE), function(use_collect) {
    asked <<- 0
    set.seed(1)
    generate_new_design(ems, 500, list(loose = c(-1, 1), tight = c(0, 0.02)), "lhs", use_collect = use_collect)
    asked
  }, 0)
  expect_lt(asks[1], asks[2] / 2)
})

test_that("pca_lhs starts from the runs' principal axes, and stays uniform", {
  set.seed(2)
  runs <- propose(count = 40)
  ems <- lapply(box$ems, function(em) {
    em$adjust(cbind(runs, setNames(list(em$get_exp(runs)), em$output_name)), em$output_name)
  })
  designs <- lapply(c(TRUE, FALSE), function(pca_lhs) {
    set.seed(3)
    generate_new_design(ems, 300, box$targets, thin = FALSE, pca_lhs = pca_lhs)
  })
  expect_uniform(designs[[1]], box)
  expect_false(identical(designs[[1]]$x1, designs[[2]]$x1))
})

test_that("n_lines and ppl add points on the boundary", {
  on_boundary <- function(...) {
    sum(apply(abs(box$uniforms(propose(count = 30, thin = TRUE, ...)) - 0.5), 1, max) > 0.498)
  }
  expect_gt(on_boundary(n_lines = 50, ppl = 5000), 10)
  expect_lt(on_boundary(n_lines = 1, ppl = 5000), 8)
  expect_lt(on_boundary(n_lines = 50, ppl = 2), 8)
})

test_that("the tolerances say how soon the ladder gives up", {
  em <- distance_emulator(numeric(6), "y")
  spent <- function(...) {
    set.seed(4)
    evaluations(suppressWarnings(generate_new_design(em, 5, list(y = list(val = -3.2, sigma = 1)), ...)))
  }
  expect_lt(spent(ladder_tolerance = 0.5), spent(ladder_tolerance = 0.001))
  expect_lt(spent(cutoff_tolerance = 0), spent(cutoff_tolerance = 0.5))
})

test_that("seek picks a number or a share of the points for their chance of matching", {
  em <- exact_emulator(function(x) x$x1, unit_ranges(2), variance = 0.04)
  sought <- function(...) {
    set.seed(5)
    generate_new_design(em, 100, list(y = c(-0.01, 0.01)), ...)
  }
  expect_gte(sum(abs(sought(seek = 40)$x1) < 0.05), 40)
  expect_lt(sum(abs(sought()$x1) < 0.05), 20)
  expect_identical(sought(seek = 0.4), sought(seek = 40))
  drawn <- sought(seek = 100, seek_distro = "random")$x1
  expect_uniform(drawn, list(uniforms = function(x) cbind(pnorm(x, sd = 0.2))))
})

test_that("bad options are refused by name, and unknown ones get a warning", {
  bad <- list(
    nth = 0, seek = -1, seek_distro = "t", accept_measure = 3, to_file = 1, resample = 0.5, points.factor = 0,
    pca_lhs = NA, ladder_tolerance = 2, cutoff_tolerance = -1, cluster = "yes", n_lines = 0, ppl = 1,
    imp_distro = "cube", imp_scale = Inf, pca_slice = 2, use_collect = c(TRUE, TRUE), constraints = "a < b",
    covariance = "a", effort = 0, uniform_set = "yes"
  )
  expect_setequal(names(bad), names(design_option_checks()))
  for (name in names(bad)) expect_error(propose(opts = bad[name]), name, class = "nroy_error_input")
  expect_error(propose(method = "slise"), "slice", class = "nroy_error_input")
  expect_error(propose(nth = 1, opts = list(nth = 2)), "twice", class = "nroy_error_input")
  expect_error(propose(opts = 3), "named list", class = "nroy_error_input")
  expect_error(propose(count = 2.5), "n_points", class = "nroy_error_input")
  expect_warning(propose(resampel = 1), "resample", class = "nroy_warning_unused_argument")
})
