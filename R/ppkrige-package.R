#' @section Options:
#' \describe{
#'   \item{`ppkrige.threads`}{The default for `threads`. Without it, every core is used, up to 8.}
#'   \item{`ppkrige.progress`}{Whether a computation that passes two seconds shows its progress.
#'     By default it does in an interactive session.}
#' }
#' The size limits are options too: see [ppkrige-limits].
#'
#' @section Conditions:
#' Errors have the class `ppkrige_error`, warnings `ppkrige_warning` and messages
#' `ppkrige_message`. Each also has a class for its cause, such as `ppkrige_bad_argument`,
#' `ppkrige_inadmissible`, `ppkrige_limit`, `ppkrige_no_convergence`, `ppkrige_gap`,
#' `ppkrige_negative` or `ppkrige_tolerance`.
#'
#' @seealso [predict_local_intensity()] is the place to start.
#' @useDynLib ppkrige, .registration = TRUE
#' @importFrom spatstat.geom Frame Window as.im as.mask inside.owin is.im is.owin is.ppp npoints
#' @importFrom spatstat.geom unitname
#' @importFrom stats predict
#' @keywords internal
"_PACKAGE"
