#' The SIRS example's data sets
#'
#' Runs of [simulate_sirs()] over the ranges `aSI` 0.1 to 0.8, `aIR` 0 to 0.5 and `aSR` 0 to 0.05, and
#' three waves of a history match on them. They have the names and shapes of hmer's data sets, but are
#' the package's own runs and emulators.
#'
#' @format
#' * `SIRSample`: a list of `training` (30 runs) and `validation` (60 runs), each a Latin hypercube with
#'   the outputs `nS`, `nI` and `nR`.
#' * `SIREmulators`: a list of `ems`, fitted to the training runs, and the `targets`.
#' * `SIRImplausibility`: 1,000 points, each output's implausibility there, and their maximum `I`.
#' * `SIRMultiWaveData`: four data frames of 90 runs: the first design, and each wave's proposals.
#' * `SIRMultiWaveEmulators`: three lists of emulators, each fitted to the first 30 runs of a wave.
#' @source The ranges and targets are those of Iskauskas et al. (2024), section 4.
#' @inherit nroy-package references
#' @examples
#' head(SIRSample$training)
#' SIREmulators$targets
#' @name sirs_data
#' @aliases SIRSample SIREmulators SIRImplausibility SIRMultiWaveData SIRMultiWaveEmulators
#' @keywords datasets
NULL
