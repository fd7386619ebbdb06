# What the tests of models, layers, gaps, detection and types share.

# With a formula, each of these looks itself up from where it was called.
ppm <- spatstat.model::ppm
kppm <- spatstat.model::kppm

no_correlation <- function(r) rep(1, length(r))

spots <- data.frame(x = c(0.51, 0.38, 0.11, 0.93, 0.62), y = c(0.52, 0.61, 0.21, 0.47, 0.37))

# Without correlation and with a known mean, the map is `lambda` as the package read it.
lambda_as_read <- function(X, lambda = NULL, locations = spots, ..., pcf = no_correlation) {
  allow_scale(suppressMessages(predict_local_intensity(
    X,
    lambda,
    pcf,
    locations = locations,
    mean = "known",
    ...
  )))
}

poisson_points <- function(lambda, window = holed_square, seed = 1) {
  withr::with_seed(seed, spatstat.random::rpoispp(lambda, win = window))
}

# A list-matrix of the pair correlations `1 + strengths[k, l] * (g - 1)`.
scaled_pcfs <- function(strengths, types, g = smooth_g) {
  entries <- lapply(c(strengths), function(strength) function(r) 1 + strength * (g(r) - 1))
  matrix(entries, length(types), dimnames = list(types, types))
}

# Thomas clusters recorded with a probability that falls away from three transects: the error of the
# missed count in `region`, and the coverage of its 95% intervals.
missed_count_study <- function(simulations, region = square(1)) {
  near <- function(x, y) 0.9 * exp(-((x %% (1 / 3) - 1 / 6) / 0.08)^2)
  detection <- as.im(near, square(1), dimyx = c(1, 120))
  g <- function(r) 1 + exp(-r^2 / (4 * 0.04^2)) / (4 * pi * 50 * 0.04^2)
  runs <- replicate(simulations, {
    everything <- spatstat.random::rThomas(50, 0.04, 12)
    seen <- stats::runif(npoints(everything)) < detection[everything]
    fit <- suppressMessages(local_intensity(
      everything[seen],
      600,
      g,
      detection = detection,
      threads = 1
    ))
    count <- allow_negative(predict_count(fit, region, threads = 1))
    total <- npoints(everything[region])
    covered <- count$lower <= total && total <= count$upper
    c(
      missed = total - count$observed,
      error = count$total - total,
      se = count$se,
      covered = covered
    )
  })
  list(
    missed = mean(runs["missed", ]),
    bias = mean(runs["error", ]),
    bias_se = stats::sd(runs["error", ]) / sqrt(simulations),
    rmse = sqrt(mean(runs["error", ]^2)),
    se = sqrt(mean(runs["se", ]^2)),
    coverage = mean(runs["covered", ])
  )
}

as_patterns <- function(X, observed) read_patterns(X, observed)$patterns
