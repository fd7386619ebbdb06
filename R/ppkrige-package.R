#' @section Options:
#' \describe{
#'   \item{`ppkrige.threads`}{The default for `threads`. Without it, the default is what
#'     [parallelly::availableCores()] allows, up to 8. That is 1 on a `future` worker.}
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
#' | Error | Coordinates | `crs`, `swapped_axes`, `datum_grid`, `units` |
#' | Error | Windows | `empty_window`, `different_window`, `outside_window`, `gap` |
#' | Error | Points | `no_points`, `few_points`, `bad_counts`, `bad_time` |
#' | Error | What one method lacks | `method` |
#' | Error | Intensity | `bad_intensity`, `bad_detection` |
#' | Error | Surveys | `bad_distances`, `bad_sheet`, `useless_candidates` |
#' | Error | Models | `bad_formula`, `bad_model`, `missing_offset`, `unfixed_term`, `refit` |
#' | Error | Pair correlation | `bad_pcf`, `inadmissible`, `inhibitory`, `not_lgcp` |
#' | Error | Computing | `limit`, `no_convergence`, `stopped`, `missing_package`, `bug` |
#' | Error | Files and saved fits | `file`, `download`, `checksum`, `no_data`, `format`, `unsaved` |
#' | Warning | Coordinates | `crs`, `degrees`, `distortion`, `far`, `units` |
#' | Warning | The settings of sf and PROJ | `axis_order`, `datum_grid` |
#' | Warning | Points | `unused_column`, `region`, `coincident` |
#' | Warning | Times | `time_zone`, `empty_period`, `short_period` |
#' | Warning | Windows | `gap`, `mask` |
#' | Warning | Intensity | `scale`, `impossible_points`, `extrapolation`, `unresolved` |
#' | Warning | Pair correlation | `scale`, `doubtful_pcf`, `rough_pcf`, `not_lgcp` |
#' | Warning | Surveys | `flat_detection`, `misfit_detection`, `moved`, `winding` |
#' | Warning | Field sheets | `undeclared`, `unmeasured`, `truncated`, `uneven_sizes` |
#' | Warning | Sightings | `sightings`, `bad_distances` |
#' | Warning | Results | `negative`, `tolerance`, `limit`, `infinite_deviance`, `repeated_points` |
#' | Warning | Models | `aliased`, `misfit` |
#' | Warning | Saved fits | `format`, `unsaved` |
#' | Warning | Covariates | `no_data_code`, `masked_name` |
#' | Message | Choices made for you | `default`, `detection`, `gap`, `scale`, `subset` |
#' | Message | Times | `time`, `short_period` |
#' | Message | Covariates | `cropped`, `empty_class`, `categories` |
#' | Message | Models | `aliased`, `origin`, `no_band` |
#' | Message | Points and counts | `coincident`, `fractional`, `coarse_areas`, `overlap` |
#' | Message | `lambda` or `pcf` was changed | `rescaled`, `not_lgcp`, `weakened` |
#' | Message | Surveys | `moved`, `region`, `approximate`, `short_plan` |
#' | Message | Sightings | `sightings`, `bad_distances`, `truncated` |
#' | Message | Places were changed | `projected`, `units`, `geometry`, `empty_rows`, `repaired` |
#' | Message | How places were read | `degrees`, `great_circles`, `datum_grid`, `unused_column` |
#'
#' An error in a fit that [cross_validate()] or [check_accuracy()] makes has `refit` as well as its
#' own cause.
#'
#' @seealso [predict_local_intensity()] is the place to start.
#' @useDynLib ppkrige, .registration = TRUE
#' @importFrom spatstat.geom Frame Window as.im as.mask inside.owin is.im is.owin is.ppp npoints
#' @importFrom spatstat.geom unitname
#' @importFrom stats coef confint fitted logLik predict residuals simulate vcov
#' @keywords internal
"_PACKAGE"
