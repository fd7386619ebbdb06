# Default log-Gaussian fits and maps, each beside density.ppp on the same points and pixels.
source("bench/real-data.R", local = TRUE)

tight_cases <- lapply(
  c("Clusters of width 0.001" = 0.001, "0.003" = 0.003, "0.01" = 0.01),
  function(width) {
    function() with_hole(withr::with_seed(1, rThomas(50, width, 20)))
  }
)
tight_cases[["50 of 550 points at one address"]] <- function() {
  with_hole(withr::with_seed(1, runifpoint(500))[c(1:500, rep(1, 50))])
}

measure <- function(case, name) {
  X <- case()
  map <- function(...) predict_local_intensity(X, dimyx = 128, method = "lgcp", ...)
  timed <- beside_smoother(X, list(map = map), 3)
  found <- quietly(map())
  finer <- suppressWarnings(quietly(map(tolerance = 1e-3)), classes = "ppkrige_tolerance")
  list(
    data = name,
    seconds = timed$seconds[["map"]],
    times = timed$ratios[["map"]],
    "stated error" = attr(found, "error"),
    "true error" = relative_rms(na.omit(c(found$v)), na.omit(c(finer$v)))
  )
}

rows <- Map(measure, real_cases, names(real_cases))
print_table("Log-Gaussian fits and maps, and their time over that of density.ppp", rows)
cat(sprintf("Geometric mean: %.2f\n", exp(mean(log(sapply(rows, `[[`, "times"))))))
print_table("Tight clusters", Map(measure, tight_cases, names(tight_cases)))

growth <- vapply(c(1e4, 1e5), FUN.VALUE = 0, function(count) {
  # The same clusters in a larger square.
  X <- withr::with_seed(1, rThomas(50, 0.001, 20, square(sqrt(count / 1000))))
  median_seconds(function() quietly(local_intensity(X, method = "lgcp")))
})
cat(sprintf("100,000 tightly clustered points take %.1f times 10,000\n", growth[2] / growth[1]))
