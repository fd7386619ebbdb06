# The whole call on the paper's scenario, beside the paper's route in FreeFem++ and other peers.

table_row <- function(method, name, result, error = hole_error(result$value, name)) {
  list(
    method = method,
    case = name,
    seconds = result$seconds,
    "times faster" = freefem$seconds / result$seconds,
    "peak MB" = result$megabytes,
    error = error
  )
}

package_row <- function(name, tolerance) {
  result <- measure_hole_map(name, tolerance = tolerance)
  table_row(paste("ppkrige, tolerance", tolerance), name, result)
}

plain_r <- measure_in_new_process(function() {
  case <- bench_case("matern-r09")
  peer <- source("bench/plain-r.R")$value
  function() peer(case$X, step_lambda, case$g, 0.18, hole, dimyx = 64, cells = 280)
})

# These two estimate something else, so they have no error against the predictor.
smoother <- measure_in_new_process(function() {
  case <- bench_case("matern-r09")
  function() density(case$X, sigma = 0.045, eps = 0.3 / 64)
})
additive_model <- measure_in_new_process(function() {
  case <- bench_case("matern-r09")
  function() {
    pixels <- as.data.frame(pixellate(case$X, dimyx = 60))
    pixels$trend <- log(step_lambda(pixels$x) / 60^2)
    model <- mgcv::bam(
      value ~ s(x, y, k = 200) + offset(trend),
      mgcv::nb(),
      pixels,
      discrete = TRUE
    )
    predict(model, data.frame(rasterxy.mask(as.mask(hole, dimyx = 64)), trend = 0))
  }
})

error_map <- measure_in_new_process(function() {
  case <- bench_case("matern-r09")
  function() {
    predict_local_intensity(
      case$X,
      step_lambda,
      case$g,
      hole,
      dimyx = 128,
      se = TRUE,
      positive = TRUE
    )
  }
})

case <- bench_case("matern-r09")
bare <- list(
  seconds = fft_floor(local_intensity(case$X, step_lambda, case$g, hole, tolerance = 1e-3)),
  megabytes = NA
)

print_table(
  "The hole on 64 x 64 pixels",
  list(
    table_row(
      paste("FreeFem++,", freefem$size),
      "matern-r09",
      c(freefem, list(value = freefem$map$value))
    ),
    table_row("plain R, dual form, 280 cells", "matern-r09", plain_r),
    table_row("mgcv::bam", "matern-r09", additive_model, NA),
    table_row("density.ppp", "matern-r09", smoother, NA),
    package_row("matern-r09", 5e-3),
    package_row("matern-r09", 1e-3),
    table_row("its bare FFTs", "matern-r09", bare, NA),
    package_row("matern-r05", 1e-3),
    package_row("cusp", 1e-3),
    table_row("ppkrige, 128 x 128 with se = TRUE", "matern-r09", error_map, NA)
  )
)
