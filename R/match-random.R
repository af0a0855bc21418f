# Each wave has a stream of L'Ecuyer's generator, and each of its runs a substream. So no run depends on where or when
# another was made.

wave_stream <- function(seed, wave) {
  stream <- keeping_random_state({
    set.seed(seed, "L'Ecuyer-CMRG", "Inversion", "Rejection")
    globalenv()$.Random.seed
  })
  for (k in seq_len(wave)) stream <- parallel::nextRNGStream(stream)
  stream
}

# The first two substreams are passed over, as they are in a match that began in format 1.
run_streams <- function(seed, wave, runs) {
  step <- function(stream, k) parallel::nextRNGSubStream(stream)
  Reduce(step, seq_len(max(runs) + 1), wave_stream(seed, wave), accumulate = TRUE)[runs + 2]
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
