clean_ranges <- setNames(list(c(0.1, 1500.5), c(-2, 1e-5)), c("b\u00e9ta", "k"))
ranges_lines <- c("name,lower,upper", "b\u00e9ta,0.1,1500.5", "k,-2,1e-5")
clean_runs <- data.frame(a = c(0.25, 1200.5), "y z" = c(NA, -3), check.names = FALSE)

test_that("ranges read the same however they were saved", {
  forms <- list(
    ranges_lines, paste0(ranges_lines, "\r"), paste(ranges_lines, collapse = "\r"), gsub(",", "\t", ranges_lines),
    gsub(",", "   ", ranges_lines), gsub(",", " ,\u00a0", ranges_lines), paste0(",", ranges_lines, ",,"),
    c("sep=|", gsub(",", "|", ranges_lines)), sub("\u00e9", "e\u0301", ranges_lines),
    c("Priors, 2024", "", "Parameter;Min;MAX", ";;", "b\u00e9ta;0,1;1.500,5", "k;\u22122;1E-05", "", "From a survey"),
    c("Upper bound,Lower bound,Name,Note", "\"1,500.5\",.1,b\u00e9ta,\"a, \"\"b\"\"\"", "1d-5,-2,k"),
    c("\"\",\"lower\",\"upper\"", ranges_lines[2], "# spare", ranges_lines[3]), c("lower,upper", ranges_lines[-1])
  )
  for (lines in forms) expect_identical(suppressMessages(read_ranges(file_with(lines))), clean_ranges)
})

test_that("every Unicode encoding is recognised, and a code page is never guessed in silence", {
  marked <- c(paste0("\ufeff", ranges_lines[1]), ranges_lines[-1])
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE")) {
    expect_identical(read_ranges(file_with(marked, encoding)), clean_ranges)
  }
  expect_identical(read_ranges(file_with(ranges_lines, "UTF-16BE")), clean_ranges)
  expect_warning(western <- read_ranges(file_with(ranges_lines, "windows-1252")), class = "nroy_warning_code_page")
  expect_identical(western, clean_ranges)
  russian <- file_with(c(ranges_lines[1], "\u0431\u0435\u0442\u0430,0,1"), "windows-1251")
  expect_refusal(read_ranges(russian), "not in UTF-8, on line 2")
  expect_named(read_ranges(russian, encoding = "windows-1251"), "\u0431\u0435\u0442\u0430")
  expect_refusal(read_ranges(file_with(as.raw(c(0x61, 10, 0, 1:20)))), "zero byte")
})

test_that("targets may mix values, intervals and open ends, under any name", {
  lines <- c("Output,Mean,SD,lower,upper", "NA,5,0.5,,", "007,,,1,Inf", "'=total,,,-inf,2", "total,,,3,4")
  expected <- list("NA" = list(val = 5, sigma = 0.5), "007" = c(1, Inf), "=total" = c(-Inf, 2), total = c(3, 4))
  expect_identical(read_targets(file_with(lines)), expected)
})

test_that("runs read the same however they were saved", {
  forms <- list(
    c("a,y z", "0.25,", "1200.5,-3"), c("Runs, May", "", " a , y z ", "-,-", "0.25,#DIV/0!", "a,y z", "1200.5,-3"),
    c("Runs", "a;y z", "0,25;n/a", "1 200,5;-3"), c("\"a\" \"y z\"", "\"1\" 0.25 NA", "\"2\" 1200.5 -3"),
    c("# a\ty z", "0.25\tnan", "1200.5\t-3")
  )
  for (lines in forms) expect_identical(read_runs(file_with(lines)), clean_runs)
  file <- tempfile(fileext = ".csv.gz")
  write.csv(clean_runs, gzfile(file))
  expect_identical(read_runs(file), clean_runs)
  expect_named(read_runs(file_with(c("a,2001,2002", "1,2,3"))), c("a", "2001", "2002"))
  expect_identical(read_runs(file_with(c("id,a", "x,1", "y,2"))), data.frame(id = c("x", "y"), a = c(1, 2)))
})

test_that("headers take the spelling of the columns asked for", {
  expect_identical(read_runs(file_with(c("Made,today", "A,Y_Z", "0.25,", "1200.5,-3")), clean_runs), clean_runs)
  expect_named(read_runs(file_with(c("R,r,B", "1,2,3")), c("r", "R", "b")), c("R", "r", "b"))
  expect_refusal(read_runs(file_with(c("a,bta", "1,2")), c("a", "beta")), "no column \"beta\".*\"bta\"")
})

test_that("any numbers survive any separator and decimal mark", {
  set.seed(1)
  for (marks in list(c(",", "."), c(";", ","), c("\t", ","), c("\t", "."), c(" ", "."))) {
    runs <- as.data.frame(matrix(rnorm(24) * 10^sample(-20:20, 24), 6))
    file <- tempfile()
    write.table(runs, file, sep = marks[1], dec = marks[2], row.names = FALSE)
    expect_equal(as.matrix(read_runs(file)) / as.matrix(runs), array(1, c(6, 4)), ignore_attr = TRUE, tolerance = 1e-13)
  }
})

test_that("what cannot be read for certain is refused, with its place", {
  refused <- function(lines, words, read = read_runs) expect_refusal(read(file_with(lines)), words)
  refused(c("a,b", "1,2", "", "3,4 kg", "5,6"), "\"4 kg\" in column \"b\", on line 4")
  refused(c("a;b", "1.234;2"), "fraction or thousands")
  refused(c("a;b", "0,5;0.5"), "other decimal mark")
  refused(c("a,b", "1,2", "0,5,2"), "under no heading, on line 3")
  refused(c("a,b", "1,2", "3"), "1 cell on line 3")
  refused(c("a,b", "1,\"2", "3,4"), "never closed")
  refused(c("a,a", "1,2"), "column \"a\" twice")
  refused(c("a,b", "m,kg", "1,2"), "two rows that could be its header")
  refused(c("1,2", "3,4"), "no header")
  refused(c("id,a", "x,1", "Total,1"), "ends with a summary")
  refused(character(), "is empty")
  refused(c("name,lower,upper", "a,2,1"), "line 2.*Put the lower limit first", read_ranges)
  refused(c("name,lower,upper", "a,1,2", "a,1,2"), "name \"a\" twice", read_ranges)
  refused(c("name,val,sigma", "y,1,"), "lacks a number for \"y\"", read_targets)
  refused(c("name,val,sigma", "y,1,5%"), "\"5%\"", read_targets)
  refused(c("name,val,sigma", "y,1,2", "z,3,4", "Total,4,6"), "ends with a summary", read_targets)
  refused(c("name,from,until", "y,1,2"), "no header with the columns", read_targets)
  expect_refusal(read_runs("https://example.org/runs.csv"), "There is no file")
  expect_identical(read_runs(file_with(c("a;b", "1.234;2")), decimal_mark = ",")$a, 1234)
  expect_named(read_runs(file_with(c("Made,today", "a,b", "1,2")), skip = 1), c("a", "b"))
})

test_that("a workbook's sheets are found by name or by content, whatever its extension", {
  book <- tempfile(fileext = ".csv")
  file.copy(test_path("fixtures", "match.xlsx"), book)
  expect_identical(read_runs(book), clean_runs)
  expect_identical(read_targets(book, sheet = 3), list(y = list(val = 5, sigma = 0.5)))
  expect_identical(read_ranges(book), clean_ranges)
  expect_refusal(read_targets(book), "has targets on \"Priors\" and \"Data\"")
  expect_refusal(read_runs(book, sheet = "Prior"), "Did you mean \"Priors\"")
  expect_refusal(read_runs(file_with(readBin(book, "raw", 200))), "is damaged")
})
