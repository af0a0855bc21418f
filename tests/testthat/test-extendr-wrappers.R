test_that("the wrappers are those that the Rust code generates", {
  fresh <- new.env()
  generated <- .Call("wrap__make_nroy_wrappers", TRUE, "nroy", PACKAGE = "nroy")
  eval(parse(text = generated, keep.source = FALSE), fresh)
  expect_true("call_core" %in% names(fresh))
  for (name in names(fresh)) {
    expect_identical(deparse(get(name, asNamespace("nroy"))), deparse(fresh[[name]]), info = "Run tools/document.")
  }
})
