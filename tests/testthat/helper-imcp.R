# Simulations of the paper's IMCP(p1, 0.09), predicted from estimated moments and from known ones.

simulate_imcp <- function() {
  parents <- stats::rpois(1, 50 * 1.18^2)
  parent <- rep(seq_len(parents), stats::rpois(parents, 40))
  radius <- 0.09 * sqrt(stats::runif(length(parent)))
  turn <- stats::runif(length(parent), 0, 2)
  x <- stats::runif(parents, -0.09, 1.09)[parent] + radius * cospi(turn)
  y <- stats::runif(parents, -0.09, 1.09)[parent] + radius * sinpi(turn)
  kept <- inside.owin(x, y, holed_square) & stats::runif(length(x)) < step_lambda(x, y) / 2000
  ppp(x[kept], y[kept], holed_square)
}

# The maximum likelihood estimate of the step in the intensity.
fitted_step <- function(X) {
  sides <- c(sum(X$x <= 0.5), sum(X$x > 0.5)) / (area(holed_square) / 2)
  im(matrix(sides, 1), xrange = c(0, 1), yrange = c(0, 1))
}

# The defaults differ between spatstat's versions, so all that matter are named.
raw_pcfinhom <- function(X, lambda = fitted_step(X)[X], correction = "translate") {
  spatstat.explore::pcfinhom(
    X,
    lambda,
    correction = correction,
    divisor = "r",
    zerocor = "none",
    normpower = 1
  )
}

hole_map <- function(X, lambda, pcf, pixels = 16, ...) {
  map <- allow_negative(predict_local_intensity(X, lambda, pcf, hole, dimyx = pixels, ...))
  c(map$v)
}

# The paper's measures, as medians over the pixels. Each matrix has a column for each simulation.
relative_errors <- function(maps, known) {
  c(
    rmse = stats::median(sqrt(rowMeans((maps - known)^2)) / rowMeans(known)),
    bias = stats::median(rowMeans(maps - known) / rowMeans(known))
  )
}
