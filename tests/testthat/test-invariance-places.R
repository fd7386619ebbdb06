# Maps, errors and counts do not depend on the unit, the origin, the class of the inputs, or the
# other places that are asked for.

skip_if_not_installed("spatstat.random")

# A survey of `X` with a hole in it, and the places and the regions to ask about.
new_survey <- function(X, places = 12) {
  withr::local_seed(1)
  X <- named(unmark(X), "m")
  width <- sqrt(area(Window(X)))
  hole <- disc(width / 7, centroid.owin(Window(X)), npoly = 7)
  X <- X[setminus.owin(Window(X), named(hole, "m"))]
  slope <- function(x, y) 1 + (x - X$window$xrange[1]) / width / 2
  trend <- as.im(slope, grow.rectangle(Frame(X), width / 10), dimyx = 9)
  list(
    X = X,
    lambda = trend * intensity(X) / mean(trend),
    range = width / 12,
    at = spatstat.random::runifpoint(places, Frame(X)),
    regions = tiles(quadrats(Frame(X), 2))
  )
}

generated <- function(seed) {
  withr::local_seed(seed)
  angles <- 2 * pi * (1:9 + stats::runif(9, -0.4, 0.4)) / 9
  radii <- stats::runif(9, 60, 100)
  window <- owin(poly = list(x = radii * cos(angles), y = radii * sin(angles)))
  X <- spatstat.random::rThomas(20 / area(window), 6, 6, window)
  new_survey(ppp(round(X$x), round(X$y), Frame(X), check = FALSE)[window])
}

surveys <- list(
  # Rounded coordinates, some of them on the borders of the regions.
  swedishpines = new_survey(spatstat.data::swedishpines),
  # A window with holes.
  gordon = new_survey(spatstat.data::gordon),
  # UTM coordinates.
  gorillas = new_survey(spatstat.data::gorillas[seq(1, 647, by = 6)]),
  generated = generated(2)
)

fit_survey <- function(survey, ...) {
  g <- function(r) 1 + 0.6 * exp(-(r / survey$range)^2)
  local_intensity(survey$X, survey$lambda, g, observed = survey$observed, ...)
}

# What a survey predicts, with intensities for each `per` square units.
answers <- function(survey, per = 1, fit = fit_survey(survey)) {
  at <- allow_negative(predict(fit, locations = survey$at, se = TRUE))
  map <- allow_negative(predict(fit, dimyx = 5))
  counts <- allow_negative(predict_count(fit, survey$regions))
  list(
    values = per * at$estimate,
    se = per * at$se,
    map = per * map$v,
    observed = counts$observed,
    missed = counts$missed,
    count_se = counts$se
  )
}

# The same survey with its coordinates multiplied by `factor`, and then shifted.
moved <- function(survey, factor = 1, by = c(0, 0), unit = "m") {
  move <- function(object) named(shift(rescale(object, 1 / factor), by), unit)
  list(
    X = move(survey$X),
    lambda = move(survey$lambda) / factor^2,
    range = survey$range * factor,
    at = move(survey$at),
    regions = lapply(survey$regions, move)
  )
}

expect_same_answers <- function(got, right, tolerance = 1e-6) {
  expect_identical(got$observed, right$observed)
  for (part in setdiff(names(right), "observed")) {
    # Rounding can move a cell on a line between two rules of integration. That changes a count's
    # standard error by some 5e-6, and it is itself computed to about 1e-3.
    allowed <- if (part == "count_se") max(tolerance, 1e-4) else tolerance
    expect_relative(got[[part]], right[[part]], allowed, rms = TRUE, label = part)
  }
}

for (name in names(surveys)) {
  survey <- surveys[[name]]
  fit <- fit_survey(survey)
  right <- answers(survey, fit = fit)

  test_that(paste(name, "gives the same answers in any unit"), {
    expect_equal(sum(right$observed), npoints(survey$X))
    in_km <- moved(survey, 1e-3, unit = "km")
    expect_same_answers(answers(in_km, 1e-6), right)
    expect_same_answers(answers(moved(survey, 1 / 0.3048, unit = "feet"), 0.3048^-2), right)
    targets_in_km <- replace(survey, c("at", "regions"), in_km[c("at", "regions")])
    expect_same_answers(suppressMessages(answers(targets_in_km, fit = fit)), right)
  })

  test_that(paste(name, "gives the same answers at any origin"), {
    for (by in list(c(512345.6, 9043210.9), -unlist(centroid.owin(Frame(survey$X))))) {
      expect_same_answers(answers(moved(survey, by = by)), right)
    }
  })

  test_that(paste(name, "gives the same answers from sf, terra and stars"), {
    skip_without_layers()
    crs <- "EPSG:32632"
    layers <- list(
      X = sf_points(survey$X, crs),
      observed = sf_window(Window(survey$X), crs),
      at = sf_points(survey$at, crs),
      regions = do.call(c, unname(lapply(survey$regions, sf_window, crs)))
    )
    raster <- terra_image(survey$lambda, crs)
    from_sf <- c(layers, list(lambda = stars::st_as_stars(raster), range = survey$range))
    from_terra <- c(lapply(layers, terra::vect), list(lambda = raster, range = survey$range))
    expect_same_answers(answers(from_sf), right)
    expect_same_answers(answers(from_terra), right)
  })

  test_that(paste(name, "gives the same answers in any batch"), {
    few <- c(7, 2, 2)
    at <- allow_negative(predict(fit, locations = coords(survey$at)[few, ], se = TRUE))
    expect_relative(at$estimate, right$values[few], 1e-6, rms = TRUE)
    expect_relative(at$se, right$se[few], 1e-6, rms = TRUE)
    pixels <- as.data.frame(as.mask(Frame(survey$X), dimyx = 5))
    expect_relative(
      allow_negative(predict(fit, locations = pixels)),
      c(right$map),
      1e-6,
      rms = TRUE
    )
    counts <- allow_negative(predict_count(fit, c(list(Frame(survey$X)), rev(survey$regions))))
    expect_identical(counts$observed, c(npoints(survey$X), rev(right$observed)))
    expect_relative(counts$missed[-1], rev(right$missed), 1e-6)
    # The whole has a quadrature of its own, whose error is far below the fit's tolerance.
    expect_relative(counts$missed[1], sum(right$missed), 1e-4)
    expect_relative(counts$se[-1], rev(right$count_se), 1e-6)
  })
}

test_that("integer coordinates give the answers of doubles, where their products overflow", {
  in_mode <- function(number) {
    withr::local_seed(1)
    x <- function(km) number(500000 + 1000 * km)
    y <- function(km) number(6000000 + 1000 * km)
    outline <- owin(poly = list(x = x(c(0, 90, 90, 0)), y = y(c(0, 0, 60, 90))))
    list(
      X = data.frame(x = x(sample(90, 50)), y = y(sample(60, 50))),
      observed = outline,
      lambda = im(matrix(6:9 * 1e-9, 2), xrange = x(c(-10, 110)), yrange = y(c(-10, 110))),
      range = 8000,
      at = cbind(x(c(10, 80)), y(c(50, 85))),
      regions = tess(xgrid = x(c(0, 50, 100)), ygrid = y(c(0, 50, 100)))
    )
  }
  expect_same_answers(answers(in_mode(as.integer)), answers(in_mode(as.double)), 1e-12)
  by_default <- function(number) {
    table <- in_mode(number)$X
    X <- ppp(table$x, table$y, range(table$x), range(table$y), check = FALSE)
    suppressMessages(predict_local_intensity(X, dimyx = 4, positive = TRUE))
  }
  expect_identical(by_default(as.integer), by_default(as.double))
})

test_that("what was missed does not depend on the unit, however large", {
  missed <- function(size) {
    X <- rescale(points_on(owin(c(0, 0.6), c(0, 1)), 60), 1 / size)
    fit <- poisson_fit(X)
    at <- predict(fit, locations = size * cbind(c(0.3, 0.7), 0.5), type = "missed")
    c(predict_count(fit, square(size))$missed, size^2 * at)
  }
  for (size in 10^c(-9, -6, 0, 9)) {
    expect_relative(missed(size), c(40, 0, 100), 1e-6)
  }
})

test_that("estimated moments and cross-validation do not depend on the unit or the origin", {
  scores <- function(X) {
    fit <- suppressMessages(local_intensity(X))
    cross_validate(fit, blocks = 4, folds = 2)$counts[c("count", "local", "se")]
  }
  X <- withr::with_seed(1, spatstat.random::rThomas(20, 0.04, 6, owin(c(0, 1.3), c(0, 1))))
  expect_relative(scores(shift(rescale(X, 1e-3), c(5e5, 4e6))), scores(X), 1e-3)
})

test_that("a survey in mixed systems gives the same counts in any unit of its plane", {
  skip_without_layers()
  for (seed in 1:2) {
    withr::local_seed(seed)
    points <- lonlat_points(stats::runif(50, 14, 14.3), stats::runif(50, 45, 45.2))
    own <- sf::st_bbox(points)
    regions <- list(own, lonlat_bbox(c(14.1, 14.4), c(45.1, 45.3)))
    counts <- function(unit, metres) {
      plane <- paste0("+proj=utm +zone=33 +datum=WGS84 +units=", unit)
      fit <- quiet_fit(
        sf::st_transform(points, plane),
        function(lon, lat) 1e-7 * metres^2 * exp(lon - 14.15),
        function(r) 1 + 0.5 * exp(-(r * metres / 3000)^2),
        observed = own
      )
      as.list(predict_count(fit, regions)[c("observed", "missed", "se")])
    }
    right <- counts("m", 1)
    expect_equal(right$observed[1], 50)
    expect_same_answers(counts("km", 1000), right, 1e-5)
    expect_same_answers(counts("us-ft", 1200 / 3937), right, 1e-5)
  }
})
