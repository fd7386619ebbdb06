test_that("nothing is taken from spatstat that later moved to spatstat.univar", {
  moved <- c(
    "integral",
    "weighted.median",
    "weighted.quantile",
    "ewcdf",
    "whist",
    "dkernel",
    "match.kernel"
  )
  functions <- Filter(is.function, as.list(asNamespace("ppkrige")))
  called <- unlist(lapply(functions, function(f) {
    setdiff(all.names(body(f)), c(all.vars(body(f)), names(functions)))
  }))
  code <- unlist(lapply(functions, deparse))
  qualified <- sub(
    ".*::",
    "",
    unlist(regmatches(code, gregexpr("spatstat\\.\\w+::[\\w.]+", code, perl = TRUE)))
  )
  expect_true("inside.owin" %in% called && "owin" %in% qualified)
  expect_length(intersect(c(called, qualified, unlist(getNamespaceImports("ppkrige"))), moved), 0)
})
