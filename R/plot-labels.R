# Words and numbers for titles and axes.

# For an axis that holds log10 of a value: whole powers, or steps of 1, 2 and 5 if it spans few.
power_breaks <- function(limits) {
  powers <- unique(round(pretty(limits, 5)))
  if (sum(is_within(powers, limits)) >= 2) {
    return(powers)
  }
  if (diff(limits) < 0.7) {
    return(log10(pmax(pretty(10^limits, 4), 1e-300)))
  }
  as.vector(outer(log10(c(1, 2, 5)), floor(limits[1]):ceiling(limits[2]), `+`))
}

power_labels <- function(powers) number_labels(10^powers)

nth_note <- function(nth) {
  if (isTRUE(nth > 1)) sprintf("The worst %s may miss.", if (nth == 2) "output" else paste(nth - 1, "outputs"))
}

# Sentences as one wrapped text, or NULL.
plot_note <- function(...) if (length(c(...)) > 0) paste(strwrap(paste(c(...), collapse = " "), 95), collapse = "\n")

# Inputs and their values, for a subtitle.
fixed_note <- function(values) {
  if (length(values) > 4) {
    return(sprintf("%d other inputs are fixed.", length(values)))
  }
  label <- function(range) if (is_choice_range(range)) range_labels(range)[range[1]] else number_labels(range[1])
  shown <- vapply(values, label, "")
  if (length(values) > 0) paste0("Fixed: ", toString(paste(short_labels(names(values)), "=", shown)), ".")
}
