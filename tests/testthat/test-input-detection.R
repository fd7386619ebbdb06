skip_if_not_installed("spatstat.random")
fading <- function(x, y) 0.9 * exp(-1.5 * y)
slope <- function(x, y) 600 * exp(x)
X <- poisson_points(function(x, y) slope(x, y) * fading(x, y))

test_that("a detection of 1 changes nothing", {
  map <- function(detection) {
    allow_negative(predict_local_intensity(X, slope, smooth_g, detection = detection, dimyx = 16))$v
  }
  for (one in list(1, function(x, y) 1 + 0 * x, as.im(1, square(1), dimyx = 7))) {
    # Cells under an image's edges have another rule, so this is a fiftieth of the map's tolerance.
    expect_relative(map(one), map(NULL), 1e-4)
  }
})

test_that("a detection of 0 on an area is the same as cutting it from the window", {
  case <- reference_case("matern-r09")
  whole <- ppp(case$X$x, case$X$y, square(1))
  open <- function(x, y) !inside.owin(x, y, hole)
  results <- function(X, detection) {
    fit <- local_intensity(X, step_lambda, case$g, detection = detection, tolerance = 3e-4)
    map <- allow_negative(predict(fit, type = "missed", dimyx = 20))
    list(map$v, predict_count(fit, square(1))[c("missed", "se")])
  }
  cut <- results(case$X, NULL)
  expect_relative(results(whole, as.im(open, square(1), dimyx = 20)), cut, 1e-3, rms = TRUE)
  expect_relative(results(whole, open), cut, 2e-3, rms = TRUE)
})

test_that("detection agrees with a dense solve for the recorded points", {
  recorded <- function(x, y) slope(x, y) * fading(x, y) / 5
  few <- X[seq(1, npoints(X), 5)]
  h <- function(dx, dy) smooth_g(sqrt(dx^2 + dy^2)) - 1
  dense <- function(dimyx) dense_prediction(few, recorded, h, spots, dimyx) / do.call(fading, spots)
  fit <- local_intensity(
    few,
    function(x, y) slope(x, y) / 5,
    smooth_g,
    detection = fading,
    tolerance = 1e-3
  )
  truth <- (4 * dense(40) - dense(20)) / 3
  expect_relative(predict(fit, locations = spots), truth, 2e-3, rms = TRUE)
  seen <- do.call(fading, spots) * c(0, 0, 1, 1, 0)
  expect_relative(
    predict(fit, locations = spots, type = "missed"),
    truth * (1 - seen),
    2e-3,
    rms = TRUE
  )
})

test_that("a detection that is no probability is refused", {
  refused <- function(detection, pattern, class = "ppkrige_bad_detection") {
    expect_error(local_intensity(X, 500, smooth_g, detection = detection), pattern, class = class)
  }
  refused(80, "takes the value 80")
  refused(-0.1, "between 0 and 1")
  refused(function(x, y) 2 * x, "between 0 and 1")
  refused(as.im(function(x, y) x - 0.5, square(1)), "between 0 and 1")
  refused("half", "`detection` must be", "ppkrige_bad_argument")
  refused(function(x, y) ifelse(x < 0.1, NA, 1), "NA on 11%.*value 0", "ppkrige_gap")
  wide <- as.im(function(x, y) x, owin(c(-1, 2), c(0, 1)), dimyx = 30)
  expect_equal(local_intensity(X, 1000, smooth_g, detection = wide)$expected, 455)
})

test_that("points that cannot have been recorded give a warning", {
  expect_warning(
    local_intensity(X, 900, smooth_g, detection = function(x, y) x > 0.25),
    paste("`detection` is zero at", sum(X$x <= 0.25), "points"),
    class = "ppkrige_impossible_points"
  )
})

test_that("the default intensity allows for detection", {
  searched <- 0.6 * (1 - exp(-1.5)) - 0.3 * 0.6 * (exp(-0.525) - exp(-0.975))
  expect_relative(lambda_as_read(X, detection = fading), rep(npoints(X) / searched, 5), 1e-4)
})

test_that("an offset for detection is counted once, however it is written", {
  p <- as.im(fading, holed_square, dimyx = 20)
  log_p <- log(p)
  effort <- 40 * p
  root <- sqrt(p)
  expect_all_points <- function(model, detection, level = 1) {
    beta <- coef(model)
    expect_equal(
      lambda_as_read(model, detection = detection),
      level * exp(beta[[1]] + beta[["x"]] * spots$x)
    )
  }
  expect_all_points(ppm(X ~ x + offset(log(p))), p)
  expect_all_points(ppm(X ~ x + offset(log_p)), p)
  expect_all_points(ppm(X ~ x + offset(log(effort))), p, level = 40)
  expect_all_points(ppm(X ~ x + offset(log(root)) + offset(log_p / 2)), p)
  expect_all_points(ppm(X ~ x + offset(log(fading))), fading)
  expect_all_points(ppm(X ~ x + offset(-1.5 * y)), fading, level = 1 / 0.9)
  expect_all_points(withr::with_seed(1, ppm(X ~ x + offset(log(p)), method = "logi")), p)
  expect_all_points(kppm(X ~ x + offset(log(p))), p)
  expect_all_points(ppm(X ~ x), 0.25, level = 4)
  expect_message(
    fit <- local_intensity(ppm(X ~ x + offset(log(p))), pcf = smooth_g, detection = p),
    "divided by `detection`",
    class = "ppkrige_detection"
  )
  expect_relative(fit$expected, npoints(X), 0.01)
})

test_that("an offset for something else stays in the intensity", {
  model <- ppm(X ~ offset(log(slope)) + offset(log(fading)))
  expect_equal(
    lambda_as_read(model, detection = fading),
    exp(coef(model)[[1]]) * do.call(slope, spots)
  )
})

test_that("a model is carried across the places where nothing could be recorded", {
  p <- as.im(function(x, y) fading(x, y) * (x < 0.5), square(1), dimyx = 20)
  seen <- X[X$x < 0.5]
  model <- ppm(seen ~ x + offset(log(p)), subset = p > 0)
  expect_equal(
    lambda_as_read(seen, model, detection = p),
    exp(coef(model)[[1]] + coef(model)[[2]] * spots$x)
  )
})

test_that("a model that has absorbed the detection is refused", {
  for (model in list(ppm(X ~ x + y), ppm(X ~ 1), ppm(X ~ offset(log(slope))))) {
    expect_error(
      lambda_as_read(model, detection = fading),
      "offset\\(log\\(p",
      class = "ppkrige_missing_offset"
    )
  }
})

test_that("a model of a full census is taken as it is", {
  census <- ppm(poisson_points(slope, seed = 2) ~ x)
  expect_message(local_intensity(X, census, smooth_g, detection = fading), "all points")
  expect_equal(lambda_as_read(X, census, detection = fading), predict(census, locations = spots))
})

test_that("an image of the recorded points is noticed", {
  recorded <- as.im(npoints(X) / 0.91, square(1))
  expect_message(
    local_intensity(X, recorded, smooth_g, detection = 0.5),
    "divide it by `detection`",
    class = "ppkrige_detection"
  )
  expect_no_message(local_intensity(X, 2 * recorded, smooth_g, detection = 0.5))
})

test_that("a refitted model still counts detection once", {
  p <- as.im(fading, square(1), dimyx = 20)
  half <- X[owin(c(0, 1), c(0, 0.3))]
  model <- function(points) ppm(points ~ x + offset(log(p)), nd = 40)
  fit <- suppressMessages(local_intensity(model(X), pcf = smooth_g, detection = p))
  beta <- coef(model(half))
  expect_equal(
    surface_at(refit_lambda(fit, list(half))[[1]], spots$x, spots$y),
    exp(beta[[1]] + beta[[2]] * spots$x)
  )
})

test_that("the missed count is unbiased, and its intervals cover", {
  study <- withr::with_seed(1, missed_count_study(100))
  expect_lt(abs(study$bias), 3 * study$bias_se)
  expect_gte(study$coverage, 0.89)
  expect_relative(study$rmse, study$se, 0.2)
})
