skip_if_not_installed("spatstat.random")

# Two types that share all of one field. The cases are raised in the north-east.
raised <- function(x, y) 1 + 2 * exp(-((x - 0.75)^2 + (y - 0.75)^2) / 0.06)
X <- withr::with_seed(1, {
  all <- lgcp_patterns(1, 1200, lgcp_g(0.8, 0.15))[[1]]
  is_case <- runif(npoints(all)) < 0.25 * raised(all$x, all$y)
  all %mark% factor(ifelse(is_case, "case", "control"))
})
fit <- lgcp_fit(X, tolerance = 0.03)
places <- expand.grid(x = 1:9 / 10, y = 1:9 / 10)

test_that("a relative risk follows the true odds, with the error of both types", {
  skip_on_cran()
  chance <- 0.25 * raised(places$x, places$y)
  truth <- chance / (1 - chance) / (sum(X$marks == "case") / sum(X$marks == "control"))
  risk <- predict(fit, locations = places, type = "risk", relative_to = "control", se = TRUE)
  expect_gt(cor(risk$estimate, truth), 0.9)
  ends <- predict_quantile(
    fit,
    c(0.025, 0.975),
    locations = places,
    type = "risk",
    relative_to = "control"
  )
  expect_gt(mean(ends[[1]] < truth & truth < ends[[2]]), 0.85)

  # Draws have the covariance of the two types, and come by another route.
  draws <- simulate(fit, 400, seed = 1, type = "intensity", locations = places)
  odds <- as.matrix(draws[1:400] / draws[401:800]) / overall_ratios(fit, 2)[1]
  expect_relative(risk$estimate, unname(rowMeans(odds)), 0.03, rms = TRUE)
  expect_relative(risk$se, unname(apply(odds, 1, sd)), 0.1, rms = TRUE)
  above <- predict_exceedance(fit, 1, locations = places, type = "risk", relative_to = "control")
  expect_lt(max(abs(above - rowMeans(odds > 1))), 0.1)
})

test_that("a region's relative risk is about that of its counts", {
  region <- owin(c(0.5, 1), c(0.5, 1))
  counts <- table(X[region]$marks)
  risk <- predict_count(fit, region, type = "risk", relative_to = "control", threshold = 1)
  expect_identical(risk$type, "case")
  plain <- counts[[1]] / counts[[2]] / overall_ratios(fit, 2)[1]
  # The prior draws it towards 1, within its error.
  expect_true(risk$estimate < plain && plain < risk$upper)
  expect_relative(risk$se / risk$estimate, sqrt(sum(1 / counts)), 0.2)
  expect_gt(risk$exceedance, 0.99)
  whole <- predict_count(fit, square(1), type = "expected")
  expect_relative(whole$estimate, as.vector(table(X$marks)), 0.02)
  expect_relative(whole$se, sqrt(as.vector(table(X$marks))), 0.15)
})

test_that("one type informs another where that was not surveyed", {
  skip_on_cran()
  both <- split(unmark(X) %mark% factor(rep_len(c("a", "b"), npoints(X))))
  west <- owin(c(0, 0.5), c(0, 1))
  blocks <- quadrats(owin(c(0.5, 1), c(0, 1)), 3, 6)
  error <- function(fit) {
    mean((predict_count(fit, blocks)$total[1:18] - tile_counts(both$a, blocks))^2)
  }
  joint <- lgcp_fit(list(a = both$a[west], b = both$b), tolerance = 0.05)
  expect_lt(error(joint), 0.4 * error(lgcp_fit(both$a[west], tolerance = 0.05)))
  expect_gt(summary(joint)$field$shared, 0.8 * max(summary(joint)$field$variance))
  drawn <- simulate(joint, 50, seed = 1, window = square(1))
  expect_identical(levels(drawn[[1]]$marks), c("a", "b"))
  expect_relative(mean(sapply(drawn, npoints)), predict_count(joint, square(1))$missed[1], 0.05)
})

test_that("types share the coefficients that their formula shares", {
  even <- withr::with_seed(
    2,
    spatstat.random::rmpoispp(function(x, y, m) 300 * exp(x + (m == "b") * y), types = c("a", "b"))
  )
  both <- lgcp_fit(even ~ x + marks * y, tolerance = 0.05)
  found <- coef(both)
  right <- coef(ppm(even ~ x + marks * y, nd = 100))
  expect_named(found, c("(Intercept):a", "(Intercept):b", "x", "y", "marksb:y"))
  right <- unname(c(right[1], right[1] + right["marksb"], right[c("x", "y", "marksb:y")]))
  expect_lt(max(abs(found - right) / sqrt(diag(vcov(both)))), 0.5)
})

test_that("a column may hold the types", {
  table <- data.frame(x = X$x, y = X$y, status = as.character(X$marks), site = "north")
  count <- function(points, ...) {
    fit <- quiet_fit(
      points,
      pcf = scaled_pcfs(diag(2), c("case", "control"), no_correlation),
      marks = "status",
      ...
    )
    summary(fit)$types$observed
  }
  right <- as.vector(table(X$marks))
  expect_identical(count(table, observed = square(1)), right)
  expect_identical(count(unmark(X) %mark% table[3:4]), right)
  table$status[7] <- NA
  expect_error(count(table, observed = square(1)), "row 7", class = "ppkrige_bad_types")
  expect_error(count(table[1:2], observed = square(1)), "`marks`", class = "ppkrige_bad_argument")
  skip_without_layers()
  expect_identical(
    sum(count(sf::st_as_sf(table[-7, ], coords = 1:2), observed = square(1))),
    npoints(X) - 1L
  )
})

test_that("a relative risk that cannot be had is refused", {
  refused <- function(code, pattern) expect_error(code, pattern, class = "ppkrige_error")
  refused(predict(fit, type = "risk", relative_to = "ctrl"), "\"case\", \"control\"")
  refused(predict(fit, relative_to = "control"), "type = \"risk\"")
  refused(predict(quiet_fit(X, tolerance = 0.1), type = "risk", relative_to = "control"), "lgcp")
  refused(lgcp_fit(X, mean = "common"), "`mean`")
})

test_that("a few cases that are labelled at random have no raised risk where controls are sparse", {
  skip_on_cran()
  shuffled <- spatstat.data::chorley
  marks(shuffled) <- withr::with_seed(3, sample(marks(shuffled)))
  null <- lgcp_fit(shuffled, tolerance = 0.1)
  at <- function(f, value) {
    f(null, value, Window(shuffled), dimyx = 32, type = "risk", relative_to = "lung")[]
  }
  expect_lt(mean(at(predict_exceedance, 1) > 0.95), 0.01)
  expect_relative(median(at(predict_quantile, 0.5)), 1, 0.25)
})
