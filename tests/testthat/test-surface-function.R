round <- disc(1, npoly = 32)
middle <- disc(0.2, npoly = 16)
X <- uniform_points(60, setminus.owin(round, middle))
count_of_middle <- function(...) {
  fit <- suppressMessages(local_intensity(X, ..., pcf = smooth_g, tolerance = 0.02))
  allow_negative(predict_count(fit, middle))[c("total", "se")]
}

test_that("the function of an image is that image, as lambda and as detection", {
  image <- as.im(function(x, y) 0.6 + 0.3 * x, round, dimyx = 30)
  expect_identical(count_of_middle(as.function(image)), count_of_middle(image))
  expect_identical(
    count_of_middle(detection = as.function(image)),
    count_of_middle(detection = image)
  )
})

test_that("spatstat's functions give what their images give", {
  others <- uniform_points(20, round, seed = 2)
  marked <- others %mark% (0.5 + 0.4 * others$x)
  tilt <- function(x, y) 0.6 + 0.3 * x
  functions <- list(
    spatstat.explore::densityfun(others, 0.5, weights = rep(0.05, 20), edge = FALSE),
    spatstat.explore::Smoothfun(marked, sigma = 0.5, edge = FALSE),
    funxy(tilt, round)
  )
  for (f in functions) {
    image <- as.im(function(x, y) f(x, y), round, dimyx = 100)
    expect_relative(count_of_middle(f), count_of_middle(image), 0.01)
    expect_relative(count_of_middle(detection = f), count_of_middle(detection = image), 0.01)
  }
})

test_that("a function that is defined beyond its window is used there", {
  distance <- as_surface(distfun(ppp(0.5, 0.5)), "lambda")
  expect_equal(surface_values(distance, c(0.5, 3.5), c(0.7, 4.5)), c(0.2, 5))
})

test_that("what is no surface is refused, with the forms that are taken", {
  missing <- structure(list(), class = c("NAobject", "im"))
  expect_error(as_surface(missing, "lambda"), "`lambda`", class = "ppkrige_error")
  for (wrong in list("a", NA, X, round, diag(2), data.frame(z = 1), quadrats(round, 2))) {
    expect_error(
      count_of_middle(wrong),
      "`lambda` must be a number",
      class = "ppkrige_bad_argument"
    )
  }
  expect_error(count_of_middle(detection = ppm(X)), "`detection` must", class = "ppkrige_error")
})
