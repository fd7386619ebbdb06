test_that("a function whose values depend on the batch is refused", {
  check <- function(f) check_pointwise(new_surface("function", f, "lambda"), holed_square)
  moving <- list(
    function(x, y) exp(x - mean(x)),
    function(x, y) exp(-y) / max(exp(-y)),
    function(x, y) 1 / length(x) + 0 * x
  )
  for (f in moving) {
    expect_error(check(f), "`lambda` gives different values", class = "ppkrige_bad_function")
  }
  expect_no_error(check(function(x, y) ifelse(x < 0.2, NA, exp(x - 0.5))))
})
