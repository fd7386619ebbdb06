# The map of the earthquake zone at the default tolerance, against one FreeFem++ map.
greece <- tryCatch(hellenic_earthquakes(download = FALSE), ppkrige_no_data = function(e) {
  message("Skipping the earthquakes. ", conditionMessage(e))
})

bench_greek <- function(greece) {
  X <- greece$events[setminus.owin(greece$window, greece$zone)]
  origin <- greece$projection$origin
  km <- greece$projection$km_per_degree
  covariates <- list(
    lon = function(x, y) origin[1] + x / km[1],
    lat = function(x, y) origin[2] + y / km[2],
    fault = distfun(greece$faults),
    volcano = distfun(greece$volcanoes),
    plate = distfun(greece$plates)
  )
  covariates <- lapply(covariates, as.im, W = greece$window, eps = 2)
  covariates$band <- cut(covariates$fault, c(-Inf, 6.73, 43.48, 54.783, 112, Inf))
  terms <- ~ lon + lat + I(lon^2) + I(lon * lat) + I(lat^2) + fault:band + volcano + plate
  # spatstat warns of the duplicates.
  model <- suppressWarnings(ppm(X, terms, data = covariates, nd = 200))
  image <- predict(model, window = greece$window, dimyx = dim(covariates$fault))
  g <- function(r) 1 + exp(-0.983 * sqrt(r)) / 0.025

  finer <- predict_local_intensity(X, image, g, greece$zone, tolerance = 5e-4)
  row <- function(form, lambda) {
    run <- function() predict_local_intensity(X, lambda, g, greece$zone)
    map <- withCallingHandlers(run(), warning = function(w) stop(conditionMessage(w)))
    seconds <- median_seconds(run)
    list(
      Trend = form,
      Seconds = seconds,
      `Times faster` = freefem$seconds / seconds,
      `Estimated error` = attr(map, "error"),
      `Against a finer map` = relative_rms(map[], finer[])
    )
  }
  print_table(
    "The earthquake zone (target: 50 times faster than FreeFem++)",
    list(row("image of 2 km pixels", image), row("ppm", model))
  )
}

if (!is.null(greece)) {
  bench_greek(greece)
}
