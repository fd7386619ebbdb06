# The speed and the numerical error of `method = "lgcp"`.
source("bench/real-data.R", local = TRUE)

# Both fit bei with its two covariates, and map the mean and its error on the covariates' pixels.
additive_model <- function() {
  grid <- as.mask(bei.extra$elev)
  pixels <- data.frame(
    rasterxy.mask(grid),
    count = c(pixellate(bei, xy = grid)$v),
    area = c(pixellate(Window(bei), W = grid)$v),
    lapply(bei.extra, function(image) c(image$v))
  )
  formula <- count ~ elev + grad + s(x, y, k = 200) + offset(log(area))
  predict(mgcv::bam(formula, mgcv::nb(), pixels, discrete = TRUE), pixels, se.fit = TRUE)
}
fit_bei <- function() {
  quietly(local_intensity(ppm(bei ~ elev + grad, data = bei.extra), method = "lgcp"))
}
fit <- fit_bei()
calls <- list(
  "mgcv::bam: fit, map and errors" = additive_model,
  "lgcp: ppm, fit, map and errors" = function() predict(fit_bei(), se = TRUE, dimyx = c(101, 201)),
  "lgcp: ppm and fit" = fit_bei,
  "lgcp: 1,000 draws of the map" = function() simulate(fit, 1000, seed = 1, type = "intensity")
)
times <- replicate(3, vapply(calls, function(call) seconds_of(call()), 0))
row <- function(k) {
  over <- function(other) median(times[k, ] / times[other, ])
  list(
    call = names(calls)[k],
    seconds = median(times[k, ]),
    "bam over it" = 1 / over(1),
    fits = over(3)
  )
}
print_table(paste("bei, with", basename(dirname(extSoftVersion()[["BLAS"]]))), lapply(1:4, row))

on_real_data <- function(name) {
  X <- real_cases[[name]]()
  seconds <- seconds_of(fit <- quietly(local_intensity(X, method = "lgcp")))
  finer <- if (seconds < 3) {
    finer <- function() local_intensity(X, method = "lgcp", tolerance = 1e-3)
    predict(suppressWarnings(quietly(finer()), classes = "ppkrige_tolerance"))
  }
  values <- function(map) na.omit(c(map$v))
  list(
    data = name,
    seconds = seconds,
    unknowns = max(fit$unknowns),
    "stated error" = fit$error,
    "true error" = if (is.null(finer)) NA else relative_rms(values(predict(fit)), values(finer))
  )
}
print_table("Default fits", lapply(names(real_cases), on_real_data))
