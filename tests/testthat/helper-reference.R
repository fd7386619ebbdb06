# The paper's thinned Matern cluster scenario, for which reference/ holds independent answers.

hole <- owin(c(0.35, 0.65), c(0.35, 0.65))
holed_square <- owin(
  poly = list(
    list(x = c(0, 1, 1, 0), y = c(0, 0, 1, 1)),
    list(x = c(0.35, 0.35, 0.65, 0.65), y = c(0.35, 0.65, 0.65, 0.35))
  )
)
step_lambda <- function(x, y) 400 + 1200 * (x <= 0.5)

matern_g <- function(radius, kappa = 50) {
  function(r) {
    z <- pmin(r / (2 * radius), 1)
    1 + 2 / (kappa * (pi * radius)^2) * (acos(z) - z * sqrt(1 - z^2))
  }
}

reference_cases <- list(
  "matern-r09" = list(points = "r09", g = matern_g(0.09), count = 71.30, se = 31.84),
  "matern-r05" = list(points = "r05", g = matern_g(0.05), count = 89.47, se = 40.44),
  cusp = list(
    points = "r09",
    g = function(r) 1 + exp(-8.69 * sqrt(r)) / 0.377,
    count = 80.80,
    se = 30.52
  )
)

reference_case <- function(name, folder = testthat::test_path("reference")) {
  case <- reference_cases[[name]]
  points <- read.csv(file.path(folder, paste0("points-", case$points, ".csv")))
  case$X <- ppp(points$x, points$y, holed_square)
  case$map <- read.csv(file.path(folder, paste0(name, ".csv")))
  case
}

# Negative values are right in several of these cases, and have their own test.
allow_negative <- function(code) suppressWarnings(code, classes = "ppkrige_negative")

# For tests of the numerics on points that share places, with a pair correlation that is given.
allow_stacks <- function(code) suppressWarnings(code, classes = "ppkrige_coincident")
