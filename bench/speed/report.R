# The cells of tables/speed.R as Markdown. They are a list, named by size, step and method.
measure <- source("support/measure.R", new.env())$value

labels <- c(nroy = "nroy", hmer = "hmer", rgasp = "RobustGaSP", ppgasp = "RobustGaSP, shared", `plain R` = "Plain R")

size_text <- function(size) sub("x", " × ", size)

is_timed <- function(cell) !is.null(cell$seconds)

time_text <- function(cell) {
  if (!is_timed(cell)) {
    return(c(cell$status, "")[1])
  }
  paste0(if (cell$status == "over") "over ", measure$number(cell$seconds * cell$scale), " s", if (cell$scale > 1) "†")
}

# The peer's time over nroy's: a bound if one of them was capped, and unknown if both were.
ratio <- function(peer, own) {
  if (is_timed(peer) && is_timed(own) && "done" %in% c(peer$status, own$status)) {
    bound <- if (peer$status == "over") "over " else if (own$status == "over") "under " else ""
    list(value = peer$seconds * peer$scale / own$seconds, bound = bound)
  }
}

ratio_text <- function(ratio) paste0(ratio$bound, measure$number(ratio$value, if (ratio$value < 10) 2 else 3), "×")

against_text <- function(peer, own) {
  ratio <- ratio(peer, own)
  if (is.null(ratio) || identical(peer, own)) {
    return(time_text(peer))
  }
  is_slower <- ratio$value < 1 && ratio$bound != "over "
  paste0(time_text(peer), " (", ratio_text(ratio), if (is_slower) ", **nroy is slower**", ")")
}

# A row for each step and size, and a column for each of the methods that took part. nroy is the yardstick.
rows <- function(cells, sizes, steps, text) {
  methods <- intersect(names(labels), vapply(cells, `[[`, "", "method"))
  row <- function(size, step) {
    own <- cells[paste(size, step, methods)]
    texts <- vapply(own, function(cell) c(if (!is.null(cell)) text(cell, own[[1]]), "")[1], "")
    c(Step = if (length(steps) > 1) step, Size = size_text(size), setNames(texts, labels[methods]))
  }
  Map(row, rep(rownames(sizes), length(steps)), rep(steps, each = nrow(sizes)))
}

write_speed <- function(cells, sizes, steps) {
  listed <- function(counts) paste(measure$number(counts), collapse = " / ")
  measure$markdown(
    rows(cells, sizes, steps, against_text),
    "**Single steps,** with each package's default emulators: the wall time on all the cores, and its ratio to nroy's.",
    "The peers get forked workers. Sizes are inputs by outputs. In turn they have", listed(sizes$runs), "runs for the",
    "fit, and as many for the diagnostics;", listed(sizes$points), "points to score; and", listed(sizes$proposals),
    "to propose. † marks a time that was taken on some of the outputs, and scaled to them all. A cell is not run if",
    "it was over its cap at a smaller size. RobustGaSP is `rgasp()` for each output, or one shared `ppgasp()`.",
    "Plain R fits only the first stage of nroy's default fit, and does the other steps with nroy's emulators. Its",
    "lattice, like hmer's, is from points of the whole box, and so cannot show a small region."
  )
}

write_accuracy <- function(cells, sizes) {
  text <- function(cell, own) {
    if (!is.null(cell$accuracy)) paste0(measure$number(cell$accuracy[1], 2), ", ", measure$percent(cell$accuracy[2]))
  }
  measure$markdown(
    rows(cells, sizes, "fit", text),
    "**The accuracy of those fits** on 500 held-out runs, over the outputs that every method fitted: the root mean",
    "square error over the output's sd, and the share beyond 3 emulator sd."
  )
}

# The times of plain R are a fair yardstick only while it computes what nroy does.
write_agreement <- function(cells, sizes) {
  gaps <- unlist(lapply(rownames(sizes), function(size) {
    both <- lapply(cells[paste(size, "implausibility", c("plain R", "nroy"))], `[[`, "first")
    abs(both[[1]] - both[[2]]) / pmax(1, both[[2]])
  }))
  sentence <- "Plain R agrees with nroy to a relative %.0e in the first output's implausibility at the held-out runs."
  if (length(gaps) > 0) measure$paragraph(sprintf(sentence, max(gaps)))
}

write <- function(cells, sizes, steps) {
  write_speed(cells, sizes, steps)
  write_agreement(cells, sizes)
  write_accuracy(cells, sizes)
}

environment()
