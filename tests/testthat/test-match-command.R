script_simulator <- function(lines, args = character(), ...) {
  skip_on_os("windows")
  script <- tempfile()
  writeLines(lines, script)
  command_simulator("sh", c(script, args), ...)
}
one_point <- data.frame(a = 0.1 + 0.2, b = 2)

test_that("arguments arrive whole and exact, and no shell reads them", {
  dir <- tempfile()
  awkward <- "; touch mark $(touch mark) `touch mark` * 'x' {other}"
  point <- data.frame("a}{b" = 0.1 + 0.2, "$(b)" = 1e5, check.names = FALSE)
  script <- c("printf '%s\\n' \"$@\" > args", "echo y = $1")
  simulator <- script_simulator(script, c("{a}{b}", awkward, "-n={$(b)}"), dir = dir)
  expect_identical(simulator(point), data.frame(y = 0.1 + 0.2))
  folder <- list.files(dir, full.names = TRUE)
  expect_identical(readLines(file.path(folder, "args")), c("0.30000000000000004", awkward, "-n=100000"))
  expect_setequal(list.files(folder), c("args", "inputs.csv", "stdout.txt", "stderr.txt"))
  expect_identical(read_runs(file.path(folder, "inputs.csv")), point)
  expect_identical(program_args(NULL, list(a = 1, b = 0.5), "7"), c("1", "0.5"))
  expect_identical(program_args(function(x) list("-n", x$a), list(a = 1e5), "7"), c("-n", "100000"))
})

test_that("outputs are read from lines, a table or a function", {
  expected <- data.frame(y = 1.5, z = -2)
  expect_identical(script_simulator("echo Starting; echo y = 0; echo y=1.5; echo 'z: -2'")(one_point), expected)
  expect_identical(script_simulator("echo y,z; echo 1.5,-2")(one_point), expected)
  expect_identical(script_simulator("printf 'y\\tz\\n1.5\\t-2' > out", output = "out")(one_point), expected)
  read <- function(folder) c(y = as.double(readLines(file.path(folder, "out"))), z = -2)
  expect_identical(script_simulator("echo $WORD > out", output = read, env = c(WORD = "1.5"))(one_point), expected)
  expect_identical(script_simulator("echo y = $1", "{a}")(data.frame(a = 1:3))$y, c(1, 2, 3))
})

test_that("a failure says why, with the program's last words", {
  expect_error(script_simulator("echo 'no {mesh}' >&2; exit 3")(one_point), "status 3.*no \\{mesh\\}")
  expect_error(script_simulator("kill -9 $$")(one_point), "signal 9")
  expect_error(script_simulator("true", output = "out")(one_point), "wrote no file out")
  expect_error(script_simulator("printf 'hello\\377\\0'")(one_point), "no lines of the form")
  expect_refusal(command_simulator("python3 model.py"), "There is no program")
  expect_refusal(command_simulator("sh", 1:2), "`args` must be text")
})

test_that("the time limit ends the program, and those that it started", {
  dir <- tempfile()
  simulator <- script_simulator("sleep 600 & echo $! > pid; wait", time_limit = 1, dir = dir)
  expect_error(simulator(one_point), "time limit")
  pid <- as.integer(readLines(list.files(dir, "pid", full.names = TRUE, recursive = TRUE)))
  expect_true(eventually(function() !is_running(pid), 10))
})

test_that("in a match, each run has its own folder and seed", {
  simulator <- script_simulator(c("echo y = $1", "echo seed = $NROY_SEED", "echo same = $2"), c("{a}", "{seed}"))
  match <- band_match(simulator, max_waves = 1)
  expect_identical(match$runs$y, match$runs$a)
  expect_identical(match$runs$seed, unique(match$runs$same))
  expect_identical(list.files(file.path(match$dir, "wave-001", "work")), sprintf("%06d", 1:12))
  expect_same_match(band_match(simulator, max_waves = 1), match)
})

test_that("running a program does not leave R's later forks as zombies", {
  skip_unless_forks()
  process <- r_process(quote({
    fork <- function() parallel::mccollect(parallel::mcparallel(1))
    done <- list(fork(), command_simulator("echo", "y = 1")(data.frame(a = 1)), fork())
    for (attempt in 1:100) if (length(ps::ps_children()) > 0) Sys.sleep(0.05)
    writeLines(paste(length(ps::ps_children()), "left"))
  }))
  on.exit(process$kill_tree())
  expect_identical(next_line(process), "0 left")
})

test_that("helpers end with their run, even one that has dropped its environment", {
  helpers <- script_simulator(c("sleep 600 & echo a = $!", "env -i sleep 600 & echo b = $!"))(one_point)
  expect_true(eventually(function() !is_running(helpers$a) && !is_running(helpers$b), 10))
})

test_that("a program and its helpers end when R is terminated, even from under a time limit", {
  skip_unless_forks()
  pids <- tempfile()
  program <- script_simulator(c("sleep 600 &", "echo $$ $! > $1.new", "mv $1.new $1", "wait"), pids)
  r <- parallel::mcparallel(band_match(program, time_limit = 600), detached = TRUE)
  expect_true(eventually(function() file.exists(pids)))
  tools::pskill(r$pid, tools::SIGTERM)
  expect_true(eventually(function() !any(vapply(scan(pids, quiet = TRUE), is_running, TRUE)), 10))
})

test_that("a program that cannot be started fails no run", {
  program <- tempfile()
  writeLines("#!/bin/sh", program)
  Sys.chmod(program, "755")
  simulator <- command_simulator(program)
  unlink(program)
  dir <- tempfile()
  expect_refusal(band_match(simulator, dir), "could not be started", "nroy_error_cluster")
  expect_identical(nrow(read_match(dir)$runs), 0L)
})

test_that("a doubtful number reaches the user of a match", {
  simulator <- script_simulator("case $1 in 0.9*) echo y = 1,234 ;; *) echo y = $1 ;; esac", "{a}")
  for (limit in c(Inf, 60)) {
    run <- function() band_match(simulator, max_waves = 1, time_limit = limit)
    expect_warning(match <- run(), "1,234", class = "nroy_warning_doubtful_number")
    expect_identical(grepl("\"1,234\" for \"y\". Its decimal mark", match$log$error), match$runs$a >= 0.9)
  }
})
