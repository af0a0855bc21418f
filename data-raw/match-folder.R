# Writes the tests' folder of a match in format 2, beside what read_match() makes of it. It has every kind of file.
# Run it from the package's folder, and only before that format is released.
library(nroy)

dir <- file.path("tests", "testthat", "fixtures", "match-2")
unlink(dir, recursive = TRUE)
ranges <- list(a = c(0, 1), b = log_range(0.1, 1))
with_y <- function(points) transform(points, y = points$a + points$b^2)
given <- with_y(data.frame(a = c(0.1, 0.3), b = c(0.2, 0.85)))

first <- with_y(next_design(
  dir,
  ranges = ranges, targets = list(y = c(0.9, 1.1)), runs_per_wave = 12, max_runs = 60, runs = given, seed = 1
))
add_runs(dir, transform(first, y = replace(first$y, 1, NA)))
add_runs(dir, with_y(next_design(dir, retry_failed = TRUE)))
add_runs(dir, with_y(next_design(dir)))
add_runs(dir, with_y(next_design(dir))[1:5, ])
unlink(file.path(dir, "match.lock"))
saveRDS(replace(read_match(dir), "dir", "match-2"), paste0(dir, ".rds"), compress = "xz")
