case <- posterior_case()
fit <- lgcp_fit(case$X, pcf = case$g)
known <- lgcp_fit(case$X, 500, case$g, mean = "known")
far <- data.frame(x = 2, y = 0.5)

test_that("probabilities are those of the exact posterior", {
  above <- predict_exceedance(fit, 300, locations = case$map[c("x", "y")])
  expect_lt(max(abs(above - case$map$exceedance)), 0.05)
})

test_that("far from the points, probabilities and quantiles are the prior's", {
  median <- 500 * exp(-1.5 / 2)
  expect_relative(predict_exceedance(known, median, locations = far), 0.5, 1e-4)
  expect_relative(predict_quantile(known, pnorm(1), locations = far), median * exp(sqrt(1.5)), 1e-4)
})

test_that("a quantile is exceeded with its own probability, for every type", {
  for (type in c("intensity", "ratio", "missed")) {
    upper <- predict_quantile(fit, 0.9, locations = spots[1, ], type = type)
    expect_equal(predict_exceedance(fit, upper, locations = spots[1, ], type = type), 0.1)
  }
  expect_identical(predict_exceedance(fit, 1e-9, locations = spots[3, ], type = "missed"), 0)
  expect_identical(predict_quantile(fit, 0.99, locations = spots[3, ], type = "missed"), 0)
})

test_that("maps have the pixels of predict(), and several values are named", {
  window <- disc(0.3, c(0.5, 0.5))
  maps <- predict_exceedance(fit, c(100, 300), window, dimyx = c(6, 9))
  expect_s3_class(maps, "imlist")
  expect_named(maps, c("above_100", "above_300"))
  expect_identical(maps[[2]], predict_exceedance(fit, 300, window, dimyx = c(6, 9)))
  expect_identical(as.owin(maps[[2]]), as.owin(predict(fit, window, dimyx = c(6, 9))))
  pixels <- as.data.frame(maps[[2]])
  expect_equal(predict_exceedance(fit, 300, locations = pixels[c("x", "y")]), pixels$value)
  table <- predict_quantile(fit, c(0.025, 0.5), locations = spots)
  expect_named(table, c("quantile_0.025", "quantile_0.5"))
})

test_that("rasters come back as rasters, with named layers", {
  skip_without_layers()
  template <- terra::rast(terra::ext(0, 1, 0, 1), nrows = 4, ncols = 5, crs = "", vals = 1)
  centres <- as.data.frame(terra::crds(template))
  above <- predict_exceedance(fit, 300, template)
  expect_identical(names(above), "above_300")
  expect_equal(c(terra::values(above)), predict_exceedance(fit, 300, locations = centres))
  bounds <- predict_quantile(fit, c(0.1, 0.9), dimyx = 4, output = "stars")
  expect_named(bounds, c("quantile_0.1", "quantile_0.9"))
})

test_that("bad thresholds and probabilities are refused", {
  for (bad in list(NULL, -1, NA, "1", c(1, Inf), numeric())) {
    expect_error(predict_exceedance(fit, bad), "`threshold`", class = "ppkrige_bad_argument")
  }
  for (bad in list(NULL, 0, 1, 95, c(0.5, NA))) {
    expect_error(predict_quantile(fit, bad), "`p`", class = "ppkrige_bad_argument")
  }
  expect_error(predict_exceedance(fit), "`threshold`", class = "ppkrige_bad_argument")
  expect_error(predict_quantile(fit, 0.5, dimxy = 4), "dimyx", class = "ppkrige_bad_argument")
})
