# Real patterns with the package's defaults: some with a trend from covariate images, some without.
# PPKRIGE_PUBLISHED names a folder with japan.quakes.rda (from the package ETAS), and fmd.rda and
# northcumbria.rda (from stpp). Those two data sets are left out when it is unset.

# The pattern without the middle fifth of each side of its frame.
with_hole <- function(X) {
  middle <- function(ends) ends[1] + c(0.4, 0.6) * diff(ends)
  hole <- owin(middle(Frame(X)$xrange), middle(Frame(X)$yrange), unitname = unitname(X))
  unmark(X)[setminus.owin(Window(X), hole)]
}

published <- function(name) {
  objects <- new.env()
  load(file.path(Sys.getenv("PPKRIGE_PUBLISHED"), paste0(name, ".rda")), objects)
  objects[[name]]
}

readme_hole <- owin(c(560, 760), c(300, 430))

# Each gives what a user passes as `X`: a pattern, or a model that was fitted to one.
real_cases <- list(
  "README: bei, elevation and slope" = function() {
    ppm(bei[setminus.owin(Window(bei), readme_hole)], ~ elev + grad, covariates = bei.extra)
  },
  "bei" = function() with_hole(bei),
  "gorillas" = function() with_hole(gorillas),
  "gorillas, three covariates" = function() {
    ppm(with_hole(gorillas), ~ elevation + waterdist + vegetation, covariates = gorillas.extra)
  },
  "clmfires" = function() with_hole(clmfires),
  "clmfires, elevation and slope" = function() {
    ppm(with_hole(clmfires), ~ elevation + slope, covariates = clmfires.extra$clmcov100)
  },
  "maples of lansing" = function() with_hole(split(lansing)$maple),
  "murchison gold" = function() with_hole(murchison$gold)
)
if (nzchar(Sys.getenv("PPKRIGE_PUBLISHED"))) {
  real_cases[["Japanese earthquakes"]] <- function() {
    quakes <- published("japan.quakes")
    ppp(quakes$long, quakes$lat, range(quakes$long), range(quakes$lat), check = FALSE)
  }
  real_cases[["foot-and-mouth cases"]] <- function() {
    outline <- published("northcumbria")
    rows <- rev(seq_len(nrow(outline)))
    window <- tryCatch(owin(poly = outline), error = function(e) owin(poly = outline[rows, ]))
    with_hole(ppp(published("fmd")[, 1], published("fmd")[, 2], window, check = FALSE))
  }
}

pattern_of <- function(X) if (is.ppp(X)) X else data.ppm(X)
quietly <- function(code) suppressMessages(allow_negative(code))

# The calls take turns, because a shared machine drifts. Each ratio is the median over the rounds.
beside_smoother <- function(X, calls, rounds = 9) {
  calls <- c(list(smoother = function() density(pattern_of(X), dimyx = 128)), calls)
  times <- replicate(rounds + 1, vapply(calls, function(call) seconds_of(quietly(call())), 0))[, -1]
  list(seconds = apply(times, 1, median), ratios = apply(t(times) / times[1, ], 2, median))
}
