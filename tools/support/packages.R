# Rscript packages.R list|install ROOT FIELD...
# Lists the packages in those fields of DESCRIPTION that are absent or too old, or installs them from the user's mirror.

requirements <- function(root, fields) {
  text <- read.dcf(file.path(root, "DESCRIPTION"), fields)
  entries <- trimws(unlist(strsplit(text[!is.na(text)], ",")))
  entries <- entries[nzchar(entries)]
  versions <- ifelse(grepl(">", entries), gsub(".*>=?|[[:space:])]", "", entries), "0.0")
  setNames(versions, sub("[[:space:](].*", "", entries))
}

lacking <- function(root, fields) {
  wanted <- requirements(root, fields)
  is_met <- function(name, least) {
    if (name == "R" && getRversion() < least) {
      stop("nroy needs R ", least, " or later. Get it from https://www.r-project.org.", call. = FALSE)
    }
    name == "R" || (nzchar(system.file(package = name)) && packageVersion(name) >= least)
  }
  unique(names(wanted)[!vapply(seq_along(wanted), function(k) is_met(names(wanted)[k], wanted[[k]]), TRUE)])
}

# If the user has chosen none, the first in R's own list, which serves the whole world.
mirrors <- function() sub("^@CRAN@$", getCRANmirrors(local.only = TRUE)$URL[1], getOption("repos"))

# Tests skip what they lack of Suggests, so only the rest must be had.
install_lacking <- function(root, fields) {
  packages <- lacking(root, fields)
  if (length(packages) > 0) try(install.packages(packages, .libPaths()[1], mirrors()))
  packages <- lacking(root, setdiff(fields, "Suggests"))
  if (length(packages) > 0) {
    stop("These R packages could not be installed from ", mirrors()[1], ": ", toString(packages), ".", call. = FALSE)
  }
}

arguments <- commandArgs(trailingOnly = TRUE)
switch(arguments[1],
  list = writeLines(lacking(arguments[2], arguments[-(1:2)])),
  install = install_lacking(arguments[2], arguments[-(1:2)])
)
