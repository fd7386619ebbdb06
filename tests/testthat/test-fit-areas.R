skip_if_not_installed("spatstat.random")

case <- areas_case()
counts <- area_counts(case$windows, case$table$count)
places <- case$map[c("x", "y")]

test_that("the posterior from counts is that of Hamiltonian Monte Carlo", {
  fit <- lgcp_fit(counts, pcf = case$g)
  map <- predict(fit, locations = places, se = TRUE)
  expect_relative(map$estimate, case$map$mean, 0.03, rms = TRUE)
  expect_relative(map$se, case$map$sd, 0.08, rms = TRUE)
  draws <- simulate(fit, 600, seed = 1, type = "intensity", locations = places)
  expect_relative(unname(rowMeans(draws)), case$map$mean, 0.04, rms = TRUE)
  expect_relative(unname(apply(draws, 1, sd)), case$map$sd, 0.1, rms = TRUE)
})

test_that("the linear predictor is that of a dense solve, with plots counted twice too", {
  lambda <- function(x, y) 350 + 300 * x
  h <- function(r) 1.2 * exp(-(r / 0.2)^2)
  again <- data.frame(
    x0 = c(0, 0.1),
    x1 = c(0.15, 0.4),
    y0 = c(0, 0.1),
    y1 = c(0.2, 0.3),
    count = c(20, 9)
  )
  some <- rbind(places[seq(1, 400, 7), ], c(1.15, 0.5))
  region <- expand.grid(x = 0.2 + (1:12 - 0.5) / 30, y = 0.4 + (1:12 - 0.5) / 40)
  region$weight <- lambda(region$x, region$y) * 0.12 / 144
  targets <- c(
    split(cbind(some, weight = lambda(some$x, some$y)), seq_len(nrow(some))),
    list(region)
  )
  for (table in list(case$table, rbind(case$table, again))) {
    windows <- Map(
      function(x0, x1, y0, y1) owin(c(x0, x1), c(y0, y1)),
      table$x0,
      table$x1,
      table$y0,
      table$y1
    )
    fit <- quiet_fit(area_counts(windows, table$count), lambda, function(r) 1 + h(r))
    scaled <- function(x, y) summary(fit)$scale * lambda(x, y)
    right <- dense_from_counts(table, scaled, h, targets)
    expected <- predict_count(fit, owin(c(0.2, 0.6), c(0.4, 0.7)), type = "expected")
    found <- Map(
      c,
      allow_negative(predict(fit, locations = some, se = TRUE)),
      expected[c("estimate", "se")]
    )
    right <- lapply(right, `*`, summary(fit)$scale)
    expect_relative(found$estimate, right$estimate, 0.01, rms = TRUE)
    expect_relative(found$se, right$se, 0.03)
  }
})

test_that("tiny areas give the fit to points", {
  X <- withr::with_seed(1, lgcp_patterns(1, 600, case$g))[[1]]
  tiny <- area_counts(pixellate(X, dimyx = 50))
  for (method in c("linear", "lgcp")) {
    map <- function(data) {
      fit <- quiet_fit(data, pcf = case$g, method = method, tolerance = 0.01)
      allow_negative(predict(fit, locations = places, se = TRUE))
    }
    expect_relative(map(tiny), map(X), 0.03, rms = TRUE)
  }
  skip_on_cran()
  field <- function(data) summary(lgcp_fit(data, tolerance = 0.05))$field[c("variance", "range")]
  expect_relative(field(tiny), field(X), 0.1)
})

test_that("with no field, the coefficients and their errors are those of a regression", {
  skip_without_layers()
  counties <- sf::st_transform(sf::read_sf(system.file("shape/nc.shp", package = "sf")), 32119)
  counties$share <- counties$NWBIR74 / counties$BIR74
  counties$SID74[3] <- NA
  model <- glm(SID74 ~ share + offset(log(BIR74)), poisson, counties)
  deaths <- area_counts(counties, "SID74", "BIR74")
  fit <- lgcp_fit(deaths ~ share, data = counties, pcf = no_correlation)
  expect_relative(coef(fit), coef(model), 0.001)
  expect_relative(vcov(fit), vcov(model), 0.01)
  means <- unname(predict(model, counties, type = "response"))
  expect_relative(unname(fitted(fit)), means, 0.005)
  expect_relative(
    unname(residuals(fit, "pearson")[-3]),
    unname(residuals(model, "pearson")),
    0.001,
    rms = TRUE
  )
  for (method in c("linear", "lgcp")) {
    fit <- quiet_fit(deaths ~ share, data = counties, pcf = no_correlation, method = method)
    expect_relative(
      predict_count(fit, counties, type = "risk")$estimate,
      means / counties$BIR74,
      0.005
    )
    expect_relative(predict_count(fit, counties[3, ])$total, means[3], 0.005)
  }
})

test_that("with few cases, the coefficients are posterior means, and not the likeliest values", {
  set.seed(4)
  z <- rep(c(0, 0, 0, 1, 3), 5)
  counts <- rpois(25, exp(0.3 * z - 0.5))
  squares <- area_counts(im(matrix(counts, 5)))
  fit <- lgcp_fit(squares ~ z, data = list(z = im(matrix(z, 5))), pcf = no_correlation)
  model <- glm(counts ~ z, poisson)
  # The posterior on a grid, with the weak prior that ?coef.local_intensity describes.
  steps <- seq(-6, 6, 0.1)
  grid <- t(coef(model) + t(chol(vcov(model))) %*% t(expand.grid(steps, steps)))
  eta <- grid %*% rbind(1, z)
  prior <- (grid[, 2] - coef(model)[2])^2 * mean((z - mean(z))^2) / 2
  density <- drop(exp(eta %*% counts - rowSums(exp(eta)) - prior))
  means <- colSums(density * grid) / sum(density)
  expect_gt(abs(means[[1]] - coef(model)[[1]]), 0.02)
  expect_lt(max(abs(coef(fit) - means)), 0.005)
})

test_that("a raster acts at its own resolution inside an area, as covariate or exposure", {
  z <- as.im(function(x, y) 3 * x * sin(25 * y)^2 + y, square(1), dimyx = 60)
  people <- as.im(function(x, y) 1 + 9 * (sin(30 * x) > 0), square(1), dimyx = 60)
  squares <- quadrats(square(1), 6)
  # Counts that are exactly their means leave no doubt about the coefficients.
  means <- vapply(tiles(squares), function(tile) sum((0.02 * people * exp(0.8 * z))[tile]), 0)
  cases <- suppressMessages(area_counts(squares, means, people))
  fit <- lgcp_fit(cases ~ z, pcf = no_correlation)
  expect_relative(coef(fit), c(`(Intercept)` = log(0.02), z = 0.8), 0.001)
  at <- data.frame(x = c(0.055, 0.155), y = 0.505)
  expect_relative(predict(fit, locations = at, type = "risk"), 0.02 * exp(0.8 * z[at]), 0.005)
  expect_relative(predict(fit, locations = at), 72 * people[at] * exp(0.8 * z[at]), 0.005)
})

test_that("the covariance is estimated from counts by both methods, with a word on coarse areas", {
  skip_on_cran()
  withr::local_seed(2)
  patterns <- lgcp_patterns(6, 3000, case$g)
  estimate <- function(X, method) {
    quiet_fit(area_counts(quadratcount(X, 12)), method = method, tolerance = 0.1)$pcf[[1]](0.1)
  }
  for (method in c("linear", "lgcp")) {
    expect_relative(mean(log(vapply(patterns, estimate, 0, method))), log(case$g(0.1)), 0.3)
  }
  expect_message(local_intensity(counts), "0.17 units across", class = "ppkrige_coarse_areas")
})

test_that("four areas whose counts differ are not given one mean", {
  counts <- c(10, 2000, 300, 40)
  quarters <- quadrats(square(1), 2, 2)
  for (method in c("linear", "lgcp")) {
    said <- capture_messages(
      fit <- local_intensity(area_counts(quarters, counts), method = method, tolerance = 0.02)
    )
    expect_match(said, "So few areas", all = FALSE)
    found <- suppressWarnings(predict_count(fit, quarters, type = "expected"))
    expect_lt(max(abs(found$estimate - counts) / found$se), 1)
    expect_lt(max(found$se), 60)
  }
})

test_that("a fit to counts does not depend on the unit, the order of the areas or a reload", {
  fit <- lgcp_fit(counts)
  map <- predict(fit, locations = places)
  moved <- lapply(case$windows, affine, diag(1000, 2), c(5e5, 4e6))
  other <- lgcp_fit(area_counts(rev(moved), rev(case$table$count)))
  there <- data.frame(x = 5e5 + 1000 * places$x, y = 4e6 + 1000 * places$y)
  expect_relative(1e6 * predict(other, locations = there), map, 0.005, rms = TRUE)
  expect_identical(predict(unserialize(serialize(fit, NULL)), locations = places), map)
})

test_that("areas in longitude and latitude give the risks of the same areas projected", {
  skip_without_layers()
  counties <- sf::read_sf(system.file("shape/nc.shp", package = "sf"))
  counties <- suppressWarnings(sf::st_set_crs(counties, 4326))
  risks <- function(layer) {
    fit <- lgcp_fit(area_counts(layer, "SID74", "BIR74"), tolerance = 0.02)
    predict_count(fit, layer, type = "risk")[c("estimate", "se")]
  }
  right <- risks(sf::st_transform(counties, 32617))
  expect_relative(risks(counties), right, 0.03, rms = TRUE)
  expect_relative(risks(terra::vect(counties)), right, 0.03, rms = TRUE)
})

test_that("cross-validation hides whole areas, and plans choose among the others", {
  for (method in c("linear", "lgcp")) {
    fit <- quiet_fit(counts, pcf = case$g, method = method, tolerance = 0.02)
    hidden <- rep_len(1:3, 33)
    scored <- cross_validate(fit, folds = hidden)$counts
    expect_identical(scored$count, as.double(case$table$count))
    without <- area_counts(case$windows, replace(case$table$count, hidden == 2, NA))
    direct <- predict_count(
      quiet_fit(without, pcf = case$g, method = method, tolerance = 0.02),
      case$windows
    )
    expect_relative(scored$local[hidden == 2], direct$total[hidden == 2], 0.01)
    expect_relative(scored$se[hidden == 2], direct$se[hidden == 2], 0.02)
    expect_identical(nlevels(cross_validate(fit)$counts$fold), 4L)

    plots <- list(near = owin(c(1, 1.1), c(0.4, 0.6)), far = owin(c(1.8, 1.9), c(0.4, 0.6)))
    target <- owin(c(1, 1.2), c(0.3, 0.7))
    expect_message(plan <- plan_survey(fit, plots, n = 1, target = target), "located")
    expect_identical(plan$candidate, "near")
    expect_relative(attr(plan, "se"), predict_count(fit, target)$se, 1e-6)
  }
})

test_that("what needs the places of points refuses counts", {
  fit <- quiet_fit(counts, pcf = case$g)
  expect_error(weight_function(fit, c(0.5, 0.5)), "only their counts", class = "ppkrige_method")
  expect_error(check_accuracy(fit), "only their counts", class = "ppkrige_method")
  expect_error(quiet_fit(counts, basis = mesh_basis()), "Counts by area", class = "ppkrige_method")
  expect_error(quiet_fit(counts, detection = 0.5), "`exposure`", class = "ppkrige_bad_argument")
  expect_error(cross_validate(fit, 16), "hidden whole", class = "ppkrige_bad_argument")
  two <- area_counts(case$windows[1:2], c(3, 4))
  expect_error(quiet_fit(two ~ poly(x, 3)), "cannot tell", class = "ppkrige_bad_model")
})

test_that("each cell of an exposure keeps its amount in another coordinate system", {
  skip_without_layers()
  for (system in list(list("EPSG:3857", c(0, 6.5e6)), list("ESRI:54009", c(8e6, 5e6)))) {
    extent <- terra::ext(rep(system[[2]], each = 2) + c(0, 6e5, 0, 1.2e6))
    people <- terra::rast(extent, nrows = 60, ncols = 30, vals = 10, crs = system[[1]])
    bands <- terra::as.polygons(terra::aggregate(people, c(10, 30), sum), dissolve = FALSE)
    bands <- sf::st_transform(sf::st_segmentize(sf::st_as_sf(bands), 2e4), 4326)
    fit <- lgcp_fit(area_counts(bands, rep(30, 6), people), pcf = no_correlation)
    expect_relative(unname(fitted(fit)), 30, 0.01)
    expect_relative(exp(coef(fit)[[1]]), 0.01, 0.01)
  }
})

test_that("a weak field is found from many counts, though the first step overshoots it", {
  withr::local_seed(1)
  bell <- exp(-2 * (pmin(0:23, 24:1) / 5)^2)
  filter <- fft(outer(bell, bell)) / sum(bell^2)
  field <- 0.7 * Re(fft(filter * fft(matrix(rnorm(24^2), 24)), inverse = TRUE)) / 24^2
  fit <- lgcp_fit(area_counts(im(matrix(rpois(24^2, 20 * exp(field)), 24))), tolerance = 0.05)
  expect_relative(summary(fit)$field$variance, var(c(field)), 0.5)
})

test_that("a few areas with huge counts converge, and keep their counts", {
  counts <- withr::with_seed(1, rnbinom(12, 20, mu = 1e5))
  strips <- quadrats(square(1), 6, 2)
  fit <- suppressMessages(local_intensity(area_counts(strips, counts), method = "lgcp"))
  expect_relative(predict_count(fit, strips, type = "expected")$estimate, counts, 0.01)
})

test_that("the mean of a well counted area is known as closely as its count says", {
  squares <- quadratcount(spatstat.data::bei, 8)
  fit <- suppressMessages(local_intensity(area_counts(squares), method = "lgcp"))
  windows <- tiles(as.tess(squares))
  counts <- vapply(windows, function(window) npoints(spatstat.data::bei[window]), 0)
  full <- counts > 100
  found <- predict_count(fit, windows[full], type = "expected")
  expect_relative(found$se, unname(sqrt(counts[full])), 0.1)
})

test_that("counts that differ a hundredfold from their neighbours settle, with the right errors", {
  counts <- withr::with_seed(3, rnbinom(64, 0.5, mu = 100))
  squares <- tiles(quadrats(square(1), 8, 8))
  fit <- suppressMessages(local_intensity(area_counts(squares, counts), method = "lgcp"))
  expect_lt(fit$error, 0.005)
  full <- which(counts > 150)
  found <- predict_count(fit, squares[full], type = "expected")
  expect_relative(found$estimate, counts[full], 0.02)
  expect_relative(found$se, sqrt(counts[full]), 0.08, rms = TRUE)
  expect_relative(found$se, sqrt(counts[full]), 0.2)
})

test_that("real counts in the thousands, with no exposure, keep their sizes and their errors", {
  skip_on_cran()
  skip_if_not_installed("sf")
  counties <- sf::st_transform(sf::read_sf(system.file("shape/nc.shp", package = "sf")), 32119)
  fit <- suppressMessages(local_intensity(area_counts(counties, "BIR74"), method = "lgcp"))
  expect_lt(sum(fit$iterations), 3000)
  some <- counties[order(counties$BIR74)[c(1, 25, 50, 75, 100)], ]
  found <- predict_count(fit, some, type = "expected")
  expect_relative(found$estimate, some$BIR74, 0.02)
  expect_relative(found$se, sqrt(some$BIR74), 0.25)
})

test_that("counts in the millions, and zeros beside thousands, are fitted", {
  skip_on_cran()
  squares <- tiles(quadrats(square(1), 5, 5))
  for (counts in withr::with_seed(2, list(rnbinom(25, 0.2, mu = 1e4), rnbinom(25, 4, mu = 1e7)))) {
    cases <- area_counts(squares, counts)
    fit <- suppressMessages(local_intensity(cases, method = "lgcp", tolerance = 0.02))
    expect_lt(fit$error, 0.02)
    full <- order(-counts)[1:3]
    found <- predict_count(fit, squares[full], type = "expected")
    expect_relative(found$estimate, counts[full], 0.02)
  }
})
