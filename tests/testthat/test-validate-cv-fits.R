g <- lgcp_g(1.2, 0.15)
X <- withr::with_seed(4, lgcp_patterns(1, 400, g)[[1]])
fits <- list(
  flat = quiet_fit(X, 400, no_correlation),
  clustered = local_intensity(X[rev(seq_len(npoints(X)))], 400, g)
)

test_that("several fits are scored as each alone, on the same random folds", {
  validate <- function(fit) withr::with_seed(1, cross_validate(fit, quadrats(X, 6, 6), folds = 3))
  both <- validate(fits)
  alone <- lapply(fits, validate)
  for (name in names(fits)) {
    rows <- both$counts[both$counts$fit == name, names(alone[[name]]$counts)]
    expect_equal(rows, alone[[name]]$counts, ignore_attr = "row.names")
    expect_equal(both$scores$crps[both$scores$fit == name], alone[[name]]$scores$crps)
  }
  deviances <- lapply(alone, function(result) {
    with(result$counts, poisson()$dev.resids(count, pmax(local, trend / 10), 1))
  })
  paired <- t.test(deviances$flat, deviances$clustered, paired = TRUE)
  expect_relative(both$scores$excess[c(1, 3)], c(paired$estimate[[1]], 0), 1e-8)
  expect_relative(both$scores$excess_se[c(1, 3)], c(paired$stderr, 0), 1e-8)
  expect_output(print(both), "36 blocks in 3 folds.*excess.*clustered.*flat")

  rivals <- rival_predictions(both$counts, c("clustered", "flat"), 0.1)
  expect_equal(lapply(rivals, `[[`, "deviance"), rev(deviances))
  withr::local_pdf(NULL)
  expect_identical(plot(both), both)
  expect_identical(plot(both, fits = "clustered"), both)
  expect_error(plot(both, fits = "other"), "\"flat\"", class = "ppkrige_bad_argument")
  expect_error(plot(alone$flat, fits = "flat"), "`fits`", class = "ppkrige_bad_argument")
})

test_that("a block that only one fit can see is scored for all", {
  Y <- X[X$x > 0.25]
  cut <- as.im(function(x, y) 400 * (x > 0.25), square(1), dimyx = 4)
  rivals <- list(cut = quiet_fit(Y, cut, g), even = quiet_fit(Y, 300, g))
  expect_equal(c(table(cross_validate(rivals, 16)$counts$fit)), c(cut = 16, even = 16))
  expect_equal(nrow(cross_validate(rivals$cut, 16)$counts), 12)
})

test_that("types are matched by name between fits", {
  types <- list(oak = X, ash = uniform_points(100, square(1)))
  pcf <- scaled_pcfs(diag(2), names(types))
  fit_to <- function(types) quiet_fit(types, c(oak = 400, ash = 100), pcf)
  counts <- cross_validate(list(a = fit_to(types), b = fit_to(rev(types))), 9, 2)$counts
  by_fit <- split(counts[c("type", "block", "count", "local")], counts$fit)
  expect_relative(as.list(by_fit$b), as.list(by_fit$a), 1e-3)
})

test_that("fits to other data are refused, and a failure names its fit", {
  refused <- function(fit, text, ...) {
    expect_error(cross_validate(fit, ...), text, class = "ppkrige_bad_argument")
  }
  refused(unname(fits), "name")
  refused(list(), "name")
  refused(c(fits, list(model = X)), "`fit\\$model`")
  refused(c(fits, list(fewer = local_intensity(X[-1], 400, g))), "\"fewer\" differ in their points")
  wider <- ppp(X$x, X$y, c(0, 1.1), c(0, 1))
  refused(c(fits, list(wider = local_intensity(wider, 400, g))), "windows")
  refused(fits, "the fit \"flat\"", blocks = list(Window(X)))
})
