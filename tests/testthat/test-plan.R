plan_g <- function(r) 1 + 1.5 * exp(-(r / 0.12)^2)
plan_lambda <- function(x, y) 150 + 300 * x
plan_points <- poisson_points(plan_lambda, square(1))
plots <- tiles(quadrats(square(1), 6, 6))
pilot <- owin(c(0, 0.25), c(0.3, 0.8))

fit_in <- function(windows, ...) {
  X <- plan_points[do.call(union.owin, unname(c(list(pilot), windows)))]
  quiet_fit(X, plan_lambda, plan_g, square(1), ...)
}
error_of <- function(fit, target) {
  se <- if (is.null(target)) {
    predict(fit, se = TRUE, positive = TRUE, dimyx = 48)$se$v / 48
  } else {
    allow_negative(predict_count(fit, target))$se
  }
  sqrt(sum(se^2))
}

test_that("a plan's error is that of a real fit with its plots added", {
  halves <- tiles(quadrats(square(1), 2, 1))
  for (target in list(square(1), disc(0.3, c(0.6, 0.4)), halves, NULL)) {
    for (mean in c("estimated", "known")) {
      plan <- plan_survey(fit_in(list(), mean = mean), plots, 6, target)
      real <- function(k) error_of(fit_in(plots[plan$candidate[seq_len(k)]], mean = mean), target)
      expect_relative(c(attr(plan, "se"), plan$se[c(1, 6)]), sapply(c(0, 1, 6), real), 0.02)
    }
  }
})

test_that("the error is as exact once only slivers of a target are left", {
  # The plots cut the disc's edge, and leave 8% of its error.
  target <- disc(0.2, c(0.6, 0.4))
  plan <- plan_survey(fit_in(list()), plots, 6, target)
  real <- vapply(5:6, function(k) error_of(fit_in(plots[plan$index[1:k]]), target), 0)
  expect_relative(plan$se[5], real[1], 0.02)
  expect_relative(plan$se[6], real[2], 0.02)
})

test_that("the choice is within 5% of the best subset", {
  some <- plots[c(2, 6, 9, 16, 17, 23, 27, 36)]
  target <- owin(c(0.3, 1), c(0, 0.7))
  errors <- combn(8, 3, function(subset) error_of(fit_in(some[subset]), target))
  plan <- plan_survey(fit_in(list()), some, 3, target)
  expect_lt(error_of(fit_in(some[plan$index]), target), 1.05 * min(errors))
  expect_gt(median(errors), 1.1 * min(errors))
})

test_that("transects that cross, or leave the region, have the error of a real fit", {
  walked <- psp(0.1, 0, 0.2, 1, window = square(1))
  around <- owin(c(-1, 2), c(-1, 2))
  lines <- psp(
    c(0.5, 0.8, -0.5, 0),
    c(0, -0.3, 0.3, 0.9),
    c(0.6, 1, 1, 1),
    c(1, 1, 0.4, 0.6),
    around
  )
  curve <- half_normal(0.015)
  for (recount in c(FALSE, TRUE)) {
    fit_on <- function(samplers) {
      X <- withr::with_seed(1, walk_survey(plan_points, samplers, 0.03, curve))
      quiet_fit(
        X,
        plan_lambda,
        plan_g,
        observed = transects(samplers, 0.03, curve, recount = recount)
      )
    }
    plan <- plan_survey(fit_on(walked), transects(lines, 0.03, recount = recount), 3, square(1))
    real <- error_of(fit_on(superimpose(walked, lines[plan$candidate], W = around)), square(1))
    expect_relative(plan$se[3], real, 0.02)
  }
})

test_that("the error of a fitted curve is in the plan, and falls with new distances", {
  X <- sightings(slanting_lines[1:2], 0.03, 40)
  fit <- uniform_fit(X, transects(slanting_lines[1:2], 0.03))
  plan <- plan_survey(fit, transects(slanting_lines[3:4], 0.03), 2, square(1))
  count <- predict_count(fit, square(1))
  expect_relative(attr(plan, "se"), count$se, 1e-6)
  # Twice the lines, and each sighting again on the new ones.
  doubled <- superimpose(X, shift(X, c(1 / 3, 0)), W = square(1))
  real <- predict_count(uniform_fit(doubled, transects(slanting_lines[1:4], 0.03)), square(1))
  expect_relative(plan$se[2], real$se, 0.02)
})

test_that("a log-Gaussian plan starts from the posterior, and says that it is approximate", {
  fit <- fit_in(list(), method = "lgcp")
  for (target in list(square(1), NULL)) {
    expect_message(plan <- plan_survey(fit, plots, 6, target), class = "ppkrige_approximate")
    expect_relative(attr(plan, "se"), error_of(fit, target), 0.01)
    real <- error_of(fit_in(plots[plan$index], method = "lgcp"), target)
    expect_relative(plan$se[6], real, 0.3)
    expect_output(print(plan), "approximately")
  }
})

test_that("costs steer the choice, and the budget ends it", {
  fit <- fit_in(list())
  free <- plan_survey(fit, plots, 3, square(1))
  cost <- stats::setNames(replace(rep(2, 36), free$index, 50), names(plots))
  plan <- plan_survey(fit, plots, target = square(1), cost = cost, budget = 9)
  expect_equal(plan$cost, rep(2, 4))
  expect_false(any(plan$index %in% free$index))
  expect_equal(plan_survey(fit, plots, NULL, square(1), rev(cost), 9), plan)
  expect_true(all(diff(c(attr(plan, "se"), plan$se)) < 0))
})

test_that("what adds nothing is never chosen", {
  fit <- fit_in(list())
  done <- owin(c(0.05, 0.2), c(0.4, 0.6))
  offered <- list(done, plots[[6]], plots[[6]], plots[[30]])
  expect_message(plan <- plan_survey(fit, offered, 4), "only 2", class = "ppkrige_short_plan")
  expect_setequal(plan$candidate, c(2, 4))
  expect_error(plan_survey(fit, list(done, pilot), 1), class = "ppkrige_useless_candidates")
  expect_error(plan_survey(fit, offered[1:2], cost = c(1, 5), budget = 2), "within `budget`")
})

test_that("layers name the candidates", {
  skip_without_layers()
  fit <- quiet_fit(
    sf_points(survey_points(), survey_crs),
    6e-6,
    survey_g(),
    observed = survey_plots
  )
  boxes <- list(survey_box(c(4.5, 5.5), c(1, 2)), survey_box(c(6, 9), c(7, 9)))
  layer <- sf::st_sf(site = c("small", "large"), geometry = survey_layer(boxes))
  plan <- plan_survey(fit, sf::st_transform(layer, 4326), 2, survey_frame)
  expect_equal(plan$candidate, c("large", "small"))
  expect_relative(plan$se, plan_survey(fit, boxes, 2, survey_frame)$se, 1e-3)
  routes <- transects(sf::st_boundary(layer), 50, half_normal(30))
  expect_equal(plan_survey(fit, routes, 2, survey_frame)$candidate, c("large", "small"))
})

test_that("bad arguments are refused", {
  fit <- fit_in(list())
  refuses <- function(text, ...) expect_error(plan_survey(...), text, class = "ppkrige_error")
  refuses("Nothing limits", fit, plots)
  refuses("`n`", fit, plots, 0)
  refuses("each of 36", fit, plots, 2, cost = 1:2)
  refuses("above zero", fit, plots, 2, cost = 0)
  refuses("least `cost`", fit, plots, cost = 5, budget = 1)
  refuses("transects\\(candidates", fit, slanting_lines, 2)
  refuses("no detection function", fit, transects(slanting_lines, 0.02), 2)
  refuses("`recount", fit, transects(slanting_lines, 0.02, half_normal(0.01), recount = TRUE), 2)
  refuses("planned for one", quiet_fit(spatstat.data::amacrine), plots, 2)
  regular <- quiet_fit(
    spatstat.data::cells[pilot],
    42,
    function(r) 1 - exp(-(r / 0.07)^2),
    square(1)
  )
  refuses("pass a region as `target`", regular, plots, 2)
  expect_equal(nrow(plan_survey(regular, plots, 2, square(1))), 2)
})

test_that("a plan and its first rows can be printed and drawn", {
  plan <- plan_survey(fit_in(list()), plots, 4, square(1))
  expect_output(print(plan), "Standard error of the count: .* now.*Tile row")
  withr::local_pdf(NULL)
  expect_identical(plot(plan[1:2, ]), plan[1:2, ])
  expect_error(plot(plan[c("cost", "se")]), class = "ppkrige_bad_argument")
})
