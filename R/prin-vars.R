#' Choose the most informative outputs
#'
#' Finds a few outputs that explain most of the variation in them all, and so are worth emulating first.
#' Outputs are standardised. Each choice is the one with the largest sum of squared covariances with all
#' the outputs, once the linear effect of the earlier choices is taken out.
#'
#' @param data A data frame or matrix of outputs, with a row for each run.
#' @param max_vars The most outputs to choose.
#' @param var_cut The share of the variance at which to stop. At 1, all the outputs are ranked.
#' @return A list of `ordered_variables`, the outputs' names, and `cumulative_variance`, the share that
#'   each explains together with those before it.
#' @references Cumming, J. A. and Wooff, D. A. (2007). Dimension reduction via principal variables.
#'   *Computational Statistics & Data Analysis* 52, 550-565.
#' @examples
#' prin_vars(SIRSample$training[c("nS", "nI", "nR")])
#' @export
prin_vars <- function(data, max_vars = length(data), var_cut = 0.95) {
  data <- check_frame(data)
  columns <- check_columns(data, check_names(names(data), "data"))
  check_size(length(columns), "variables", "{.arg data} has")
  if (all(vapply(columns, function(values) all(values == values[1]), TRUE))) {
    abort_input("No column of {.arg data} varies.")
  }
  most <- min(check_number(max_vars, least = 1, finite = FALSE), length(columns))
  request <- list(most = floor(most), enough = check_number(var_cut, least = 0, most = 1))
  chosen <- core("principal_columns", request, points = columns)
  list(ordered_variables = names(columns)[chosen$columns + 1], cumulative_variance = chosen$explained)
}
