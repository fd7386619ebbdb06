# What the tests of transects and of plans share, and their benchmarks.

half_normal <- function(scale) function(distance) exp(-(distance / scale)^2 / 2)

# The integral of that curve out to a width: over both sides of a line, or around a point.
strip_integral <- function(scale, width) 2 * scale * sqrt(2 * pi) * (pnorm(width / scale) - 0.5)
disc_integral <- function(scale, width) 2 * pi * scale^2 * (1 - exp(-(width / scale)^2 / 2))

# The distance from each point to each pass; `Inf` past the end of a line.
pass_distances <- function(X, samplers) {
  if (is.ppp(samplers)) {
    return(crossdist(X, samplers))
  }
  ends <- samplers$ends
  from_line <- function(k) {
    heading <- complex(real = ends$x1[k] - ends$x0[k], imaginary = ends$y1[k] - ends$y0[k])
    own <- complex(real = X$x - ends$x0[k], imaginary = X$y - ends$y0[k]) / heading
    ifelse(Re(own) >= 0 & Re(own) <= 1, abs(Im(own)) * Mod(heading), Inf)
  }
  matrix(vapply(seq_len(nrow(ends)), from_line, numeric(npoints(X))), npoints(X))
}

# The points that at least one pass finds.
walk_survey <- function(X, samplers, width, curve) {
  away <- pass_distances(X, samplers)
  X[rowSums(away <= width & stats::runif(length(away)) < curve(away)) > 0]
}

# Five slanting lines, and nine points, whose strips stay apart and within the unit square.
slanting_lines <- psp(1:5 / 6 - 0.05, rep(0.1, 5), 1:5 / 6 + 0.05, rep(0.9, 5), window = square(1))
grid_posts <- ppp(rep(1:3 / 4, 3), rep(1:3 / 4, each = 3), window = square(1))

# Sightings of a uniform pattern with half-normal detection, marked with their distances.
sightings <- function(samplers, width, count = 150, scale = width / 2, seed = 1) {
  withr::local_seed(seed)
  away <- width * stats::runif(20 * count)^(if (is.ppp(samplers)) 0.5 else 1)
  away <- away[stats::runif(length(away)) < half_normal(scale)(away)][seq_len(count)]
  pass <- sample.int(samplers$n, count, replace = TRUE)
  at <- if (is.ppp(samplers)) {
    complex(real = samplers$x, imaginary = samplers$y)[pass] +
      away * exp(2i * pi * stats::runif(count))
  } else {
    from <- complex(real = samplers$ends$x0, imaginary = samplers$ends$y0)[pass]
    heading <- complex(real = samplers$ends$x1, imaginary = samplers$ends$y1)[pass] - from
    from +
      heading * (stats::runif(count) + 1i * sample(c(-1, 1), count, TRUE) * away / Mod(heading))
  }
  ppp(Re(at), Im(at), window = Window(samplers), marks = away)
}

# A fit with no correlation, whose total is that of Horvitz and Thompson.
uniform_fit <- function(X, effort, ...) {
  suppressMessages(local_intensity(X, pcf = function(r) 1 + 0 * r, observed = effort, ...))
}
