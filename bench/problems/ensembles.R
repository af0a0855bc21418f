# Public ensembles of runs, which are not in the repository: README.md says where they come from.

# The number of runs to fit to and the outputs to fit, which are otherwise the first twenty that have targets.
uses <- list(
  `rat-heart` = list(runs = 90), jetscape = list(runs = 53), `hmer-problem` = list(runs = 156),
  jules = list(runs = 356), `tb-vietnam` = list(runs = 345),
  famous = list(runs = 75, outputs = paste0(c("AMAZ", "SEASIA", "CONGO", "NAMERICA"), "_MOD_FRAC")),
  al5083 = list(runs = 110, outputs = c("s104_V4", "s104_V10", "s105_V6", "s106_V8")),
  `rat-heart-16` = list(runs = 160, outputs = c("EF", "IVRT", "PeakP", "Tau")),
  cam6 = list(runs = 200, outputs = c("netrad_toa", "sw_cre", "pwv", "prec"))
)

path <- function(name, file) file.path(Sys.getenv("NROY_ENSEMBLES"), name, file)

is_there <- function(names) nzchar(Sys.getenv("NROY_ENSEMBLES")) & file.exists(path(names, "ranges.csv"))

# The tasks, less any ensembles that the user has not got.
at_hand <- function(tasks) {
  lacking <- tasks[tasks %in% names(uses) & !is_there(tasks)]
  if (length(lacking) > 0) message("Left out, since the folder NROY_ENSEMBLES lacks them: ", toString(lacking))
  setdiff(tasks, lacking)
}

# The runs that worked, split at random.
read_split <- function(name, count = uses[[name]]$runs, outputs = uses[[name]]$outputs) {
  bounds <- read.csv(path(name, "ranges.csv"))
  if (is.null(outputs)) outputs <- utils::head(read.csv(path(name, "targets.csv"))$name, 20)
  runs <- na.omit(read.csv(path(name, "runs.csv"))[c(bounds$name, outputs)])
  runs <- runs[sample(nrow(runs)), ]
  fitted <- seq_len(count)
  ranges <- setNames(Map(c, bounds$lower, bounds$upper), bounds$name)
  list(ranges = ranges, outputs = outputs, training = runs[fitted, ], held_out = runs[-fitted, ])
}

environment()
