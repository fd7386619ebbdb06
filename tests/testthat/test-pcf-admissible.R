test_that("a table and a mixture both give the closed form of a Gaussian inhibition's limit", {
  r <- 2^seq(-20, 4, by = 1 / 64)
  limit <- 1 / (pi * 0.8 * 0.05^2)
  table <- list(r = r, h = -0.8 * exp(-(r / 0.05)^2))
  expect_relative(spectrum_limit(table_spectrum(table)), limit, 1e-3)
  expect_equal(mixture_limit(0.05, -0.8), limit)
  expect_equal(spectrum_limit(c(2, 0)), Inf)
})

test_that("an intensity on the wrong scale does not take the inhibition from a fit", {
  cells <- spatstat.data::cells
  expect_message(shaped <- fit_pcf(cells, lambda = 1e6), class = "ppkrige_rescaled")
  expect_relative(coef(shaped), coef(fit_pcf(cells)), 1e-6)
  expect_lt(shaped(0), 0.3)
})
