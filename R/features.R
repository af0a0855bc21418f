# An emulator works on features: one for each input, but an indicator for each level of a choice. Its terms,
# `active` and `theta` count features. See src/rust/core/src/space/mod.rs.

# The place of each feature's input, from one.
feature_inputs <- function(box) {
  is_choice <- seq_along(box$lower) %in% which(unlist(box[["kinds"]]) == "choice")
  rep(seq_along(box$lower), ifelse(is_choice, box$upper - box$lower + 1, 1))
}

feature_names <- function(ranges) {
  own <- function(input, range) if (is_choice_range(range)) paste0(input, "=", range_labels(range)) else input
  make.unique(unlist(Map(own, names(ranges), ranges), use.names = FALSE))
}

state_features <- function(state) {
  if (is.null(state$model$ranges[["labels"]])) state$inputs else feature_names(state_ranges(state))
}

# A flag for each input. A user's own functions take whole inputs, so there `active` counts those.
active_inputs <- function(state) {
  active <- state$model$process$active + 1
  seq_along(state$inputs) %in% if (state$kind == "custom") active else feature_inputs(state$model$ranges)[active]
}

# The features, from zero, of the inputs that are flagged.
features_of <- function(is_active, box) which(is_active[feature_inputs(box)]) - 1

# A column for each feature, between -1 and 1. A fixed input is zero.
scale_points <- function(points, box) {
  ranges <- box_as_ranges(box, NULL)
  scale <- function(values, range) {
    if (is_choice_range(range)) {
      return(2 * outer(values, range[1]:range[2], "==") - 1)
    }
    if (range_kind(range) == "log") {
      values <- log(values)
      range <- log(range)
    }
    half <- diff(range) / 2
    (values - (range[1] + half)) * if (half > 0) 1 / half else 0
  }
  do.call(cbind, lapply(seq_along(ranges), function(k) scale(unname(points[, k]), ranges[[k]])))
}

feature_count <- function(model) length(feature_inputs(model$ranges))
