skip_if_not_installed("spatstat.random")
skip_without_layers()

test_that("every kind of target is checked for its distance from the data", {
  skip_on_cran()
  in_km <- rescale(points_on(utm_plot), 1000, "km")
  fit <- poisson_fit(in_km)
  far <- function(code, name) {
    expect_warning(code, paste0("`", name, "`.*kilometres"), class = "ppkrige_far")
  }
  far(predict_count(fit, list(Window(in_km), utm_beside)), "regions")
  far(predict(fit, utm_beside, dimyx = 2), "window")
  far(poisson_fit(in_km, window = utm_beside), "window")
  far(predict(fit, locations = centroid.owin(utm_beside)), "locations")
  far(weight_function(fit, centroid.owin(utm_beside), dimyx = 2), "at")
  far(withr::with_pdf(NULL, plot(fit, window = utm_beside, dimyx = 2)), "window")
  expect_warning(predict_count(poisson_fit(points_on(square(1))), square(1000)), "1,000 times")
  expect_silent(predict_count(fit, dilation(Window(in_km), 20)))
  expect_silent(predict_count(fit, shift(Window(in_km), c(8, 0))))
})

test_that("a likely mistake is named, even where the data are wide enough to hide it", {
  country <- owin(c(2e5, 8e5), c(4e6, 5e6))
  fit <- poisson_fit(points_on(country))
  asks <- function(at, question) {
    expect_warning(predict(fit, locations = at), question, class = "ppkrige_far")
  }
  asks(c(4.5e6, 5e5), "swapped")
  asks(c(500, 4500), "kilometres")
  asks(c(5e5, 4.5e6) / 0.3048, "feet")
  asks(c(15, 41), "longitude")
  expect_error(
    poisson_fit(coords(flipxy(points_on(country))), 1e-10, observed = country),
    "swapped",
    class = "ppkrige_outside_window"
  )
  expect_warning(
    as_patterns(list(a = points_on(country), b = flipxy(points_on(utm_plot))), NULL),
    "`X\\$b`.*swapped",
    class = "ppkrige_far"
  )
})

test_that("no mistake is named whose correction would leave the places as far off", {
  expect_null(likely_mistake(c(0, 1000, 0, 1000), c(0, 1, 0, 1)))
  expect_null(likely_mistake(c(111, 112, 105, 106), c(100, 110, 100, 110)))
  expect_null(likely_mistake(c(0, 1e6, 0, 1e7), c(500, 501, 5000, 5001)))
})

test_that("a wrong name of a unit moves nothing", {
  kept <- function(code) {
    expect_warning(value <- code, "none were converted", class = "ppkrige_units")
    value
  }
  for (wrong in list("km", "feet", list("metre", "metres", 0.1))) {
    X <- named(points_on(utm_plot), wrong)
    fit <- poisson_fit(X)
    expect_equal(kept(predict_count(fit, sf_window(utm_beside, 32633)))$missed, 4)
    expect_equal(kept(target_locations(sf_points(X, 32633), fit)), core_points(X))
    observed <- kept(poisson_fit(sf_points(X, 32633), 1e-4, observed = Window(X)))
    expect_equal(area(Window(observed)), 1e6)
    listed <- kept(as_patterns(list(a = named(X, "m"), b = X), NULL))
    expect_equal(listed$b$x, X$x)
  }
  # Near the origin, the converted region would still meet the data.
  for (units in list(c("m", "km"), c("km", "m"))) {
    fit <- poisson_fit(named(points_on(square(100)), units[1]))
    west <- owin(c(0, 50), c(0, 100), unitname = units[2])
    expect_equal(kept(predict_count(fit, west))$observed, sum(fit$patterns[[1]]$x <= 50))
  }
})

test_that("a conversion that may not be meant is announced", {
  fit <- poisson_fit(named(points_on(square(100)), "m"))
  expect_message(
    window <- target_window(named(square(100 / 3), "feet"), fit),
    class = "ppkrige_units"
  )
  expect_equal(window$xrange, c(0, 10.16))
  fit <- poisson_fit(spatstat.data::swedishpines)
  expect_warning(target_window(named(square(50), "metres"), fit), "It was converted")
})
