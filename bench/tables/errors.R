# The default fit's sd beside its errors on fresh runs, and what a fit gains from seeing its target.
measure <- source("support/measure.R", new.env())$value
jobs <- source("support/jobs.R", new.env())$value
formulas <- source("problems/formulas.R", new.env())$value

ranges <- list(a = c(-1, 1), b = c(-1, 1), c = c(-1, 1))
outputs <- list(
  smooth = function(x) sin(2 * x$a) * x$b + exp(x$c),
  kink = function(x) abs(x$a - 0.3 * x$b) + pmax(x$c, 0)^2,
  floor = function(x) pmax(0, x$a + x$b * x$c + 0.2),
  ceiling = function(x) pmin(1, exp(2 * x$a + x$b)),
  threshold = function(x) plogis(15 * (x$a * x$b + x$c - 0.3)),
  jump = function(x) ifelse(x$a + x$b > 1, 5, sin(2 * x$a) + x$c),
  peak = function(x) 1 / (0.05 + (x$a - 0.3)^2 + (x$b + 0.2)^2) + x$c,
  blow_up = function(x) exp(5 * x$a + 3 * x$b * x$c)
)
tasks <- names(outputs)
seeds <- 1
cap <- 120
is_timed <- FALSE
fits <- 20

# The target holds the values between two quantiles.
score <- function(output, fresh) {
  runs <- formulas$latin_hypercube(50, ranges)
  runs$y <- output(runs)
  truth <- output(fresh)
  target <- unname(quantile(truth, c(0.4, 0.45)))
  is_match <- truth >= target[1] & truth <= target[2]
  em <- emulator_from_data(runs, "y", ranges)$y
  aimed <- emulator_from_data(runs, "y", ranges, targets = list(y = target))$y
  kept <- lapply(list(em, aimed), function(own) own$implausibility(fresh, target, cutoff = 3))
  errors <- (em$get_exp(fresh) - truth) / sqrt(em$get_cov(fresh))
  verdict <- summary(em)
  is_poor <- mean(abs(errors) > 3) > 0.03
  c(
    log_stated = -log(mean(errors^2)) / 2, log_caution = log(verdict$caution), beyond = mean(abs(errors) > 3),
    poor = is_poor, flagged = is_poor && verdict$verdict %in% c("rough", "overconfident"),
    left = vapply(kept, mean, 0), lost = vapply(kept, function(own) mean(!own[is_match]), 0)
  )
}

figures <- function(job) {
  fresh <- formulas$latin_hypercube(5000, ranges)
  rowMeans(replicate(fits, score(outputs[[job$task]], fresh)))
}

describe <- function(figures) {
  means <- colMeans(figures)
  pair <- function(figure) toString(measure$percent(means[paste0(figure, 1:2)]))
  count <- function(figure) round(fits * sum(figures[[figure]]))
  c(
    `Stated sd` = sprintf("%.1f", exp(means[["log_stated"]])),
    `Plain sd` = sprintf("%.1f", exp(means[["log_stated"]] - means[["log_caution"]])),
    `Beyond 3 sd` = measure$percent(means[["beyond"]]), `Box left` = pair("left"), `Matches lost` = pair("lost"),
    `Over 3%` = sprintf("%d (%d)", count("poor"), count("flagged"))
  )
}

write <- function(plan) {
  measure$markdown(
    jobs$rows(plan, describe, opening = function(task) c(Output = measure$code(task))),
    "**The sd on awkward outputs** of three inputs. Each has", fits * length(plan$seeds), "fits to 50 runs, which are",
    "tested on 5,000 more. The sds are over the fresh errors, as a geometric mean, and the plain one has",
    "`caution = 1`. The target holds 5% of the box, and each pair of figures is without and with `targets` in the fit.",
    "The last column counts the fits with over 3% of the fresh runs beyond 3 sd, and in brackets those of them that",
    "`summary()` calls rough or overconfident."
  )
}

environment()
