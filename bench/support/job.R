# One package at one task and seed, in a process of its own. jobs.R starts it with a file that holds the `job`.
measure <- source("support/measure.R", new.env())$value
job <- readRDS(commandArgs(trailingOnly = TRUE))
table <- source(sprintf("tables/%s.R", job$table), new.env())$value
if (!job$is_timed) options(nroy.threads = 1)
measure$quietly(library(job$package, character.only = TRUE))
set.seed(job$seed)
saveRDS(measure$quietly(table$figures(job)), job$result)
