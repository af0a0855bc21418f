#' nroy: emulation and history matching
#'
#' Run a slow simulator a few hundred times, emulate it with [emulator_from_data()], check the
#' emulators with [validation_diagnostics()], and get the next runs from [generate_new_design()].
#' Each such wave rules out more of the inputs that cannot match the observations.
#' [history_match()] does all the waves in one call.
#'
#' @section Options:
#' * `nroy.threads`: the number of threads. By default there is one for each core. No result depends
#'   on it.
#' * `nroy.progress`: whether calls that take over a second show their progress. By default they do
#'   in an interactive session.
#'
#' @section Conditions:
#' Every error has the class `nroy_error`, and one of `nroy_error_input`, `nroy_error_numerical` and
#' `nroy_error_internal`, or from [history_match()] `nroy_error_simulator` or `nroy_error_folder`.
#' Every warning has the class `nroy_warning`, and one that names its cause,
#' such as `nroy_warning_empty_region`.
#'
#' @references Iskauskas, A. et al. (2024). Emulation and history matching using the hmer package.
#'   *Journal of Statistical Software* 109(10).
#' @keywords internal
#' @importFrom rlang %||% .data
#' @importFrom R6 R6Class
#' @importFrom stats setNames
"_PACKAGE"
