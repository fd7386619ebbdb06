# Where the inputs of the two methods differ. A method is its name with a class, so that each step
# before the fit exists is a generic. R/fit-methods.R and R/predict-methods.R have the later steps.

#' A method, as the generics take it
#' @param name String: "linear" or "lgcp".
#' @noRd
as_method <- function(name) structure(list(name = name), class = paste0("ppkrige_method_", name))

#' Refuses inputs that a method does not take
#' @param method From `as_method()`.
#' @param patterns List of `ppp`, over the types.
#' @inheritParams resolve_inputs
#' @noRd
check_method_inputs <- function(method, patterns, pcf, settings) UseMethod("check_method_inputs")

#' @export
check_method_inputs.ppkrige_method_linear <- function(method, patterns, pcf, settings) invisible()

#' @export
check_method_inputs.ppkrige_method_lgcp <- function(method, patterns, pcf, settings) {
  check_lattice_basis(settings$basis, "`method = \"lgcp\"`")
  check_field_types(patterns, pcf, settings$mean)
}

#' Refuses data with times, if a method or a basis does not take them
#' @inheritParams check_method_inputs
#' @noRd
check_takes_time <- function(method, settings) UseMethod("check_takes_time")

#' @export
check_takes_time.ppkrige_method_linear <- function(method, settings) {
  abort("method", "The linear method does not take `time`.", "Add `method = \"lgcp\"`.")
}

#' @export
check_takes_time.ppkrige_method_lgcp <- function(method, settings) {
  check_lattice_basis(settings$basis, "`method = \"lgcp\"`")
}

#' The stacks of some points, as `find_stacks()` gives them, if a method is to estimate `pcf`
#' @inheritParams check_method_inputs
#' @noRd
method_stacks <- function(method, patterns, settings) UseMethod("method_stacks")

#' @export
method_stacks.ppkrige_method_linear <- function(method, patterns, settings) {
  with_tight_clusters(find_stacks(patterns), patterns, "a `pcf` fitted with a small `rmin`")
}

#' @export
method_stacks.ppkrige_method_lgcp <- function(method, patterns, settings) {
  stacks <- find_stacks(patterns)
  if (settings$basis$fixed) {
    return(stacks)
  }
  with_tight_clusters(stacks, patterns, "a `basis` with a `spacing`")
}

#' Whether a model `X` brings its pair correlation to a method
#' @inheritParams check_method_inputs
#' @inheritParams local_intensity
#' @noRd
brings_pcf <- function(method, X) UseMethod("brings_pcf")

#' @export
brings_pcf.ppkrige_method_linear <- function(method, X) inherits(X, c("kppm", "dppm"))

#' @export
brings_pcf.ppkrige_method_lgcp <- function(method, X) {
  inherits(X, "kppm") && identical(X$clusters, "LGCP")
}

#' The functions that find a method's pair correlations
#' @inheritParams check_method_inputs
#' @return List: `resolve` and `refit`, with the arguments of `resolve_pcf()` and `refit_pcf()`.
#' @noRd
pcf_finders <- function(method) UseMethod("pcf_finders")

#' @export
pcf_finders.ppkrige_method_linear <- function(method) list(resolve = resolve_pcf, refit = refit_pcf)

#' @export
pcf_finders.ppkrige_method_lgcp <- function(method) {
  list(resolve = resolve_field_pcf, refit = refit_field_pcf)
}
