# Stars with holes, which overlap one another.
random_polygons <- function(count) {
  star <- function(centre, radii) {
    turns <- 2 * seq_along(radii) / length(radii)
    list(x = centre[1] + radii * cospi(turns), y = centre[2] + radii * sinpi(turns))
  }
  lapply(seq_len(count), function(k) {
    centre <- runif(2)
    owin(poly = list(star(centre, runif(25, 0.05, 0.2)), lapply(star(centre, rep(0.03, 5)), rev)))
  })
}

test_that("each place gets the first polygon that spatstat finds it in", {
  set.seed(1)
  windows <- c(random_polygons(30), list(owin(c(0.2, 0.7), c(0.1, 0.3))))
  # Enough places to be searched in parts.
  x <- runif(1e5, -0.3, 1.3)
  y <- runif(1e5, -0.3, 1.3)
  expected <- rep(NA_integer_, length(x))
  for (k in rev(seq_along(windows))) {
    expected[inside.owin(x, y, windows[[k]])] <- k
  }
  expect_identical(first_holder(windows, x, y), expected)
  expect_identical(first_holder(windows, c(NA, 9, Inf), c(0.5, 9, 0.5)), rep(NA_integer_, 3))
})

test_that("a ray along a comb is searched in parts, with the same answer", {
  set.seed(2)
  teeth <- owin(poly = list(x = c(400:0, 0, 400), y = c(rep_len(c(1, 0.1), 401), 0, 0))[1:2])
  x <- runif(3e4, 0, 400)
  y <- runif(3e4)
  expect_identical(!is.na(first_holder(list(teeth), x, y)), y < 0.1 + 0.9 * abs(x %% 2 - 1))
})

test_that("places on edges and vertices go to the first polygon, in every unit", {
  at <- expand.grid(x = 0:12, y = 0:12)
  expected <- ifelse(at$x + at$y <= 12, 1L, 2L)
  for (unit in c(1, 0.3048, 1000, 1 / 7)) {
    place <- function(value) (5e5 + value) / unit
    shape <- function(x, y) owin(poly = list(x = place(x), y = place(y)), check = FALSE)
    halves <- list(shape(c(0, 12, 0), c(0, 0, 12)), shape(c(12, 12, 0), c(0, 12, 12)))
    expect_identical(first_holder(halves, place(at$x), place(at$y)), expected)
  }
})

test_that("a place in a sliver reads the nearer polygon, and one further out reads none", {
  windows <- list(owin(c(0, 1), c(0, 1)), owin(c(1.01, 2), c(0, 1)))
  x <- c(1.002, 1.008, 2.015, 2.03, 2.015)
  y <- c(0.5, 0.5, 0.5, 0.5, 1.015)
  expect_identical(first_holder(windows, x, y, reach = 0.02), c(1L, 2L, 2L, NA, NA))
})
