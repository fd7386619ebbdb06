# Default calls on real data, each beside density.ppp on the same points and 128 x 128 pixels.
source("bench/real-data.R", local = TRUE)

measure <- function(name) {
  X <- real_cases[[name]]()
  map <- function(...) predict_local_intensity(X, dimyx = 128, ...)
  timed <- beside_smoother(X, list(map = map, se = function() map(se = TRUE)))
  fit <- quietly(local_intensity(X))
  finer <- suppressWarnings(quietly(map(tolerance = 1e-3)), classes = "ppkrige_tolerance")
  list(
    data = name,
    points = as.character(npoints(pattern_of(X))),
    "density.ppp, s" = timed$seconds[["smoother"]],
    "map, s" = timed$seconds[["map"]],
    "map, times" = timed$ratios[["map"]],
    "with se, times" = timed$ratios[["se"]],
    "stated error" = fit$error,
    "true error" = relative_rms(na.omit(c(quietly(map())$v)), na.omit(c(finer$v))),
    "fit, MB" = length(serialize(fit, NULL)) / 2^20
  )
}

rows <- lapply(names(real_cases), measure)
print_table("Default calls, and their time over that of density.ppp", rows)
for (column in c("map, times", "with se, times")) {
  cat(sprintf("Geometric mean of %s: %.2f\n", column, exp(mean(log(sapply(rows, `[[`, column))))))
}

model <- real_cases[[1]]()
fit <- quietly(local_intensity(model))
calls <- list(
  "cross_validate()" = function() cross_validate(fit),
  "a log-Gaussian fit" = function() local_intensity(model, method = "lgcp")
)
timed <- lapply(beside_smoother(model, calls), `[`, names(calls))
print_table("More of the README's example", list(c(list(call = names(calls)), timed)))
