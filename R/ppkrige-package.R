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
#' `ppkrige_message`. Each also has a class for its cause: `ppkrige_` and then one of these.
#'
#' | Kind | About | Causes |
#' |---|---|---|
#' | Error | Arguments | `bad_argument`, `bad_function`, `bad_mesh`, `bad_types`, `invalid` |
#' | Error | Places | `crs`, `units`, `empty_window`, `different_window`, `outside_window`, `gap` |
#' | Error | Points | `no_points`, `few_points` |
#' | Error | What one method lacks | `method` |
#' | Error | Intensity | `bad_intensity`, `bad_detection`, `bad_model`, `missing_offset` |
#' | Error | Pair correlation | `bad_pcf`, `inadmissible`, `inhibitory`, `not_lgcp` |
#' | Error | Computing | `limit`, `no_convergence`, `stopped`, `missing_package`, `bug` |
#' | Error | Files and saved fits | `file`, `download`, `checksum`, `format` |
#' | Warning | Inputs | `scale`, `impossible_points`, `extrapolation`, `gap`, `not_lgcp` |
#' | Warning | Results | `negative`, `tolerance`, `limit`, `infinite_deviance` |
#' | Message | Choices made for you | `default`, `detection`, `gap`, `subset` |
#' | Message | Inputs that were changed | `rescaled`, `not_lgcp`, `weakened` |
#'
#' @seealso [predict_local_intensity()] is the place to start.
#' @useDynLib ppkrige, .registration = TRUE
#' @importFrom spatstat.geom Frame Window as.im as.mask inside.owin is.im is.owin is.ppp npoints
#' @importFrom spatstat.geom unitname
#' @importFrom stats coef confint predict simulate vcov
#' @keywords internal
"_PACKAGE"
