# Rscript authors.R METADATA FILE
# Writes the authors and licence of each vendored crate to FILE, from the output of `cargo metadata`.

# The notices that a crate's licence files ask to have kept, less the blank forms that some licences end with.
copyright_lines <- function(folder) {
  files <- list.files(folder, "^(licen[cs]e|copying|copyright)", ignore.case = TRUE, full.names = TRUE)
  lines <- trimws(unlist(lapply(files[!dir.exists(files)], readLines, warn = FALSE, encoding = "UTF-8")))
  unique(grep("^Copyright.*\\b[12][0-9]{3}\\b|^Copyright \\(c\\) [^[{<]", lines, value = TRUE))
}

describe <- function(crate) {
  authors <- sub("\\s*<.*", "", unlist(crate$authors))
  if (length(authors) == 0) authors <- paste("the contributors to", crate$name)
  if (is.null(crate$license)) stop("The crate ", crate$name, " states no licence.", call. = FALSE)
  facts <- c(
    paste("Authors:", toString(authors)), paste("Licence:", crate$license),
    copyright_lines(dirname(crate$manifest_path)), crate$repository
  )
  c("", paste(crate$name, crate$version), paste0("  ", facts))
}

arguments <- commandArgs(trailingOnly = TRUE)
crates <- Filter(function(crate) !is.null(crate$source), jsonlite::read_json(arguments[1])$packages)
heading <- c(
  "nroy's source tarball holds these Rust crates, unchanged, in src/rust/vendor.tar.xz.",
  "Each is the work of its own authors, under its own licence."
)
writeLines(enc2utf8(c(heading, unlist(lapply(crates, describe)))), arguments[2], useBytes = TRUE)
