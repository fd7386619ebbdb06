line_length <- sum(lengths_psp(slanting_lines))
total_of <- function(fit, region = square(1)) predict_count(fit, region)$total

test_that("with g = 1 the total is Horvitz and Thompson's, however narrow the strips", {
  for (width in c(0.05, 1e-3, 5e-5)) {
    curve <- half_normal(width / 2)
    lines <- uniform_fit(sightings(slanting_lines, width), transects(slanting_lines, width, curve))
    searched <- line_length * strip_integral(width / 2, width)
    expect_relative(total_of(lines), 150 / searched, 1e-3)
    posts <- uniform_fit(sightings(grid_posts, width), transects(grid_posts, width, curve))
    expect_relative(total_of(posts), 150 / (9 * disc_integral(width / 2, width)), 2e-3)
  }
})

test_that("narrow strips do not pass for clustering, nor refine the lattice", {
  fits <- lapply(c(0.01, 5e-5), function(width) {
    quiet_fit(sightings(slanting_lines, width, 300), observed = transects(slanting_lines, width))
  })
  expect_lt(fits[[2]]$pcf[[1]](0), 1.5)
  expect_gt(fits[[2]]$spacing, fits[[1]]$spacing / 4)
})

test_that("a second pass finds what the first missed, or with `recount` adds its effort", {
  X <- sightings(slanting_lines, 0.05)
  twice <- slanting_lines[c(1:5, 1:5)]
  once <- line_length * strip_integral(0.025, 0.05)
  both <- line_length * strip_integral(0.025 / sqrt(2), 0.05)
  for (recount in c(FALSE, TRUE)) {
    fit <- uniform_fit(X, transects(twice, 0.05, half_normal(0.025), recount = recount))
    expect_relative(total_of(fit), 150 / (2 * once - if (recount) 0 else both), 2e-3)
  }
})

test_that("with `recount`, a count is the expected number present", {
  X <- sightings(slanting_lines, 0.05)
  effort <- transects(slanting_lines[rep(1:5, 4)], 0.05, half_normal(0.025), recount = TRUE)
  count <- predict_count(uniform_fit(X, effort), square(1))
  expect_relative(count$se, count$total / sqrt(150), 2e-3)
  expect_equal(count$missed, count$total - 150)
  expect_lt(count$upper, 200)
  expect_relative(c(count$lower, count$upper) / count$total, exp(c(-2, 2) / sqrt(150)), 0.01)
  posterior <- predict_count(uniform_fit(X, effort, method = "lgcp"), square(1))
  expect_relative(posterior[-1], count[-1], 0.02)
  expect_error(predict(uniform_fit(X, effort), type = "missed"), "recount", class = "ppkrige_error")
})

test_that("counts include the error of a fitted curve, by either method", {
  skip_on_cran()
  X <- sightings(slanting_lines, 0.05, 60)
  fitted <- transects(slanting_lines, 0.05, distances = marks(X))
  scale <- coef(fitted)[[1]]
  known <- transects(slanting_lines, 0.05, half_normal(scale))
  # For the half-normal, the score is d^2 / scale^2 and its mean is the slope of log(integral).
  moment <- function(k) {
    integrand <- function(d) (d / scale)^k * half_normal(scale)(d)
    2 * integrate(integrand, 0, 0.05)$value / strip_integral(scale, 0.05)
  }
  cv <- moment(2) / sqrt(60 * (moment(4) - moment(2)^2))
  for (method in c("linear", "lgcp")) {
    with <- predict_count(uniform_fit(X, fitted, method = method), square(1))
    without <- predict_count(uniform_fit(X, known, method = method), square(1))
    expect_relative(with$total, without$total, 1e-4)
    expect_relative(sqrt(with$se^2 - without$se^2), cv * with$total, 0.01)
    expect_relative((with$upper - with$lower) / with$se, 2 * 1.96, 0.03)
    # A known level leaves only the share that was searched in doubt.
    level <- function(effort) uniform_fit(X, effort, lambda = 250, mean = "known", method = method)
    se <- c(predict_count(level(fitted), square(1))$se, predict_count(level(known), square(1))$se)
    recorded <- 250 * line_length * strip_integral(scale, 0.05)
    expect_relative(sqrt(se[1]^2 - se[2]^2), cv * recorded, 0.06)
  }
})

test_that("only the study region counts as searched, and it is where the map goes", {
  edge <- psp(0, 0, 0, 1, window = square(1))
  effort <- transects(edge, 0.1, function(distance) 1)
  at <- data.frame(x = 1:20 / 250, y = 1:20 / 21)
  fit <- uniform_fit(as.ppp(at, square(1)), effort)
  expect_relative(total_of(fit), 200, 1e-4)
  expect_equal(core_frame(predict(fit)), c(0, 1, 0, 1))
  expect_relative(total_of(uniform_fit(at, effort, window = square(1))), 200, 1e-4)
  expect_relative(area(Window(uniform_fit(at, effort))), 0.2, 1e-6)
  expect_message(
    zoomed <- local_intensity(at, 100, no_correlation, square(0.5), observed = effort),
    class = "ppkrige_region"
  )
  expect_relative(area(Window(zoomed)), 0.2, 1e-6)
})

test_that("points just outside are counted and announced, and those further off are refused", {
  bend <- psp(c(10, 50), c(50, 50), c(50, 50), c(50, 90), window = square(100))
  effort <- transects(bend, 5, function(distance) 1)
  fit_with <- function(x, y, jitter = 0.123456789) {
    X <- ppp(c(11:40 + jitter, x), c(rep(52, 30), y), window = square(100))
    local_intensity(X, 0.04, no_correlation, observed = effort)
  }
  # In the wedge of the bend, past an end, and over the edge by under 1%.
  for (at in list(c(53, 47), c(8, 51), c(20, 55.04))) {
    expect_message(fit <- fit_with(at[1], at[2]), "1 point just past", class = "ppkrige_moved")
    expect_true(all(inside.owin(fit$patterns[[1]], w = Window(fit))))
    expect_equal(predict_count(fit, square(100))$observed, 31)
  }
  expect_warning(fit_with(c(8, 8, 9), c(49, 50, 51)), "too high", class = "ppkrige_moved")
  expect_error(fit_with(20, 55.4), "1 point off every transect", class = "ppkrige_outside_window")
  expect_error(fit_with(54, 46), class = "ppkrige_outside_window")
  effort <- transects(bend, 4.6, function(distance) 1)
  expect_message(fit_with(20, 55, jitter = 0), class = "ppkrige_moved")
})

test_that("arguments that contradict transects are refused", {
  X <- sightings(slanting_lines, 0.05)
  effort <- transects(slanting_lines, 0.05)
  expect_error(uniform_fit(X, effort, detection = 0.5), "`detection` must be NULL")
  expect_error(uniform_fit(ppm(unmark(X) ~ 1), effort), "formula", class = "ppkrige_bad_argument")
  expect_error(uniform_fit(list(a = X, b = X), list(a = effort, b = effort)), "one set")
  expect_error(uniform_fit(X[1:5], effort), class = "ppkrige_few_points")
  snapped <- project2segment(X, slanting_lines)$Xproj
  expect_error(
    uniform_fit(snapped, effort),
    "recorded `distances`",
    class = "ppkrige_bad_distances"
  )
  far <- transects(shift(slanting_lines, c(2, 0)), 0.05)
  expect_error(uniform_fit(X, far), class = "ppkrige_empty_window")
  yards <- transects(slanting_lines, 0.05, distances = marks(X) / 3)
  expect_warning(uniform_fit(X, yards), "0.333 times", class = "ppkrige_units")
})

test_that("types share the transects and their curve", {
  skip_on_cran()
  X <- sightings(slanting_lines, 0.05)
  effort <- transects(slanting_lines, 0.05)
  whole <- total_of(uniform_fit(X, effort))
  marks(X) <- factor(rep(c("a", "b", "b"), 50))
  pcf <- scaled_pcfs(matrix(0, 2, 2), c("a", "b"))
  for (points in list(X, split(X), lapply(split(X), coords))) {
    fit <- quiet_fit(points, pcf = pcf, observed = effort)
    expect_relative(total_of(fit), whole * c(1, 2) / 3, 1e-3)
  }
})

test_that("layers in any CRS and unit give the same count", {
  skip_on_cran()
  skip_without_layers()
  to_utm <- function(x) affine(x, diag(1e4, 2), c(6e5, 5e6))
  X <- sightings(slanting_lines, 0.05)
  expected <- predict_count(uniform_fit(X, transects(slanting_lines, 0.05)), square(1))
  points <- sf_points(to_utm(X), 32633)
  region <- sf_window(to_utm(square(1)), 32633)
  as_line <- function(ends) sf::st_linestring(matrix(ends, 2, byrow = TRUE))
  lines <- sf::st_sfc(apply(to_utm(slanting_lines)$ends, 1, as_line, simplify = FALSE), crs = 32633)
  degrees <- function(layer) sf::st_transform(layer, 4326)
  km <- function(values) units::set_units(values, "km")
  same <- function(points, effort) {
    count <- predict_count(uniform_fit(points, effort, window = region), region)
    expect_relative(count[c("total", "se")], expected[c("total", "se")], 3e-3)
  }
  same(points, transects(lines, 500))
  same(points, transects(sf::st_union(lines), 500, distances = km(10 * marks(X))))
  same(points, transects(terra::vect(lines), km(0.5), distances = 10 * marks(X)))
  same(points, transects(degrees(lines), km(0.5)))
  same(degrees(points), transects(lines, 500))
  same(degrees(points), transects(degrees(lines), units::set_units(500, "m")))
  expect_error(transects(degrees(lines), 0.5), "needs a unit", class = "ppkrige_units")
  expect_error(transects(slanting_lines, km(0.5)), class = "ppkrige_units")
  expect_error(transects(region, 500), "POLYGON", class = "ppkrige_bad_argument")
  expect_error(uniform_fit(degrees(points), transects(slanting_lines, 0.05)), class = "ppkrige_crs")
})

test_that("a fit to transects can be saved, drawn, cross-validated and simulated", {
  skip_on_cran()
  X <- sightings(slanting_lines, 0.05)
  withr::local_pdf(NULL)
  withr::local_seed(1)
  for (recount in c(FALSE, TRUE)) {
    effort <- transects(slanting_lines[c(1:5, 1:5)], 0.05, recount = recount)
    fit <- quiet_fit(X, pcf = function(r) 1 + 0.2 * exp(-(r / 0.2)^2), observed = effort)
    expect_identical(total_of(unserialize(serialize(fit, NULL))), total_of(fit))
    expect_output(print(fit), "Detection: half-normal")
    expect_s3_class(plot(fit, dimyx = 32), "im")
    expect_relative(sum(cross_validate(fit, blocks = 4)$counts$local), 150, 0.1)
    expect_gt(check_accuracy(fit, nsim = 20)$counts$coverage, 0.7)
  }
})

test_that("a formula finds the slope that the likelihood along the lines gives", {
  for (width in c(0.05, 1e-4)) {
    X <- sightings(slanting_lines, width, 600)
    X <- unmark(X)[withr::with_seed(2, runif(600)) < exp(1.5 * (X$y - 1))]
    land <- list(height = as.im(function(x, y) y, square(1), dimyx = 100))
    along <- function(slope) (exp(0.9 * slope) - exp(0.1 * slope)) / (0.8 * slope)
    slope <- optimize(function(b) log(along(b)) - b * mean(X$y), c(0.1, 5), tol = 1e-8)$minimum
    searched <- 2 * line_length * strip_integral(width / 2, width) * along(slope)
    effort <- transects(slanting_lines[c(1:5, 1:5)], width, half_normal(width / 2), recount = TRUE)
    fit <- uniform_fit(X ~ height, effort, data = land)
    expect_relative(total_of(fit), npoints(X) / searched * expm1(slope) / slope, 0.005)
    expect_relative(
      diff(log(predict(fit, locations = cbind(x = 0.5, y = c(0.205, 0.705))))) * 2,
      slope,
      0.01
    )
  }
})

test_that("a track that jitters gets a warning, and one that curves gently does not", {
  fit_along <- function(y) {
    x <- seq(0.1, 0.9, length.out = 101)
    track <- psp(x[-101], y[-101], x[-1], y[-1], window = square(1))
    uniform_fit(midpoints.psp(track), transects(track, 0.05, half_normal(0.02)))
  }
  expect_warning(fit_along(0.5 + 0.002 * (0:100 %% 2)), "GPS", class = "ppkrige_winding")
  expect_silent(fit_along(0.5 + 0.1 * sinpi(0:100 / 100)))
})
