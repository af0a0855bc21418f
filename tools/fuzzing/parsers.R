# Cases for basis terms, stored emulators and match folders.

basis_words <- c(
  "x", "x[[1]]", "x[[2]]", "x[3]", "x[[\"a\"]]", "x[['b']]", "x[]", "x[[]]", "x[[,]]", "x[[0]]", "x[[-1]]", "x[[1.5]]",
  "x[[NA]]", "x[[NULL]]", "x[[TRUE]]", "x[[1L]]", "x[[i = 1]]", "x[[NA_character_]]", "x$a", "1", "2", "1L", "1i",
  "NaN", "...", "..1", "`x`", "\"x\"", "y", "pi", "stop()", "`*`()", "`*`(,)", "`^`(x[[1]],)", "`[[`(, 1)", "`(`()",
  "{}", "return()", "`*`(e2 = x[[1]], e1 = x[[2]])", "`[`(i = x, x = 1)", "function(x)", "\\(x)", "^", "^20", "^0",
  "*", "(", ")", "{", "}", "[[", "]]", ";", "\n", "#", "|>", "_", "%in%", "\u00e9", "'\\x80'", "'\\0'", "r\"(a)\""
)

random_product <- function(depth) {
  if (depth == 0) {
    return(any_one(if (stats::runif(1) < 0.85) c("x[[1]]", "x[[2]]", "x[2]", "x[['a']]", "1") else basis_words))
  }
  inner <- function() random_product(sample.int(depth, 1) - 1)
  switch(sample.int(5, 1),
    paste(inner(), "*", inner()), paste0("(", inner(), ")^", any_one(c(1:3, 20, 21))), paste0("{", inner(), "}"),
    paste0("(", inner(), ")"), paste0(inner(), "^", inner())
  )
}

# Whatever is read as a term must have that term's value. The code can reach nothing but arithmetic.
check_term_value <- function(code, term) {
  arithmetic <- list2env(mget(c("function", "{", "(", "return", "[[", "[", "*", "^"), baseenv()), parent = emptyenv())
  point <- c(a = 0.99, b = -1.01)
  stopifnot("The term has another value." = isTRUE(all.equal(unname(eval(code, arithmetic)(point)), term(point))))
}

basis_cases <- function(fixtures) {
  layout <- jsonlite::parse_json(export_emulator_to_json(every_kind()$classic$y))[c("em", "data")]
  function(number) {
    head <- any_one(c(rep("function(x) ", 12), "\\(x) ", "function() ", "function(...) ", "function(y, x) ", ""))
    bytes <- charToRaw(enc2utf8(paste0(head, random_product(sample.int(7, 1)))))
    for (k in seq_len(any_one(c(0, 0, 1, 1, 3)))) bytes <- mutate_bytes(bytes, basis_words)
    text <- rawToChar(bytes[bytes != 0])
    list(about = readable(bytes), run = function() {
      code <- tryCatch(str2lang(text), error = function(error) NULL)
      if (is.call(code) && identical(code[[1]], quote(`function`))) {
        terms <- terms_of_functions(list(eval(code, baseenv())), c("a", "b"))
        if (!is.null(terms) && length(code[[2]]) == 1) check_term_value(code, term_function(terms[[1]]))
      }
      term <- read_basis_text(text, c("a", "b"))
      check_term_value(code, term)
      if (number %% 20 == 0) {
        altered <- layout
        altered$em$basis.f[[1]] <- text
        print(import_emulator_from_json(jsonlite::toJSON(altered, auto_unbox = TRUE, digits = NA))[[1]])
      }
    })
  }
}

# What is read must also be safe to use.
use_some <- function(ems, count) {
  one <- any_one(flatten_emulators(ems, "", "ems", depth = 0))
  try_uses(c(sample(emulator_uses(ems), count), sample(method_uses(one), count)))
}

json_cases <- function(fixtures) {
  kinds <- every_kind()[setdiff(names(every_kind()), c("own", "proto"))]
  stored <- lapply(setNames(nm = dir(fixtures, "[.]json$")), function(name) read_text(file.path(fixtures, name)))
  texts <- c(lapply(kinds, function(ems) export_emulator_to_json(subset_emulators(ems, "y"))), stored)
  texts$hmer <- sub("^.*,\"ems\":", "{\"ems\":", texts$classic)
  corpus <- lapply(texts, json_tokens)
  function(number) {
    name <- any_one(names(corpus))
    bytes <- mutate_json(corpus[[name]])
    list(about = c(name, readable(bytes)), run = function() {
      writeBin(bytes, "case.json")
      use_some(import_emulator_from_json("case.json"), 2)
    })
  }
}

folder_cases <- function(fixtures) {
  simulator <- function(x) data.frame(y = if (x$a > 0.9) stop("No.") else exp(x$a) + sin(x$b) / 2, z = 2 + x$a * x$b)
  advance <- function(dir, ...) {
    history_match(simulator, odd_ranges, odd_targets, dir, 8, ..., seed = 1, verbose = FALSE, batch_size = 1)
  }
  advance("done", max_waves = 2, runs = odd_runs(3))
  advance("open", max_waves = 1)
  waiting <- next_design("open", max_waves = 2)
  add_runs("open", cbind(waiting[1:2, ], y = c(2, NA), z = 2))
  next_design("open", retry_failed = TRUE)
  file.copy(file.path(fixtures, "match-1"), ".", recursive = TRUE)
  files <- list.files(c("done", "open", "match-1"), "[.]json$", recursive = TRUE, full.names = TRUE)
  corpus <- lapply(setNames(nm = files), function(file) json_tokens(read_text(file)))
  uses <- list(
    read = function(dir) print(summary(print(read_match(dir)))), design = function(dir) next_design(dir),
    add = function(dir) add_runs(dir, cbind(waiting[3, ], y = 2, z = 2)),
    resume = function(dir) advance(dir, max_waves = 3), plot = function(dir) plot(read_match(dir))
  )
  function(number) {
    file <- sample(files, 1, prob = ifelse(grepl("/runs/", files), 0.15, 1))
    harm <- any_one(c(rep("mutated", 16), "removed", "emptied", "a folder", "swapped"))
    bytes <- switch(harm, mutated = mutate_json(corpus[[file]]), swapped = readBin(any_one(files), "raw", 1e6), raw())
    use <- sample(names(uses), 1, prob = c(30, 3, 3, 1, 1))
    list(about = c(paste(use, "with", file, harm), readable(bytes)), run = function() {
      unlink("case", recursive = TRUE)
      dir.create("case")
      file.copy(sub("/.*", "", file), "case", recursive = TRUE)
      path <- file.path("case", file)
      unlink(path)
      if (harm == "a folder") dir.create(path) else if (harm != "removed") writeBin(bytes, path)
      uses[[use]](file.path("case", sub("/.*", "", file)))
    })
  }
}
