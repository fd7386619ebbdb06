integral_of <- function(f, window, points = NULL, tolerance = 0.01) {
  field <- surface_field(as_surface(f, "lambda"), window, tolerance, points = points)
  integrate_fields(window, list(field))
}

# Strips of length 1 along the lines u = 1/4 and u = 3/4, where u is `x` turned by an angle.
strips <- function(width, angle = 0) {
  ring <- function(u) list(x = u + width / 2 * c(-1, 1, 1, -1), y = c(0, 0, 1, 1))
  rotate(owin(poly = lapply(c(0.25, 0.75), ring)), angle)
}
half_normal <- function(width, angle = 0) {
  function(x, y) {
    distance <- abs(abs(x * cos(angle) + y * sin(angle) - 0.5) - 0.25) / width
    exp(-12.5 * distance^2) * (distance < 0.5)
  }
}
effective_area <- function(width) 2 * width / 5 * sqrt(2 * pi) * (2 * pnorm(2.5) - 1)

test_that("thin strips are sampled from the inside, at any angle and as a mask", {
  for (angle in c(0, 0.6, pi / 2)) {
    total <- integral_of(half_normal(0.01, angle), strips(0.01, angle), tolerance = 0.02)
    expect_relative(total, effective_area(0.01), 0.01)
  }
  mask <- as.mask(strips(0.01), eps = c(0.001, 0.1))
  total <- integral_of(half_normal(0.01), mask, tolerance = 0.02)
  expect_relative(total, effective_area(0.01), 0.01)
})

test_that("what a function does outside a narrow window has no effect", {
  for (outside in c(0, NA, 1e6)) {
    flat <- function(x, y) ifelse(half_normal(1e-4, 0.6)(x, y) > 0, 3, outside)
    expect_equal(integral_of(flat, strips(1e-4, 0.6)), 6e-4)
  }
})

test_that("each of hundreds of small plots gets its own value", {
  set.seed(1)
  centres <- ppp(runif(300), runif(300))
  centres <- centres[nndist(centres) > 0.003]
  ring <- function(x, y) list(x = x + 5e-4 * c(-1, 1, 1, -1), y = y + 5e-4 * c(-1, -1, 1, 1))
  plots <- owin(poly = Map(ring, centres$x, centres$y), check = FALSE)
  values <- runif(npoints(centres))
  own <- function(x, y) values[nnfun(centres)(x, y)] * (distfun(centres)(x, y) < 7.1e-4)
  expect_relative(integral_of(own, plots) / 1e-6, sum(values), 1e-3)
})

test_that("the total of a transect survey is the Horvitz-Thompson estimate", {
  X <- ppp(rep(c(0.25, 0.751), 20), 1:40 / 41, strips(0.01))
  fit <- suppressMessages(local_intensity(
    X,
    NULL,
    no_correlation,
    detection = half_normal(0.01),
    tolerance = 0.02
  ))
  expect_relative(predict_count(fit, square(1))$total, 40 / effective_area(0.01), 0.01)
})

test_that("a narrow region is sampled like a narrow window", {
  X <- uniform_points(100, owin(c(2, 3), c(0, 1)))
  lambda <- function(x, y) 100 + 1000 * half_normal(0.005, 0.3)(x, y)
  fit <- local_intensity(X, lambda, no_correlation, tolerance = 0.02)
  expect_warning(count <- predict_count(fit, strips(0.005, 0.3))$total, "11 times its greatest")
  expect_relative(count, 1 + 1000 * effective_area(0.005), 0.01)
})

test_that("points and probes reveal narrow features in a wide window", {
  on_lines <- list(x = rep(c(0.257, 0.757), 10), y = 1:20 / 21)
  ridges <- function(x, y) half_normal(0.004)(x - 0.007, y)
  total <- integral_of(ridges, square(1), on_lines, tolerance = 0.02)
  expect_relative(total, effective_area(0.004), 0.01)
  troughs <- function(x, y) abs((12 * x) %% 1 - 0.5625) > 0.03
  expect_relative(integral_of(troughs, square(1)), 0.94, 0.003)
})

test_that("a feature that only the points find is mended, with a warning", {
  skip_on_cran()
  spike <- function(x, y) 100 + 50 * dnorm(x, 0.3123, 2e-5) * dnorm(y, 0.777, 2e-5)
  set.seed(1)
  points <- lapply(c(x = 0.3123, y = 0.777), function(at) c(runif(100), rnorm(50, at, 2e-5)))
  expect_warning(total <- integral_of(spike, square(1), points), class = "ppkrige_unresolved")
  expect_relative(total, 150, 0.01)
})

test_that("a function that the budget cannot resolve keeps its mean, with a warning", {
  noise <- function(x, y) 1 + sin(1e5 * x) * sin(1e5 * y)
  expect_warning(total <- integral_of(noise, square(1)), class = "ppkrige_unresolved")
  expect_relative(total, 1, 0.003)
})

test_that("chords measure the part of a cell that is in a window", {
  triangle <- owin(poly = list(x = c(0, 2, 0), y = c(0, 0, 2)))
  chords <- cell_chords(window_edges(triangle), c(0.4, 1.5, 1.6), c(0.4, 0.5, 1.6), 0.5, 0.5)
  expect_equal(chords$cover, c(1, 0.5, 0))
})
