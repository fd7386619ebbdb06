# Four lines cross a square of side `size`, and run on for 0.3 of it. Their strips cover 0.32 of it.
crossing_survey <- function(size = 1, strays = NULL, seed = 1) {
  withr::local_seed(seed)
  east <- c(0.2, 0.4, 0.6, 0.8)
  across <- sample(east, 80, TRUE) + stats::runif(80, -0.04, 0.04)
  seen <- data.frame(x = across, y = stats::runif(80))
  lines <- psp(east, rep(-0.3, 4), east, rep(1.3, 4), window = owin(c(0, 1), c(-0.3, 1.3)))
  list(
    X = size * rbind(seen[1:20, ], strays, seen[-(1:20), ]),
    effort = transects(rescale(lines, 1 / size), 0.04 * size, function(distance) 1),
    region = square(size)
  )
}
region_total <- function(survey, X = survey$X) {
  fit <- suppressMessages(
    local_intensity(X, pcf = no_correlation, observed = survey$effort, window = survey$region),
    "ppkrige_default"
  )
  predict_count(fit, survey$region)$total
}

test_that("strays are named and left out, and the study region stays, in any unit", {
  for (size in c(1e-3, 1, 5280)) {
    for (beyond in c(1e-4, 0.2)) {
      survey <- crossing_survey(size, data.frame(x = c(0.41, 0.6), y = c(1 + beyond, -beyond)))
      expect_warning(total <- region_total(survey), "rows 21 and 22", class = "ppkrige_region")
      expect_relative(total, 80 / 0.32, 1e-4)
    }
  }
})

test_that("strips count beyond the window if the sightings go on there", {
  beyond <- data.frame(x = 0.4, y = c(-1, 1) * seq(0.51, 0.79, length.out = 48) + 0.5)
  survey <- crossing_survey(strays = beyond)
  expect_message(total <- region_total(survey), "21, 22, .* 43 more", class = "ppkrige_region")
  expect_relative(total, 80 + 0.68 * 128 / (1.6 * 0.32), 1e-4)
})

test_that("a sighting off the strips is named by its row, whatever its type", {
  survey <- crossing_survey(strays = data.frame(x = 0.5, y = 0.5))
  expect_error(region_total(survey), "row 21\\b", class = "ppkrige_error")
  listed <- list(a = survey$X[1:10, ], b = survey$X[-(1:10), ])
  expect_error(region_total(survey, listed), "row 11 of `X$b`", fixed = TRUE)
  typed <- ppp(survey$X$x, survey$X$y, marks = factor(rep_len(c("b", "a"), 81)))
  expect_error(region_total(survey, typed), "row 21\\b")
})

test_that("the rounding of coordinates is found in any unit", {
  for (size in 10^c(-7, 0, 5)) {
    expect_relative(decimal_step(size * c(120.3, 77.1, 4.9)), size / 10, 1e-9)
  }
})
