# The states of `list(mode1, mode2, prop)`. An output with one mode has the same emulators in both.
fit_modes <- function(job, outputs, options) {
  request <- list(groups = job$groups, design = job$design$points, with = as_box(job$plans$expectation$ranges))
  sortings <- Filter(Negate(is.null), setNames(core("find_modes", request, points = outputs), names(outputs)))
  sortings <- lapply(sortings, function(sorting) replace(sorting, "by", names(outputs)[sorting$by + 1]))
  assign <- function(sorting, values) assign_modes(sorting, job, outputs[[sorting$by]], values)
  assigned <- Map(assign, sortings, outputs[names(sortings)])
  summaries <- lapply(1:2, mode_summaries, job, outputs, sortings, assigned)
  is_sound <- function(summary) any(summary$count > 1)
  split <- names(sortings)[vapply(summaries[[1]], is_sound, TRUE) & vapply(summaries[[2]], is_sound, TRUE)]
  if (length(split) == 0) {
    cli::cli_inform(c(i = "No output shows two modes, so both hold the same emulators."), class = "nroy_message_modes")
  }
  whole <- lapply(outputs[!names(outputs) %in% split], summarise_replicates, replicates = job)
  shared <- fit_hierarchy(job, whole, options)
  key <- rlang::hash(list(job$design$points, outputs, options))
  one_mode <- function(number) {
    own <- summaries[[number]][split]
    states <- Map(c, shared, fit_hierarchy(with_usable_transforms(job, own), own, options))
    tag <- function(state, output) {
      with_branch(state, list(number = number, key = key, sorting = if (output %in% split) sortings[[output]]))
    }
    lapply(states[c("expectation", "variance")], function(part) Map(tag, part[names(outputs)], names(outputs)))
  }
  lead <- names(which.max(table(vapply(sortings[split], `[[`, "", "by"))))
  share <- first_mode_share(job, if (length(split) > 0) assigned[[lead]]$is_upper == sortings[[lead]]$upper_first)
  list(mode1 = one_mode(1), mode2 = one_mode(2), prop = share)
}

mode_summaries <- function(number, job, outputs, sortings, assigned) {
  summarise <- function(values, own, sorting) {
    summarise_replicates(job, in_mode(values, own, sorting, number), output_size(values))
  }
  Map(summarise, outputs[names(sortings)], assigned, sortings)
}

# A mode such as extinction may be zero where the whole output never is.
with_usable_transforms <- function(job, summaries) {
  for (output in names(summaries)) {
    if (!is_in_domain(summaries[[output]]$mean, job$plans$expectation$transforms[[output]])) {
      job$plans$expectation$transforms[[output]] <- "none"
    }
  }
  job
}

with_branch <- function(state, branch) {
  # An output with one mode must stay the same in both, down to its variance.
  if (!is.null(state[["variance_state"]]) && !is.null(branch$sorting)) state$variance_state$branch <- branch
  c(state, list(branch = branch))
}

# `is_first` tells each run's mode. Half a run more in each keeps a share inside the logit's domain.
first_mode_share <- function(job, is_first) {
  labels <- lapply(job$groups, function(rows) stats::na.omit(is_first[rows + 1] %||% rep(TRUE, length(rows))))
  count <- as.double(lengths(labels))
  share <- if (is.null(is_first)) rep(1 - 1e-9, length(count)) else (vapply(labels, sum, 0) + 0.5) / (count + 1)
  noise <- if (is.null(is_first)) (1 - share)^2 else share * (1 - share) / (count + 1)
  estimates <- list(prop = list(values = replace(share, count == 0, NA), noise = noise, samples = count))
  fit_estimates(job, estimates, plain_plan(job$plans$expectation, "prop", "logit"), "proportion")$prop
}
