#' @useDynLib nroy, .registration = TRUE
NULL
call_core <- function(verb, request, emulators, points, session) .Call(wrap__call_core, verb, request, emulators, points, session)
