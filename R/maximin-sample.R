#' Choose well-spread points
#'
#' Starts from a random point, and keeps adding the one furthest from those chosen. Of several such
#' subsets it returns the one whose closest pair is furthest apart. Each input is scaled by its span.
#' A column of text is a choice, whose levels are all equally far apart.
#'
#' @param points A data frame or matrix of candidates.
#' @param n How many to choose.
#' @param reps The most starts to try. Fewer are tried when there are very many points.
#' @param nms The columns that count towards distance. By default, all.
#' @return A data frame of the chosen rows of `points`, or all of them if there are no more than `n`.
#' @examples
#' maximin_sample(SIRSample$validation, 5, nms = c("aSI", "aIR", "aSR"))
#' @export
maximin_sample <- function(points, n, reps = 1000, nms) {
  table <- check_frame(points)
  inputs <- check_any_inputs(table, if (missing(nms)) names(table) else check_names(nms), "points")
  columns <- do.call(c, unname(Map(distance_columns, inputs, names(inputs))))
  request <- list(count = check_count(n, least = 0), starts = check_count(reps), seed = new_seed())
  if (request$count >= nrow(table)) table else table[core("spread_rows", request, points = columns) + 1, , drop = FALSE]
}

distance_columns <- function(values, name) {
  if (!is.character(values)) {
    return(list(values))
  }
  labels <- unique(values)
  if (length(labels) > most_levels) {
    abort_input("Column {.val {name}} of {.arg points} has too many labels for a choice.", i = "Give {.arg nms}.")
  }
  lapply(labels, function(label) as.double(values == label))
}
