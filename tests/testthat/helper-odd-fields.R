# Saved emulators of every kind, with one part of their state altered.

# A design is an environment, which is opened so that it can be altered without changing the original.
opened <- function(x) {
  if (is_design(x)) {
    return(structure(opened(as.list(x, sorted = TRUE)), class = "opened_design"))
  }
  if (is.list(x) && !is.object(x)) lapply(x, opened) else x
}

closed <- function(x, depth = 0) {
  if (inherits(x, "opened_design")) {
    return(list2env(unclass(x)[nzchar(rlang::names2(x))], parent = emptyenv()))
  }
  if (is.list(x) && !is.object(x) && depth < 4) replace(x, seq_along(x), lapply(x, closed, depth + 1)) else x
}

# Changes that keep a part's type, and so get further than a value from nowhere.
near_misses <- list(
  shorter = function(x) x[-1], longer = function(x) c(x, x), emptied = function(x) x[0], unnamed = unname,
  reversed = rev, flat = as.vector, gap = function(x) replace(x, 1, NA), listed = list,
  negative = function(x) -x - 1, vast = function(x) x * 1e300, slight = function(x) x * 1e-300,
  more = function(x) x + 1, fraction = function(x) x + 0.5, zeros = function(x) x * 0, infinite = function(x) x + Inf,
  whole = function(x) `storage.mode<-`(x, "integer")
)

state_words <- c(
  "bayes_linear", "custom", "series", "stochastic", "two_mode", "mean", "variance", "correlation", "proportion", "run",
  "log", "logit", "none", "y", "a"
)

odd_part <- function(old, values) {
  miss <- sample(names(near_misses), 1)
  near <- tryCatch(suppressWarnings(list(near_misses[[miss]](old))), error = function(error) NULL)
  word <- any_one(state_words)
  switch(any_one(c("near", "near", "odd", if (is.character(old)) "word")),
    near = if (is.null(near)) sample(values, 1) else setNames(near, miss),
    odd = sample(values, 1), word = setNames(list(word), word)
  )
}

place_label <- function(x, place) {
  if (length(place) > 0) c(names(x)[place[1]] %||% place[1], place_label(.subset2(x, place[1]), place[-1]))
}

with_replaced <- function(ems, old, new) {
  if (is.list(ems)) `[<-`(ems, value = lapply(ems, with_replaced, old, new)) else if (identical(ems, old)) new else ems
}

field_cases <- function() {
  kinds <- every_kind()
  values <- odd_values()
  function(number) {
    kind <- sample(names(kinds), 1)
    original <- any_one(flatten_emulators(kinds[[kind]], "", "ems", 0))
    state <- opened(original$state)
    places <- places_in(state, 6, most = 20)
    place <- places[[sample.int(length(places), 1, prob = 0.6^lengths(places))]]
    part <- odd_part(Reduce(.subset2, place, state), values)
    about <- paste0(kind, ": ", paste(place_label(state, place), collapse = "$"), " = ", names(part))
    list(about = about, run = function() {
      em <- original$clone()
      assign("state", closed(put_at(state, place, part[[1]])), envir = em)
      try_uses(c(sample(emulator_uses(with_replaced(kinds[[kind]], original, em)), 3), sample(method_uses(em), 6)))
    })
  }
}
