# Each wave has a stream of L'Ecuyer's generator, and each of its steps a substream: first the design, then
# the fit, then the runs. So no step depends on where or when another was taken.

wave_stream <- function(seed, wave) {
  stream <- keeping_random_state({
    set.seed(seed, "L'Ecuyer-CMRG", "Inversion", "Rejection")
    globalenv()$.Random.seed
  })
  for (k in seq_len(wave)) stream <- parallel::nextRNGStream(stream)
  stream
}

# For the latest wave, unless another is named.
wave_streams <- function(match, runs = 0, wave = length(match$waves)) {
  step <- function(stream, k) parallel::nextRNGSubStream(stream)
  streams <- Reduce(step, seq_len(runs + 1), wave_stream(match$problem$seed, wave), accumulate = TRUE)
  list(design = streams[[1]], fit = streams[[2]], runs = streams[-(1:2)])
}

with_stream <- function(stream, code) {
  keeping_random_state({
    assign(".Random.seed", stream, globalenv())
    code
  })
}

keeping_random_state <- function(code) {
  # A generator that has never been used has no state to put back.
  if (is.null(globalenv()$.Random.seed)) stats::runif(1)
  state <- globalenv()$.Random.seed
  on.exit({
    assign(".Random.seed", state, globalenv())
    # R takes the kind of generator from the state only when it next looks.
    RNGkind()
  })
  code
}
