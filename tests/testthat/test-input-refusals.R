good <- list(X = uniform_points(50, holed_square), lambda = 50, pcf = smooth_g)

expect_refusal <- function(class, pattern, ...) {
  changes <- list(...)
  arguments <- c(changes, good[setdiff(names(good), names(changes))])
  error <- expect_error(
    do.call(predict_local_intensity, arguments),
    pattern,
    class = paste0("ppkrige_", class)
  )
  expect_s3_class(error, "ppkrige_error")
}

test_that("arguments of the wrong kind are named", {
  expect_refusal("bad_argument", "`X` must be a point pattern", X = 1:3)
  expect_refusal("bad_argument", "`lambda` must be", lambda = "50% of %s")
  expect_refusal("bad_argument", "`lambda` must be", lambda = NA)
  expect_refusal("bad_argument", "`pcf` must be", pcf = 2)
  expect_refusal("bad_argument", "`window` must be", window = "hole")
  expect_refusal("bad_argument", "`tolerance` must be", tolerance = 0)
  expect_refusal("bad_argument", "`threads` must be", threads = 1.5)
  expect_refusal("bad_argument", "`type` must be one of", type = "rate")
  expect_refusal("bad_argument", "`positive` must be", positive = NA)
  expect_refusal("bad_argument", "`basis` must be", basis = "lattice")
  expect_refusal("bad_argument", "`dimyx` must be", dimyx = -1)
  expect_refusal("bad_argument", "`locations`", locations = list(x = NA_real_, y = 1))
  expect_refusal("bad_argument", "Did you mean `tolerance`", tolerence = 0.01)
  expect_error(lattice_basis(degree = 4), "`degree`", class = "ppkrige_bad_argument")
})

test_that("an impossible intensity is refused", {
  expect_refusal("bad_intensity", "takes the value -1", lambda = -1)
  expect_refusal("bad_intensity", "not negative", lambda = function(x, y) x - 0.1)
  expect_refusal("bad_intensity", "No points are expected", lambda = 0)
  expect_refusal("gap", "NA on 11% of the observed", lambda = function(x, y) {
    ifelse(x < 0.1, NA, 50)
  })
  expect_refusal("bad_function", "vectorised", lambda = function(x, y) 50)
  expect_refusal("bad_function", "50% of % s", lambda = function(x, y) stop("50% of % s"))
})

test_that("an impossible pair correlation is refused", {
  expect_refusal("bad_pcf", "is Inf at the distance 0", pcf = function(r) 1 + exp(-20 * r) / r)
  expect_refusal("bad_pcf", "is NA", pcf = function(r) ifelse(r < 0.2, 2, NA))
  expect_refusal("bad_pcf", "not negative", pcf = function(r) 1 - 2 * (r < 0.01))
  expect_refusal("inadmissible", "fit_pcf", pcf = function(r) 1 * (r > 0.2))
  expect_refusal("inadmissible", "fit_pcf", pcf = function(r) 1 + 20 * (r < 0.2))
})

test_that("a pair correlation that only the sufficient test fails is accepted", {
  peaked <- function(x, y) 20 + 2000 * exp(-((x - 0.2)^2 + (y - 0.2)^2) / 0.01^2)
  fit <- local_intensity(good$X, peaked, function(r) 1 - 0.5 * exp(-(r / 0.05)^2))
  expect_lte(fit$error, fit$tolerance)
})

test_that("empty windows and excessive sizes are refused", {
  expect_refusal("empty_window", "`window` is empty", window = emptywindow(square(1)))
  expect_refusal("limit", "ppkrige.max_unknowns", basis = lattice_basis(spacing = 1e-5))
  expect_refusal("limit", "ppkrige.max_unknowns", basis = lattice_basis(spacing = 1e-300))
  expect_refusal("limit", "ppkrige.max_pixels", dimyx = 1e5)
  expect_refusal("limit", "ppkrige.max_pixels", eps = 1e-7)
})

test_that("a limit that stops the refinement gives a warning with the error reached", {
  withr::local_options(ppkrige.max_unknowns = 900)
  case <- reference_case("matern-r09")
  expect_warning(
    fit <- local_intensity(case$X, step_lambda, case$g, hole, tolerance = 1e-4),
    "estimated error is 0[.]0",
    class = "ppkrige_tolerance"
  )
  expect_lte(max(fit$unknowns), 900)
  error <- relative_rms(c(predict(fit, dimyx = 32)$v), case$map$estimated_mean)
  expect_lt(abs(log(fit$error / error)), log(3))
})

test_that("a damaged or later fit is an error, not a crash", {
  fit <- do.call(local_intensity, good)
  later <- modifyList(fit, list(format = 99L))
  expect_error(predict(later), "later ppkrige", class = "ppkrige_format")
  fit$solution$charges[[1]] <- 1
  expect_error(predict(fit), "malformed", class = "ppkrige_invalid")
})
