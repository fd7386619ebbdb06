test_that("the methods of a fit agree with the one-call form", {
  X <- uniform_points(50, holed_square)
  fit <- local_intensity(X, 50, smooth_g)
  expect_identical(as.im(fit, dimyx = 20), predict_local_intensity(X, 50, smooth_g, dimyx = 20))
  expect_identical(as.im(fit, W = hole), predict(fit, hole))
  expect_identical(Window(fit), Window(X))
  expect_equal(summary(fit)$types$expected, 50 * 0.91)
  expect_output(print(fit), "50 points.*Numerical error")
  expect_output(print(summary(fit)), "iterations")
})

test_that("a map is NA outside its window", {
  fit <- local_intensity(uniform_points(50, holed_square), 50, smooth_g)
  round <- disc(0.3, c(0.5, 0.5))
  map <- predict(fit, round, dimyx = 16)
  expect_identical(!is.na(map$v), as.mask(round, dimyx = 16)$m)
  expect_equal(as.data.frame(map)$value, predict(fit, locations = as.data.frame(map)))
})

test_that("plot returns the map that it drew", {
  withr::local_pdf(NULL)
  fit <- local_intensity(uniform_points(50, holed_square), 50, smooth_g)
  expect_identical(
    plot(fit, dimyx = 20, type = "ratio", ribbon = FALSE),
    predict(fit, dimyx = 20, type = "ratio")
  )
})

test_that("a cluster model brings its intensity and pair correlation", {
  model <- spatstat.model::kppm(spatstat.data::redwood, ~x, "Thomas")
  trend <- function(x, y) exp(coef(model)[[1]] + coef(model)[[2]] * x)
  expect_relative(
    predict_local_intensity(model, dimyx = 16, positive = TRUE)$v,
    predict_local_intensity(
      model$X,
      trend,
      spatstat.model::pcfmodel(model),
      dimyx = 16,
      positive = TRUE
    )$v,
    1e-6,
    rms = TRUE
  )
})
