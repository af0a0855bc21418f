library(testthat)
library(nroy)

test_check("nroy")
