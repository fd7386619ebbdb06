# Maps, errors and counts depend on what an intensity is, and not on how it is written or stored.

# A pattern with a block cut out of it, and the places and regions at which to compare.
withheld <- function(X, pcf) {
  frame <- Frame(X)
  at <- function(u, v) {
    list(x = frame$xrange[1] + diff(frame$xrange) * u, y = frame$yrange[1] + diff(frame$yrange) * v)
  }
  corners <- at(c(0.4, 0.6), c(0.4, 0.6))
  block <- owin(corners$x, corners$y, unitname = unitname(X))
  places <- as.data.frame(at(c(0.45, 0.55, 0.3), c(0.5, 0.42, 0.6)))
  list(X = X[setminus.owin(Window(X), block)], block = block, places = places, pcf = pcf)
}
gaussian_g <- function(height, range) function(r) 1 + height * exp(-(r / range)^2)

generated <- function(seed) {
  withr::local_seed(seed)
  side <- 10^runif(1, -2, 4)
  window <- shift(disc(side, npoly = sample(5:12, 1)), side * runif(2, -50, 50))
  X <- uniform_points(sample(80:300, 1), window, seed = seed)
  withheld(X, gaussian_g(runif(1, 0.2, 2), side * runif(1, 0.2, 0.4)))
}

cases <- list(
  bei = withheld(spatstat.data::bei, gaussian_g(2, 80)),
  gorillas = withheld(unmark(spatstat.data::gorillas), gaussian_g(2, 700)),
  first = generated(1),
  second = generated(2)
)

fit_case <- function(case, lambda, ...) {
  suppressMessages(local_intensity(case$X, lambda, case$pcf, case$block, ..., tolerance = 0.02))
}
answers <- function(fit, case) {
  allow_negative(c(
    predict(fit, locations = case$places, se = TRUE),
    predict_count(fit, case$block)[c("total", "se")]
  ))
}
# A coordinate that runs from 0 to 1 across a case.
easting <- function(case) {
  range <- Frame(case$X)$xrange
  function(x, y) (x - range[1]) / diff(range)
}

for (name in names(cases)) {
  case <- cases[[name]]
  east <- easting(case)

  test_that(paste("the scale of a shape has no effect on", name), {
    set.seed(1)
    tilt <- function(x, y) exp(east(x, y))
    image <- as.im(tilt, Frame(case$X), dimyx = 40)
    typical <- intensity(case$X)
    factors <- typical * 10^c(runif(1, 1, 9), -runif(1, 1, 9))
    forms <- list(identity, function(k) k * image, function(k) function(x, y) k * tilt(x, y))
    for (form in forms) {
      detection <- if (is.function(form(1))) function(x, y) 0.9 - 0.5 * east(x, y)
      found <- lapply(factors, function(k) {
        answers(fit_case(case, form(k), detection = detection), case)
      })
      # Rounding moves the solver's last iterate, by far less than the tolerance of 0.02.
      expect_relative(found[[1]], found[[2]], 2e-4)
    }
  })

  test_that(paste("the spelling of a model, and saving it, have no effect on", name), {
    X <- case$X
    model <- ppm(X, ~east, covariates = list(east = east), nd = 24)
    fit <- fit_case(case, model)
    expected <- answers(fit, case)
    b <- unname(coef(model))
    twice <- function(x, y) 5 - 2 * east(x, y)
    spellings <- list(
      ppm(X, ~twice, covariates = list(twice = twice), nd = 24),
      ppm(X, ~ scale(east), covariates = list(east = east), nd = 24),
      ppm(X, ~ poly(east, 1), covariates = list(east = east), nd = 24),
      function(x, y) exp(b[1] + b[2] * east(x, y))
    )
    for (spelling in spellings) {
      expect_relative(answers(fit_case(case, spelling), case), expected, 2e-4)
    }
    for (saved in list(fit, fit_case(case, function(x, y) 1e12 * exp(east(x, y))))) {
      file <- withr::local_tempfile()
      saveRDS(saved, file)
      expect_identical(answers(readRDS(file), case), answers(saved, case))
    }
  })
}

test_that("an estimated pair correlation, and each type, are blind to the scale of a shape", {
  trees <- split(spatstat.data::lansing)[c("maple", "hickory")]
  case <- withheld(trees$maple, NULL)
  case$X <- list(maple = case$X, hickory = trees$hickory)
  found <- lapply(list(c(1e-3, 1e7), c(1e6, 1)), function(k) {
    fit <- fit_case(case, list(maple = k[1], hickory = function(x, y) k[2] * (1 + y)))
    allow_negative(predict(fit, locations = case$places))
  })
  expect_relative(found[[1]], found[[2]], 1e-5)
})
