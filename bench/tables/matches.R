# Whole matches of published models, with the defaults.
measure <- source("support/measure.R", new.env())$value
jobs <- source("support/jobs.R", new.env())$value
formulas <- source("problems/formulas.R", new.env())$value
models <- source("problems/models.R", new.env())$value

budgets <- c(
  boehm = 600, rahman = 900, bruno = 1300, tuberculosis = 1800, boehm_wide = 1200, crauste = 2400, sneyd = 1400,
  elowitz = 3000, raia = 2300
)
tasks <- names(budgets)
seeds <- 1:3
cap <- 600
is_timed <- TRUE

# The geometric mean, over principal directions, of the points' spread over the reference's.
relative_spread <- function(points, reference) {
  if (nrow(points) < 3 * ncol(points)) {
    return(0)
  }
  log_size <- function(x) c(determinant(cov(x))$modulus)
  exp((log_size(points) - log_size(reference)) / (2 * ncol(points)))
}

# A thin region can take far longer to sample than to find, so this gives up after `seconds`.
purity <- function(match, model, seconds) {
  recent <- utils::tail(match$runs[names(model$ranges)], 400)
  sampling <- parallel::mcparallel(
    nroy::generate_new_design(match$emulators, 200, match$targets, nth = match$nth, plausible_set = recent, seek = 0),
    mc.set.seed = FALSE
  )
  fresh <- parallel::mccollect(sampling, wait = FALSE, timeout = seconds)[[1]]
  if (is.null(fresh)) tools::pskill(sampling$pid, tools::SIGKILL)
  if (inherits(fresh, "try-error")) stop(fresh)
  if (NROW(fresh) > 0) mean(formulas$is_match(model$simulate(fresh), model$targets)) else NA
}

figures <- function(job) {
  model <- models$read_model(job$task)
  time <- measure$seconds_of(match <- models$whole_match(model, budgets[[job$task]], job$seed))
  peak_mb <- measure$peak_mb()
  tried <- match$runs[names(model$ranges)]
  is_hit <- formulas$is_match(model$simulate(tried), model$targets) & !duplicated(tried)
  found <- models$rescaled(tried[is_hit, ], model)
  c(
    inputs = length(model$ranges), targets = length(model$targets), runs = nrow(tried),
    first = min(which(is_hit), Inf), matches = sum(is_hit),
    spread = relative_spread(found, models$rescaled(model$known[names(found)], model)),
    kept = models$share_kept(match, model$known), claimed = c(match$coverage$lower, 0)[1],
    purity = purity(match, model, min(60, (job$cap - time) / 2)), waves = nrow(match$waves), seconds = time,
    peak_mb = peak_mb
  )
}

describe <- function(figures) {
  middle <- lapply(figures, median)
  c(
    `Inputs, targets` = paste0(middle$inputs, ", ", middle$targets), Runs = measure$number(middle$runs, 4),
    `First match` = if (is.finite(middle$first)) measure$number(middle$first, 4) else "none",
    Matches = measure$number(middle$matches, 4), Spread = measure$number(middle$spread),
    Kept = measure$percent(min(figures$kept), 3), Claimed = measure$percent(middle$claimed),
    `Claim too high` = paste(sum(figures$claimed > figures$kept), "of", nrow(figures)),
    Purity = measure$percent(middle$purity), Waves = measure$number(middle$waves),
    Seconds = measure$number(middle$seconds), `Peak MB` = measure$number(max(figures$peak_mb))
  )
}

write <- function(plan) {
  measure$markdown(
    jobs$rows(plan, describe, opening = function(task) c(Model = measure$code(task))),
    "**Whole matches** by `history_match()`, given only the number of runs. Figures are medians over",
    paste0(jobs$seeds_text(plan), ","), "but kept and the peak memory are the worst seed's. The seconds include the",
    "simulator's own, and the memory includes R's. Spread compares the matches that were found",
    "with some 400 known ones: 1 is the whole region, and less is a clump. Kept is the share of the known matches",
    "that is not ruled out, and claimed is the match's own lower bound on it. Purity is the share of 200 fresh points",
    "of the region that truly match. It is blank if they took over a minute to draw."
  )
}

environment()
