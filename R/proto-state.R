# The state of an emulator that is made of a user's own functions, and how Rust calls them.

proto_state <- function(ranges, output_name, predict_func, variance_func, implausibility_func, print_func, a_vars,
                        extras) {
  if (inherits(ranges, "nroy_state")) {
    return(ranges[[1]])
  }
  ranges <- check_ranges(ranges)
  own <- list(
    predf = check_function(predict_func), varf = check_function(variance_func),
    impf = check_function(implausibility_func, optional = TRUE), printf = check_function(print_func, optional = TRUE)
  )
  taken <- unlist(lapply(Filter(is.function, own), argument_names))
  own$add_args <- if ("..." %in% taken) extras else warn_unused(extras, taken)
  active <- which(check_actives(a_vars %||% TRUE, names(ranges), "a_vars")) - 1
  model <- list(ranges = as_box(ranges), process = list(active = active), transform = "none")
  new_state(model, names(ranges), check_name(output_name), own = own, kind = "custom")
}

argument_names <- function(f) names(formals(args(f)))

call_with_extras <- function(f, arguments, extras) {
  taken <- argument_names(check_function(f))
  do.call(f, c(arguments, if ("..." %in% taken) extras else extras[names(extras) %in% taken]), quote = TRUE)
}

# A score gives a search something to follow, so a measure is told the cutoff only if it needs one.
with_cutoff <- function(measure, cutoff) {
  if (!"cutoff" %in% argument_names(measure) || is.null(formals(measure)$cutoff)) {
    return(measure)
  }
  formals(measure)$cutoff <- cutoff
  measure
}

# A region sets `state$target` and `state$cutoff`, for the user's own measure of implausibility.
custom_spec <- function(state) {
  own <- state$own
  ranges <- state_ranges(state)
  ask <- function(f, what, ..., least = -Inf) {
    function(points) {
      values <- call_with_extras(f, list(decode_points(points, ranges), ...), own$add_args)
      if (length(values) == 1 && what == "variance_func") values <- rep(values, nrow(points))
      if (is.logical(values) && what == "implausibility_func") values <- ifelse(values, 0, Inf)
      values <- check_answer(values, nrow(points), paste0("`", what, "` of ", describe(state$output_name)), FALSE)
      if (any(values < least - 1e-8)) abort_input("{.arg {what}} of {.val {state$output_name}} returned {min(values)}.")
      pmax.int(values, least)
    }
  }
  list(
    mean = ask(own$predf, "predict_func"), variance = ask(own$varf, "variance_func", least = 0),
    implausibility = if (!is.null(own$impf)) {
      ask(with_cutoff(own$impf, state[["cutoff"]] %||% 3), "implausibility_func", state[["target"]])
    },
    used = state$model$process$active
  )
}
