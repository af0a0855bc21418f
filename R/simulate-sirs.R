#' The SIRS example simulator
#'
#' A deterministic epidemic in which people pass from susceptible to infected to recovered, and back
#' to susceptible. It is the example of Iskauskas et al. (2024), section 4.
#'
#' @param points A table of the rates `aSI` (infection), `aIR` (recovery) and `aSR` (waning).
#' @param time When the epidemic is observed.
#' @param start The numbers susceptible, infected and recovered at time zero.
#' @return A data frame of the inputs, and the outputs `nS`, `nI` and `nR`.
#' @inherit nroy-package references
#' @examples
#' simulate_sirs(data.frame(aSI = 0.4, aIR = c(0.1, 0.2), aSR = 0.03))
#' @export
simulate_sirs <- function(points, time = 10, start = c(950, 50, 0)) {
  rates <- check_simulator_inputs(points, list(aSI = c(0, 100), aIR = c(0, 100), aSR = c(0, 100)))
  start <- unname(check_numbers(start, least = 0))
  if (length(start) != 3 || sum(start) == 0) abort_input("{.arg start} must be three numbers of people, not all zero.")
  ends <- core("sirs", list(start = start, time = check_number(time, least = 0, most = 1e4)), points = rates)
  new_frame(c(rates, matrix_as_frame(ends, c("nS", "nI", "nR"))))
}
