# The whole call on the paper's scenario, beside the paper's route in FreeFem++.

row <- function(method, name, result, values) {
  list(
    method = method,
    case = name,
    seconds = result$seconds,
    "times faster" = freefem$seconds / result$seconds,
    "peak MB" = result$megabytes,
    error = hole_error(values, name)
  )
}

package_row <- function(name, tolerance) {
  result <- measure_in_new_process(
    function(name, tolerance) {
      case <- bench_case(name)
      function() {
        allow_negative(predict_local_intensity(
          case$X,
          step_lambda,
          case$g,
          hole,
          dimyx = 64,
          tolerance = tolerance
        ))
      }
    },
    name,
    tolerance
  )
  row(paste("ppkrige, tolerance", tolerance), name, result, c(result$value$v))
}

print_table(
  "The hole on 64 x 64 pixels",
  list(
    row(paste("FreeFem++,", freefem$size), "matern-r09", freefem, freefem$map$value),
    package_row("matern-r09", 5e-3),
    package_row("matern-r09", 1e-3),
    package_row("matern-r05", 1e-3),
    package_row("cusp", 1e-3)
  )
)
