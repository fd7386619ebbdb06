# Saves small fits of every kind of surface, with what they predict, for tests/testthat/formats/.
# Usage: Rscript tools/write-format.R [FILE]. The installed ppkrige makes them. Run it on the oldest
# supported R and spatstat, whose objects every later version reads.
suppressMessages({
  library(spatstat.model)
  library(splines)
  library(ppkrige)
})
options(ppkrige.threads = 1)
spatstat.options(npixel = 16)
set.seed(1)

hole <- owin(c(0.35, 0.65), c(0.35, 0.65))
X <- spatstat.random::rThomas(15, 0.04, 5)[setminus.owin(square(1), hole)]
types <- X
marks(types) <- factor(rep_len(c("ash", "elm"), npoints(X)))
ridge <- as.im(function(x, y) 1 + sin(3 * x) * y, square(1), dimyx = 8)
p <- as.im(function(x, y) 0.9 - y / 2, square(1), dimyx = 8)
level <- 70
slope <- function(x, y) level * exp(x - 0.5)
bump <- function(u) (u - 1)^2
# Rounded, so that its tables compress.
g <- function(r) 1 + round(exp(-(r / 0.1)^2), 2)
none <- function(r) 1 + 0 * r
diagonal <- matrix(list(g, none, none, g), 2, dimnames = rep(list(levels(marks(types))), 2))

stations <- as.ppp(gridcentres(square(1), 4, 4), square(1)) %mark% gl(2, 8)
sheet <- data.frame(sampler = rep(c(1, 2, 5, 6, 11, 16), 10), distance = 0.03 * sqrt(2 * rexp(60)))
sheet$size <- 1 + rpois(60, 2)
survey <- transects(stations, 0.12, sightings = sheet, scale = ~marks, multiplier = c(0.9, 0.05))

fit <- function(..., pcf = g) {
  basis <- lattice_basis(spacing = 0.1)
  suppressMessages(local_intensity(..., pcf = pcf, basis = basis, tolerance = 0.05))
}
posterior <- function(...) fit(..., method = "lgcp")
fits <- list(
  default = fit(X, pcf = NULL),
  image = fit(X, 50 * ridge, detection = p),
  functions = fit(X, slope, detection = function(x, y) 1 - y / 2),
  stationary = fit(ppm(X)),
  covariates = fit(ppm(X ~ ns(x, 2) + slope + ridge, nd = 8)),
  own_function = fit(ppm(X ~ bump(ridge), nd = 8)),
  offset = fit(ppm(X ~ x + offset(log(p)), nd = 8), detection = p),
  divided = fit(ppm(X ~ x + offset(-y), nd = 8), detection = function(x, y) exp(-y)),
  cluster = fit(kppm(X ~ y, nd = 8), pcf = NULL),
  gibbs = fit(ppm(X ~ x, Hardcore(1e-3), nd = 8)),
  types = fit(ppm(types ~ marks + x, nd = 8), pcf = diagonal),
  centred = fit(ppm(X ~ I(x - mean(x)) + I(scale(y)^2), nd = 8)),
  posterior = posterior(ppm(X ~ x + ridge, nd = 8), pcf = NULL, detection = 0.8),
  stand_in = posterior(X, slope, mean = "known"),
  formula = fit(X ~ ridge, detection = p),
  formula_types = fit(types ~ marks + ridge, pcf = diagonal),
  smooth = posterior(X ~ s(ridge, k = 4), pcf = NULL),
  counts = posterior(area_counts(quadratcount(X, 8)) ~ ridge, pcf = NULL),
  sightings = posterior(survey ~ ridge, pcf = NULL),
  periods = posterior(X ~ x + time, time = rep_len(2001:2003, npoints(X)), pcf = NULL)
)

locations <- data.frame(x = c(0.51, 0.38, 0.11, 0.93), y = c(0.52, 0.61, 0.21, 0.47))
blocks <- list(owin(c(0.1, 0.3), c(0.1, 0.3)), owin(c(0.7, 0.9), c(0.6, 0.9)))
saved <- lapply(fits, function(fit) {
  suppressWarnings(list(
    fit = fit,
    locations = locations,
    values = predict(fit, locations = locations),
    count = predict_count(fit, hole),
    coefficients = if (fit$method == "lgcp") summary(fit)$coefficients,
    blocks = if (fit$method == "linear") blocks,
    validation = if (fit$method == "linear") cross_validate(fit, blocks)$counts
  ))
})
file <- c(commandArgs(TRUE), sprintf("tests/testthat/formats/format-%d.rds", fits[[1]]$format))[1]
saveRDS(saved, file, compress = "xz")
