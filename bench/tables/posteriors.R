# A match and then a posterior, from 1,000 noisy runs in all. nroy is not told the form of the noise.
measure <- source("support/measure.R", new.env())$value
jobs <- source("support/jobs.R", new.env())$value
posteriors <- source("problems/posteriors.R", new.env())$value

tasks <- paste0(rep(c("sir", "lotka_volterra"), each = 3), "-", 1:3)
seeds <- 1
cap <- 300
is_timed <- FALSE
python <- Sys.getenv("PYTHON", "python3")

has_classifier <- function() {
  nzchar(Sys.which(python)) && processx::run(python, c("-c", "import sklearn"), error_on_status = FALSE)$status == 0
}

c2st <- function(draws, reference) {
  files <- c(tempfile(), tempfile())
  Map(write.table, list(reference, draws[names(reference)]), files, row.names = FALSE, col.names = FALSE)
  as.numeric(processx::run(python, c("support/c2st.py", files))$stdout)
}

figures <- function(job) {
  problem <- posteriors$read_problem(job$task)
  match <- history_match(
    problem$simulate, problem$ranges, problem$targets, priors = problem$priors, max_runs = 1000, batch_size = 1000,
    seed = job$seed
  )
  draws <- as.data.frame(calibrate(match, chains = 4, draws = nrow(problem$reference) / 4))
  c(runs = nrow(match$runs), c2st = c2st(draws, problem$reference))
}

describe <- function(figures) {
  c(Runs = measure$number(mean(figures$runs), 4), C2ST = sprintf("%.3f", mean(figures$c2st)))
}

write <- function(plan) {
  if (!has_classifier()) {
    return(message("The posteriors are left out, since ", python, " lacks scikit-learn. PYTHON may name another."))
  }
  measure$markdown(
    jobs$rows(plan, describe),
    "**Posteriors** of noisy simulators. C2ST is how often a classifier tells 10,000 of nroy's draws from as many",
    "exact ones: 0.5 is perfect, and 1 is worst. Figures are means over", paste0(jobs$seeds_text(plan), ".")
  )
}

environment()
