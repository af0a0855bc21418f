# Small tools for columns and data frames, which every part of the package uses.

# Lists of plain columns, one under another. A column of one value is repeated, and a part with an empty column has
# no rows. `empty` is for when none has any.
stack_frames <- function(parts, empty = NULL) {
  sizes <- vapply(parts, function(part) if (all(lengths(part) > 0)) max(0, lengths(part)) else 0, 0)
  if (all(sizes == 0)) {
    return(new_frame(empty %||% lapply(Find(length, parts), `[`, 0)))
  }
  parts <- parts[sizes > 0]
  sizes <- sizes[sizes > 0]
  stack <- function(name) {
    columns <- lapply(parts, `[[`, name)
    is_short <- lengths(columns) < sizes
    columns[is_short] <- Map(rep_len, columns[is_short], sizes[is_short])
    unlist(columns, use.names = FALSE)
  }
  new_frame(lapply(setNames(nm = names(parts[[1]])), stack))
}

is_within <- function(values, limits) !is.na(values) & values >= limits[1] & values <= limits[2]

nan_as_na <- function(x) replace(x, is.nan(x), NA)

# At most so many, from the first to the last.
evenly <- function(x, most) x[unique(round(seq(1, length(x), length.out = min(most, length(x)))))]

# The rows of each distinct point, in order of first appearance.
replicate_groups <- function(inputs) {
  keys <- do.call(paste, lapply(unname(inputs), function(values) match(values, values)))
  unname(split(seq_along(keys), match(keys, keys)))
}
