case <- posterior_case()
X <- case$X
fit <- lgcp_fit(ppm(X ~ x), pcf = case$g)

test_that("draws of the map have the posterior's quantiles", {
  places <- rbind(spots, c(1.4, 0.5))
  draws <- log(as.matrix(simulate(fit, 2000, seed = 1, type = "intensity", locations = places)))
  quantiles <- log(predict_quantile(fit, pnorm(0:1), locations = places))
  spread <- quantiles[[2]] - quantiles[[1]]
  # Four Monte Carlo standard errors.
  expect_lt(max(abs(rowMeans(draws) - quantiles[[1]]) / spread), 0.09)
  expect_relative(apply(draws, 1, sd), spread, 0.065)
})

test_that("far from the points, draws have the prior's correlation", {
  known <- lgcp_fit(X, 500, case$g, mean = "known")
  places <- data.frame(x = 1.6 + c(0, 0.075, 0.15, 0.45), y = 0.5)
  draws <- log(as.matrix(simulate(known, 2000, seed = 1, type = "ratio", locations = places)))
  expect_lt(max(abs(cov(t(draws))[1, ] / 1.5 - exp(-c(0, 0.5, 1, 3)^2))), 0.1)
})

test_that("draws of the points have the moments of the predicted count", {
  patterns <- simulate(fit, 1500, seed = 1)
  counts <- vapply(patterns, npoints, 0L)
  expected <- predict_count(fit, hole)
  expect_lt(abs(mean(counts) - expected$missed), 4 * expected$se / sqrt(1500))
  expect_relative(sd(counts), expected$se, 0.12)
  everything <- do.call(concatxy, unname(patterns))
  expect_true(all(inside.owin(everything$x, everything$y, hole)))
  corner <- owin(c(0.35, 0.5), c(0.35, 0.45))
  share <- predict_count(fit, corner)$missed / expected$missed
  expect_relative(mean(inside.owin(everything$x, everything$y, corner)), share, 0.1)
})

test_that("undetected points are drawn inside the window, and none where all was seen", {
  thinned <- lgcp_fit(X, pcf = case$g, detection = function(x, y) ifelse(x < 0.25, 1, 0.5))
  patterns <- simulate(thinned, 100, seed = 1, window = holed_square)
  expected <- predict_count(thinned, holed_square)
  expect_lt(abs(mean(vapply(patterns, npoints, 0L)) - expected$missed), 4 * expected$se / 10)
  expect_gte(min(unlist(lapply(patterns, `[[`, "x"))), 0.249)
  expect_identical(npoints(simulate(fit, window = holed_square)[[1]]), 0L)
})

test_that("draws follow R's random numbers, and `seed` leaves them as they were", {
  draw <- function(...) simulate(fit, 2, type = "ratio", locations = spots, ...)
  withr::local_seed(7)
  first <- draw()
  expect_false(any(first == draw()))
  before <- .Random.seed
  expect_equal(draw(seed = 7), first, ignore_attr = "seed")
  expect_identical(.Random.seed, before)
  assign(".Random.seed", attr(first, "seed"), globalenv())
  expect_identical(draw(), first)
})

test_that("draws come as spatstat's lists, as a raster, or as sf points", {
  patterns <- simulate(fit, 2, seed = 1)
  expect_s3_class(patterns, "solist")
  expect_named(patterns, c("sim_1", "sim_2"))
  expect_s3_class(simulate(fit, type = "missed", dimyx = 4), "imlist")
  skip_without_layers()
  layer <- simulate(fit, 2, seed = 1, output = "sf")
  second <- sf::st_coordinates(layer[layer$simulation == 2, ])
  expect_equal(second, as.matrix(coords(patterns[[2]])), ignore_attr = TRUE)
  maps <- function(...) simulate(fit, 2, seed = 1, type = "intensity", dimyx = 4, ...)
  raster <- maps(output = "terra")
  expect_identical(names(raster), c("sim_1", "sim_2"))
  expect_equal(c(terra::values(raster[[2]])), c(terra::values(terra_image(maps()[[2]]))))
  expect_named(maps(output = "stars"), c("sim_1", "sim_2"))
})

test_that("bad arguments, and draws that would be too large, are refused", {
  refused <- function(text, ..., class = "ppkrige_bad_argument") {
    expect_error(simulate(fit, ...), text, class = class)
  }
  refused("`nsim`", nsim = 0)
  refused("`seed`", seed = "a")
  refused("`type`", type = "field")
  refused("`dimyx` has no meaning", dimyx = 4)
  refused("`locations` has no meaning", locations = spots)
  refused("`output`", output = "terra")
  refused("fewer maps", nsim = 1e6, type = "ratio", class = "ppkrige_limit")
  withr::local_options(ppkrige.max_points = 1000)
  refused("`nsim`", nsim = 100, class = "ppkrige_limit")
})
