#' The errors of cumulative counts
#'
#' A cumulative count holds the errors of all the counts before it. This is the covariance that Fadikar et
#' al. (2018) use: each period's new cases have an independent error, whose sd is a share of the count, but
#' never below a floor.
#'
#' @param counts The new cases in each period, in order. Their names, if any, name the outputs.
#' @param relative,least A count's sd is `max(least, relative * count)`.
#' @param log `TRUE` if the outputs are logs of cumulative counts that you took yourself. For emulators with
#'   `transform = "log"`, leave it `FALSE`: the matrix is carried to that scale for you, with the same result.
#' @return A matrix with a row and a column for each period, to give as `covariance`.
#' @inherit series_emulators references
#' @seealso [calibrate()], [multivariate_implausibility]
#' @examples
#' cumulative_covariance(c(week1 = 5, week2 = 14, week3 = 37, week4 = 82))
#' @export
cumulative_covariance <- function(counts, relative = 0.2, least = 5, log = FALSE) {
  counts <- check_numbers(counts, least = 0)
  check_values(length(counts)^2, "The covariance would have", copies = 4)
  variances <- cumsum(pmax(check_number(least, least = 0), check_number(relative, least = 0) * counts)^2)
  if (check_flag(log) && counts[1] == 0) {
    abort_input("The first of {.arg counts} is 0, which has no log.", i = "Start from the first case.")
  }
  scales <- if (log) cumsum(counts) else rep(1, length(counts))
  size <- length(counts)
  # The variances rise, so that of the earlier period is the lesser.
  covariance <- pmin(rep(variances, size), rep(variances, each = size)) / rep(scales, size) / rep(scales, each = size)
  matrix(covariance, size, dimnames = if (!is.null(names(counts))) list(names(counts), names(counts)))
}
