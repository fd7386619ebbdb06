test_that("a relative comparison does not depend on the size of the numbers", {
  for (size in c(1e-12, 1, 1e12)) {
    expect_success(expect_relative(size * c(1.005, 2), size * 1:2, 0.01))
    expect_failure(expect_relative(size * c(1.02, 2), size * 1:2, 0.01), "element 1")
    expect_success(expect_relative(size * c(1.02, 2), size * 1:2, 0.01, rms = TRUE))
    expect_failure(expect_relative(c(0, 0), size * 1:2, 0.9, rms = TRUE), "root mean square")
  }
})

test_that("nothing empty, zero, missing or of another form passes a relative comparison", {
  for (object in list(NULL, numeric(), 0, NA_real_, NaN, Inf, "1", list(1))) {
    expect_failure(expect_relative(object, 1, 0.5))
  }
  for (both in list(NULL, numeric(), 0, NA_real_, list(), data.frame(name = "a", value = 0))) {
    expect_failure(expect_relative(both, both, 0.5))
  }
  expect_failure(expect_relative(1, c(1, 1), 0.5), "length")
  expect_failure(expect_relative(c(a = 1), c(b = 1), 0.5), "names")
})

test_that("each column of a table, and the pixels of an image, are compared", {
  table <- data.frame(name = c("a", "b"), large = 1e9, small = 1e-9)
  expect_success(expect_relative(table, table, 0.01))
  expect_failure(expect_relative(replace(table, "small", 2e-9), table, 0.01, rms = TRUE), "small")
  expect_failure(expect_relative(replace(table, "name", "c"), table, 0.01), "name")
  image <- as.im(1e-9, disc(), dimyx = 5)
  expect_success(expect_relative(1.001 * image, image, 0.01))
  expect_failure(expect_relative(0 * image, image, 0.01))
  expect_failure(expect_relative(shift(image, c(1, 0)), image, 0.01), "pixels")
})
